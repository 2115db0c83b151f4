"""Puts a reference station's position and observation messages together into epochs."""

import math
from dataclasses import dataclass, field

from ...gnss.observations import EPOCH_STEP, Station, StationEpoch
from ...gnss.records import Record
from ...gnss.satellites import Satellite, System
from ...gnss.time import DAY, KNOWN_LEAPS, MINUTE, TIME_SCALES, GpsTime, unwrap
from .messages import POSITION_FIELDS, read_counts
from .msm import MsmHeader, read_header, read_pseudoranges

_POSITION_STEP = 1e-4  # m
_GROUND = 6_350e3, 6_390e3  # m from the Earth's centre
_POSITION_WAIT = 2 * MINUTE  # stations send it every 5 to 60 s


@dataclass
class _Collector:
    """The epoch under way at one station."""

    station: Station | None = None
    position_message: bytes = b""
    time: GpsTime | None = None
    pseudoranges: dict[Satellite, float] = field(default_factory=dict)
    has_ended: bool = False
    marks_its_last: bool = True  # some encoders call every message the last of its epoch
    epochs_lost: int = 0


class StationReader:
    def __init__(self, *, live: bool) -> None:
        self._live = live
        self._collectors: dict[int, _Collector] = {}
        self._latest: GpsTime | None = None
        self._said_undated = False

    def read_position(self, payload: bytes, *, first_only: bool = False) -> None:
        """Message 1005 or 1006. Raises `ValueError`."""
        number = int.from_bytes(payload[1:3]) & 0xFFF
        collector = self._collectors.setdefault(number, _Collector())
        if payload == collector.position_message or (first_only and collector.station):
            return
        collector.station, collector.position_message = None, b"" if first_only else payload
        x, y, z = (c * _POSITION_STEP for c in read_counts(payload, POSITION_FIELDS).values())
        if radius := math.hypot(x, y, z):  # a receiver that is still surveying sends zeros
            if not _GROUND[0] < radius < _GROUND[1]:
                raise ValueError(f"station {number} is {radius / 1000:.0f} km from the geocentre")
            collector.station = Station(number, (x, y, z))

    def read_msm(self, payload: bytes, date: float | None, now: GpsTime | None) -> list[Record]:
        """The epochs that this message completes. `date` is the stream's. Raises `ValueError`."""
        header = read_header(payload)
        collector = self._collectors.setdefault(header.station, _Collector())
        epochs: list[Record] = []
        if header.system is not None:
            if (time := self._time(header.system, header.seconds, date, now)) is None:
                return self._undated(header, payload)
            if collector.time is None or time // EPOCH_STEP != collector.time // EPOCH_STEP:
                pseudoranges = read_pseudoranges(header, payload)
                epochs = self._finish(collector)
                collector.time, collector.has_ended = time, False
                collector.pseudoranges = pseudoranges
            elif time != collector.time:
                return self._finish(collector)
            elif collector.has_ended:
                collector.marks_its_last = False
            else:
                collector.pseudoranges |= read_pseudoranges(header, payload)
        if header.is_last and collector.marks_its_last:
            epochs += self._finish(collector)
        return epochs

    def _time(
        self, system: System, seconds: float, date: float | None, now: GpsTime | None
    ) -> GpsTime | None:
        if (near := date or self._latest or now) is None:
            return None
        if system is System.GLONASS:  # its day of the week is often left unknown
            day = KNOWN_LEAPS.glonass_seconds(self._latest or near)
            time = KNOWN_LEAPS.from_glonass_seconds(unwrap(seconds, DAY, day))
        else:
            time = TIME_SCALES[system].nearest(seconds, near)
        self._latest = GpsTime(round(time, 3))
        return self._latest

    def _undated(self, header: MsmHeader, payload: bytes) -> list[Record]:
        if self._said_undated or not read_pseudoranges(header, payload):
            return []
        self._said_undated = True
        raise ValueError("nothing in the recording gives the date of its observations")

    def _finish(self, collector: _Collector) -> list[Record]:
        pseudoranges, collector.pseudoranges = collector.pseudoranges, {}
        collector.has_ended = True
        if not pseudoranges or collector.time is None:
            return []
        if collector.station is None:
            collector.epochs_lost += 1
            if collector.epochs_lost == (_POSITION_WAIT // EPOCH_STEP if self._live else 1):
                raise ValueError("observations need the station's position, message 1005 or 1006")
            return []
        return [StationEpoch.of(collector.station, collector.time, pseudoranges, live=self._live)]
