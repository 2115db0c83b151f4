"""GLONASS almanacs as the system's information and analysis centre writes them."""

import math
import re
from collections.abc import Iterator
from datetime import datetime

from ...gnss.almanac.records import GlonassAlmanac
from ...gnss.almanac.scales import GLONASS, GLONASS_CHANNELS
from ...gnss.satellites import Satellite, System
from ...gnss.time import KNOWN_LEAPS, MOSCOW_OFFSET, calendar_seconds
from ..batch import Batch
from ..lines import Lines
from .entries import integer, number, read_entries

# An entry is three lines: when it was received; slot, channel, health, node time and clocks;
# and the orbit.
_RECEIVED = re.compile(r"\d{1,2}\s+\d{1,2}\s+\d{4}\s+\d+\b")
_START = re.compile(rf"^[ \t]*{_RECEIVED.pattern}.*\n\s*\d+\s+-?\d+\s+\d\s", re.MULTILINE)
_EXPONENT = re.compile(r"[DE][+-]\d\d", re.IGNORECASE)
_ROW_LENGTHS = [10, 6]


def is_agl(head: str) -> bool:
    return bool(_START.search(head))


def read_agl(lines: Lines) -> Batch:
    return read_entries(Batch("AGL almanac"), _entries(lines), _almanac)


def _entries(lines: Lines) -> Iterator[tuple[str, list[list[str]]]]:
    place, rows = "", list[list[str]]()
    for line_number, line in lines:
        if _RECEIVED.match(line):
            if place:
                yield place, rows
            place, rows = f"line {line_number}", []
        elif len(rows) < len(_ROW_LENGTHS):
            rows.append(line.split())
    if place:
        yield place, rows


def _almanac(rows: list[list[str]]) -> GlonassAlmanac:
    if [len(row) for row in rows] != _ROW_LENGTHS:
        raise ValueError("it does not have a line of 10 values and one of 6")
    if _EXPONENT.search(rows[1][0]) and not _EXPONENT.search(rows[1][-1]):
        raise ValueError("its last number is cut short")
    slot, channel, healthy, day, month, year, node_time, _, _, tau = rows[0]
    longitude, tilt, omega, e, period, period_rate = map(number, rows[1])
    values = {
        "longitude": longitude * math.pi,
        "inclination": tilt * math.pi + GLONASS["inclination"].origin,
        "omega": omega * math.pi,
        "e": e,
        "period": period + GLONASS["period"].origin,
        "period_rate": period_rate,
        "tau": number(tau),
    }
    # The file is a transcript of the signal, so what could not be broadcast is damage.
    for name, value in (values | {"toa": number(node_time)}).items():
        GLONASS[name].count(value, name)
    date = datetime(integer(year, "year", range(1996, 2100)), int(month), int(day))
    moscow_time = calendar_seconds(date) + number(node_time)
    return GlonassAlmanac(
        satellite=Satellite(System.GLONASS, integer(slot, "slot", range(1, 32))),
        toa=KNOWN_LEAPS.from_utc_seconds(moscow_time - MOSCOW_OFFSET),
        health=1 - integer(healthy, "health", range(2)),
        channel=integer(channel, "channel", GLONASS_CHANNELS),
        **values,  # type: ignore[arg-type]
    )
