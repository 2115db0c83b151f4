"""A delivery that goes out segment by segment, as a procedure sends it.

What lasts is fixed when the delivery begins, so that the cross-segment rules hold. What depends
on the time is built when its segment is sent.
"""

import logging
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

from ..per.runs import Run, runs_of
from ..rrlp.procedure_api import Need
from ..rrlp.segmenter import Segmenter
from .delivery import STAGES, NothingToServe, deliver, segmented
from .entries import Entry
from .options import Options
from .place import Place
from .request import Element, Request
from .service import Service

log = logging.getLogger("smlc")

_NO_OPTIONS = Options()


@dataclass(frozen=True, slots=True)
class AssistanceSource:
    """`place` is that of the serving cell, where the transport knows one."""

    service: Service
    place: Place | None = None

    def open(self, need: Need, now: float) -> "DeliveryStream":
        reader = self.service.reader(_NO_OPTIONS, *self.service.moment(_NO_OPTIONS))
        reader.fallback_place = self.place or reader.fallback_place
        return DeliveryStream(self.service, reader.from_need(need))


class _Progress(NamedTuple):
    ready: tuple[tuple[Entry, ...], ...] = ()  # the segments that go out as they are
    built: tuple[Entry, ...] = ()  # to go out unchanged, beside timed entries
    sent: frozenset[Hashable] = frozenset()  # the timed entries, and runs, not to build again
    is_complete: bool = False  # nothing follows what is ready


class DeliveryStream:
    def __init__(self, service: Service, request: Request) -> None:
        self._service, self._request = service, request
        self._segmenter = Segmenter(request.dialect, request.reference, request.max_pdu)
        self._progress = self._before = _Progress(is_complete=True)
        self._previous = b""
        self._previous_was_last = False
        try:
            segments = self._segments_now()
        except NothingToServe as refusal:
            log.warning("no assistance sent: %s", refusal)
            return
        ready = tuple(own for own in segments if not any(e.element in STAGES for e in own))
        lasting = [e for own in segments[len(ready) :] for e in own if e.element not in STAGES]
        self._progress = _Progress(ready, tuple(lasting), is_complete=len(ready) == len(segments))

    def next_segment(self, now: float) -> tuple[bytes, bool] | None:
        progress = self._progress
        if not progress.ready and not progress.is_complete:
            progress = self._timed(progress)
        if not progress.ready:
            return None
        self._before = self._progress
        self._previous_was_last = progress.is_complete and len(progress.ready) == 1
        return self._send(progress), self._previous_was_last

    def rebuild_segment(self, now: float) -> bytes:
        """If the time has changed the cut, what no longer fits a last segment is not sent."""
        if self._before.ready:
            return self._previous
        progress = self._timed(self._before, ending=self._previous_was_last)
        return self._send(progress) if progress.ready else self._previous

    def _send(self, progress: _Progress) -> bytes:
        self._progress = progress._replace(ready=progress.ready[1:])
        more = self._request.position_request_follows or not self._previous_was_last
        self._previous = self._segmenter.encode_one(progress.ready[0], more)
        return self._previous

    def _segments_now(self) -> list[tuple[Entry, ...]]:
        delivery = deliver(self._request, *self._service.moment(_NO_OPTIONS))
        return [tuple(segment.parts) for segment in delivery.segments]

    def _timed(self, progress: _Progress, ending: bool = False) -> _Progress:
        """Makes the next segment ready, as of now."""
        try:
            entries = chain.from_iterable(self._segments_now())
        except NothingToServe:
            return _Progress(is_complete=True)
        timed = [e for e in entries if e.element in STAGES and progress.sent.isdisjoint(_keys(e))]
        segments = self._pack([*progress.built, *timed], ending)
        if len(segments) <= 1 or _holds(segments[0], Element.REFERENCE_TIME):
            return _Progress(tuple(segments), is_complete=True)
        first = segments[0]
        sent = progress.sent | {_keys(entry)[1] for entry in first}
        built = [entry for entry in progress.built if entry not in first]
        # A system's corrections share one reference time, so the rest follow as built now.
        begun = {_keys(entry)[0] for entry in first if entry.element is Element.DIFFERENTIAL}
        built += [entry for entry in timed if _keys(entry)[0] in begun and entry not in first]
        return _Progress((first,), tuple(built), sent | begun)

    def _pack(self, entries: list[Entry], ending: bool) -> list[tuple[Entry, ...]]:
        segments = segmented(_runs(entries), self._segmenter)
        # Acquisition is all for one instant, so where it spans segments that instant goes in
        # the first of them: it is true on arrival, and the rest follow as built now.
        if len(segments) > 1 and (ending or _holds(segments[0].parts, Element.ACQUISITION)):
            runs = sorted(
                _runs(entries), key=lambda r: r.first.element is not Element.REFERENCE_TIME
            )
            self._segmenter.pack(runs, segments := [])
        if not segments and not self._request.position_request_follows:
            segments.append(self._segmenter.new_segment())
        return [tuple(segment.parts) for segment in (segments[:1] if ending else segments)]


def _keys(entry: Entry) -> tuple[Hashable, Hashable]:
    """What names the entry's run, and the entry itself, from one instant to the next."""
    return (entry.system, entry.element), (entry.system, entry.element, entry.satellite)


def _runs(entries: Iterable[Entry]) -> list[Run[Entry]]:
    runs: dict[Hashable, list[Entry]] = {}
    for entry in entries:
        runs.setdefault(_keys(entry)[0], []).append(entry)
    return [run for own in runs.values() for run in runs_of(own)]


def _holds(entries: Iterable[Entry], element: Element) -> bool:
    return any(entry.element is element for entry in entries)
