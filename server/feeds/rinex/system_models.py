"""The STO, ION and EOP records of RINEX 4 (tables A29-A34)."""

from dataclasses import replace

from ...gnss.models import EarthOrientation, Klobuchar, NeQuick, TimeOffset
from ...gnss.records import Record
from ...gnss.satellites import SbasProvider, System
from ...gnss.time import GPST, TIME_SCALES, GpsTime, LeapSeconds
from . import fields

# The halves of a name such as GAGP, which is Galileo time minus GPS time. None is UTC.
TIME_SYSTEMS = {
    "GP": System.GPS,
    "GA": System.GALILEO,
    "GL": System.GLONASS,
    "BD": System.BDS,
    "QZ": System.QZSS,
    "SB": System.SBAS,
    "UT": None,
}
UTC_STANDARDS = {"CRL": 0, "NICT": 0, "NIST": 1, "USNO": 2, "BIPM": 3}  # TS 44.031 table A.55.18


def read_system_model(
    kind: str, system: System, names: list[str], lines: list[str], leaps: LeapSeconds
) -> Record | None:
    """None for a model that RRLP has no place for. `names` are the message and any subtype."""
    moment = fields.epoch(lines[0][4:23])
    scale = TIME_SCALES.get(system)
    epoch = scale.from_calendar(moment) if scale else leaps.from_utc(moment)
    values = [] if kind == "STO" else fields.numbers(lines[0], 23, 3)
    for line in lines[1:]:
        values += fields.numbers(line, 4, 4)
    if kind == "ION":
        return _ionosphere(system, names, epoch, values)
    if kind == "EOP":
        return None if system is System.GLONASS else _earth_orientation(system, epoch, values)
    return _time_offset(lines[0], names[0], epoch, values)


def _take(values: list[float], *places: int) -> list[float]:
    if len(values) <= places[-1]:
        raise ValueError("a line is missing")
    return fields.required([values[place] for place in places])


def _issued(system: System, seconds: float, reference: GpsTime) -> GpsTime:
    if fields.optional(seconds) is None:
        return reference
    return TIME_SCALES.get(system, GPST).nearest(seconds, near=reference)


def _ionosphere(
    system: System, names: list[str], sent: GpsTime, values: list[float]
) -> Record | None:
    if system is System.GALILEO:
        ai0, ai1, ai2 = _take(values, 0, 1, 2)
        flags = fields.optional(values[3]) if len(values) > 3 else None
        storms = None if flags is None else int(flags) & 0x1F
        return NeQuick(system=system, issued=sent, ai0=ai0, ai1=ai1, ai2=ai2, storm_flags=storms)
    if system in (System.GPS, System.QZSS) or names[0] == "D1D2":
        model = Klobuchar.of(system, sent, _take(values, *range(8)))
        return replace(model, is_wide_area=system is System.QZSS and "WIDE" in names)
    return None


def _earth_orientation(system: System, reference: GpsTime, values: list[float]) -> Record:
    x, x_rate, y, y_rate, ut1, ut1_rate = _take(values, 0, 1, 4, 5, 8, 9)
    return EarthOrientation(
        system=system,
        issued=_issued(system, values[7], reference),
        reference=reference,
        x=x,
        x_rate=x_rate,
        y=y,
        y_rate=y_rate,
        ut1=ut1,
        ut1_rate=ut1_rate,
    )


def _time_offset(line: str, message: str, reference: GpsTime, values: list[float]) -> Record | None:
    system, other = TIME_SYSTEMS.get(line[24:26]), line[26:28]
    if system is None or other not in TIME_SYSTEMS:
        return None
    a0, a1 = _take(values, 1, 2)
    standard = line[62:].strip().removeprefix("UTC(").removesuffix(")")
    return TimeOffset(
        system=system,
        other=TIME_SYSTEMS[other],
        issued=_issued(system, values[0], reference),
        reference=reference,
        a0=a0,
        a1=a1,
        a2=fields.optional(values[3]) or 0.0,
        modernized=message == "CNVX",
        provider=SbasProvider.__members__.get(line[43:61].strip()),
        utc_standard=UTC_STANDARDS.get(standard) if system is System.SBAS else None,
    )
