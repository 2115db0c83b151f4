"""Whether a record fits the fields in which it is broadcast, which RRLP copies."""

import math
from collections.abc import Callable
from operator import attrgetter, le
from typing import NamedTuple

from . import scales
from .ephemeris import (
    CnavTerms,
    Ephemeris,
    GlonassEphemeris,
    KeplerEphemeris,
    Message,
    SbasEphemeris,
)
from .models import EarthOrientation, Klobuchar, NeQuick, TimeOffset
from .quantiser import DoesNotFit
from .records import Record
from .satellites import System
from .time import DAY, KNOWN_LEAPS, TABLE_CHECKED_TO, TIME_SCALES

_EPOCHS = ("toe", "toc", "tb", "reference")
_UNKNOWN_LEAPS = (-2, -1, 1, 2)  # s that sources may have announced since the table's end


class _Fields:
    """The ranges of those fields of a table that are attributes of one type."""

    def __init__(self, table: scales.Scales, kind: type, *passed_over: str) -> None:
        self.table = table
        self._scales = {
            name: scale
            for name, scale in table.items()
            if hasattr(kind, name) and not scale.circular and name not in _EPOCHS + passed_over
        }
        self._values: Callable[[object], tuple[float, ...]] = attrgetter(*self._scales)
        self._lowest = [scale.value(scale.lowest) for scale in self._scales.values()]
        self._highest = [scale.value(scale.highest) for scale in self._scales.values()]

    def check(self, record: object) -> None:
        """Raises `DoesNotFit`. Nearly every record is passed without quantising it."""
        values = [value or 0 for value in self._values(record)]
        if not (all(map(le, self._lowest, values)) and all(map(le, values, self._highest))):
            for (name, scale), value in zip(self._scales.items(), values, strict=True):
                scale.count(value, name)


_LNAV = _Fields(scales.LNAV, KeplerEphemeris)
_GALILEO = _Fields(scales.GALILEO, KeplerEphemeris, "tgd", "tgd2")  # one is sent: `group_delay`
_GPS_CNAV = _Fields(scales.GPS_CNAV, KeplerEphemeris)
_QZSS_CNAV = _Fields(scales.QZSS_CNAV, KeplerEphemeris)
_EPHEMERIDES = {
    (System.GPS, Message.LNAV): _LNAV,
    (System.GPS, Message.CNAV): _GPS_CNAV,
    (System.GPS, Message.CNV2): _GPS_CNAV,
    (System.QZSS, Message.LNAV): _LNAV,
    (System.QZSS, Message.CNAV): _QZSS_CNAV,
    (System.QZSS, Message.CNV2): _QZSS_CNAV,
    (System.GALILEO, Message.INAV): _GALILEO,
    (System.GALILEO, Message.FNAV): _GALILEO,
    (System.BDS, Message.D1D2): _Fields(scales.BDS, KeplerEphemeris, "tgd2"),  # not in RRLP
    (System.GLONASS, Message.FDMA): _Fields(scales.GLONASS, GlonassEphemeris),
    (System.SBAS, Message.SBAS): _Fields(scales.SBAS, SbasEphemeris),
}
_CNAV_TERMS = _Fields(scales.GPS_CNAV, CnavTerms)
_MODELS: dict[type, _Fields] = {
    Klobuchar: _Fields(scales.KLOBUCHAR, Klobuchar),
    NeQuick: _Fields(scales.NEQUICK, NeQuick),
    EarthOrientation: _Fields(scales.EARTH_ORIENTATION, EarthOrientation),
    TimeOffset: _Fields(scales.UTC, TimeOffset),
}
_CNAV_UTC = _Fields(scales.CNAV_UTC, TimeOffset)


class Misfit(NamedTuple):
    reason: str
    is_epoch: bool  # the record was rewritten, so none of it can be taken as broadcast


def misfit(record: Record) -> Misfit | None:
    """Why no satellite can have sent a plausible record as it stands, if that is so."""
    try:
        if isinstance(record, Ephemeris):
            _check_epochs(record)
    except DoesNotFit as error:
        return Misfit(str(error), is_epoch=True)
    try:
        _check_values(record)
    except DoesNotFit as error:
        return Misfit(str(error), is_epoch=False)
    return None


def _check_epochs(record: Ephemeris) -> None:
    table = _EPHEMERIDES[record.satellite.system, record.message].table
    if isinstance(record, KeplerEphemeris):
        time_of_week = TIME_SCALES[record.satellite.system].time_of_week
        table["toc"].count(time_of_week(record.toc), "toc")
        table["toe"].count(time_of_week(record.toe), "toe")
    elif isinstance(record, SbasEphemeris):
        table["toe"].count(record.toe % DAY, "toe")
    else:
        seconds = KNOWN_LEAPS.glonass_seconds(record.toe) % DAY
        late = math.remainder(seconds, table["tb"].step)
        if not (record.toe > TABLE_CHECKED_TO * DAY and late in _UNKNOWN_LEAPS):
            table["tb"].count(seconds, "tb")


def _check_values(record: Record) -> None:
    if isinstance(record, Ephemeris):
        fields = _EPHEMERIDES[record.satellite.system, record.message]
        fields.check(record)
        if isinstance(record, KeplerEphemeris) and record.cnav:
            _CNAV_TERMS.check(record.cnav)
            fields.table["axis"].count(record.sqrt_a**2, "axis")
            fields.table["top"].count(record.cnav.top, "top")
    elif isinstance(record, TimeOffset) and record.modernized and record.other is None:
        _CNAV_UTC.check(record)
    elif model := _MODELS.get(type(record)):
        model.check(record)
