import asyncio
import json
import pickle
import random
from datetime import UTC, datetime
from subprocess import check_output

import pytest

from smlc import clock as clock_module
from smlc.clock import Clock, ClockState
from smlc.daemon.store_writer import StoreWriter
from smlc.gnss.time import DAY, KNOWN_LEAPS
from smlc.handlers.http.access import Access
from tests.handlers.http.clients import client_of, json_of, refusal
from tests.judges.handset import Received
from tests.running import SMLC, environment
from tests.serving import service_of, simulated_service
from tests.store.tracks import NOON, track

WHEN = "2026-03-04T12:00:41Z"  # Wednesday


@pytest.fixture
def passing(monkeypatch):
    """Stands in for the machine's clocks; add to `seconds`."""

    class Passing:
        seconds = 0.0

        def monotonic(self):
            return self.seconds

        def time(self):
            return datetime(2030, 1, 1, tzinfo=UTC).timestamp() + self.seconds

    monkeypatch.setattr(clock_module, "time", fake := Passing())
    return fake


async def test_set_freeze_resume_and_release(client, passing):
    async def after(seconds):
        passing.seconds += seconds
        return tuple((await json_of(client.get("/v1/clock"))).values())

    assert await after(0) == ("2030-01-01T00:00:00Z", "system")
    assert (await json_of(client.put("/v1/clock", json={"time": WHEN})))["time"] == WHEN
    assert await after(5) == ("2026-03-04T12:00:46Z", "running")
    await client.put("/v1/clock?frozen=true")
    assert await after(100) == ("2026-03-04T12:00:46Z", "frozen")
    pdus = (await json_of(client.post("/v1/rrlp", data="400178a8")))["pdus"]
    sent = Received(pdus).gps["referenceTime"]["gpsTime"]["gpsTOW23b"] * 0.08
    assert sent == pytest.approx(3.5 * DAY + 46 + 18)
    await client.put("/v1/clock", json={"frozen": False})
    assert await after(1) == ("2026-03-04T12:00:47Z", "running")
    await client.delete("/v1/clock")
    assert await after(0) == ("2030-01-01T00:01:46Z", "system")


async def test_release_returns_to_the_time_given_at_the_start_and_a_replica_follows(passing):
    service, replica = simulated_service(), Clock()
    service.clock.set(NOON)
    service.clock.subscribe(lambda state: replica.adopt(pickle.loads(pickle.dumps(state))))
    async with client_of(service) as client:
        await client.put("/v1/clock", json={"time": WHEN, "frozen": True})
        await client.put("/v1/clock", json={"time": WHEN})
        passing.seconds += 7
        assert KNOWN_LEAPS.iso(replica.now(KNOWN_LEAPS)) == "2026-03-04T12:00:48Z"
        await client.delete("/v1/clock")
    assert replica.now(KNOWN_LEAPS) == NOON + 7


async def test_a_clock_set_ahead_neither_prunes_nor_dates_live_data():
    service = service_of([])
    service.store.add(track("G05", 1), replay=False)
    service.clock.adopt(ClockState(NOON))
    writer = StoreWriter(service.store, service.clock)
    await writer.set_clock(ClockState(NOON + 30 * DAY))
    await writer.prune()
    writer.close()
    assert (service.now(), writer.now()) == (NOON + 30 * DAY, NOON)
    assert service.store.current.sky(NOON).systems == ("gps",)


async def test_bad_settings_are_refused(client):
    assert "give time, frozen or both" in await refusal(client.put("/v1/clock"))
    assert "ISO 8601" in await refusal(client.put("/v1/clock?time=noon"))
    assert "freeze: unknown option" in await refusal(client.put("/v1/clock?freeze=1"))


async def test_changing_it_needs_the_token():
    async with client_of(access=Access("sesame")) as client:
        assert (await client.put("/v1/clock?frozen=1")).status == 401
        assert (await client.delete("/v1/clock")).status == 401
        assert (await json_of(client.get("/v1/clock")))["clock"] == "system"


async def test_the_octets_for_a_time_do_not_depend_on_what_was_asked_before(client):
    """The golden file comes from a new process, which has nothing in any cache."""
    command = [*SMLC, "assist", "2400", "--json", "--elements=all", "--location=55.5,8.5"]
    output = await asyncio.to_thread(check_output, [*command, "--time", WHEN], env=environment())
    golden = json.loads(output)["pdus"]
    chance = random.Random(8)
    for second in (0, 59, 40, 41.03):
        nearby = f"lat={55.5 + chance.random() / 50}&lon=8.5"
        for place in (nearby, "lat=55.5&lon=8.5"):
            path = f"/v1/rrlp?elements=all&{place}&time=2026-03-04T12:00:{second:05.2f}"
            await json_of(client.post(path, data="a400"))
        path = f"/v1/rrlp?elements=all&lat=55.5&lon=8.5&time={WHEN}"
        assert (await json_of(client.post(path, data="2400")))["pdus"] == golden
    await client.put("/v1/integrity/G05")
    await client.put("/v1/clock", json={"time": WHEN, "frozen": True})
    path = "/v1/rrlp?elements=all&lat=55.5&lon=8.5"
    assert (await json_of(client.post(path, data="2400")))["pdus"] != golden
    await client.delete("/v1/integrity/G05")
    assert (await json_of(client.post(path, data="2400")))["pdus"] == golden
