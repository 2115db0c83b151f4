"""Deliveries without a socket: their speed, and how many PDUs they take."""

import itertools
import math
import time
from collections.abc import Iterable, Iterator

import asn1tools

from smlc.assistance.options import AssistanceSettings, LocationOption, Options
from smlc.assistance.service import Service
from smlc.clock import Clock
from smlc.feeds.simulated import simulated_records
from smlc.per import schema
from smlc.rrlp.segmenter import MAX_PDU
from smlc.store.store import Store

from . import workload

_ROUNDS = 22  # the two take turns, so that a busy spell hits both


def _options(places: Iterable[tuple[float, float]]) -> Iterator[Options]:
    return (Options(location=LocationOption(lat=lat, lon=lon)) for lat, lon in places)


def _microseconds(
    service: Service, requests: Iterator[bytes], options: Iterator[Options], seconds: float
) -> float:
    """The mean, from request octets to delivered octets, with whatever cache misses occur."""
    spent, count = 0.0, 0
    while spent < seconds:
        batch = list(itertools.islice(zip(requests, options, strict=False), workload.CELLS))
        start = time.perf_counter()
        for request, option in batch:
            service.answer(request, option)
        spent += time.perf_counter() - start
        count += len(batch)
    return spent / count * 1e6


def report(seconds: float) -> Iterator[tuple[str, str]]:
    service = Service(Store(simulated_records), Clock(), AssistanceSettings())
    cells = list(_options(workload.cells()))
    gps = workload.requests("gps")
    deliveries = [service.answer(next(gps), cell).pdus for cell in cells]

    library = asn1tools.compile_dict(schema.load("rrlp"), "uper")
    trees = [library.decode("PDU", pdu) for pdus in deliveries for pdu in pdus]
    plain = ours = 0.0
    for _ in range(_ROUNDS):
        start = time.perf_counter()
        for tree in trees:
            library.encode("PDU", tree, check_constraints=True)
        plain += (time.perf_counter() - start) / len(cells) * 1e6 / _ROUNDS
        ours += _microseconds(service, gps, itertools.cycle(cells), seconds / _ROUNDS) / _ROUNDS
    yield (
        "GPS cold start",
        f"{ours:.1f} µs; plain asn1tools {plain:.0f} µs: {plain / ours:.0f} times",
    )

    several = "gps", "galileo", "glonass", "bds"
    for systems in (("gps",), several[:2], several):
        requests = workload.requests(*systems)
        assistance = [service.answer(next(requests), cell).pdus[:-1] for cell in cells]
        counts = [(len(pdus), math.ceil(sum(map(len, pdus)) / MAX_PDU)) for pdus in assistance]
        used, least = max(counts, key=lambda count: count[0] / count[1])
        mean = sum(count for count, _ in counts) / len(counts)
        yield (
            f"PDUs, {'+'.join(systems)}",
            f"mean {mean:.1f}; at worst {used} for a least of {least}",
        )

    unseen = _options(workload.places(seed=2))
    yield "GPS, a place never seen", f"{_microseconds(service, gps, unseen, seconds / 16):.0f} µs"
    for systems in (("gps",), several[:2]):
        requests = workload.requests(*systems, ms_assisted=True)
        mean = _microseconds(service, requests, itertools.cycle(cells), seconds / 16)
        yield f"MS-assisted, {'+'.join(systems)}", f"{mean:.0f} µs"
