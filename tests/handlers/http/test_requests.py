"""Each row of the table of request PDUs. pycrate writes the requests and reads the replies."""

import pytest

from smlc.assistance.options import Options
from smlc.feeds.simulated import simulated_records
from tests.judges import pycrate
from tests.judges.handset import SYSTEMS, Received
from tests.outside import recording
from tests.serving import service_of, utc_of

HERE = "lat=55.49&lon=8.46&time=2026-03-04T12:00:00Z"
EXTENDED = {"extended-reference": {"smlc-code": 5, "transaction-ID": 4711}}
INSTRUCTION = {"positionMethod": "gps", "measureResponseTime": 5, "useMultipleSets": "oneSet"}
SYDNEY = {"threeDLocation": bytes.fromhex("90b0325c6b86d0001414140032" + "44")}
REFERENCE_BTS = {"bcchCarrier": 871, "bsic": 63, "timeSlotScheme": "equalLength"}


def pdu(name, body, number=3):
    return pycrate.encode({"referenceNumber": number, "component": (name, body)}).hex()


def position_request(method=("msBased", 30), fields=None, **instruction):
    instruct = INSTRUCTION | {"methodType": method} | instruction
    return pdu("msrPositionReq", {"positionInstruct": instruct} | (fields or {}))


async def order(client, request, query=HERE):
    response = await client.post(f"/v1/rrlp?{query}", data=request)
    reply = await response.json()
    assert response.status == 200, reply
    return reply, Received(reply["pdus"])


def systems_in(received):
    return {SYSTEMS[generic.get("ganssID")] for generic in received.generics}


async def test_a_position_request_comes_back_last_behind_its_assistance(client):
    request = "410128d8260804002a0004400c"
    reply, received = await order(client, request)
    assert reply["pdus"][-1] == request
    assert (reply["time"], reply["simulated"]) == ("2026-03-04T12:00:00Z", True)
    assert {s["moreAssDataToBeSent"] for s in received.segments} == {"moreMessagesOnTheWay"}
    extension = received.messages[-1]["component"][1]["rel5-MsrPosition-Req-extension"]
    assert all(s["rel5-AssistanceData-Extension"] == extension for s in received.segments)
    assert {message["referenceNumber"] for message in received.messages} == {2}
    assert max(len(segment) // 2 for segment in reply["pdus"]) <= 242
    assert len(received.navigation("gps")) >= 6
    assert len(received.navigation("galileo")) >= 6
    assert {"referenceTime", "refLocation", "ionosphericModel", "utcModel"} <= received.gps.keys()
    assert "ganssRefLocation" not in received.common


async def test_ms_assisted_gets_no_navigation_model(client):
    _, received = await order(client, position_request(("msAssisted", {})))
    assert "referenceTime" in received.gps
    assert not {"navigationModel", "refLocation", "ionosphericModel"} & received.gps.keys()


async def test_an_e_otd_request_needs_no_assistance(client):
    request = position_request(positionMethod="eotd", fields={"referenceAssistData": REFERENCE_BTS})
    assert (await order(client, request))[0]["pdus"] == [request]


async def test_a_location_in_the_pdu_is_used_and_sent_once(client):
    fields = {"gps-AssistData": {"controlHeader": {"refLocation": SYDNEY}}}
    reply, received = await order(client, position_request(fields=fields), "time=2026-03-04")
    _, by_query = await order(client, position_request(), "time=2026-03-04&lat=-33.89&lon=151.21")
    assert received.gps["refLocation"] == SYDNEY
    assert received.navigation("gps") == by_query.navigation("gps")
    assert reply["pdus"][-1] == position_request()


@pytest.mark.parametrize(
    ("request_hex", "gps", "ganss"),
    [("2500110442100180", False, {"glonass"}), ("2400", True, set(SYSTEMS.values()))],
)
async def test_assistance_data_names_its_systems(client, request_hex, gps, ganss):
    _, received = await order(client, request_hex)
    assert (bool(received.gps), systems_in(received)) == (gps, ganss)
    assert len(received.segments) == len(received.messages)
    assert received.segments[-1]["moreAssDataToBeSent"] == "noMoreMessages"


async def test_e_otd_fields_and_flags_carry_over_once(client):
    carried = {
        "referenceAssistData": REFERENCE_BTS,
        "rel98-AssistanceData-Extension": {"gpsTimeAssistanceMeasurementRequest": 0},
    }
    body = carried | {
        "gps-AssistData": {"controlHeader": {}},
        "rel5-AssistanceData-Extension": EXTENDED,
        "rel7-AssistanceData-Extension": {"ganssCarrierPhaseMeasurementRequest": 0},
    }
    _, received = await order(client, pdu("assistanceData", body))
    assert {name: received.body[name] for name in carried} == carried
    assert "ganssCarrierPhaseMeasurementRequest" in received.body["rel7-AssistanceData-Extension"]
    assert received.generics == []


async def test_elements_replace_the_defaults(client):
    reply, received = await order(client, "400178a8", f"{HERE}&elements=utc,ionosphere&max_pdu=0")
    assert received.gps.keys() == {"utcModel", "ionosphericModel", "realTimeIntegrity"}
    assert (len(reply["pdus"]), reply["omitted"]) == (2, [])


def lacking(octets):
    error = {
        "locErrorReason": "gpsAssDataMissing",
        "additionalAssistanceData": {"gpsAssistanceData": octets},
    }
    return pdu("msrPositionRsp", {"locationError": error})


async def test_a_handset_gets_what_it_lacks_less_what_it_holds(client):
    _, everything = await order(client, lacking(bytes([0x48, 0])))
    assert everything.gps.keys() == {"navigationModel", "referenceTime", "realTimeIntegrity"}
    name, held = next(iter(everything.navigation("gps").items()))
    week, hours = 2408 % 1024, held["ephemToe"] * 16 // 3600
    for its_week, is_sent in ((week, False), (week - 1, True)):
        dated = [0x08, 0, its_week >> 8 << 6, its_week & 0xFF, hours, 0x14]
        octets = bytes([*dated, int(name[1:]) - 1, held["ephemIODC"]])
        _, received = await order(client, lacking(octets))
        assert (name in received.navigation("gps")) is is_sent
        assert len(received.navigation("gps")) == len(everything.navigation("gps")) - (not is_sent)


async def test_a_real_handsets_made_up_holdings_are_not_believed(client):
    _, received = await order(client, recording("rrlp/ms_rsp_assdata_missing.hex").read_text())
    _, cold = await order(client, "400178a8")
    assert received.navigation("gps") == cold.navigation("gps")


def bits(*positions):
    length = max(positions) + 1
    return sum(1 << (length - 1 - position) for position in positions), length


async def test_capabilities_shape_the_assistance(client):
    methods = [
        {"gANSSPositioningMethodTypes": bits(1), "gANSSSignals": bits(0)},
        {"ganssID": 2, "gANSSPositioningMethodTypes": bits(1), "gANSSSignals": bits(0, 2)},
    ]
    assistance = [{"gANSSAssistance": bits(4, 5)}, {"ganssID": 2, "gANSSAssistance": bits(4, 10)}]
    choice = {"ganssID": 2, "ganssClockModelChoice": bits(2), "gannsOrbitModelChoice": bits(2)}
    body = EXTENDED | {
        "posCapabilities": {"nonGANSSpositionMethods": bits(3), "gANSSPositionMethods": methods},
        "assistanceSupported": {
            "gpsAssistance": bits(2, 3, 8),
            "gANSSAssistanceSet": {
                "commonGANSSAssistance": bits(0, 4),
                "specificGANSSAssistance": assistance,
            },
            "gANSSAdditionalAssistanceChoices": [choice],
        },
    }
    _, received = await order(
        client, pdu("posCapabilityRsp", body), "lat=35.7&lon=139.8&time=2026-03-04"
    )
    assert received.gps.keys() == {"navigationModel", "ionosphericModel", "realTimeIntegrity"}
    assert "ganssIonosphericModel" not in received.common
    assert received.generic("galileo").keys() == {"ganssNavigationModel", "ganssUTCModel"}
    assert {len(e["ganssClockModel"][1]) for e in received.navigation("galileo").values()} == {1}
    assert received.navigation("qzss")["J02"]["ganssOrbitModel"][0] == "cnavKeplerianSet"
    assert received.generic("qzss")["ganssAddUTCModel"][0] == "utcModel2"

    body["assistanceNeeded"] = {"gpsAssistanceData": bytes([0x06, 0])}  # UTC and ionosphere
    _, received = await order(client, pdu("posCapabilityRsp", body))
    assert received.gps.keys() == {"ionosphericModel", "realTimeIntegrity"}
    assert received.generics == []


@pytest.mark.parametrize(
    ("name", "body", "expected"),
    [
        ("assistanceDataAck", 0, "assistanceDataAck"),
        ("protocolError", {"errorCause": "incorrectData"}, "incorrectData"),
        (
            "msrPositionRsp",
            {
                "locationInfo": {
                    "refFrame": 1,
                    "fixType": 1,
                    "posEstimate": SYDNEY["threeDLocation"],
                }
            },
            "-33.88",
        ),
    ],
)
async def test_a_result_is_decoded_and_needs_no_answer(client, name, body, expected):
    reply, _ = await order(client, pdu(name, body))
    assert reply["pdus"] == []
    assert expected in str(reply["result"])


def capabilities(method, **support):
    body = EXTENDED | {"posCapabilities": {"gANSSPositionMethods": [method]}}
    return pdu("posCapabilityRsp", body | ({"assistanceSupported": support} if support else {}))


async def test_a_handset_gets_only_the_sbas_that_it_supports(client):
    gagan = {"ganssID": 0, "gANSSSignals": bits(0), "sbasID": bits(3)}
    _, received = await order(client, capabilities(gagan), "")
    assert {generic["sbasID"] for generic in received.generics} == {3}
    assert received.navigation("sbas").keys() == {"S27", "S28"}


def test_a_handset_that_offers_cnav_gets_nav_where_the_store_has_no_other():
    time = 2400 * 604_800
    legacy = [r for r in simulated_records(time, time) if getattr(r, "message", "") == "LNAV"]
    sets = {
        "commonGANSSAssistance": bits(0),
        "specificGANSSAssistance": [{"ganssID": 2, "gANSSAssistance": bits(4)}],
    }
    choice = {"ganssID": 2, "ganssClockModelChoice": bits(2), "gannsOrbitModelChoice": bits(2)}
    request = capabilities(
        {"ganssID": 2, "gANSSSignals": bits(0)},
        gANSSAssistanceSet=sets,
        gANSSAdditionalAssistanceChoices=[choice],
    )
    delivery = service_of(legacy).answer(bytes.fromhex(request), Options(time=utc_of(time)))
    assert (
        Received(delivery.pdus).navigation("qzss")["J02"]["ganssOrbitModel"][0] == "navKeplerianSet"
    )


async def test_ms_assisted_glonass_comes_with_its_channels(client):
    reply = await client.post(f"/v1/assistance?{HERE}&systems=glonass&method=ms_assisted")
    glonass = Received((await reply.json())["pdus"]).generic("glonass")
    acquired = glonass["ganssRefMeasurementAssist"]["ganssRefMeasAssistList"]
    assert {e["svID"] for e in acquired} == {e["svID"] for e in glonass["ganssAuxiliaryInfo"][1]}
