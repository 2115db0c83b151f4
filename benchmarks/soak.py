"""Ten minutes of HTTP, TCP and Lb load on loopback, while the store changes underneath.

python -m benchmarks.soak [MINUTES]

Each second brings a change of health and an integrity mark, and every few seconds new
ephemerides. The soak stops at the first failed request or procedure.
"""

import itertools
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from urllib.request import Request, urlopen

from smlc.clock import Clock
from smlc.feeds.simulated import simulated_records
from smlc.gnss.ephemeris import KeplerEphemeris, Message
from smlc.gnss.satellites import System
from smlc.gnss.time import KNOWN_LEAPS
from tests.feeds.generated_streams import rtcm

from .daemons import SERVE, Server, started
from .over_http import bodies_for, per_second
from .procedures import LISTENERS, simulate

_HANDSETS = 100  # on each transport, each minute


def change_the_store(server: Server) -> Iterator[None]:
    def call(method: str, path: str, body: bytes | None = None) -> None:
        urlopen(Request(f"http://{server.address('http')}{path}", body, method=method)).close()

    for step in itertools.count():
        now = Clock().now(KNOWN_LEAPS)
        records = [
            record
            for record in simulated_records(now, now)
            if isinstance(record, KeplerEphemeris)
            and record.message in (Message.LNAV, Message.INAV)
            and record.satellite.system is not System.QZSS
        ]
        flipped = replace(records[0], health=63 * (step % 2))
        sent = records[1:] if step % 5 == 0 else []
        call("POST", "/v1/data", b"".join(rtcm(record, now) for record in [flipped, *sent]))
        call("DELETE" if step % 2 else "PUT", f"/v1/integrity/E{step // 2 % 24 + 1:02d}")
        yield


def soak(minutes: int, folder: str) -> None:
    mixed = bodies_for(("gps",)) + bodies_for(("gps", "galileo"))
    with (
        started(*SERVE, *LISTENERS, f"--state={folder}") as server,
        ThreadPoolExecutor() as threads,
    ):
        changes, done = change_the_store(server), threading.Event()
        next(changes)

        def keep_changing() -> None:
            while not done.wait(1):
                next(changes)

        changing = threads.submit(keep_changing)
        try:
            print("minute  requests/s  MiB")
            for minute in range(1, minutes + 1):
                began = time.monotonic()
                runs = [simulate(server, transport, _HANDSETS) for transport in ("tcp", "lb")]
                rate = per_second(server, mixed, 60)
                if any(run.wait() for run in runs) or changing.done():
                    sys.exit(f"failed after {time.monotonic() - began:.0f} s of minute {minute}")
                print(f"{minute:6}  {rate:10.0f}  {server.mebibytes():3.0f}", flush=True)
        finally:
            done.set()
            changing.result()
        log = server.log.read_text()
        print(f"{log.count(': fix in')} fixes, {log.count(' ERROR ')} errors in the log")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as state:
        soak(int(sys.argv[1]) if sys.argv[1:] else 10, state)
