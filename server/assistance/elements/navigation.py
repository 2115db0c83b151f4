"""Navigation models: which satellites get one (tables A.19 and A.46)."""

from ...gnss.ephemeris import KeplerEphemeris, Message
from ...gnss.quantiser import DoesNotFit
from ...gnss.satellites import SBAS_PROVIDERS, Satellite, System
from ...gnss.time import GPST
from ...per.runs import Run
from ...rrlp.codec import Tree
from ...rrlp.dialects import Dialect
from ...store.kept import kept
from ...store.sky import Constellation, Sky
from ..context import Context, Signals, good_signals
from ..entries import Built, Entry, Omission, generic, gps, left_out
from ..numbering import SV_IDS, UNNUMBERED
from ..offers import Offer
from ..request import Element, SystemRequest
from .navigation_models import NoEphemeris, ganss_model, gps_model

_ELEMENT = Element.NAVIGATION
_LIMITS = dict.fromkeys(System, 32) | {System.GPS: 16}  # in one delivery


def navigation(context: Context) -> Built:
    built: list[Run[Entry] | Omission] = []
    for part in context.asking[_ELEMENT]:
        system, constellation = part.system, context.sky.constellations[part.system]
        offer = _offer(constellation, context.dialect, system, part.signals, part.navigation_model)
        in_view, held = context.in_view(constellation), _held(context, part) if part.held else ()
        if held:
            built += left_out(system, _ELEMENT, {"the handset holds this ephemeris": held})
            pairs = zip(constellation.ephemerides, in_view, strict=True)
            in_view = [seen and satellite not in held for satellite, seen in pairs]
        if not (selected := offer.select(context, in_view, _LIMITS[system])) and not held:
            selected = [Omission(system, _ELEMENT, context.why_none_usable(system))]
        built += selected
    return built


def has_navigation(sky: Sky, system: System) -> bool:
    return not _offer(sky.constellations[system], Dialect.R13, system, None, None).is_empty


@kept()
def _offer(
    constellation: Constellation,
    dialect: Dialect,
    system: System,
    received: Signals,
    model: int | None,
) -> Offer:
    part = SystemRequest(system, frozenset(), received, navigation_model=model)
    healthy = good_signals(constellation, system, received)
    entries, lacking = [], [(UNNUMBERED, healthy.keys() - SV_IDS)]
    for satellite in filter(SV_IDS.__contains__, healthy):
        try:
            body = _body(constellation, dialect, part, satellite)
            entries.append(Entry.of(dialect, body, system, _ELEMENT, satellite))
        except (DoesNotFit, NoEphemeris) as error:
            lacking.append((str(error), {satellite}))
    return Offer(constellation, system, _ELEMENT, entries, lacking)


def _body(
    constellation: Constellation, dialect: Dialect, part: SystemRequest, satellite: Satellite
) -> Tree:
    if part.system is System.GPS:
        status = "newSatelliteAndModelUC", gps_model(constellation, satellite)
        item = {"satelliteID": SV_IDS[satellite], "satStatus": status}
        return gps({"navigationModel": {"navModelList": [item]}})
    item = {"svID": SV_IDS[satellite], **ganss_model(constellation, dialect, part, satellite)}
    simulated = int(constellation.conditions.simulated)
    model = {"nonBroadcastIndFlag": simulated, "ganssSatelliteList": [item]}
    return generic(part.system, {"ganssNavigationModel": model}, SBAS_PROVIDERS.get(satellite))


def _held(context: Context, part: SystemRequest) -> list[Satellite]:
    """The usable satellites whose present ephemeris the handset surely has."""
    held = []
    for satellite in context.usable(part):
        record = context.sky.ephemerides[satellite].get(Message.LNAV)
        if part.held and isinstance(record, KeplerEphemeris):
            week, toe = GPST.week(record.toe), GPST.time_of_week(record.toe)
            held += [satellite] * part.held.holds(satellite.prn, record.iode, week, toe)
    return held
