"""A delivery as JSON, the same over HTTP and on the command line."""

import json
from collections.abc import Iterable
from typing import Any

from ..rrlp.codec import decode
from ..rrlp.dialects import Dialect
from ..rrlp.json_form import to_json
from ..rrlp.pcap import pcap_file
from ..rrlp.results import describe_result
from .delivery import Delivery
from .dialects.draft.results import describe_draft_result
from .entries import Omission
from .request import AIR_SECONDS

_OMISSION = '{"system": "%s", "element": "%s", "reason": %s}'
_quoted = json.encoder.encode_basestring_ascii


def delivery_json(delivery: Delivery, decoded: bool = False) -> dict[str, Any]:
    document: dict[str, Any] = {
        "time": delivery.snapshot.leaps.iso(delivery.time),
        "simulated": delivery.snapshot.simulated,
        "pdus": [pdu.hex() for pdu in delivery.pdus],
        "omitted": omissions_json(delivery.omitted),
    }
    if delivery.result is not None:
        is_draft = delivery.request.dialect is Dialect.DRAFT_R7
        describe = describe_draft_result if is_draft else describe_result
        document["result"] = describe(delivery.result)
    if decoded:
        codec = delivery.request.dialect.codec
        document["decoded"] = [to_json(decode(pdu, codec), codec) for pdu in delivery.pdus]
    return document


def plain_json(delivery: Delivery) -> bytes:
    """`delivery_json` as text. Names, times and hex need no escaping, so they are just joined."""
    if not delivery.pdus:
        return json.dumps(delivery_json(delivery)).encode()
    snapshot = delivery.snapshot
    time, simulated = snapshot.leaps.iso(delivery.time), "true" if snapshot.simulated else "false"
    pdus = '", "'.join(map(bytes.hex, delivery.pdus))
    head = f'"time": "{time}", "simulated": {simulated}, "pdus": ["{pdus}"]'
    omitted = ", ".join([_OMISSION % (*o[:2], _quoted(o.reason)) for o in delivery.omitted])
    return f'{{{head}, "omitted": [{omitted}]}}'.encode()


def omissions_json(omitted: Iterable[Omission]) -> list[dict[str, str]]:
    return [{"system": o.system, "element": o.element, "reason": o.reason} for o in omitted]


def describe_contents(delivery: Delivery) -> list[list[str]]:
    """For each PDU, phrases such as `gps navigation G05 G07`."""
    described = []
    for segment in delivery.segments:
        phrases: dict[str, list[str]] = {}
        for part in segment.parts:
            for entry in (part, *(other for other in part.attached if not other.satellite)):
                title = " ".join(filter(None, (entry.system, entry.element))) or "carried over"
                words = phrases.setdefault(title, [title])
                words += [str(entry.satellite)] if entry.satellite else []
        described.append([" ".join(words) for words in phrases.values()])
    return described + [["the request"]] * (len(delivery.pdus) - len(described))


def air_seconds(delivery: Delivery) -> float:
    """An estimate of the time that the assistance takes to reach a handset."""
    return len(delivery.segments) * (delivery.request.segment_seconds or AIR_SECONDS)


def capture(delivery: Delivery) -> bytes:
    """A pcap file, in which each PDU has the time of its sending."""
    first, step = delivery.snapshot.leaps.to_utc(delivery.time), delivery.request.segment_seconds
    return pcap_file((first.timestamp() + n * step, pdu) for n, pdu in enumerate(delivery.pdus))
