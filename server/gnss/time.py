"""Time scales. Every instant in the product is a `GpsTime`; the others are views of it."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple, NewType

from .satellites import System

# Seconds since 1980-01-06 00:00:00 UTC, leap seconds included.
GpsTime = NewType("GpsTime", float)

MINUTE = 60
HOUR = 3600
DAY = 86_400
WEEK = 604_800

GPS_EPOCH = datetime(1980, 1, 6, tzinfo=UTC)
MOSCOW_OFFSET = 3 * HOUR
_GLONASS_EPOCH = datetime(1996, 1, 1, tzinfo=UTC)  # as read on a Moscow clock
_DAYS_IN_FOUR_YEARS = 1461


def calendar_seconds(moment: datetime) -> float:
    """Seconds from the GPS epoch by the calendar alone. A naive `moment` is read as UTC."""
    return (moment.replace(tzinfo=moment.tzinfo or UTC) - GPS_EPOCH).total_seconds()


@lru_cache(maxsize=8)
def _iso_second(seconds: int) -> str:
    return (GPS_EPOCH + timedelta(seconds=seconds)).isoformat().removesuffix("+00:00")


def unwrap(value: float, period: float, near: float) -> float:
    """The number closest to `near` that equals `value` modulo `period`."""
    return value + period * round((near - value) / period)


@dataclass(frozen=True, slots=True)
class TimeScale:
    """A system time that keeps a fixed distance from GPS time."""

    first_week: int  # the GPS week in which its week 0 begins
    behind: int  # s

    def seconds(self, time: float) -> float:
        return time - self.behind - self.first_week * WEEK

    def week(self, time: float) -> int:
        return int(self.seconds(time) // WEEK)

    def time_of_week(self, time: float) -> float:
        return self.seconds(time) % WEEK

    def at(self, week: int, time_of_week: float) -> GpsTime:
        return GpsTime((week + self.first_week) * WEEK + time_of_week + self.behind)

    def nearest(self, time_of_week: float, near: float) -> GpsTime:
        return GpsTime(unwrap(time_of_week + self.behind, WEEK, near))

    def from_calendar(self, moment: datetime) -> GpsTime:
        return GpsTime(calendar_seconds(moment) + self.behind)


GPST = TimeScale(first_week=0, behind=0)
GST = TimeScale(first_week=1024, behind=0)
BDT = TimeScale(first_week=1356, behind=14)

# GLONASS time follows UTC, so it is reached through `LeapSeconds`.
TIME_SCALES = {
    System.GPS: GPST,
    System.MODERNIZED_GPS: GPST,
    System.QZSS: GPST,
    System.SBAS: GPST,
    System.GALILEO: GST,
    System.BDS: BDT,
}


class Leap(NamedTuple):
    day: int  # the first UTC day on which `seconds` holds, from the GPS epoch
    seconds: int  # GPS time - UTC, s

    @property
    def time(self) -> GpsTime:
        return GpsTime(self.day * DAY + self.seconds)


@dataclass(frozen=True, slots=True)
class LeapSeconds:
    leaps: tuple[Leap, ...]

    def at(self, time: float) -> int:
        """GPS time - UTC."""
        for day, count in reversed(self.leaps):
            if time >= day * DAY + count:
                return count
        return 0

    def from_utc(self, moment: datetime) -> GpsTime:
        return self.from_utc_seconds(calendar_seconds(moment))

    def from_utc_seconds(self, seconds: float) -> GpsTime:
        for day, count in reversed(self.leaps):
            if seconds >= day * DAY:
                return GpsTime(seconds + count)
        return GpsTime(seconds)

    def to_utc(self, time: float) -> datetime:
        return GPS_EPOCH + timedelta(seconds=time - self.at(time))

    def iso(self, time: float) -> str:
        """ISO 8601 in UTC, with milliseconds where there are any."""
        second, milliseconds = divmod(round(time * 1000), 1000)
        whole = _iso_second(second - self.at(second))
        return f"{whole}.{milliseconds:03d}Z" if milliseconds else f"{whole}Z"

    def announced(self, time: float) -> Leap:
        """The leap that a satellite names at `time`: one due within half a year, else the last."""
        due = (leap for leap in reversed(self.leaps) if leap.time <= time + 183 * DAY)
        return next(due, Leap(0, 0))

    def with_leap(self, leap: Leap) -> "LeapSeconds":
        """Adds a leap that a source reports, if it can be the next one."""
        last = self.leaps[-1]
        if leap.day <= max(last.day, TABLE_CHECKED_TO) or abs(leap.seconds - last.seconds) != 1:
            return self
        return LeapSeconds((*self.leaps, leap))

    def glonass_seconds(self, time: float) -> float:
        """GLONASS time, in seconds since its epoch."""
        return time - self.at(time) + MOSCOW_OFFSET - calendar_seconds(_GLONASS_EPOCH)

    def from_glonass_seconds(self, seconds: float) -> GpsTime:
        return self.from_utc_seconds(seconds - MOSCOW_OFFSET + calendar_seconds(_GLONASS_EPOCH))

    def glonass_day(self, time: float) -> tuple[int, int]:
        """N4 and NT of the GLONASS ICD: the four-year interval and its day, both from 1."""
        interval, day = divmod(int(self.glonass_seconds(time) // DAY), _DAYS_IN_FOUR_YEARS)
        return interval + 1, day + 1


def _day(year: int, month: int) -> int:
    return int(calendar_seconds(datetime(year, month, 1)) // DAY)


# IERS Bulletin C. Files with a wrong count exist, so up to this day only the table is believed.
TABLE_CHECKED_TO = _day(2026, 1)
_LEAP_MONTHS = (
    (1981, 7), (1982, 7), (1983, 7), (1985, 7), (1988, 1), (1990, 1), (1991, 1), (1992, 7),
    (1993, 7), (1994, 7), (1996, 1), (1997, 7), (1999, 1), (2006, 1), (2009, 1), (2012, 7),
    (2015, 7), (2017, 1),
)  # fmt: skip
KNOWN_LEAPS = LeapSeconds(
    tuple(Leap(_day(*month), count) for count, month in enumerate(_LEAP_MONTHS, start=1))
)
