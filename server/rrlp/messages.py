"""Small RRLP messages, and the references that tie an answer to its question."""

from dataclasses import dataclass

from .codec import Tree

MAX_PDU = 242  # octets, clause 2.1

# Where each component keeps the extended reference. Capability messages hold it directly.
RELEASE_5_EXTENSIONS = {
    "msrPositionReq": "rel5-MsrPosition-Req-extension",
    "msrPositionRsp": "rel-5-MsrPosition-Rsp-Extension",
    "assistanceData": "rel5-AssistanceData-Extension",
    "protocolError": "rel-5-ProtocolError-Extension",
}


@dataclass(frozen=True, slots=True)
class Reference:
    """`extended` is (SMLC code, transaction ID). Release 4 has none."""

    number: int
    extended: tuple[int, int] | None = None


def reference_of(pdu: Tree) -> Reference:
    name, body = pdu["component"]
    holder = body.get(RELEASE_5_EXTENSIONS[name]) if name in RELEASE_5_EXTENSIONS else body
    found = (holder or {}).get("extended-reference")
    extended = (found["smlc-code"], found["transaction-ID"]) if found else None
    return Reference(pdu["referenceNumber"], extended)


def message(reference: Reference, component: str, body: Tree) -> Tree:
    """A PDU that carries `body` under `reference`. `body` is not changed."""
    if reference.extended is not None:
        smlc_code, transaction_id = reference.extended
        field = {"extended-reference": {"smlc-code": smlc_code, "transaction-ID": transaction_id}}
        if extension := RELEASE_5_EXTENSIONS.get(component):
            body = body | {extension: body.get(extension, {}) | field}
        else:
            body = body | field
    return {"referenceNumber": reference.number, "component": (component, body)}


def assistance_data(reference: Reference, body: Tree, more: bool) -> Tree:
    flag = "moreMessagesOnTheWay" if more else "noMoreMessages"
    return message(reference, "assistanceData", body | {"moreAssDataToBeSent": flag})


def assistance_data_ack(reference: Reference) -> Tree:
    return {"referenceNumber": reference.number, "component": ("assistanceDataAck", None)}


def protocol_error(reference: Reference, cause: str) -> Tree:
    return message(reference, "protocolError", {"errorCause": cause})
