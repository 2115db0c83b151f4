"""How long one request keeps the others waiting, when nothing that it needs is encoded yet.

Each request names a time at which the server has not been asked before, so its whole sky is new.
Meanwhile a second client asks for `/healthz` without a pause, and the longest wait is reported.
"""

import json
import socket
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta
from functools import partial
from http.client import HTTPConnection
from pathlib import Path
from statistics import median

from smlc.handlers.connections.framing import frame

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


def _call(connection: HTTPConnection, method: str, path: str, body: str | None = None) -> None:
    connection.request(method, path, body)
    response = connection.getresponse()
    content = response.read()
    if response.status != 200:
        raise SystemExit(f"{path}: {content!r}")


def _milliseconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return (time.perf_counter() - start) * 1000


def _longest_wait(server: Server, ask: Callable[[], object]) -> tuple[float, float]:
    """That of the second client, and that of the request itself, in ms."""
    probe = partial(_call, HTTPConnection(server.address("http")), "GET", "/healthz")
    with ThreadPoolExecutor() as threads:
        request, waits = threads.submit(_milliseconds, ask), []
        while not (waits and request.done()):
            waits.append(_milliseconds(probe))
    return max(waits), request.result()


def _over_http(server: Server, moment: str, options: dict[str, object]) -> Callable[[], object]:
    body = json.dumps(options | {"time": moment})
    return partial(_call, HTTPConnection(server.address("http")), "POST", "/v1/assistance", body)


def _over_tcp(server: Server, moment: str) -> Callable[[], object]:
    def first_segment() -> None:
        host, port = server.address("tcp").split(":")
        with socket.create_connection((host, int(port))) as connection:
            connection.sendall(frame([next(workload.requests(workload.FOUR))]))
            connection.recv(2)

    _call(HTTPConnection(server.address("http")), "PUT", f"/v1/clock?time={moment}")
    return first_segment


def report(source: Path, start: str) -> Iterator[tuple[str, str]]:
    first = datetime.fromisoformat(start)
    times = [f"{first + timedelta(minutes=71 * n):%Y-%m-%dT%H:%M:%S}" for n in range(_ROUNDS)]
    ways = {title: partial(_over_http, options=options) for title, options in _REQUESTS.items()}
    for title, prepare in (ways | {"four systems on TCP": _over_tcp}).items():
        flags = f"--source={source}", f"--time={start}", "--tcp=127.0.0.1:0"
        with started(*SERVE, *flags) as server:
            runs = [_longest_wait(server, prepare(server, moment)) for moment in times]
        waits, own = zip(*runs, strict=True)
        figures = f"others wait {median(waits):.0f} ms, at worst {max(waits):.0f}"
        yield f"New sky, {title}", f"{figures}; it takes {median(own):.0f}, at worst {max(own):.0f}"
