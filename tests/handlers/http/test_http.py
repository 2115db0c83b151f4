"""Bodies, queries and errors."""

import pytest

from tests.judges import pycrate
from tests.judges.handset import Received

FIXED = "/v1/rrlp?time=2026-03-04T12:00:00Z&lat=1&lon=2"
FORM = {"Content-Type": "application/x-www-form-urlencoded"}


@pytest.mark.parametrize(
    "body",
    [b"400178A8\n", b"40 01 78 a8", b"40:01:78:a8\r\n", b"0x400178a8", b"0x40 0x01 0x78 0xA8"],
)
async def test_hex_as_curl_sends_it_equals_binary(client, body):
    binary = await client.post(FIXED, data=bytes.fromhex("400178a8"))
    as_text = await client.post(FIXED, data=body, headers=FORM)
    assert as_text.status == 200
    assert await as_text.json() == await binary.json()


async def test_binary_replies_are_framed_as_on_tcp(client):
    pdus = (await (await client.post(FIXED, data="400178a8")).json())["pdus"]
    framed = await client.post(
        FIXED, data="400178a8", headers={"Accept": "application/octet-stream"}
    )
    assert (await framed.read()).hex() == "".join(f"{len(pdu) // 2:04x}{pdu}" for pdu in pdus)
    assert framed.headers["X-Smlc-Simulated"] == "true"


async def test_decoded_pdus_encode_back(client):
    reply = await (await client.post(f"{FIXED}&decode=true", data="2400")).json()
    for pdu, document in zip(reply["pdus"], reply["decoded"], strict=True):
        assert await (await client.post("/v1/decode", data=pdu)).json() == document
        assert await (await client.post("/v1/encode", json=document)).json() == {"pdu": pdu}


async def test_assistance_needs_no_body_and_takes_every_option(client):
    assert (await client.post("/v1/assistance")).status == 200
    request = {
        "systems": ["glonass"],
        "elements": ["reference_location", "navigation"],
        "location": {"lat": -45, "lon": -90, "alt": 100, "uncertainty": 500},
        "time": "2026-03-04T13:00:00+01:00",
        "max_pdu": 120,
        "dialect": "r13",
    }
    reply = await (await client.post("/v1/assistance", json=request)).json()
    shape = Received(reply["pdus"]).common["ganssRefLocation"]["threeDLocation"]
    assert shape[:9].hex() == "90" + "c00000" + "c00000" + "0064"
    assert reply["time"] == "2026-03-04T12:00:00Z"
    assert max(map(len, reply["pdus"])) <= 240


async def test_an_unescaped_plus_is_still_an_offset(client):
    reply = await client.post("/v1/assistance?time=2026-03-04T13:00:00+01:00&systems=gps")
    assert (await reply.json())["time"] == "2026-03-04T12:00:00Z"


async def test_a_malformed_pdu_gets_a_protocol_error(client):
    response = await client.post("/v1/rrlp", data="4001")
    reply = await response.json()
    assert (response.status, reply["error"]["code"]) == (400, "malformed_pdu")
    assert "positionInstruct" in reply["error"]["message"]
    assert pycrate.decode(bytes.fromhex(reply["pdus"][0])) == {
        "referenceNumber": 2,
        "component": ("protocolError", {"errorCause": "messageTooShort"}),
    }


@pytest.mark.parametrize(
    ("path", "body", "status", "cause"),
    [
        ("/v1/rrlp", "hello", 400, "not hex"),
        ("/v1/rrlp", "", 400, "no hex digits"),
        ("/v1/rrlp?lattitude=5", "2400", 400, "lattitude: unknown option"),
        ("/v1/rrlp?lat=5", "2400", 400, "location.lon: Field required"),
        ("/v1/rrlp?uncertainty=5", "2400", 400, "uncertainty: only together with lat and lon"),
        ("/v1/rrlp?lat=91&lon=0", "2400", 400, "location.lat"),
        ("/v1/rrlp?lat=nan&lon=0", "2400", 400, "location.lat"),
        ("/v1/rrlp?lat=1&lat=2", "2400", 400, "lat: given more than once"),
        ("/v1/rrlp?elements=ephemeris", "2400", 400, "'ephemeris'"),
        ("/v1/rrlp?time=yesterday", "2400", 400, "time: expected an ISO 8601 time"),
        ("/v1/rrlp?time=0001-01-01T00:00%2B05:00", "2400", 400, "from 1980-01-06"),
        ("/v1/rrlp?max_pdu=20", "400178a8", 400, "max_pdu 20 is too small"),
        ("/v1/rrlp?dialect=r99", "2400", 400, "dialect"),
        ("/v1/rrlp?cell=262-1-1-1", "2400", 400, "no cell table"),
        ("/v1/assistance", "{", 400, "not JSON"),
        ("/v1/assistance", "[]", 400, "must be a JSON object"),
        ("/v1/assistance", "[" * 1000, 400, "nested too deeply"),
        ("/v1/assistance", '{"systems": ["navic"]}', 400, "'navic'"),
        ("/v1/assistance", '{"models": {"gps": {"navigation": "cnav"}}}', 400, "only qzss"),
        ("/v1/assistance?systems=bds&elements=reference_location", "", 503, "no location"),
        ("/v1/encode", '{"referenceNumber": 8}', 400, "referenceNumber"),
        ("/v1/status", "", 405, "takes GET"),
        ("/v2", "", 404, "no route"),
    ],
)
async def test_an_error_names_its_cause(client, path, body, status, cause):
    response = await client.post(path, data=body)
    assert response.status == status
    assert cause in (await response.json())["error"]["message"]


async def test_the_plain_reply_is_the_described_one_less_its_description(client):
    plain = await (await client.post(FIXED, data="2400")).json()
    described = await (await client.post(f"{FIXED}&describe=true", data="2400")).json()
    assert plain["omitted"]
    assert (
        plain | {name: described[name] for name in ("contents", "max_pdu", "air_seconds")}
        == described
    )
