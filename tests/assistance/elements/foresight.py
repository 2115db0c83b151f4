"""Asks a server that has heard only the past of a log, and marks its answers by the rest."""

from collections import Counter, defaultdict
from typing import NamedTuple

from smlc.gnss.ephemeris import Ephemeris
from smlc.gnss.frames.received import ReceivedFrames
from tests.judges.air import CLOCKS
from tests.judges.handset import satellite_name
from tests.serving import ask, service_of, utc_of


class Span(NamedTuple):
    system: str
    satellite: str
    signal: int
    start: int  # GPS seconds
    symbols: list


def spans(received, asked):
    """The data bits in a delivery. Their second is the next one with that number."""
    for system, clock in CLOCKS.items():
        if assist := received.generic(system).get("ganssDataBitAssist"):
            start = asked + (assist["ganssTOD"] - asked - clock) % 60
            for entry in assist["ganssDataBitsSatList"]:
                name = satellite_name(system, entry["svID"])
                for one in entry["ganssDataBitsSgnList"]:
                    yield Span(system, name, one["ganssSignalType"], start, one["ganssDataBits"])


def ask_bits(service, asked, systems=tuple(CLOCKS), **options):
    elements = ["data_bits", "reference_time"]
    delivery, received = ask(
        service, time=utc_of(asked), systems=list(systems), elements=elements, **options
    )
    return delivery, list(spans(received, asked))


def heard_at(record):
    """No earlier than the end of the last page that went into it."""
    if isinstance(record, ReceivedFrames):
        return record.issued + 1
    # RTKLIB dates an ephemeris by its first page; a whole frame later it is surely complete.
    return record.transmitted + 30


def marks(records, air, moments):
    """By system and signal: spans, wrong spans, symbols and right symbols."""
    totals = defaultdict(Counter)
    records = [record for record in records if isinstance(record, Ephemeris | ReceivedFrames)]
    for asked in moments:
        service = service_of(record for record in records if heard_at(record) <= asked)
        for span in ask_bits(service, asked)[1]:
            sent = air.symbols(span.satellite, span.signal, span.start, len(span.symbols))
            right = sum(a == b for a, b in zip(span.symbols, sent, strict=False))
            total = totals[span.system, span.signal]
            total.update(served=1, spans=bool(sent), wrong_spans=right < len(sent))
            total.update(symbols=len(sent), right=right)
    return totals
