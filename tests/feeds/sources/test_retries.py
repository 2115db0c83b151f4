import asyncio
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime
from itertools import islice
from types import SimpleNamespace

import pytest

from smlc.feeds.sources import ntrip
from smlc.feeds.sources import source as source_module
from smlc.feeds.sources.remote import Remote
from smlc.feeds.sources.retries import least_wait, retry_delays
from smlc.feeds.sources.source import Timing
from tests.feeds.generated_streams import rtcm, simulated
from tests.feeds.sources.following import keeper_at, peer
from tests.feeds.sources.replies import replying

ONE_FRAME = b"ICY 200 OK\r\n" + rtcm(simulated("G05"))


@pytest.fixture
def waits_after(monkeypatch):
    """The pause after each connection to a caster, on a clock by which they last so long."""

    async def run(converse, *durations):
        clock, waits = [0.0], []

        async def sleep(seconds):
            waits.append(seconds)
            if len(waits) == len(durations):
                raise StopAsyncIteration

        async def lasting(reader, writer):
            clock[0] += durations[len(waits)]
            await converse(reader, writer)

        monkeypatch.setattr(source_module, "time", SimpleNamespace(monotonic=lambda: clock[0]))
        monkeypatch.setattr(source_module, "asyncio", SimpleNamespace(sleep=sleep))
        async with peer(lasting) as address:
            source = ntrip.NtripSource(Remote.parse(f"ntrip://{address}/EPH"), Timing(), None)
            with pytest.raises(StopAsyncIteration):
                await source.run(keeper_at())
        return waits

    return run


def test_retries_slow_down_to_a_limit_and_never_keep_step():
    first, second = (list(islice(retry_delays(1, 60), 9)) for _ in range(2))
    for delay, ceiling in zip(first, [1, 2, 4, 8, 16, 32, 60, 60, 60], strict=True):
        assert ceiling / 2 <= delay <= ceiling
    assert first != second


async def test_only_a_connection_that_has_lasted_resets_the_back_off(waits_after):
    waits = await waits_after(replying(ONE_FRAME), 0, 0, 0, 59, 60, 0)
    for wait, ceiling in zip(waits, [1, 2, 4, 8, 1, 2], strict=True):
        assert ceiling / 2 <= wait <= ceiling


@pytest.mark.parametrize(
    ("reply", "least"),
    [
        (b"HTTP/1.0 401 Unauthorized\r\n\r\n", 900),
        (b"HTTP/1.1 403 Forbidden\r\nRetry-After: 5\r\n\r\n", 900),
        (b"HTTP/1.1 429 Too Many\r\n\r\n", 900),
        (b"HTTP/1.1 429 Too Many\r\nServer: x\r\nretry-after: 30\r\n\r\n", 30),
        (b"HTTP/1.1 503 Busy\r\nRetry-After: 7200\r\n\r\n", 7200),
        (b"HTTP/1.1 503 Busy\r\n\r\n", 0),
    ],
)
async def test_a_caster_that_refuses_is_left_alone(reply, least, waits_after):
    [wait] = await waits_after(replying(reply), 0)
    assert least < wait <= least + 1


async def test_a_refusal_counts_though_its_headers_never_end(waits_after, monkeypatch):
    async def converse(reader, writer):
        writer.write(b"HTTP/1.0 401 Unauthorized\r\n")
        await asyncio.wait_for(reader.read(), 10)

    monkeypatch.setattr(ntrip, "_REFUSAL_HEADERS_WAIT", 0)
    [wait] = await waits_after(converse, 0)
    assert wait > 900


def test_retry_after_is_seconds_or_a_date_and_is_bounded():
    in_two_days = format_datetime(datetime.now(UTC) + timedelta(days=2), usegmt=True)
    assert {least_wait(503, text) for text in (in_two_days, in_two_days.lower())} == {86_400}
    assert least_wait(503, "9" * 5000) == 86_400
    unusable = "Sun, 06 Nov 1994 08:49:37 GMT", "Sun Nov  6 08:49:37 1994", "-5", "nan", "²", ""
    assert {least_wait(503, text) for text in unusable} == {0}
