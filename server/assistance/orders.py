"""WorkQueue each way of asking into an `Order`.

In the standard only the SMLC sends Measure Position Request and Assistance Data. Here a client
sends one as an order, and gets it back filled in and ready to relay to the handset.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from ..gnss.satellites import System
from ..rrlp.codec import Tree
from ..rrlp.dialects import Dialect
from ..rrlp.messages import Reference, message
from ..rrlp.position_requests import systems_of
from ..rrlp.procedure_api import Need
from ..rrlp.requested import parse_requested_gps
from ..rrlp.tasks import additional_assistance, task_in
from ..rrlp.template import REFERENCE_SLOTS, Template
from . import capabilities
from .numbering import system_of
from .options import (
    ALMANAC_MODELS,
    NAVIGATION_MODELS,
    AssistanceRequest,
    AssistanceSettings,
    ModelChoice,
)
from .pieces import Piece, ganss_header, generic_entries
from .place import Place
from .request import (
    FOREIGN_ELEMENTS,
    CorrectionGoal,
    Element,
    Request,
    RequestError,
    SystemRequest,
    exists,
)

_RELEASE_7 = {
    "msrPositionReq": "rel7-MsrPosition-Req-extension",
    "assistanceData": "rel7-AssistanceData-Extension",
}
# What the server writes into Assistance Data. Whatever else an order holds is carried over.
_OURS = ("gps-AssistData", "ganss-AssistData", "add-GPS-AssistData")
_OURS_PER_SEGMENT = ("moreAssDataToBeSent", "rel5-AssistanceData-Extension")


class Order(NamedTuple):
    request: Request
    reference: Reference
    place: Place | None = None
    carried: Piece | None = None  # goes into the Assistance Data unchanged
    position_request: Template | None = None  # follows the assistance


def asks_for_assistance(pdu: Tree) -> bool:
    """False for a handset's result, acknowledgement or protocol error."""
    name, body = pdu["component"]
    if name == "msrPositionRsp":
        return additional_assistance(body) is not None
    return name not in ("assistanceDataAck", "protocolError")


class OrderDesk(NamedTuple):
    settings: AssistanceSettings
    in_store: tuple[System, ...]  # what "every system" means at the moment
    # From the options beside the request:
    elements: tuple[Element, ...] | None
    max_pdu: int | None
    dialect: Dialect

    def from_json(self, asked: AssistanceRequest) -> Order:
        systems = dict.fromkeys(asked.systems or self.in_store)
        parts = [
            _with_models(part, asked.models.get(part.system))
            for part in self._parts(systems, ms_based=asked.method == "ms_based")
        ]
        extended = asked.extended_reference
        numbers = (extended.smlc_code, extended.transaction_id) if extended else None
        return Order(self._request(parts), Reference(asked.reference_number, numbers))

    def from_pdu(self, pdu: Tree) -> Order:
        if (task := task_in(pdu, busy=False)) is None:
            raise RequestError(f"{pdu['component'][0]} asks the server for nothing")
        order = self.from_need(Need(task, task.reference, task.request, None, task.needed, False))
        if task.request is None:
            return order
        final = message(task.reference, "msrPositionReq", task.request)
        template = Template.of(final, REFERENCE_SLOTS, self.dialect.codec)
        return order._replace(position_request=template)

    def from_need(self, need: Need) -> Order:
        """One round of a procedure. The position request is the procedure's to send."""
        name, body = need.task.origin["component"] if need.task.origin else ("", {})
        handset = body if name == "posCapabilityRsp" else need.capabilities
        if need.request is not None:
            ms_based = need.request["positionInstruct"]["methodType"][0].startswith("msBased")
            parts = self._parts(map(System, systems_of(need.request)), ms_based)
        elif handset is not None:
            methods = capabilities.supported_systems(handset)
            parts = [part for s in methods for part in self._parts([s], ms_based=methods[s])]
        else:
            parts = self._parts(_named_systems(body) or self.in_store)
        if need.needed is not None:
            parts = self._lacking(need.needed, parts)
        if handset is not None:
            parts = list(capabilities.shape(parts, handset))
        if need.gps_only:
            parts = [part for part in parts if part.system is System.GPS]
        carried = _carried(body) if name == "assistanceData" else None
        place = _place_in(name, body) if name in _RELEASE_7 else None
        return Order(self._request(parts), need.reference, place, carried)

    def _lacking(self, needed: Tree, defaults: list[SystemRequest]) -> list[SystemRequest]:
        """The GANSS octets are not read: their presence asks for the default set."""
        parts = []
        if "gpsAssistanceData" in needed:
            asked = parse_requested_gps(needed["gpsAssistanceData"])
            wanted = self._named or [e for e in Element if e in asked.wanted]
            parts.append(SystemRequest(System.GPS, frozenset(wanted), held=asked))
        if "ganssAssistanceData" in needed:
            parts += [part for part in defaults if part.system is not System.GPS]
        return parts

    def _parts(self, systems: Iterable[System], ms_based: bool = True) -> list[SystemRequest]:
        defaults = self.settings.ms_based if ms_based else self.settings.ms_assisted
        defaults, named = self._native(defaults), self._named
        systems = list(systems)
        # An element that was named, but exists for none of the systems, stays to be reported.
        nowhere = {e for e in named or () if not any(exists(e, system) for system in systems)}
        return [
            SystemRequest(
                s, frozenset(e for e in named or defaults if exists(e, s) or e in nowhere)
            )
            for s in systems
        ]

    @property
    def _named(self) -> tuple[Element, ...] | None:
        is_all = self.elements is not None and set(self.elements) == set(Element)
        return self._native(Element) if is_all else self.elements

    def _native(self, elements: Iterable[Element]) -> tuple[Element, ...]:
        return tuple(e for e in elements if e not in FOREIGN_ELEMENTS[self.dialect])

    def _request(self, parts: Iterable[SystemRequest]) -> Request:
        settings = self.settings
        max_pdu = settings.max_pdu if self.max_pdu is None else self.max_pdu
        goal = CorrectionGoal(settings.correction_accuracy, settings.correction_hours)
        return Request(tuple(parts), max_pdu, self.dialect, settings.data_bit_lead, goal)


def _with_models(part: SystemRequest, choice: ModelChoice | None) -> SystemRequest:
    if choice is None:
        return part
    return replace(
        part,
        navigation_model=NAVIGATION_MODELS.get(choice.navigation or ""),
        almanac_models=(ALMANAC_MODELS[choice.almanac],) if choice.almanac else (),
    )


def _named_systems(body: Tree) -> list[System]:
    ganss = [system_of(entry.get("ganssID")) for entry in generic_entries(body)]
    return [System.GPS] * ("gps-AssistData" in body) + list(dict.fromkeys(ganss))


def _place_in(name: str, body: Tree) -> Place | None:
    gps = body.get("gps-AssistData", {}).get("controlHeader", {})
    common = ganss_header(body.get(_RELEASE_7[name], {})).get("ganssCommonAssistData", {})
    location = gps.get("refLocation") or common.get("ganssRefLocation")
    return Place.from_shape(location["threeDLocation"]) if location else None


def _carried(body: Tree) -> Piece | None:
    name = _RELEASE_7["assistanceData"]
    flags = {key: value for key, value in body.get(name, {}).items() if key not in _OURS}
    carried = {
        key: value for key, value in body.items() if key not in (*_OURS, *_OURS_PER_SEGMENT, name)
    }
    carried |= {name: flags} if flags else {}
    return Piece(None, None, carried) if carried else None
