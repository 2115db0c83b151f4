"""Ionosphere models (tables A.21, A.35 and A.35.a)."""

from ...gnss.models import Klobuchar, NeQuick
from ...gnss.quantiser import DoesNotFit
from ...gnss.satellites import System
from ...per.bits import bit_string
from ...per.runs import Run
from ...rrlp.codec import Tree
from ...rrlp.dialects import Dialect
from ...store.kept import kept
from ...store.sky import Sky
from ..context import Context
from ..entries import Built, Entry, Omission, common, gps
from ..place import Place
from ..request import Element
from . import tables

_ELEMENT = Element.IONOSPHERE
_GPS, _GALILEO, _QZSS, _BDS = System.GPS, System.GALILEO, System.QZSS, System.BDS
_DATA_IDS = {_GPS: 0b00, _BDS: 0b01, _QZSS: 0b11}


def ionosphere(context: Context) -> Built:
    """GPS and Galileo each have a field. The other systems share one, the additional model."""
    sky, models = context.sky, _models(context.sky)
    own_field: list[System] = []
    wishes: dict[System, System] = {}  # whose model each of the others wants
    for part in context.asking[_ELEMENT]:
        system = part.system
        if system in models and (system is _GPS or (system is _GALILEO and part.nequick)):
            own_field.append(system)
            continue
        applies = system is not _GALILEO and (system is not _QZSS or _is_near_japan(context.place))
        wish = system if applies and system in models else _GPS
        if part.klobuchar and wish in models:
            wishes[system] = wish
        else:
            yield Omission(system, _ELEMENT, "no ionosphere model is valid at this time")
    additional = None
    if unmet := {system: wish for system, wish in wishes.items() if wish not in own_field}:
        # The worldwide model serves everyone, and the regional one is the better near Japan.
        preference = [_GPS, _QZSS if context.place else _BDS, _BDS, _QZSS]
        additional = min(unmet.values(), key=preference.index)
        reason = f"a delivery holds one additional model, and has that of {additional}"
        yield from (Omission(s, _ELEMENT, reason) for s in unmet if unmet[s] is not additional)
    for system in own_field:
        yield _built(sky, context.dialect, system, False)
    if additional:
        yield _built(sky, context.dialect, additional, True)


def _is_near_japan(place: Place | None) -> bool:
    """Where the model of QZSS applies. Without a place, its data ID leaves that to the handset."""
    return place is None or (22 <= place.location.lat <= 50 and 122 <= place.location.lon <= 150)


@kept()
def _models(sky: Sky) -> dict[System, Klobuchar | NeQuick]:
    """QZSS's model is sent only near Japan, so that for the wide area is the second choice."""
    klobuchars = sorted(sky.of_type(Klobuchar), key=lambda model: not model.is_wide_area)
    models: list[Klobuchar | NeQuick] = [*klobuchars, *sky.of_type(NeQuick)]
    return {model.system: model for model in models}


@kept()
def _built(
    sky: Sky, dialect: Dialect, system: System, is_additional: bool
) -> Run[Entry] | Omission:
    try:
        body = _body(_models(sky)[system], is_additional)
        return Run([Entry.of(dialect, body, system, _ELEMENT)])
    except DoesNotFit as error:
        return Omission(system, _ELEMENT, str(error))


def _body(model: Klobuchar | NeQuick, is_additional: bool) -> Tree:
    if isinstance(model, NeQuick):
        fields: Tree = {"ganssIonoModel": tables.NEQUICK.fill(model)}
        if (flags := model.storm_flags) is not None:
            storms = {f"ionoStormFlag{region}": flags >> (5 - region) & 1 for region in range(1, 6)}
            fields["ganssIonoStormFlags"] = storms
        return common({"ganssIonosphericModel": fields})
    fields = tables.KLOBUCHAR.fill(model)
    if not is_additional:
        return gps({"ionosphericModel": fields})
    data_id = bit_string(_DATA_IDS[model.system], 2)
    return common({"ganssAddIonosphericModel": {"dataID": data_id, "ionoModel": fields}})
