"""Requests for assistance in every form that the first release took over HTTP."""

import json
import math
from datetime import datetime, timedelta
from urllib.parse import urlencode

from smlc.assistance.request import Element
from smlc.per.bits import named_bits
from smlc.rrlp.codec import encode
from smlc.rrlp.messages import Reference, message
from smlc.rrlp.position_requests import SYSTEMS, position_request
from smlc.rrlp.requested import RequestedGps, encode_requested_gps

_MODELS = [
    {"qzss": {"navigation": "cnav"}},
    {"qzss": {"almanac": "reduced"}, "modernized_gps": {"almanac": "nav"}},
    {"bds": {"almanac": "midi"}},
]


def random_request(chance, start, seconds, near=None):
    """A path with its query, and a body. The time lies within `seconds` after `start`."""
    time = datetime.fromisoformat(start) + timedelta(seconds=round(chance.uniform(0, seconds), 3))
    query = {"time": time.isoformat(), **_place(chance, near)}
    if chance.random() < 0.5:
        some = chance.sample(list(Element), chance.randint(1, 6))
        query["elements"] = chance.choice(["all", ",".join(some), ",".join(some)])
    if chance.random() < 0.3:
        query["max_pdu"] = chance.choice([0, 0, 60, 150, 200, 1000])
    systems = chance.sample(SYSTEMS, chance.choice([1, 1, 2, 2, 3, 4, 7]))
    reference = Reference(chance.randrange(8), chance.choice([None, (9, chance.randrange(2**18))]))
    if chance.random() < 0.5:
        return f"/v1/rrlp?{urlencode(query)}", encode(_pdu(chance, reference, systems)).hex()
    options = {"systems": systems, "method": chance.choice(["ms_based", "ms_assisted"])}
    if chance.random() < 0.3:
        options["models"] = chance.choice(_MODELS)
    elif chance.random() < 0.4:
        options |= {"dialect": "draft-r7", "systems": chance.choice([None, ["galileo"], systems])}
    return f"/v1/assistance?{urlencode(query)}", json.dumps(options)


def _place(chance, near):
    if chance.random() < 0.1:
        return {}
    anywhere = math.degrees(math.asin(chance.uniform(-1, 1))), chance.uniform(-180, 180)
    place = dict(
        zip(("lat", "lon"), near or chance.choice([anywhere] * 3 + [(35, 139)]), strict=True)
    )
    if chance.random() < 0.5:
        place["alt"] = chance.uniform(-100, 4000)
    if chance.random() < 0.4:
        place["uncertainty"] = chance.choice([0, 35_000, 400_000, 1_500_000])
    return place


def _pdu(chance, reference, systems):
    def bits(count):
        return named_bits([bit for bit in range(count) if chance.random() < 0.7], count)

    match chance.choice(["request"] * 4 + ["capabilities"] * 2 + ["lacking", "assistance"]):
        case "request":
            body = position_request(systems)
            if chance.random() < 0.5:
                body["positionInstruct"]["methodType"] = "msAssisted", {}
            return message(reference, "msrPositionReq", body)
        case "capabilities":
            names = [{"ganssID": n - 2} if n > 1 else {} for n in map(SYSTEMS.index, systems) if n]
            abilities, support = {"nonGANSSpositionMethods": bits(5)}, {"gpsAssistance": bits(12)}
            if names:
                abilities["gANSSPositionMethods"] = [
                    name | {"gANSSSignals": bits(4), "sbasID": bits(4)} for name in names
                ]
                support["gANSSAssistanceSet"] = {
                    "commonGANSSAssistance": bits(6),
                    "specificGANSSAssistance": [n | {"gANSSAssistance": bits(13)} for n in names],
                }
            body = {"posCapabilities": abilities, "assistanceSupported": support}
            return message(Reference(reference.number, (1, 2)), "posCapabilityRsp", body)
        case "lacking":
            wanted = frozenset(chance.sample(["almanac", "utc", "navigation", "acquisition"], 3))
            needs = {"gpsAssistanceData": encode_requested_gps(RequestedGps(wanted))}
            error = {"locErrorReason": "gpsAssDataMissing", "additionalAssistanceData": needs}
            return message(reference, "msrPositionRsp", {"locationError": error})
    carried = {
        "referenceAssistData": {"bcchCarrier": 5, "bsic": 7, "timeSlotScheme": "equalLength"},
        "rel98-AssistanceData-Extension": {"gpsTimeAssistanceMeasurementRequest": None},
        "rel7-AssistanceData-Extension": {"ganssCarrierPhaseMeasurementRequest": None},
    }
    return message(reference, "assistanceData", carried)
