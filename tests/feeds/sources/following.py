"""A writer to follow sources with, and peers on loopback for them to follow."""

import asyncio
from contextlib import asynccontextmanager

from smlc.clock import Clock
from smlc.daemon.store_writer import StoreWriter
from smlc.feeds.sources.source import Timing
from smlc.store.store import Store
from tests.feeds.generated_streams import NOON

QUICK = Timing(poll=0.02, watch=0.01, silence=5, first_retry=0.01, longest_retry=0.04)


def keeper_at(time=NOON):
    clock = Clock()
    clock.set(time)
    return StoreWriter(Store(), clock)


def satellites(writer):
    return {str(satellite) for satellite in writer.store.current.sky(writer.now()).ephemerides}


async def until(condition):
    async with asyncio.timeout(10):
        while not condition():  # noqa: ASYNC110 - a source has no events to wait on
            await asyncio.sleep(0.005)


@asynccontextmanager
async def following(*sources, time=NOON):
    writer = keeper_at(time)
    writer.sources = list(sources)
    task = asyncio.create_task(writer.run())
    try:
        yield writer
        assert not task.done()
    finally:
        task.cancel()
        await asyncio.wait([task])
        writer.close()


@asynccontextmanager
async def peer(converse, ssl=None):
    """Yields HOST:PORT. `converse(reader, writer)` runs for each connection."""

    async def connected(reader, writer):
        try:
            await converse(reader, writer)
        except (ConnectionError, asyncio.CancelledError):
            pass
        finally:
            writer.close()

    async with await asyncio.start_server(connected, "127.0.0.1", 0, ssl=ssl) as server:
        yield f"127.0.0.1:{server.sockets[0].getsockname()[1]}"
