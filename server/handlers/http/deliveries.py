"""The routes that return assistance."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, Literal, NamedTuple

from aiohttp import web
from pydantic import Field

from ...assistance.delivery import Delivery
from ...assistance.faults import Fault, Faults, with_faults
from ...assistance.options import AssistanceRequest, Model, Options
from ...assistance.report import delivery_json, describe_contents, plain_json
from ...assistance.service import Service
from ...rrlp.codec import DecodeError, decode
from ...rrlp.json_form import to_json
from ...rrlp.pcap import pcap_file
from ..connections.framing import frame
from .errors import error_response
from .keys import FAULTS_ENABLED, SERVICE
from .metrics import SEGMENTS
from .parameters import read_object, take, with_location
from .reading import BINARY, read_pdu

PCAP = "application/vnd.tcpdump.pcap"


class Presentation(Model):
    decode: bool = Field(default=False, description="Add each message, decoded")


class DeliveryPresentation(Presentation):
    describe: bool = Field(default=False, description="Add what each PDU holds, and their limit")
    format: Literal["json", "pcap"] = Field(default="json", description="pcap: a capture file")


class _Extras(NamedTuple):
    shown: DeliveryPresentation
    faults: Faults


_PLAIN = _Extras(DeliveryPresentation(), Faults())


async def rrlp(request: web.Request) -> web.Response:
    options, extras = _pdu_options(request.rel_url.raw_query_string)
    octets = await read_pdu(request)
    if extras is _PLAIN:
        return _plain_reply(request, request.app[SERVICE].answer(octets, options))
    return _reply(request, lambda service: service.answer(octets, options), options, extras)


async def assistance(request: web.Request) -> web.Response:
    query, extras = _split_extras(request.rel_url.raw_query_string)
    options = AssistanceRequest.model_validate(await read_object(request) | query)
    if extras is _PLAIN:
        return _plain_reply(request, request.app[SERVICE].assist(options))
    return _reply(request, lambda service: service.assist(options), options, extras)


@lru_cache(maxsize=4096)
def _pdu_options(query_string: str) -> tuple[Options, _Extras]:
    query, extras = _split_extras(query_string)
    return Options.model_validate(query), extras


def _split_extras(query_string: str) -> tuple[dict[str, Any], _Extras]:
    query = with_location(query_string)
    if query.keys() <= AssistanceRequest.model_fields.keys():
        return query, _PLAIN
    return query, _Extras(take(DeliveryPresentation, query), take(Faults, query))


def _plain_reply(request: web.Request, delivery: Delivery) -> web.Response:
    if BINARY in request.headers.get("Accept", ""):
        return _binary(delivery, frame(delivery.pdus), BINARY)
    return _counted(
        web.Response(body=plain_json(delivery), content_type="application/json"), delivery
    )


def _reply(
    request: web.Request, build: Callable[[Service], Delivery], options: Options, extras: _Extras
) -> web.Response:
    service, (shown, asked) = request.app[SERVICE], extras
    if asked != _PLAIN.faults and not request.app.get(FAULTS_ENABLED):
        return error_response(403, "faults_disabled", "faults are off: set SMLC_FAULTS=true")
    delivery, faults = with_faults(asked, service, build)
    if shown.format == "pcap":
        sent = delivery.snapshot.leaps.to_utc(delivery.time)
        capture = pcap_file((sent.timestamp(), pdu) for pdu in delivery.pdus)
        response = _binary(delivery, capture, PCAP, faults)
        name = f"rrlp-{sent:%Y%m%dT%H%M%SZ}.pcap"
        response.headers["Content-Disposition"] = f'attachment; filename="{name}"'
        return response
    if BINARY in request.headers.get("Accept", ""):
        return _binary(delivery, frame(delivery.pdus), BINARY, faults)
    document = delivery_json(delivery, shown.decode and not asked.fault_truncate)
    if shown.decode and asked.fault_truncate:
        document["decoded"] = [_decoded_if_whole(delivery, pdu) for pdu in delivery.pdus]
    if shown.describe:
        limit = service.settings.max_pdu if options.max_pdu is None else options.max_pdu
        document |= {"contents": describe_contents(delivery), "max_pdu": limit}
    if faults:
        document["faults"] = [fault._asdict() for fault in faults]
    return _counted(web.json_response(document), delivery)


def _binary(
    delivery: Delivery, body: bytes, content_type: str, faults: Sequence[Fault] = ()
) -> web.Response:
    headers = {
        "X-Smlc-Simulated": str(delivery.snapshot.simulated).lower(),
        "X-Smlc-Omitted": str(len(delivery.omitted)),
    }
    if faults:
        headers["X-Smlc-Faults"] = ", ".join(fault.fault for fault in faults)
    return _counted(web.Response(body=body, content_type=content_type, headers=headers), delivery)


def _counted(response: web.Response, delivery: Delivery) -> web.Response:
    response[SEGMENTS] = len(delivery.segments)
    return response


def _decoded_if_whole(delivery: Delivery, pdu: bytes) -> dict[str, Any] | None:
    codec = delivery.dialect.codec
    try:
        return to_json(decode(pdu, codec), codec)
    except DecodeError:
        return None
