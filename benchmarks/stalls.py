"""How long one request keeps the others waiting, when nothing that it needs is encoded yet.

Each request names a time at which the server has not been asked before, so its whole sky is new.
Meanwhile a second client asks for `/healthz` without a pause, and the longest wait is reported.
"""

import json
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta
from http.client import HTTPConnection
from pathlib import Path
from statistics import median

from . import workload
from .daemons import SERVE, Server, started

_PLACE = {"location": "35.7,139.8"}
_REQUESTS = {
    "GPS": {"systems": "gps", **_PLACE},
    "four systems": {"systems": workload.FOUR, **_PLACE},
    "everything": {"elements": "all", **_PLACE},
    "everything, no place": {"elements": "all"},
    "almanac corrections": {"dialect": "draft-r7", "elements": "almanac_corrections"},
}
_ROUNDS = 12


def _call(connection: HTTPConnection, method: str, path: str, body: str | None = None) -> float:
    start = time.perf_counter()
    connection.request(method, path, body)
    response = connection.getresponse()
    content = response.read()
    if response.status != 200:
        raise SystemExit(f"{path}: {content!r}")
    return (time.perf_counter() - start) * 1000


def _longest_wait(server: Server, options: dict[str, object]) -> tuple[float, float]:
    """That of the second client, and that of the request itself, in ms."""
    asking, probing = (HTTPConnection(server.address("http")) for _ in range(2))
    with ThreadPoolExecutor() as threads:
        request = threads.submit(_call, asking, "POST", "/v1/assistance", json.dumps(options))
        waits = [_call(probing, "GET", "/healthz")]
        while not request.done():
            waits.append(_call(probing, "GET", "/healthz"))
    return max(waits), request.result()


def report(source: Path, start: str) -> Iterator[tuple[str, str]]:
    for title, options in _REQUESTS.items():
        times = [datetime.fromisoformat(start) + timedelta(minutes=71 * n) for n in range(_ROUNDS)]
        with started(*SERVE, f"--source={source}", f"--time={start}") as server:
            runs = [_longest_wait(server, options | {"time": t.isoformat()}) for t in times]
        waits, own = zip(*runs, strict=True)
        figures = f"others wait {median(waits):.0f} ms, at worst {max(waits):.0f}"
        yield f"New sky, {title}", f"{figures}; it takes {median(own):.0f}, at worst {max(own):.0f}"
