"""RRC's additional navigation models (TS 25.331 10.3.7.94b, 10.3.7.91e and 10.3.7.91f)."""

from ..assistance.context import Context
from ..assistance.elements.navigation import navigation
from ..assistance.entries import generic_entries, left_out
from ..assistance.request import Element
from ..gnss.ephemeris import GlonassEphemeris, Message
from ..gnss.quantiser import DoesNotFit
from ..gnss.satellites import Satellite
from ..per.bits import bit_string, set_bits
from ..rrlp.codec import Tree
from .fields import FieldTable
from .protocols import Protocol
from .source import InformationElement, Made, grouped

_TYPE_NAME = "UE-Positioning-GANSS-AddNavigationModels-r12"

# By RRC's name for each model, which is RRLP's less any `-r12`.
_MODELS = {
    "navKeplerianSet": FieldTable("NavModel-NAVKeplerianSet"),
    "cnavKeplerianSet": FieldTable("NavModel-CNAVKeplerianSet"),
    "glonassECEF": FieldTable("NavModel-GLONASSecef", sign_and_magnitude=True),
    "sbasECEF": FieldTable("NavModel-SBASecef"),
    "bdsKeplerianSet": FieldTable("NavModel-BDSKeplerianSet"),
    "navClockModel": FieldTable("NAVclockModel"),
    "cnavClockModel": FieldTable("CNAVclockModel"),
    "glonassClockModel": FieldTable("GLONASSclockModel", sign_and_magnitude=True),
    "sbasClockModel": FieldTable("SBASclockModel"),
    "bdsClockModel": FieldTable(
        "BDSclockModel", {"bdsA0": "bdsa0", "bdsA1": "bdsa1", "bdsA2": "bdsa2"}
    ),
}


def navigation_models(context: Context, protocol: Protocol) -> Made:
    groups = yield from grouped(navigation(context))
    indication = {"non-broadcastIndication": "true"} if context.snapshot.simulated else {}
    for (system, provider), entries in groups.items():
        items = []
        for entry in entries:
            assert entry.satellite is not None
            (item,) = generic_entries(entry.body)[0]["ganssNavigationModel"]["ganssSatelliteList"]
            try:
                items.append(_satellite(context, protocol, entry.satellite, item))
            except DoesNotFit as error:
                yield from left_out(system, Element.NAVIGATION, {str(error): [entry.satellite]})
        if items:
            value = {"ganssSatInfoNavList": items, **indication}
            yield InformationElement(_TYPE_NAME, system, value, provider)


def _satellite(context: Context, protocol: Protocol, satellite: Satellite, item: Tree) -> Tree:
    orbit = _model(protocol, *item["ganssOrbitModel"])
    record = context.sky.ephemerides[satellite].get(Message.FDMA)
    if isinstance(record, GlonassEphemeris) and record.m is None:
        del orbit["glonassECEF"]["gloM"]  # RRLP has to send one, known or not
    return {
        "satId": item["svID"],
        "svHealth": bit_string(_health(item), 6),
        "iod": bit_string(item.get("iodMSB", 0) << 10 | item["iod"], 11),
        "ganssClockModel": _model(protocol, *item["ganssClockModel"]),
        "ganssOrbitModel": orbit,
    }


def _model(protocol: Protocol, choice: str, counts: Tree) -> Tree:
    name = choice.removesuffix("-r12")
    return {name: _MODELS[name].fill(protocol.codec, counts)}


def _health(item: Tree) -> int:
    """RRLP's five bits, after its extra one for QZSS L1, or else before a reserved one (note 1)."""
    five = sum(16 >> position for position in set_bits(item["svHealth"]))
    if "svHealthMSB" in item:
        return len(set_bits(item["svHealthMSB"])) << 5 | five
    return five << 1
