"""Deliveries per second over HTTP, against a bare aiohttp handler. The load comes from wrk."""

import itertools
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import mean
from urllib.request import urlopen

from . import workload
from .daemons import SERVE, Server, started

# The load generator makes a new place for each request, and takes the bodies in turn.
_SCRIPT = """
local bodies, sent = {}, 0
function init(arguments)
  math.randomseed(tonumber(arguments[2]))
  for line in io.lines(arguments[1]) do bodies[#bodies + 1] = line end
end
function request()
  sent = sent % #bodies + 1
  local lat, lon = math.deg(math.asin(2 * math.random() - 1)), 360 * math.random() - 180
  local path = string.format("/v1/rrlp?lat=%.6f&lon=%.6f", lat, lon)
  return wrk.format("POST", path, {["Content-Type"] = "text/plain"}, bodies[sent])
end
"""
_ROUNDS = 6  # the two servers take turns, so that a busy spell hits both
_seeds = itertools.count(1)


def bodies_for(systems: tuple[str, ...], ms_assisted: bool = False) -> list[str]:
    return [r.hex() for r in itertools.islice(workload.requests(systems, ms_assisted), 20_000)]


def per_second(server: Server, bodies: list[str], seconds: int) -> float:
    """Stops the benchmark if any request fails."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "load.lua").write_text(_SCRIPT)
        Path(folder, "requests").write_text("\n".join(bodies))
        command = [shutil.which("wrk") or sys.exit("this needs wrk"), "-t1", "-c16", "-sload.lua"]
        command += [
            f"-d{seconds}s",
            "--timeout=10s",
            f"http://{server.address('http')}",
            "requests",
            str(next(_seeds)),
        ]
        output = subprocess.check_output(command, cwd=folder, text=True)
    if "Non-2xx" in output or "Socket errors" in output:
        sys.exit(output)
    return float(re.findall(r"Requests/sec: *(\S+)", output)[0])


def _mean_reply(server: Server, bodies: list[str]) -> int:
    url = f"http://{server.address('http')}/v1/rrlp?lat={{}}&lon={{}}"
    replies = [urlopen(url.format(*workload.new_place()), b.encode()).read() for b in bodies]
    return sum(map(len, replies)) // len(replies)


def report(source: Path, start: str, seconds: int) -> Iterator[tuple[str, str]]:
    for title, kind in workload.KINDS.items():
        bodies = bodies_for(*kind)
        with started(*SERVE, f"--source={source}", f"--time={start}") as ours:
            size = _mean_reply(ours, bodies[:200])
            with started(sys.executable, "-m", f"{__package__}.bare_server", size) as bare:
                turn = max(seconds // _ROUNDS, 1)
                rounds = [
                    [per_second(s, bodies, turn) for s in (ours, bare)] for _ in range(_ROUNDS)
                ]
        rate, yardstick = map(mean, zip(*rounds, strict=True))
        figures = f"{rate:.0f}/s; bare {yardstick:.0f}/s for {size} octets: {rate / yardstick:.3f}"
        yield f"HTTP, {title}", figures
