"""Ionosphere models (tables A.21, A.35 and A.35.a)."""

from ...gnss.models import Klobuchar, NeQuick
from ...gnss.quantiser import DoesNotFit
from ...gnss.satellites import System
from ...per.bits import bit_string
from ...rrlp.codec import Tree
from ..context import Context
from ..pieces import Built, Omission, Piece, common, gps
from ..place import Place
from ..request import Element
from . import tables

_DATA_IDS = {System.GPS: 0b00, System.BDS: 0b01, System.QZSS: 0b11}
_NO_MODEL = "no ionosphere model is valid at this time"


def is_near_japan(place: Place | None) -> bool:
    """Where the model of QZSS applies. Without a place, its data ID leaves that to the handset."""
    return place is None or (22 <= place.location.lat <= 50 and 122 <= place.location.lon <= 150)


def ionosphere(context: Context) -> Built:
    parts = context.asking(Element.IONOSPHERE)
    klobuchars = {model.system: model for model in context.sky.of_type(Klobuchar)}
    nequick = next(context.sky.of_type(NeQuick), None)
    worldwide = klobuchars.get(System.GPS)
    if not is_near_japan(context.place):
        klobuchars.pop(System.QZSS, None)

    # GPS and Galileo each have a field. The other systems share one, the additional model.
    own_field: list[Klobuchar | NeQuick] = []
    wishes: dict[System, Klobuchar] = {}
    for part in parts:
        if part.system is System.GPS and worldwide:
            own_field.append(worldwide)
        elif part.system is System.GALILEO and nequick and part.nequick:
            own_field.append(nequick)
        elif part.klobuchar and (wish := klobuchars.get(part.system, worldwide)):
            wishes[part.system] = wish
        else:
            yield Omission(part.system, Element.IONOSPHERE, _NO_MODEL)
    unmet = [model for model in wishes.values() if model not in own_field]
    # The worldwide model serves everyone, and the regional one is the better near Japan.
    preference = [System.GPS, System.QZSS if context.place else System.BDS, System.BDS, System.QZSS]
    additional = min(unmet, key=lambda model: preference.index(model.system), default=None)
    for system, wish in wishes.items():
        if additional and wish in unmet and wish is not additional:
            reason = f"a delivery holds one additional model, and has that of {additional.system}"
            yield Omission(system, Element.IONOSPHERE, reason)

    for model in own_field + ([additional] if additional else []):
        try:
            yield Piece(model.system, Element.IONOSPHERE, _body(model, model is additional))
        except DoesNotFit as error:
            yield Omission(model.system, Element.IONOSPHERE, str(error))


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
