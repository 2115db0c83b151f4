"""The requests that the speed benchmarks send. No place occurs twice."""

import itertools
import math
import random
from collections.abc import Iterator

from smlc.rrlp.codec import encode
from smlc.rrlp.messages import Reference, message
from smlc.rrlp.position_requests import position_request

FOUR = "gps", "galileo", "glonass", "bds"
# By title: the systems, and whether the handset measures (MS-assisted) or fixes (MS-based).
KINDS = {
    "GPS, MS-based": (("gps",), False),
    "Four systems, MS-based": (FOUR, False),
    "GPS, MS-assisted": (("gps",), True),
    "Four systems, MS-assisted": (FOUR, True),
}

_chance = random.Random(1)


def new_place() -> tuple[float, float]:
    """Anywhere on the Earth."""
    latitude = math.degrees(math.asin(_chance.uniform(-1, 1)))
    return round(latitude, 6), round(_chance.uniform(-180, 180), 6)


def requests(systems: tuple[str, ...], ms_assisted: bool = False) -> Iterator[bytes]:
    """Measure Position Requests, each with a new reference number and transaction ID."""
    body = position_request(systems)
    if ms_assisted:
        body["positionInstruct"]["methodType"] = "msAssisted", {}
    for count in itertools.count():
        yield encode(message(Reference(1 + count % 7, (5, count % 2**18)), "msrPositionReq", body))
