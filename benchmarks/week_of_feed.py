"""Memory and disk over a week of live feed, as fast as the store takes it.

python -m benchmarks.week_of_feed
"""

import asyncio
import resource
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from smlc.clock import Clock
from smlc.daemon.store_writer import StoreWriter
from smlc.feeds.batch import Batch
from smlc.feeds.simulated import simulated_records
from smlc.feeds.sources.source import Report
from smlc.gnss.time import DAY, MINUTE, WEEK
from smlc.store.database import Database
from smlc.store.store import Store

START = 2400 * WEEK + 3 * DAY  # so that the week turns on the way
STEP = 30 * MINUTE


async def main(folder):
    store, clock, report = Store(), Clock(), Report("simulated", "tcp")
    with closing(StoreWriter(store, clock)) as writer:
        writer.database = Database(folder)
        store.restore(writer.database)
        print("day  received    held  heap blocks  peak MB  disk MB")
        for now in range(START + STEP, START + WEEK + 1, STEP):
            clock.set(now)
            await writer.take(Batch("simulated", list(simulated_records(now - STEP, now))), report)
            await writer.prune()
            assert len(store.current.sky(now).systems) == 7
            if now % DAY == 0:
                peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
                disk = sum(file.stat().st_size for file in folder.iterdir()) / 2**20
                print(
                    f"{(now - START) // DAY:3} {report.records:9} {len(store.ledger):7}"
                    f" {sys.getallocatedblocks():12} {peak:8.1f} {disk:8.1f}",
                    flush=True,
                )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        asyncio.run(main(Path(name)))
