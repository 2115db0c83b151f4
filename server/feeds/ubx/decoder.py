"""Ephemerides, health, system models and received frames from a u-blox receiver."""

from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

from ...gnss.ephemeris import Ephemeris
from ...gnss.frames import bds, galileo, glonass, lnav
from ...gnss.frames.received import CYCLE, Page, Pages, ReceivedFrames
from ...gnss.health import bad_signals
from ...gnss.models import LeapReport
from ...gnss.records import Record
from ...gnss.satellites import Satellite, Signal, System
from ...gnss.time import MINUTE, GpsTime, LeapSeconds
from ..stream.changes import EphemerisChanges, Model, ModelChanges
from .assistnow import MGA, AssistNowReader
from .pages import PageDater, Reception, Undated, read_reception

_PAGE_LIFE = 3 * MINUTE  # a GLONASS superframe and a frame
_UNDATED_KEPT = 2000  # pages; a minute of a full sky
# Eight check bits let a damaged string through now and then, so what a string revises must be
# heard twice.
_WEAKLY_CHECKED = System.GLONASS


class _Message(Protocol):
    """What each module in `gnss.frames` knows of its navigation message."""

    @property
    def DURATION(self) -> int: ...

    @property
    def REPEATING(self) -> tuple[int, ...]:
        """The pages that come again in each cycle."""

    def content(self, page: Page) -> int:
        """A repeating page, less the fields that change with every cycle."""

    def alarm(self, page: Page) -> dict[str, int]:
        """The health fields in a repeating page."""

    def ephemeris(self, satellite: Satellite, pages: Pages, leaps: LeapSeconds) -> Ephemeris | None:
        """None unless the pages are all there, and of one issue."""

    def models(self, satellite: Satellite, page: Page, leaps: LeapSeconds) -> Iterable[Record]: ...


_MESSAGES: dict[System, _Message] = {
    System.GPS: lnav,
    System.QZSS: lnav,
    System.GALILEO: galileo,
    System.GLONASS: glonass,
    System.BDS: bds,
}


@dataclass
class _Channel:
    """One signal of one satellite."""

    pages: dict[int, Page] = field(default_factory=dict)
    undecoded: bool = False  # a page has changed since the last ephemeris
    changed_at: float = 0
    reported_minute: float = 0


class UbxReader:
    def __init__(self) -> None:
        self._dater = PageDater()
        self._assistnow = AssistNowReader()
        self._undated: deque[Reception] = deque(maxlen=_UNDATED_KEPT)
        self._channels: dict[tuple[Satellite, Signal], _Channel] = {}
        self._latest: dict[Satellite, Ephemeris] = {}
        self._ephemerides = EphemerisChanges(kept=1)
        self._models = ModelChanges()

    def read(self, frame: bytes, now: GpsTime | None) -> list[Record]:
        """What is new in a frame. Raises `ValueError` if it cannot be used."""
        if frame[2] == MGA:
            return self._assistnow.read(frame)
        if (reception := read_reception(frame)) is None:
            return []
        had_date = self._dater.date is not None
        try:
            page = self._dater.page(reception, now)
        except Undated:
            if not had_date:
                self._undated.append(reception)
            return []
        if had_date or self._dater.date is None:
            return list(self._records(reception, page)) if page else []
        self._undated.append(reception)
        self._dater.rewind()
        records: list[Record] = []
        while self._undated:
            reception = self._undated.popleft()
            with suppress(Undated):
                if page := self._dater.page(reception, now):
                    records += self._records(reception, page)
        return records

    def _records(self, reception: Reception, page: Page) -> Iterator[Record]:
        satellite, signal = reception.satellite, reception.signal
        message = _MESSAGES[satellite.system]
        if page.number not in message.REPEATING:
            yield from self._new_models(satellite, page)
            return
        channel = self._channels.setdefault((satellite, signal), _Channel())
        pages = {n: p for n, p in channel.pages.items() if abs(page.start - p.start) <= _PAGE_LIFE}
        before = pages.get(page.number)
        channel.pages = pages | {page.number: page}
        changed = before is None or message.content(before) != message.content(page)
        if changed:
            channel.undecoded, channel.changed_at = True, page.start
        if channel.undecoded:
            yield from self._new_ephemeris(satellite, channel, page)
        if not (changed and satellite.system is _WEAKLY_CHECKED):
            yield from self._new_models(satellite, page)
        # A quiet signal reports once a minute, and all of them at about the same moment.
        if changed or page.start // MINUTE != channel.reported_minute:
            channel.reported_minute = page.start // MINUTE
            end, heard = GpsTime(page.start + message.DURATION), sorted(channel.pages.values())
            yield ReceivedFrames(satellite=satellite, signal=signal, issued=end, pages=tuple(heard))

    def _new_ephemeris(
        self, satellite: Satellite, channel: _Channel, page: Page
    ) -> Iterator[Ephemeris]:
        message, latest = _MESSAGES[satellite.system], self._latest.get(satellite)
        ephemeris = message.ephemeris(satellite, channel.pages, self._dater.leaps)
        is_revision = ephemeris and latest and ephemeris.toe == latest.toe
        is_repeated = page.start - channel.changed_at >= CYCLE
        if is_revision and satellite.system is _WEAKLY_CHECKED and not is_repeated:
            ephemeris = None
        channel.undecoded = ephemeris is None
        # Bad news does not wait for the rest of a new ephemeris. Good news must.
        if known := ephemeris or latest:
            fields: dict[str, Any] = message.alarm(page)
            if bad_signals(alarmed := replace(known, **fields)) - bad_signals(known):
                ephemeris, channel.undecoded = alarmed, True
        if ephemeris and self._ephemerides.is_new(ephemeris):
            self._latest[satellite] = ephemeris = replace(ephemeris, transmitted=page.start)
            yield self._ephemerides.remember(ephemeris)

    def _new_models(self, satellite: Satellite, page: Page) -> Iterator[Record]:
        for model in _MESSAGES[satellite.system].models(satellite, page, self._dater.leaps):
            if isinstance(model, LeapReport):
                self._dater.leaps = self._dater.leaps.with_leap(model.leap)
                yield model
            elif isinstance(model, Model) and self._models.admit(satellite, model):
                yield model
