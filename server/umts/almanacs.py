"""Almanacs (TS 25.433 9.2.1.31F and 9.2.1.89, TS 25.453 9.2.2.114)."""

from ..assistance.context import Context
from ..assistance.elements.almanac import almanac
from ..assistance.entries import Entry, generic_entries, left_out
from ..assistance.request import Element
from ..gnss.quantiser import DoesNotFit
from ..gnss.satellites import SbasProvider, System
from ..per.bits import bit_string
from ..rrlp.codec import Tree
from . import almanac_tables as tables
from .protocols import Protocol
from .source import InformationElement, Made, grouped

_GPS_IN_ROOT, _GPS_LIMIT = 16, 32
_LNAV_DATA_ID = 0b01  # IS-GPS-200 20.3.3.5.1.1

# The element's type, and its field for the week.
_GANSS_NAMES = {
    Protocol.NBAP: ("GANSS-Almanac", "ganss-wk-number"),
    Protocol.PCAP: ("GANSS-AlmanacAndSatelliteHealth", "weekNumber"),
}


def almanacs(context: Context, protocol: Protocol) -> Made:
    groups = yield from grouped(almanac(context))
    for (system, provider), entries in groups.items():
        if system is System.GPS:
            yield from _gps(protocol, entries)
        else:
            yield from _ganss(protocol, system, provider, entries)


def _gps(protocol: Protocol, entries: list[Entry]) -> Made:
    excess = [entry.satellite for entry in entries[_GPS_LIMIT:] if entry.satellite]
    reason = f"the element holds at most {_GPS_LIMIT}"
    yield from left_out(System.GPS, Element.ALMANAC, {reason: excess})
    sources = [entry.body["gps-AssistData"]["controlHeader"]["almanac"] for entry in entries]
    items = [
        tables.GPS.fill(protocol.codec, source["almanacList"][0]) | {"data-id": _LNAV_DATA_ID}
        for source in sources[:_GPS_LIMIT]
    ]
    additional = entries[0].body["rel7-AssistanceData-Extension"]["add-GPS-AssistData"]
    complete = additional["add-GPS-controlHeader"]["gpsAlmanac-R10-Ext"]["completeAlmanacProvided"]
    extensions = [protocol.extension("CompleteAlmanacProvided", complete and not excess)]
    if rest := items[_GPS_IN_ROOT:]:
        extensions.insert(0, protocol.extension("SAT-Info-Almanac-ExtList", rest))
    value = {
        "wna-alm": bit_string(sources[0]["alamanacWNa"], 8),
        "sat-info-almanac": items[:_GPS_IN_ROOT],
        "ie-Extensions": extensions,
    }
    yield InformationElement("GPS-Almanac", System.GPS, value)


def _ganss(
    protocol: Protocol, system: System, provider: SbasProvider | None, entries: list[Entry]
) -> Made:
    header = _header(entries[0])
    items = []
    for entry in entries:
        model, counts = generic_entries(entry.body)[0]["ganssAlmanacModel"]["ganssAlmanacList"][0]
        if model == tables.BDS_MODEL:  # in UMTS each satellite has the toa
            counts = {"bdsAlmToa": header["toa"]} | counts
        try:
            items.append(tables.MODELS[protocol][model].item.fill(protocol.codec, counts))
        except DoesNotFit as error:
            assert entry.satellite is not None
            yield from left_out(system, Element.ALMANAC, {str(error): [entry.satellite]})
    if not items:
        return
    complete = header["completeAlmanacProvided"] and len(items) == len(entries)
    type_name, week = _GANSS_NAMES[protocol]
    value = {
        week: header["weekNumber"],
        "gANSS-AlmanacModel": _model(protocol, model, header, items),
        "ie-Extensions": [protocol.extension("CompleteAlmanacProvided", complete)],
    }
    yield InformationElement(type_name, system, value, provider)


def _header(first: Entry) -> Tree:
    """The fields that belong to no satellite, which RRLP spreads over three releases."""
    (generic,) = generic_entries(first.body)
    outgrown = generic.get("ganssAlmanacModel-R12-Ext", {})
    header: Tree = generic["ganssAlmanacModel"] | generic["ganssAlmanacModel-R10-Ext"]
    return header | {name.removesuffix("-ext"): count for name, count in outgrown.items()}


def _model(protocol: Protocol, model: str, header: Tree, items: list[Tree]) -> tuple[str, Tree]:
    layout = tables.MODELS[protocol][model]
    value = {layout.list_name: items} | ({"t-oa": header["toa"]} if layout.has_toa else {})
    if model == tables.GALILEO_MODEL:
        return "gANSS-keplerianParameters", value | {"iod-a": header["ioda"]}
    return "extension-GANSS-AlmanacModel", protocol.extension(layout.type_name, value, "value")
