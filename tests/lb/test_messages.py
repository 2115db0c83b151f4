"""SCCP, BSSMAP-LE and BSSLAP, against tshark and against the octets of a real BSC."""

import random
import re

import pytest

from smlc.lb import bsslap, ipa, sccp
from smlc.lb import bssmap_le as le
from smlc.lb.address import BSC_SSN, SMLC_SSN, Address, parse_point_code
from smlc.lb.elements import (
    AssistedMethod,
    CellId,
    Diagnostic,
    GanssMethod,
    GanssSystem,
    LcsCause,
    Method,
    Purpose,
    Qos,
    ResponseTime,
    Usage,
)
from smlc.lb.errors import LbError
from tests.judges import tshark

BSC, SMLC = Address(187, BSC_SSN), Address(190, SMLC_SSN)
CELL = CellId(0x1234, 23, "262", "01")
REQUEST = le.PerformLocationRequest(
    CELL,
    client_type=0x30,
    qos=Qos(19, None, ResponseTime.DELAY_TOLERANT, wants_velocity=True),
    apdu=bsslap.TaLayer3(9),
    imsi="001010123456789",
    imei="490154203237518",
)


def carrying(apdu):
    return le.ConnectionOrientedInformation(apdu)


# Each message, and what tshark must print for it.
MESSAGES = {
    le.Reset(): ["LE - Reset", "Equipment failure"],
    le.ResetAck(): ["Reset Acknowledge"],
    REQUEST: [
        "Current Geographic Location",
        r"\(MCC\): Germany \(262\)",
        r"\(MNC\): .*\(01\)",
        "Cell LAC: 0x0017",
        "Cell CI: 0x1234",
        "Emergency",
        "report velocity if available",
        "Horizontal Accuracy: 0x13",
        "vertical accuracy is not specified",
        "Delay Tolerant",
        "TA Layer3",
        "Timing Advance: 0x09",
        "IMSI: 001010123456789",
        "490154203237518",
    ],
    le.PerformLocationRequest(
        CellId(1, 2, "310", "410"), Purpose.ASSISTANCE, AssistedMethod.GPS, imsi="31041012345678"
    ): [r"\(MNC\): .*\(410\)", "Assistance Information", "Assisted GPS", "IMSI: 31041012345678\n"],
    le.PerformLocationResponse(
        bytes.fromhex("1040000020000014"),
        ((Method.MS_BASED_GPS, Usage.FAILED), (Method.TIMING_ADVANCE, Usage.USED)),
    ): [
        "45.0000. degrees",
        "Mobile Based GPS.*\n.*unsuccessfully",
        "Timing Advance.*\n.*used to gen",
    ],
    le.PerformLocationResponse(
        cause=LcsCause.POSITION_METHOD_FAILURE, diagnostic=Diagnostic.NOT_SUPPORTED_BY_TARGET
    ): ["Position method failure", "NotSupportedByTargetMS"],
    le.PerformLocationResponse(): ["Perform Location Response"],
    le.PerformLocationAbort(): ["Perform Location Abort", "Location request aborted"],
    le.PerformLocationInformation(CellId(5, 6)): ["Location Information", "Cell CI: 0x0005"],
    carrying(bsslap.TaRequest()): ["TA Request"],
    carrying(bsslap.TaResponse(0x1234, 63)): ["TA Response", "0x1234", "Timing Advance: 0x3f"],
    carrying(bsslap.Reject(bsslap.Cause.PROCEDURE_NOT_SUPPORTED)): ["Reject", "procedure not supp"],
    carrying(bsslap.Reset(7, 2)): ["IE: Reset", "0x0007", "SDCCH/4", "Intra-BSS handover"],
    carrying(bsslap.Abort(bsslap.Cause.INTER_BSS_HANDOVER)): ["IE: Abort", "Inter-BSS handover"],
    carrying(bsslap.MsPositionCommand(bytes.fromhex("400178a8"), final=True)): [
        "MS Position Command",
        "0 = RRLP Flag",
        "msBased: 60",
    ],
    carrying(bsslap.MsPositionResponse(b"\x46")): ["MS Position Resp", "1 = RRLP Flag", "DataAck"],
}
SHORT = le.encode(le.PerformLocationAbort())
TRANSPORTS = {
    sccp.Unitdata(SMLC, BSC, le.encode(le.Reset())): ["Unitdata", "PC: 190", "PC: 187"],
    sccp.ConnectionRequest(0x010203, SMLC, BSC, le.encode(REQUEST)): [
        "Connection Request",
        "Source Local Reference: 0x010203",
        r"Called Party(.*\n)+.*PC: 190(.*\n)+.*Calling Party(.*\n)+.*PC: 187",
        "Perform Location Request",
    ],
    sccp.ConnectionRequest(9, Address(None, SMLC_SSN)): ["Connection Request", r"\(252\)"],
    sccp.ConnectionConfirm(1, 2): ["Confirm", "Destination .*0x000001", "Source .*0x000002"],
    sccp.ConnectionConfirm(1, 2, SHORT): ["Confirm", "Perform Location Abort"],
    sccp.ConnectionRefused(1, 1): ["Connection Refused", "End user congestion"],
    sccp.Released(1, 2, 3, SHORT): ["Released", "SCCP user originated", "Perform Location Abort"],
    sccp.ReleaseComplete(1, 2): ["Release Complete", "Source .*0x000002"],
    sccp.InactivityTest(1, 2): ["Inactivity T", "Source .*0x000002"],
    sccp.ProtocolError(1): ["Error", "unassigned destination"],
    sccp.Data(1, b"\x00", more=True): ["Data Form 1", "More data"],
}
EXPECTED = TRANSPORTS | {sccp.Data(77, le.encode(m)): text for m, text in MESSAGES.items()}


def test_tshark_reads_every_message_as_it_was_meant():
    text = tshark.dissect_lb([ipa.encode_frame(ipa.SCCP, sccp.encode(m)) for m in EXPECTED])
    tshark.assert_well_formed(text)
    for patterns, packet in zip(EXPECTED.values(), tshark.packets_of(text), strict=True):
        for pattern in patterns:
            assert re.search(pattern, packet, re.IGNORECASE), packet[packet.index("Signalling") :]


def test_what_tshark_vouches_for_decodes_to_the_same_message():
    assert [sccp.decode(sccp.encode(message)) for message in EXPECTED] == list(EXPECTED)
    assert [le.decode(le.encode(message)) for message in MESSAGES] == list(MESSAGES)


def test_the_reset_of_osmo_bsc_and_the_answer_that_it_accepts():
    reset = sccp.decode(
        bytes.fromhex("09 00 03 07 0b 04 43be00fc 04 43bb00fa 06 00 04 30 04 01 20")
    )
    assert (reset.called, reset.calling, le.decode(reset.data)) == (SMLC, BSC, le.Reset(0x20))
    answer = sccp.Unitdata(reset.calling, reset.called, le.encode(le.ResetAck()))
    assert sccp.encode(answer) == bytes.fromhex(
        "09 00 03 07 0b 04 43bb00fa 04 43be00fc 03 00 01 31"
    )


def test_ganss_positioning_data_and_velocity():
    used = ((GanssMethod.MS_ASSISTED, GanssSystem.GLONASS, Usage.USED),)
    response = le.PerformLocationResponse(velocity=bytes(4), ganss_methods=used)
    assert le.encode(response) == bytes.fromhex("00 0a 2d 5504 00000000 8301 63")
    assert le.decode(le.encode(response)) == response


def test_a_242_octet_pdu_exactly_fills_a_data_message():
    assert len(le.encode(carrying(bsslap.MsPositionCommand(bytes(242))))) == sccp.MAX_DATA
    with pytest.raises(LbError, match="is 256"):
        sccp.encode(sccp.Data(1, le.encode(carrying(bsslap.MsPositionCommand(bytes(243))))))


def request(elements):
    body = bytes.fromhex("2b" + elements)
    return bytes([0, len(body)]) + body


@pytest.mark.parametrize(
    ("octets", "cause", "message"),
    [
        (request("440100"), LcsCause.DATA_MISSING, "no cell identifier"),
        (request("0503020001"), LcsCause.DATA_MISSING, "no location type"),
        (request("440100 050103"), LcsCause.FACILITY_NOT_SUPPORTED, "form 3"),
        (request("440100 05020200"), LcsCause.PROTOCOL_ERROR, "cell identifier element has 2"),
        (request("440100 0508 00aaaaaa00010001"), LcsCause.PROTOCOL_ERROR, "not decimal"),
        (b"\x00\x01\x3a", LcsCause.FACILITY_NOT_SUPPORTED, "type 0x3a"),
    ],
)
def test_a_bad_request_says_which_cause_to_answer_with(octets, cause, message):
    with pytest.raises(LbError, match=message) as caught:
        le.decode(octets)
    assert le.cause_of(caught.value) == cause


def test_unknown_and_garbled_optional_elements_do_not_cost_the_request():
    decoded = le.decode(request("440163 0503020001 9902abcd 8001ff 490004 010d0109 3e0100"))
    assert decoded == le.PerformLocationRequest(CellId(1), Purpose(0x63), apdu=bsslap.TaLayer3(9))
    assert bsslap.decode(bytes.fromhex("0d 0109 1402abcd")) == bsslap.TaLayer3(9)


def test_identities_stay_out_of_the_repr():
    assert "12345" not in repr(REQUEST)
    assert "49015" not in repr(REQUEST)


@pytest.mark.parametrize(
    ("layer", "messages"), [(sccp, list(EXPECTED)), (le, list(MESSAGES))], ids=["sccp", "bssmap"]
)
def test_damage_gives_an_lb_error_or_a_message_that_can_be_sent_on(layer, messages):
    rng, refused = random.Random(49031), 0
    for _ in range(4000):
        octets = bytearray(layer.encode(rng.choice(messages)))
        octets[rng.randrange(len(octets))] = rng.choice([0, 1, 255, rng.randrange(256)])
        try:
            message = layer.decode(bytes(octets[: rng.choice([None, rng.randrange(len(octets))])]))
        except LbError:
            refused += 1
        else:
            assert layer.decode(layer.encode(message)) == message
    assert 1000 < refused < 3600


def test_point_codes():
    assert [parse_point_code(text) for text in ("0.23.3", "190", "7.255.7")] == [187, 190, 16383]
    for text in ("", "16384", "0.256.0", "8.0.0", "-1"):
        with pytest.raises(LbError, match="not a point code"):
            parse_point_code(text)
