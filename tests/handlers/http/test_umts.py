"""The UMTS routes. What the elements hold is judged in tests/assistance/test_umts.py."""

import pytest
from aiohttp.test_utils import TestClient, TestServer

from tests.serving import ESBC, app_of, service_of, simulated_service

TIME = "2026-03-06T13:07:09Z"
MEASURED = "10801b783a0000002a96080000247b1e"  # written by pycrate


def connected(service):
    return TestClient(TestServer(app_of(service)))


@pytest.fixture
async def client():
    async with connected(simulated_service()) as client:
        yield client


async def post(client, status=200, query="", **body):
    response = await client.post(f"/v1/umts{query}", json={"time": TIME, **body})
    assert response.status == status, await response.text()
    return await response.json()


@pytest.mark.parametrize(
    ("protocol", "types", "omitted"),
    [
        (
            "nbap",
            "gps GPS-Almanac, glonass GANSS-Almanac, glonass GANSS-Time-Model",
            [],
        ),
        (
            "pcap",
            "glonass GANSS-AlmanacAndSatelliteHealth, glonass GANSS-Reference-Time,"
            " glonass GANSS-Time-Model",
            ["gps almanac", "gps ionosphere", "gps reference_time", "glonass ionosphere"],
        ),
        ("rrc", "glonass UE-Positioning-GANSS-AddNavigationModels-r12", ["gps navigation"]),
    ],
)
async def test_each_protocol_gives_its_elements_by_default(client, protocol, types, omitted):
    reply = await post(client, protocol=protocol, systems=["gps", "glonass"])
    assert (reply["time"], reply["simulated"]) == (TIME, True)
    assert ", ".join(f"{ie['system']} {ie['type']}" for ie in reply["ies"]) == types
    assert [f"{o['system']} {o['element']}" for o in reply["omitted"]] == omitted


async def test_a_named_element_that_the_protocol_lacks_is_omitted_with_the_reason(client):
    reply = await post(client, protocol="nbap", systems="galileo", elements="almanac,utc")
    reason = "in NBAP we serve only almanac, time_model"
    assert reply["omitted"] == [{"system": "galileo", "element": "utc", "reason": reason}]


async def test_a_location_and_an_integrity_mark_choose_the_satellites(client):
    async def satellites(**options):
        reply = await post(client, query="?decode=true&protocol=rrc", systems="glonass", **options)
        return {item["satId"] for item in reply["ies"][0]["decoded"]["ganssSatInfoNavList"]}

    in_view = await satellites(location=ESBC)
    assert in_view < await satellites()
    await client.put(f"/v1/integrity/R{min(in_view) + 1:02}")
    assert await satellites(location=ESBC) == in_view - {min(in_view)}


async def test_decode_opens_the_containers(client):
    reply = await post(client, query="?decode=true", protocol="nbap", systems="glonass")
    decoded = reply["ies"][0]["decoded"]
    model = decoded["gANSS-AlmanacModel"]["extension-GANSS-AlmanacModel"]
    assert model["value"]["sat-info-GLOkpList"][4]["gloAlmnA"] == "00101"
    assert decoded["ie-Extensions"] == [
        {"id": 1184, "criticality": "ignore", "extensionValue": True}
    ]


@pytest.mark.parametrize(
    ("body", "status", "words"),
    [
        ({}, 400, "protocol: Field required"),
        ({"protocol": "lpp"}, 400, "'nbap', 'pcap' or 'rrc'"),
        ({"protocol": "rrc", "dialect": "draft-r7"}, 400, "dialect: "),
        ({"protocol": "rrc", "cell": "1-1-1-1"}, 400, "no cell table"),
        ({"protocol": "rrc", "systems": "galileo"}, 503, "galileo navigation: in RRC we serve it"),
        ({"protocol": "rrc", "method": "ms_assisted"}, 503, "in RRC we serve only navigation"),
    ],
)
async def test_a_refusal_says_why(client, body, status, words):
    assert words in (await post(client, status, **body))["error"]["message"]


async def test_the_time_alone_is_no_answer_unless_it_is_all_that_was_asked():
    async with connected(service_of([])) as client:
        reply = await post(client, 503, protocol="pcap", systems="galileo")
        assert "galileo almanac: no published almanac" in reply["error"]["message"]
        reply = await post(client, protocol="pcap", systems="galileo", elements="reference_time")
        assert (len(reply["ies"]), reply["simulated"]) == (1, False)


async def test_measured_results_as_hex_or_octets(client):
    for body in (MEASURED, bytes.fromhex(MEASURED)):
        reply = await (await client.post("/v1/umts/decode", data=body)).json()
        assert reply["time_modulo_1h"] == 1800.25
        assert reply["signals"][0]["satellites"][0]["satellite"] == "E11"


async def test_malformed_measured_results_get_no_protocol_error_of_rrlp(client):
    response = await client.post("/v1/umts/decode", data=MEASURED[:-2])
    reply = await response.json()
    assert (response.status, list(reply)) == (400, ["error"])
    assert "ganssMeasurementParameters[0].doppler" in reply["error"]["message"]
