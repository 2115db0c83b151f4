"""DGPS and DGANSS corrections with their validity period (tables A.15, A.29r, A.43, A.55.20)."""

import math
from bisect import bisect_left
from typing import NamedTuple

from ...gnss.corrections import Correction
from ...gnss.observations import OBSERVED_MESSAGES
from ...gnss.quantiser import DoesNotFit
from ...gnss.satellites import SIGNALS, Satellite, System
from ...gnss.time import GPST, HOUR, TIME_SCALES
from ...per.runs import runs_of
from ...rrlp.codec import Tree
from ..context import Context
from ..entries import Built, Entry, Omission, additional_gps, generic, gps, left_out, over_limit
from ..numbering import SV_IDS, UNNUMBERED
from ..reference_stations import NoCorrections, corrections_for
from ..request import Element, SystemRequest
from .navigation_models import CNAV_MODEL, ganss_model, gps_model
from .reference_location import NO_LOCATION
from .tables import CORRECTION, CORRECTION_TIME_STEP, RANGE_RATE

_ELEMENT = Element.DIFFERENTIAL
_LIMIT = 16
_HIGHEST_IODE = 239  # in the ASN.1, though satellites send up to 255
# Valid, with UDRE unscaled. Segments are built at different times and must agree on it.
_MONITORED = 0
_UDRE_BOUNDS = (1.0, 4.0, 8.0)  # m, table A.18
_GROWTH_RATES = (1.5, 2, 4, 6, 8, 10, 12)  # table A.29s; the last code is for anything more
_VALIDITY_CODE = 3  # long enough for the oldest corrections that are served to arrive and be used
_VALIDITY = 20 * 2**_VALIDITY_CODE  # s, table A.29t
_UNUSED = {f"delta{name}Cor{n}": 0 for n in (2, 3) for name in ("PseudoRange", "RangeRate")}


class _Reference(NamedTuple):
    field: int
    lag: float  # s before the epoch


class _Counts(NamedTuple):
    issue: int
    correction: Tree
    validity: Tree


def differential(context: Context) -> Built:
    for part in context.asking[_ELEMENT]:
        try:
            yield from _system(context, part)
        except NoCorrections as reason:
            yield Omission(part.system, _ELEMENT, str(reason))


def _system(context: Context, part: SystemRequest) -> Built:
    system, signal = part.system, SIGNALS[part.system][0]
    if system not in OBSERVED_MESSAGES:
        raise NoCorrections("this system's signals are not read from reference stations")
    if system is System.QZSS and part.navigation_model == CNAV_MODEL:
        raise NoCorrections("corrections are computed for the NAV model, and CNAV is served")
    if context.place is None:
        raise NoCorrections(NO_LOCATION)
    if not (usable := context.usable(part)):
        raise NoCorrections(context.why_none_usable(system))
    time, corrections = corrections_for(context, system)
    reference = _reference(context, system, time)

    counted: dict[Satellite, _Counts] = {}
    elevations: dict[Satellite, float] = {}
    lacking: dict[str, list[Satellite]] = {}
    for satellite in usable:
        try:
            if satellite not in SV_IDS:
                raise NoCorrections(UNNUMBERED)
            if signal not in usable[satellite]:
                raise NoCorrections(f"corrections are computed for {signal.label} alone")
            if satellite not in corrections:
                raise NoCorrections("the station does not observe it above the elevation mask")
            if (correction := corrections[satellite]) is None:
                raise NoCorrections("its range at the station is far off, or has just jumped")
            counted[satellite] = _counts(_issue(context, part, satellite), correction, reference)
            elevations[satellite] = correction.elevation
        except (NoCorrections, DoesNotFit) as reason:
            lacking.setdefault(str(reason), []).append(satellite)
    highest = sorted(counted, key=lambda satellite: -elevations[satellite])
    lacking[over_limit(_LIMIT)] = sorted(highest[_LIMIT:])
    yield from left_out(system, _ELEMENT, lacking)
    bodies = {s: _body(s, reference.field, counted[s]) for s in sorted(highest[:_LIMIT])}
    yield from runs_of(Entry.of(context.dialect, bodies[s], system, _ELEMENT, s) for s in bodies)


def _reference(context: Context, system: System, time: float) -> _Reference:
    if system is System.GPS:
        second, lag = divmod(GPST.time_of_week(time), 1)
        return _Reference(int(second), lag)
    if system is System.GLONASS:
        seconds = context.snapshot.leaps.glonass_seconds(time)
    else:
        seconds = TIME_SCALES[system].seconds(time)
    steps, lag = divmod(seconds % HOUR, CORRECTION_TIME_STEP)
    return _Reference(int(steps), lag)


def _issue(context: Context, part: SystemRequest, satellite: Satellite) -> int:
    """Read from the navigation model as it is sent, so that the two cannot differ."""
    constellation = context.sky.constellations[part.system]
    if part.system is not System.GPS:
        return int(ganss_model(constellation, context.dialect, part, satellite)["iod"])
    iode = int(gps_model(constellation, satellite)["ephemIODC"]) % 256
    if iode > _HIGHEST_IODE:
        raise DoesNotFit(f"the field cannot hold an IODE above {_HIGHEST_IODE}")
    return iode


def _counts(issue: int, correction: Correction, reference: _Reference) -> _Counts:
    if abs(correction.rate) > RANGE_RATE.value(127):  # the range is symmetrical
        raise DoesNotFit(f"its correction changes by {correction.rate:.3g} m/s")
    # Taken back along the rate as sent, so that the handset's line is right at the epoch.
    rate = RANGE_RATE.value(RANGE_RATE.count(correction.rate))
    fields = CORRECTION.fill(correction, metres=correction.metres - rate * reference.lag)
    udre = bisect_left(_UDRE_BOUNDS, correction.error)
    drift = math.hypot(correction.rate_error, correction.rate - rate) * (_VALIDITY - reference.lag)
    stated = _UDRE_BOUNDS[udre] if udre < len(_UDRE_BOUNDS) else correction.error
    growth = bisect_left(_GROWTH_RATES, math.hypot(correction.error, drift) / stated)
    validity = {"udreGrowthRate": growth, "udreValidityTime": _VALIDITY_CODE}
    return _Counts(issue, {"udre": udre, **fields}, validity)


def _body(satellite: Satellite, time: int, counts: _Counts) -> Tree:
    if satellite.system is System.GPS:
        name = {"satelliteID": SV_IDS[satellite]}
        listed = [{**name, "iode": counts.issue, **counts.correction, **_UNUSED}]
        return gps(
            {"dgpsCorrections": {"gpsTOW": time, "status": _MONITORED, "satList": listed}}
        ) | additional_gps({"dgpsCorrectionsValidityPeriod": [name | counts.validity]})
    name, signal = (
        {"svID": SV_IDS[satellite]},
        {"ganssSignalID": SIGNALS[satellite.system][0].index},
    )
    listed = [{**name, "iod": counts.issue, **counts.correction}]
    corrections = {**signal, "ganssStatusHealth": _MONITORED, "dganssSgnList": listed}
    validity = {**signal, "dganssExtensionSgnList": [name | counts.validity]}
    fields = {
        "ganssDiffCorrections": {"dganssRefTime": time, "sgnTypeList": [corrections]},
        "ganssDiffCorrectionsValidityPeriod": [validity],
    }
    return generic(satellite.system, fields)
