"""Which reference station serves a place, and its corrections, whatever protocol carries them."""

import math
from operator import itemgetter
from typing import NamedTuple

from ..gnss.corrections import FIT_SPAN, Correction, fit_corrections
from ..gnss.observations import MAX_AGE, OBSERVED_MESSAGES, StationEpoch
from ..gnss.range_errors import RangeError, clock_system, range_errors
from ..gnss.satellites import Satellite, System
from ..store.kept import kept
from ..store.sky import Sky
from .context import Context

MAX_DISTANCE = 200e3  # m, from the station to the far edge of the handset's uncertainty
_DISTANCE_STEP = 50e3  # m; distances are rounded up to this
_DECORRELATION = 4e-6  # m for each m, one sigma: the vertical gradient of a quiet ionosphere


class NoCorrections(LookupError):
    """The message says why."""


class Nearby(NamedTuple):
    epochs: tuple[StationEpoch, ...]  # to fit; none if the last has expired
    distance: float


def _nearby_stations(context: Context) -> tuple[Nearby, ...] | None:
    """The nearest first; None if there is no station anywhere, or no place."""
    if (place := context.place) is None or not context.snapshot.monitor.watches:
        return None
    found, second = [], math.floor(context.time)  # as the sky, and so the monitor, takes it
    for watch in context.snapshot.monitor.watches.values():
        distance = math.dist(watch.station.position, place.observer.position)
        if (reach := distance + place.location.uncertainty) <= MAX_DISTANCE:
            latest = watch.epochs(second, MAX_AGE)[-1:]
            epochs = watch.epochs(latest[0].time, FIT_SPAN) if latest else ()
            rank = distance, -latest[0].time if latest else 0, watch.station
            found.append((rank, Nearby(epochs, math.ceil(reach / _DISTANCE_STEP) * _DISTANCE_STEP)))
    return tuple(nearby for _, nearby in sorted(found, key=itemgetter(0)))


def corrections_for(
    context: Context, system: System
) -> tuple[float, dict[Satellite, Correction | None]]:
    """Their time and the corrections, from the nearest station that has any for the system.

    They are for the sky's ephemerides of `OBSERVED_MESSAGES`. Raises `NoCorrections`.
    """
    if (stations := _nearby_stations(context)) is None:
        raise NoCorrections("no source gives a reference station's observations")
    if not stations:
        raise NoCorrections(f"no reference station is within {MAX_DISTANCE / 1000:g} km")
    if not (current := [nearby for nearby in stations if nearby.epochs]):
        raise NoCorrections(f"no reference station in range has observed in the last {MAX_AGE} s")
    for epochs, distance in current:
        fitted = _fitted(context.sky, epochs, clock_system(system))
        if own := {s: _at_distance(c, distance) for s, c in fitted.items() if s.system is system}:
            return epochs[-1].time, own
    raise NoCorrections("no reference station in range has enough ranges that fit the ephemerides")


@kept(limit=64)
def _fitted(
    sky: Sky, epochs: tuple[StationEpoch, ...], clock: System
) -> dict[Satellite, Correction | None]:
    return fit_corrections([(epoch.time, _errors(sky, epoch, clock)) for epoch in epochs])


@kept(limit=2048)
def _errors(sky: Sky, epoch: StationEpoch, clock: System) -> dict[Satellite, RangeError]:
    ephemerides = {
        satellite: record
        for satellite, records in sky.ephemerides.items()
        if clock_system(satellite.system) is clock
        and (record := records.get(OBSERVED_MESSAGES[satellite.system]))
    }
    return range_errors(epoch, ephemerides)


def _at_distance(correction: Correction | None, distance: float) -> Correction | None:
    if correction is None:
        return None
    obliquity = 1 + 16 * (0.53 - correction.elevation / 180) ** 3  # IS-GPS-200 figure 20-4
    error = math.hypot(correction.error, _DECORRELATION * distance * obliquity)
    return correction._replace(error=error)
