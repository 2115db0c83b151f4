"""Work on a sky that is not yet encoded gives way to other work. The budget's clock is a fake."""

import threading
from itertools import count

import pytest

from smlc import time_budget
from smlc.assistance import service as service_module
from smlc.clock import ClockState
from tests.handlers.http.clients import client_of, json_of
from tests.handlers.test_tcp import Client, framed
from tests.judges.handset import Received, in_one_order
from tests.serving import simulated_service
from tests.wires import Bench

ORDER = bytes.fromhex("2400")  # assistance for every system


def frozen_service():
    service = simulated_service()
    service.clock.adopt(ClockState(2449 * 604_800))
    return service


@pytest.fixture
def slow_steps(monkeypatch):
    """Each costly step seems to take 3 ms."""
    ticks = count()
    monkeypatch.setattr(time_budget, "perf_counter", lambda: 0.003 * next(ticks))


def test_a_procedure_that_is_broken_off_again_and_again_sends_the_same(slow_steps):
    bench, rounds = Bench(frozen_service()), []
    call_soon = bench.timers.call_soon
    bench.timers.call_soon = lambda job: rounds.append(job) or call_soon(job)
    first = Client(bench).take_delivery(ORDER)
    cold, _ = len(rounds), rounds.clear()
    assert Client(bench).take_delivery(ORDER) == first
    assert cold > len(rounds) + 100
    at_once = frozen_service().answer(ORDER, service_module.Options()).pdus
    assert in_one_order(Received(first).body) == in_one_order(Received(at_once).body)
    assert bench.seen.outcomes == ["delivered", "delivered"]


def test_a_step_that_was_broken_off_is_dropped_with_its_connection(slow_steps):
    bench, held = Bench(frozen_service()), []
    client = Client(bench)
    call_soon, bench.timers.call_soon = bench.timers.call_soon, held.append
    client.protocol.data_received(framed(ORDER))
    held.pop()()
    assert held and not client.output
    bench.timers.call_soon = call_soon
    client.vanish()
    held.pop()()
    bench.timers.advance()
    assert not client.output
    bench.assert_nothing_is_left()


@pytest.mark.parametrize(
    ("options", "when_encoded"),
    [({}, True), ({"dialect": "draft-r7", "elements": "almanac_corrections"}, False)],
)
async def test_http_finishes_on_another_thread(slow_steps, monkeypatch, options, when_encoded):
    def noting(*arguments):
        delivery = deliver(*arguments)
        on_the_loop.append(threading.current_thread() is threading.main_thread())
        return delivery

    deliver, on_the_loop = service_module.deliver, []
    monkeypatch.setattr(service_module, "deliver", noting)
    async with client_of(frozen_service()) as client:
        replies = [await json_of(client.post("/v1/assistance", json=options)) for _ in range(2)]
    assert replies[0] == replies[1]
    assert on_the_loop == [False, when_encoded]
