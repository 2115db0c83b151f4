"""Reference time (TS 25.453 9.2.2.124) and time models (9.2.2.125, TS 25.433 9.2.1.96)."""

from ..assistance.context import Context
from ..assistance.elements.reference_time import epochs, ganss_time
from ..assistance.elements.time_model import time_model
from ..assistance.entries import Omission, generic_entries
from ..assistance.numbering import GANSS_IDS, TIME_OFFSET_IDS
from ..assistance.request import Element
from ..gnss.quantiser import DoesNotFit
from ..gnss.satellites import System
from ..rrlp.codec import Tree
from .fields import FieldTable
from .protocols import Protocol
from .source import InformationElement, Made, grouped

# Unlike RRLP, PCAP names a time scale by its GANSS ID, and forbids that of SBAS.
_TIME_IDS = GANSS_IDS | {System.SBAS: GANSS_IDS[System.MODERNIZED_GPS]}
_OTHER_SYSTEMS = {number: system.value for system, number in TIME_OFFSET_IDS.items()}

_SHARED_NAMES = {
    "tA0": "ganss-t-a0",
    "tA1": "ganss-t-a1",
    "tA2": "ganss-t-a2",
    "gnssTOID": "gnss-to-id",
    "weekNumber": "ganss-wk-number",
}
_TIME_MODELS = {
    protocol: FieldTable("GANSS-Time-Model", _SHARED_NAMES | {"ganssTimeModelRefTime": name})
    for protocol, name in (
        (Protocol.NBAP, "ganss-time-model-Ref-Time"),
        (Protocol.PCAP, "ganss-time-model-refTime"),
    )
}


def reference_times(context: Context, protocol: Protocol) -> Made:
    for part in context.asking[Element.REFERENCE_TIME]:
        try:
            cycle, day, second = ganss_time(epochs(context)[1], part.system, context.snapshot.leaps)
        except DoesNotFit as error:
            yield Omission(part.system, Element.REFERENCE_TIME, str(error))
            continue
        value: Tree = {"ganssDay": day, "ganssTod": second}
        if part.system in _TIME_IDS:
            value["ganssTimeId"] = {"ganss-ID": _TIME_IDS[part.system]}
        value["ie-Extensions"] = [protocol.extension("GANSS-Day-Cycle", cycle)]
        yield InformationElement("GANSS-Reference-Time", part.system, value)


def time_models(context: Context, protocol: Protocol) -> Made:
    table = _TIME_MODELS[protocol]
    groups = yield from grouped(time_model(context))
    for (system, _), entries in groups.items():
        for entry in entries:
            (generic,) = generic_entries(entry.body)
            (model,), (whole,) = generic["ganssTimeModel"], generic["ganssTimeModel-R10-Ext"]
            other = {"gnssTOID": _OTHER_SYSTEMS[model["gnssTOID"]]}
            value = table.fill(protocol.codec, model | other)
            value["ie-Extensions"] = [protocol.extension("GANSS-Delta-T", whole["deltaT"])]
            yield InformationElement(table.type_name, system, value)
