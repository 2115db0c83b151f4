"""The draft dialect on each route that takes it."""

import pytest

from tests.judges import pycrate

QUERY = "?dialect=draft-r7&time=2030-05-17T12:00:00Z"
# The flags lie where the released standard has other fields.
REQUEST = {
    "referenceNumber": 5,
    "component": {
        "msrPositionReq": {
            "positionInstruct": {
                "methodType": {"msBased": 20},
                "positionMethod": "gps",
                "measureResponseTime": 4,
                "useMultipleSets": "oneSet",
            },
            "rel5-MsrPosition-Req-extension": {
                "extended-reference": {"smlc-code": 9, "transaction-ID": 77}
            },
            "rel7-MsrPosition-Req-extension": {
                "ganssPositionMethod": ["galileo"],
                "ganssCarrierPhaseMeasurementRequest": None,
            },
        }
    },
}


async def answer(client, document, query=""):
    encoded = await client.post("/v1/encode?dialect=draft-r7", json=document)
    pdu = (await encoded.json())["pdu"]
    assert await (await client.post("/v1/decode?dialect=draft-r7", data=pdu)).json() == document
    return pdu, await (await client.post(f"/v1/rrlp{QUERY}&decode=true{query}", data=pdu)).json()


async def test_a_position_request_comes_back_after_its_assistance(client):
    pdu, reply = await answer(client, REQUEST, "&lat=55&lon=8")
    *segments, last = reply["decoded"]
    assert (reply["pdus"][-1], last) == (pdu, REQUEST)
    assert "toeMSB" in str(segments)
    assert "gps-AssistData" not in str(segments)
    for segment in segments:
        body = segment["component"]["assistanceData"]
        assert (segment["referenceNumber"], body["moreAssDataToBeSent"]) == (
            5,
            "moreMessagesOnTheWay",
        )
        assert body["rel5-AssistanceData-Extension"]["extended-reference"]["transaction-ID"] == 77


async def test_an_order_keeps_its_flags_and_its_location(client):
    common = {"ganssRefLocation": {"threeDLocation": "904e38e305b05b0032202000304a"}}
    header = {"ganssCommonAssistData": common, "ganssGenericAssistDataList": [{}]}
    extension = {
        "ganss-AssistData": {"ganss-controlHeader": header},
        "ganssTODGSMTimeAssociationMeasurementRequest": None,
    }
    order = {"assistanceData": {"rel7-AssistanceData-Extension": extension}}
    query = "&elements=reference_location"
    _, reply = await answer(client, {"referenceNumber": 1, "component": order}, query)
    del header["ganssGenericAssistDataList"]
    order["assistanceData"]["moreAssDataToBeSent"] = "noMoreMessages"
    assert reply["decoded"] == [{"referenceNumber": 1, "component": order}]


async def test_a_result_is_described_but_its_measurements_stay_numbers(client):
    fix = {"fixType": 0, "posData": ["galileo"], "ganssTimeID": 0, "posEstimate": "00400000200000"}
    signal = {"svID": 3, "cNo": 40, "mpathDet": "low", "codePhase": 7, "codePhaseRMSError": 2}
    sets = [{"ganss-SgnTypeList": [{"ganssSignalID": 12, "ganss-SgnList": [signal]}]}]
    extension = {"ganssLocationInfo": fix, "ganssMeasureInfo": {"ganssMsrSetList": sets}}
    response = {"msrPositionRsp": {"rel-7-MsrPosition-Rsp-Extension": extension}}
    _, reply = await answer(client, {"referenceNumber": 1, "component": response})
    position, measured = reply["result"]["position"], reply["result"]["ganss_measurements"]
    assert (position["lat"], position["lon"]) == pytest.approx((45, 45), abs=1e-4)
    assert measured["ganssMsrSetList"] == sets
    assert "neither scales" in measured["unreadable"]


async def test_gps_alone_can_be_read_by_a_released_handset(client):
    reply = await (await client.post(f"/v1/rrlp{QUERY}", data="400178a8")).json()
    assert len(reply["pdus"]) > 5
    for pdu in map(bytes.fromhex, reply["pdus"]):
        assert pycrate.encode(pycrate.decode(pdu)) == pdu


async def test_every_system_means_the_two_that_the_draft_has(client):
    reply = await (await client.post("/v1/assistance", json={"dialect": "draft-r7"})).json()
    assert {omission["system"] for omission in reply["omitted"]} == {"gps", "galileo"}


async def test_capabilities_are_from_a_later_release(client):
    body = {"extended-reference": {"smlc-code": 1, "transaction-ID": 1}, "posCapabilities": {}}
    pdu = pycrate.encode({"referenceNumber": 1, "component": ("posCapabilityRsp", body)})
    response = await client.post(f"/v1/rrlp{QUERY}", data=pdu.hex())
    assert response.status == 400
    assert "later release" in (await response.json())["error"]["message"]
