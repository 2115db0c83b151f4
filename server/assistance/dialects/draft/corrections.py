"""Almanac corrections: which satellites get them, from what orbits, and for how long."""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import cast

import numpy as np

from ....gnss.almanac.records import KeplerAlmanac
from ....gnss.ephemeris import KeplerEphemeris, Message
from ....gnss.health import bad_signals
from ....gnss.orbits import position
from ....gnss.precise import PreciseOrbits
from ....gnss.satellites import Satellite, System
from ....gnss.time import HOUR, GpsTime
from ....gnss.tracks import BroadcastTrack, PreciseTrack, Track
from ....rrlp.codec import Tree
from ....store.sky import Sky
from ....store.snapshot import Snapshot
from ...pieces import Omission, Piece, generic, left_out
from ...request import CorrectionGoal, Element
from .almanac import SentAlmanac
from .bit_allocation import Choice, bundled, cheapest
from .bundles import Bundle, Interval
from .envelope import Envelope
from .fitting import fit

_SYSTEM, _ELEMENT = System.GALILEO, Element.ALMANAC_CORRECTIONS
_E1_STATUS = 0o006
_DISAGREEMENT = 50.0  # m; an ephemeris in force is good to two


class _Unfit(Exception):
    """The satellite gets no correction. The message says why."""


@lru_cache(maxsize=16)
def corrections(
    snapshot: Snapshot,
    sky: Sky,
    almanac: SentAlmanac,
    hour: GpsTime,
    goal: CorrectionGoal,
    envelope: Envelope,
) -> tuple[Piece | Omission, ...]:
    """From the start of `hour`, for every healthy satellite: those not in view will rise."""
    reach = Interval(hour - HOUR, hour + goal.hours * HOUR)
    tracks, source = _tracks(snapshot, almanac, hour, reach)
    singles: list[Choice] = []
    reasons: dict[str, list[Satellite]] = {}
    for record in almanac.records:
        satellite, track = record.satellite, tracks.get(record.satellite)
        if record.health & _E1_STATUS:
            continue
        try:
            if track is None or (longest := _longest(track, hour, goal.hours)) is None:
                raise _Unfit(f"{source} do not cover two whole hours around now")
            _require_agreement(track, satellite, sky, longest)
            if not (chain := _chain(record, track, hour, longest.end, goal.accuracy)):
                raise _Unfit(f"no polynomial follows {source} to {goal.accuracy:g} m")
        except _Unfit as error:
            reasons.setdefault(str(error), []).append(satellite)
            continue
        singles += chain
        if (end := chain[-1].fits[0].interval.end) < reach.end:
            cause = "the data ends" if end == longest.end else "no fit meets the accuracy"
            reasons.setdefault(f"after {snapshot.leaps.iso(end)}, as {cause}", []).append(satellite)
    bundles = _bundles(tuple(singles), goal.accuracy, envelope, almanac)
    built: list[Piece | Omission] = [Piece(_SYSTEM, _ELEMENT, _body(almanac, b)) for b in bundles]
    for reason, satellites in reasons.items():
        built += left_out(_SYSTEM, _ELEMENT, satellites, reason)
    return tuple(built) or (Omission(_SYSTEM, _ELEMENT, "the almanac has no healthy satellite"),)


def _tracks(
    snapshot: Snapshot, almanac: SentAlmanac, hour: float, reach: Interval
) -> tuple[dict[Satellite, Track], str]:
    """All of one kind: precise clocks keep a time of their own, nanoseconds from Galileo's."""

    def within_reach(series: object) -> Iterator[object]:
        for record in snapshot.series.get(series, ()):
            if record.valid_from <= reach.end and record.valid_until >= reach.start:
                yield record

    satellites = [record.satellite for record in almanac.records]
    files = cast(tuple[PreciseOrbits, ...], tuple(within_reach(PreciseOrbits)))
    tracks: dict[Satellite, Track] = {s: _precise_track(s, files) for s in satellites if files}
    if any(_longest(track, hour, 2) for track in tracks.values()):
        return tracks, "the precise orbits"
    # The simulated sky is made a few minutes at a time, but its orbits hold at any time.
    lead = HOUR if snapshot.simulated else 0
    tracks = {}
    for satellite in satellites:
        for message in (Message.INAV, Message.FNAV):
            records = cast(Iterator[KeplerEphemeris], within_reach((satellite, message)))
            healthy = tuple(record for record in records if not bad_signals(record))
            if healthy and _longest(track := BroadcastTrack(healthy, lead), hour, 2):
                tracks[satellite] = track
                break
    return tracks, "the ephemerides"


def _longest(track: Track, hour: float, hours: int) -> Interval | None:
    """An interval has an even length, so one that ends after an odd number starts an hour early."""
    intervals = (Interval(hour - n % 2 * HOUR, hour + n * HOUR) for n in range(hours, 0, -1))
    return next((interval for interval in intervals if track.covers(*interval)), None)


def _require_agreement(track: Track, satellite: Satellite, sky: Sky, covered: Interval) -> None:
    """A predicted orbit knows nothing of a manoeuvre since it was made."""
    ephemeris = next(iter(sky.ephemerides.get(satellite, {}).values()), None)
    if ephemeris and isinstance(track, PreciseTrack):
        time = max(ephemeris.toe, covered.start)
        place = track.states(np.array([time]))[0, :3]
        if math.dist(place, position(ephemeris, time)) > _DISAGREEMENT:
            raise _Unfit(f"the precise orbit is over {_DISAGREEMENT:g} m from the ephemeris")


# These caches are keyed on records alone, so they outlive the snapshots of a live feed.
_precise_track = lru_cache(maxsize=128)(PreciseTrack)


@lru_cache(maxsize=128)
def _chain(
    almanac: KeplerAlmanac, track: Track, start: float, end: float, accuracy: float
) -> tuple[Choice, ...]:
    """Intervals one after another. Each is halved until a polynomial is good enough."""
    chain, hours = [], round((end - start) / HOUR)
    while interval := _longest(track, start, hours):
        if choice := cheapest([fit(almanac, track, interval)], accuracy):
            chain.append(choice)
            start, hours = interval.end, round((end - interval.end) / HOUR)
        else:
            hours = 2 * math.ceil(hours / 4) if hours > 2 else hours - 1
    return tuple(chain)


@lru_cache(maxsize=16)
def _bundles(
    singles: tuple[Choice, ...], accuracy: float, envelope: Envelope, almanac: SentAlmanac
) -> list[Bundle]:
    def has_room(bundle: Bundle) -> bool:
        return not envelope.max_pdu or envelope.measure(_body(almanac, bundle)) <= envelope.max_pdu

    return bundled(singles, accuracy, has_room)


def _body(almanac: SentAlmanac, bundle: Bundle) -> Tree:
    fields = {"almanacID": almanac.identity, "almanacCorr": [bundle]}
    return generic(_SYSTEM, {"ganssAlmanacCorrections": fields})
