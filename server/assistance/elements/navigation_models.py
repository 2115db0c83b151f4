"""One satellite's orbit, clock, health and issue of data, in each model (tables A.48, A.49)."""

from typing import TypeVar

from ...gnss import scales
from ...gnss.accuracy import ura_index
from ...gnss.ephemeris import GlonassEphemeris, KeplerEphemeris, Message, SbasEphemeris
from ...gnss.health import sbas_service_bits
from ...gnss.satellites import SIGNALS, Satellite, Signal, System
from ...gnss.time import DAY, TIME_SCALES
from ...per.bits import bit_string
from ...rrlp.codec import Tree
from ...rrlp.dialects import Dialect
from ...store.sky import Constellation
from ..context import good_signals
from ..request import SystemRequest
from . import older_tables, tables

CNAV_MODEL = 3

# Mandatory fields that most sources lack.
_RESERVED_BITS = {f"reserved{word}": 0 for word in range(1, 5)}
_NO_CORRECTION_TABLE = 31  # AODO of 27,900 s, IS-GPS-200 20.3.3.4.4
_FT_NOT_KNOWN = 15
_P1_HALF_HOURLY = 1
_GLONASS_M = 1

_ISC_PAIRS = (("isc_l1cp", "isc_l1cd"), ("isc_l1ca", "isc_l2c"), ("isc_l5i5", "isc_l5q5"))

_E = TypeVar("_E")


class NoEphemeris(LookupError):
    """The satellite has no valid record of the message that this model is filled from."""


def gps_model(constellation: Constellation, satellite: Satellite) -> Tree:
    record = _record(constellation, satellite, KeplerEphemeris, Message.LNAV)
    fields = tables.GPS_EPHEMERIS.fill(record, **_derived(record))
    return fields | {"ephemSF1Rsvd": _RESERVED_BITS, "ephemAODA": _NO_CORRECTION_TABLE}


def ganss_model(
    constellation: Constellation, dialect: Dialect, part: SystemRequest, satellite: Satellite
) -> Tree:
    match part.system:
        case System.GALILEO:
            return _galileo(constellation, dialect, part, satellite)
        case System.GLONASS:
            return _glonass(
                constellation, _record(constellation, satellite, GlonassEphemeris, Message.FDMA)
            )
        case System.SBAS:
            return _sbas(_record(constellation, satellite, SbasEphemeris, Message.SBAS))
        case System.BDS:
            return _bds(_record(constellation, satellite, KeplerEphemeris, Message.D1D2))
        case System.QZSS if not _takes_cnav(constellation, part, satellite):
            return _nav(_record(constellation, satellite, KeplerEphemeris, Message.LNAV))
    return _cnav(constellation, part.system, satellite)


def _takes_cnav(constellation: Constellation, part: SystemRequest, satellite: Satellite) -> bool:
    """A handset with L1 C/A offers CNAV as well as NAV (A.8.2.2), so loses nothing by it."""
    has_cnav = (
        not constellation.ephemerides[satellite].keys().isdisjoint((Message.CNAV, Message.CNV2))
    )
    can_fall_back = Signal.QZSS_L1CA in (part.signals or ())
    return part.navigation_model == CNAV_MODEL and (has_cnav or not can_fall_back)


def _record(
    constellation: Constellation, satellite: Satellite, kind: type[_E], *messages: Message
) -> _E:
    for message in messages:
        if isinstance(record := constellation.ephemerides[satellite].get(message), kind):
            return record
    raise NoEphemeris(f"no {messages[0]} ephemeris is valid at this time")


def _derived(record: KeplerEphemeris) -> dict[str, float]:
    scale = TIME_SCALES[record.satellite.system]
    return {
        "toe": scale.time_of_week(record.toe),
        "toc": scale.time_of_week(record.toc),
        "ura": ura_index(record.accuracy),
        "axis": record.sqrt_a**2,
    }


def _entry(health: int, iod: int, clock: tuple[str, object], orbit: tuple[str, Tree]) -> Tree:
    return {
        "svHealth": bit_string(health, 5),
        "iod": iod % 1024,
        "ganssClockModel": clock,
        "ganssOrbitModel": orbit,
    }


def _galileo(
    constellation: Constellation, dialect: Dialect, part: SystemRequest, satellite: Satellite
) -> Tree:
    signals = set(good_signals(constellation, part.system, part.signals)[satellite])
    carriers = {
        Message.INAV: {Signal.GALILEO_E1, Signal.GALILEO_E5B},
        Message.FNAV: {Signal.GALILEO_E5A},
    }
    messages = [message for message in carriers if carriers[message] & signals]
    orbit = _record(constellation, satellite, KeplerEphemeris, *messages)
    clocks, health = [], 0
    clock_table = older_tables.CLOCK if dialect is Dialect.R11 else tables.GALILEO_CLOCK
    for model_id, message in enumerate(carriers):
        record = constellation.ephemerides[satellite].get(message)
        if isinstance(record, KeplerEphemeris):
            health |= record.health & (0o707 if message is Message.INAV else 0o070)
            # A clock is fitted together with its orbit, so it must be of the same issue.
            if message in messages and (record.iode, record.toe) == (orbit.iode, orbit.toe):
                clock = clock_table.fill(record, **_derived(record))
                clocks.append(clock | {"stanModelID": model_id})
    # Each signal has a data validity bit below two status bits.
    e1, e5a, e5b = health & 7, health >> 3 & 7, health >> 6 & 7
    extension = {"svHealthExt": bit_string((e5b >> 1) << 2 | e1 >> 1, 4)}
    return _entry(
        (e5a & 1) << 4 | (e5b & 1) << 3 | (e1 & 1) << 2 | e5a >> 1,
        scales.GALILEO["iode"].count(orbit.iode, "IODnav"),
        ("standardClockModelList", clocks),
        ("keplerianSet", tables.GALILEO_ORBIT.fill(orbit, **_derived(orbit))),
    ) | ({} if dialect is Dialect.R11 else extension)


def _nav(record: KeplerEphemeris) -> Tree:
    values = _derived(record)
    return _entry(
        record.health & 0x1F,
        scales.LNAV["iodc"].count(record.iodc, "IODC"),
        ("navClockModel", tables.NAV_CLOCK.fill(record, **values)),
        ("navKeplerianSet", tables.NAV_ORBIT.fill(record, **values)),
    ) | {"svHealthMSB": bit_string(record.health >> 5 & 1, 1)}


def _cnav(constellation: Constellation, system: System, satellite: Satellite) -> Tree:
    record = _record(constellation, satellite, KeplerEphemeris, Message.CNAV, Message.CNV2)
    assert record.cnav is not None
    values = {name: getattr(record.cnav, name) for name in record.cnav.__slots__} | _derived(record)
    l1c = constellation.ephemerides[satellite].get(Message.CNV2)
    if isinstance(l1c, KeplerEphemeris) and l1c.cnav and l1c.toe == record.toe:
        values |= {"isc_l1cp": l1c.cnav.isc_l1cp, "isc_l1cd": l1c.cnav.isc_l1cd}
    for pair in _ISC_PAIRS:  # both or neither, table A.49.1
        if any(values[name] is None for name in pair):
            values |= dict.fromkeys(pair)
    # A signal that the satellite is not known to send counts as bad, table A.48.1 note 2.
    sent = constellation.signals(satellite, system)
    l1c_bad, l2_bad, l5_bad = (
        s not in sent or constellation.is_bad(satellite, s) for s in SIGNALS[system][-3:]
    )
    l1_bad = constellation.is_bad(satellite, SIGNALS[satellite.system][0]) or bool(
        record.health & 0b100
    )
    orbit = tables.QZSS_CNAV_ORBIT if system is System.QZSS else tables.GPS_CNAV_ORBIT
    toe = scales.GPS_CNAV["toe"].count(values["toe"], "toe")
    return _entry(
        l1c_bad << 4 | l1_bad << 3 | l2_bad << 2 | l5_bad << 1,
        toe,
        ("cnavClockModel", tables.CNAV_CLOCK.fill(record, **values)),
        ("cnavKeplerianSet", orbit.fill(record, **values)),
    ) | {"iodMSB": toe >> 10}


def _glonass(constellation: Constellation, record: GlonassEphemeris) -> Tree:
    moscow_time = constellation.conditions.leaps.glonass_seconds(record.toe) % DAY
    tb = scales.GLONASS["tb"].count(moscow_time, "tb")
    orbit = tables.GLONASS_ORBIT.fill(record, m=_GLONASS_M if record.m is None else record.m)
    orbit["gloP1"] = bit_string(_P1_HALF_HOURLY if record.p1 is None else record.p1, 2)
    orbit["gloP2"] = tb % 2 == 1
    return _entry(
        scales.GLONASS["ft"].count(_FT_NOT_KNOWN if record.ft is None else record.ft, "FT"),
        tb,
        ("glonassClockModel", tables.GLONASS_CLOCK.fill(record)),
        ("glonassECEF", orbit),
    )


def _sbas(record: SbasEphemeris) -> Tree:
    off = sbas_service_bits(record)
    accuracy = {"sbasAccuracy": bit_string(ura_index(record.accuracy), 4)}
    return _entry(
        (off & 1) << 4 | (off & 2) << 2 | off & 4,
        scales.SBAS["iodn"].count(record.iodn, "IODN"),
        ("sbasClockModel", tables.SBAS_CLOCK.fill(record, toe=record.toe % DAY)),
        ("sbasECEF", tables.SBAS_ORBIT.fill(record) | accuracy),
    )


def _bds(record: KeplerEphemeris) -> Tree:
    values = _derived(record)
    iod = int(values["toe"] // 512)
    return _entry(
        (record.health & 1) << 4,
        iod,
        ("bdsClockModel-r12", tables.BDS_CLOCK.fill(record, **values)),
        ("bdsKeplerianSet-r12", tables.BDS_ORBIT.fill(record, **values)),
    ) | {"iodMSB": iod >> 10}
