"""Hex, JSON and bit strings."""

import pytest

from smlc.per.bits import bit_string, named_bits, set_bits
from smlc.rrlp.codec import EncodeError, decode
from smlc.rrlp.hex import HexError, parse_hex
from smlc.rrlp.json_form import from_json, to_json


@pytest.mark.parametrize(
    "text",
    [
        "400178a8",
        " 40 01 78 A8\r\n",
        "40:01:78:a8",
        "0X400178A8",
        "0x40, 0x1, 0x78, 0xa8",
        "0x400x010x780xa8",
        "400\n178\na8\n",
        "40\u00a001\t78a8",
    ],
)
@pytest.mark.parametrize(
    "encoding", [None, "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_hex_in_any_spelling_and_encoding(text, encoding):
    assert parse_hex(text.encode(encoding) if encoding else text) == b"\x40\x01\x78\xa8"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (b"", "no hex digits"),
        (" \n", "no hex digits"),
        ("40017", r"odd number of hex digits \(5\)"),
        ("40 1 78 a", "in the group '1'"),
        ("0x40 01g8", "'g' at character 8"),
        ("40 0x", "0x without digits at character 4"),
        ("\u0664\u0660", "at character 1"),
        (b"\x40\x01\x78\xa8", "binary data at octet 4"),
    ],
)
def test_what_is_not_hex_is_refused_with_the_cause(text, message):
    with pytest.raises(HexError, match=message):
        parse_hex(text)


def test_bit_strings_fill_from_the_top():
    assert bit_string(0b101, 3) == (b"\xa0", 3)
    assert named_bits([0, 8]) == (b"\x80\x80", 9)
    assert named_bits([0], minimum_length=2) == (b"\x80", 2)
    assert set_bits((b"\x5f", 4)) == {1, 3}
    with pytest.raises(EncodeError, match="4 does not fit in 2 bits"):
        bit_string(4, 2)


def request(extension):
    instruction = {
        "methodType": {"msBased": 20},
        "positionMethod": "gps",
        "measureResponseTime": 5,
        "useMultipleSets": "oneSet",
    }
    body = {
        "positionInstruct": instruction,
        "rel5-MsrPosition-Req-extension": {
            "extended-reference": {"smlc-code": 1, "transaction-ID": 42}
        },
        "rel7-MsrPosition-Req-extension": extension,
    }
    return {"referenceNumber": 2, "component": {"msrPositionReq": body}}


def test_json_names_alternatives_and_bits():
    pdu = decode(bytes.fromhex("410128d8260804002a0004400c"))
    assert to_json(pdu) == request({"ganssPositionMethod": ["gps", "galileo"]})
    for bits in (["galileo", "gps"], [0, 1], "11"):
        assert from_json(request({"ganssPositionMethod": bits})) == pdu


def location(octets):
    common = {"ganssCommonAssistData": {"ganssRefLocation": {"threeDLocation": octets}}}
    return request({"ganss-AssistData": {"ganss-controlHeader": common}})


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ([], "expected named fields"),
        ({"referenceNumber": 1, "component": "assistanceDataAck"}, "component: expected an object"),
        ({"referenceNumber": 1.0, "component": {"assistanceDataAck": None}}, "referenceNumber: "),
        (request({"ganssPositionMethod": ["beidou"]}), "ganssPositionMethod: expected gps, gal"),
        (request({"ganssPositionMethod": [10**9]}), "a bit number below 16"),
        (request({"ganssPositionMethod": 3}), "ganssPositionMethod: expected a list"),
        (request({"velocityRequested": False}), "extension.velocityRequested: expected null"),
        (request({"velocity": None}), "got 'velocity'"),
        (location("9z"), "ganssRefLocation.threeDLocation: not hex"),
        (location(9), "threeDLocation: expected a string of hex"),
        (location(""), "threeDLocation: expected 1..20 octets, got 0"),
    ],
)
def test_bad_json_is_refused_with_its_path(document, message):
    with pytest.raises(EncodeError, match=message):
        from_json(document)
