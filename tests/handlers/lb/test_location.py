import logging

import pytest

from smlc.assistance.options import AssistanceSettings
from smlc.gnss.satellites import System
from smlc.lb import bsslap, bssmap_le
from smlc.lb.address import Address
from smlc.lb.bssmap_le import PerformLocationResponse
from smlc.lb.classmark import Positioning, encode_positioning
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
from smlc.monitoring.procedure_log import ProcedureLog
from smlc.rrlp.codec import decode
from smlc.rrlp.dialects import Dialect
from smlc.rrlp.gad import decode_shape
from tests.assistance.dialects.test_older_releases import is_release_5
from tests.handlers.lb.peers import CELL, Bsc, Call
from tests.judges import pycrate, tshark
from tests.judges.handset import Received
from tests.outside import recording
from tests.serving import ESBC, TOKYO, service_of, simulated_service
from tests.wires import Bench

SERVICE = simulated_service()
GPS_HANDSET = encode_positioning(Positioning(frozenset([Method.MS_BASED_GPS]), False))
UNKNOWN_CELL = CellId(999, 23, "001", "01")
IMSI = "001019876543210"
GPS_FAILED, BY_ADVANCE = (Method.MS_BASED_GPS, Usage.FAILED), (Method.TIMING_ADVANCE, Usage.USED)
SHAPE = bytes.fromhex("104eec6b06038405")


@pytest.fixture
def bsc():
    return Bsc(Bench(SERVICE))


@pytest.fixture
def plain_bsc():
    return Bsc(Bench(SERVICE, bsc={"rrlp": False}))


def place_of(shape):
    decoded = decode_shape(shape)
    return pytest.approx((decoded["lat"], decoded["lon"]), abs=1e-4)


def respond(call, body):
    pdu = {"referenceNumber": call.last.rrlp[0] >> 5, "component": ("msrPositionRsp", body)}
    return call.say(bsslap.MsPositionResponse(pycrate.encode(pdu), final=True))


def test_tshark_reads_a_whole_exchange_down_to_rrlp():
    bsc = Bsc(Bench(SERVICE, bsc={"dialect": "r11"}))
    bsc.exchange(bytes.fromhex("0016fd 090003070b 0443be00fc 0443bb00fa 06000430040120"))
    call = Call(bsc, imsi=IMSI)
    response = call.relay(dialect=Dialect.R11)
    call.release()
    failing = Call(bsc, CellId(43, 23), local=2)
    failing.say(bsslap.Reject(bsslap.Cause.CONGESTION))
    failing.say(bsslap.TaResponse(43, 4))
    failing.release()
    assert response.location == call.handset.fix
    text = tshark.dissect_lb(bsc.frames)
    tshark.assert_well_formed(text)
    tshark.assert_same_values(call.heard, lambda pdu: decode(pdu, Dialect.R11.codec))
    carrying_rrlp = [packet for packet in tshark.packets_of(text) if ":rrlp" in packet]
    assert len(carrying_rrlp) == 2 * len(call.heard) + 1 > 20
    for words in (
        *("Reset Acknowledge", "Perform Location Request", "Perform Location Response"),
        *("posCapabilityReq", "navigationModel", "ganssNavigationModel", "msrPositionReq"),
        *("ganssLocationInfo", "TA Request", "Ellipsoid Arc", "Release Complete", "55.4935"),
    ):
        assert words.lower() in text.lower()


def test_a_fix_is_passed_on_with_the_methods_that_gave_it(bsc):
    call = Call(bsc)
    response = call.relay()
    assert response.methods == ((Method.MS_BASED_GPS, Usage.USED),)
    assert response.ganss_methods == ((GanssMethod.MS_BASED, GanssSystem.GALILEO, Usage.USED),)
    reference = Received(call.heard).gps["refLocation"]["threeDLocation"]
    assert place_of(reference) == (ESBC["lat"], ESBC["lon"])
    assert bsc.bench.seen.outcomes == ["fix"]
    [messages] = bsc.bench.seen.messages.values()
    assert [m.rrlp for m in messages if m.direction == "out" and m.rrlp] == call.heard
    assert bssmap_le.decode(messages[-1].octets) == response


def test_the_classmark_and_the_qos_shape_the_request(bsc):
    call = Call(bsc, classmark_3=GPS_HANDSET, qos=Qos(30, wants_velocity=True))
    request = pycrate.decode(call.relay(until_request=True).rrlp)["component"][1]
    assert pycrate.decode(call.heard[0])["component"][0] == "assistanceData"
    assert not Received(call.heard).generics
    assert request["positionInstruct"]["methodType"] == ("msBased", 30)
    assert all(map(is_release_5, call.heard))
    call = Call(bsc, local=2, qos=Qos(30, wants_velocity=True))
    request = pycrate.decode(call.relay(until_request=True, systems=(System.GPS,)).rrlp)
    assert request["component"][1]["rel7-MsrPosition-Req-extension"].keys() == {"velocityRequested"}
    velocity = bytes.fromhex("005a0024")
    fix = {"locationInfo": {"refFrame": 0, "fixType": 0, "posEstimate": SHAPE}}
    response = respond(call, fix | {"rel-7-MsrPosition-Rsp-Extension": {"velEstimate": velocity}})
    assert (response.location, response.velocity) == (SHAPE, velocity)


def test_a_request_for_low_delay_gets_the_minimal_set(bsc):
    usual, hurried = Call(bsc), Call(bsc, local=2, qos=Qos(response_time=ResponseTime.LOW_DELAY))
    for call in (usual, hurried):
        assert call.relay().location == call.handset.fix
    assert "almanac" in Received(usual.heard).gps.keys() - Received(hurried.heard).gps.keys()
    assert len(hurried.heard) < 0.7 * len(usual.heard)


def test_each_bsc_can_have_a_dialect_of_its_own():
    service = simulated_service()
    service.settings = AssistanceSettings(dialect="r5")
    bench = Bench(service, bsc={"peers": {"new": {"dialect": "r13"}}})
    for name, is_old in (("new", False), ("other", True)):
        call = Call(Bsc(bench, name))
        assert call.relay().location == call.handset.fix
        assert all(map(is_release_5, call.heard)) == is_old


def test_a_release_4_handset_without_a_classmark_gets_gps(bsc):
    call = Call(bsc)
    assert call.relay(release_4=True).location == call.handset.fix
    assert all(map(is_release_5, call.heard[1:]))
    assert not Received(call.heard).generics


def test_real_handsets_answers_lead_to_more_assistance_and_then_to_the_cell(bsc):
    def say_recorded(name):
        pdu = bytes.fromhex(recording(f"rrlp/{name}.hex").read_text())
        renumbered = bytes([call.last.rrlp[0] & 0xE0 | pdu[0] & 0x1F]) + pdu[1:]
        call.heard.clear()
        return call.say(bsslap.MsPositionResponse(renumbered, final=True))

    call = Call(bsc, classmark_3=GPS_HANDSET, apdu=bsslap.TaLayer3(3))
    call.relay(until_request=True)
    say_recorded("ms_rsp_assdata_missing")
    assert call.relay(until_request=True).final
    assert {"navigationModel", "referenceTime"} <= Received(call.heard).gps.keys()
    assert "almanac" not in Received(call.heard).gps
    assert say_recorded("ms_rsp_not_enough_sats").methods == (GPS_FAILED, BY_ADVANCE)


def test_assistance_alone_is_what_was_requested(bsc, caplog):
    caplog.set_level(logging.INFO)
    asking = {"purpose": Purpose.ASSISTANCE}
    call = Call(bsc, method=AssistedMethod.GPS, requested_gps=b"\x42\x00", **asking)
    assert call.relay() == PerformLocationResponse()
    assert Received(call.heard).gps.keys() - {"realTimeIntegrity"} == {"referenceTime", "utcModel"}
    call = Call(bsc, local=2, method=AssistedMethod.GANSS, requested_ganss=b"\xab\xcd", **asking)
    assert call.relay() == PerformLocationResponse()
    assert "ganssNavigationModel" in Received(call.heard).generic("galileo")
    assert "navigationModel" not in Received(call.heard).gps
    assert "abcd" in caplog.text
    assert bsc.bench.seen.outcomes == ["delivered"] * 2


def test_assistance_that_there_is_not_is_a_failure():
    call = Call(Bsc(Bench(service_of([]))), purpose=Purpose.ASSISTANCE, method=AssistedMethod.GPS)
    assert call.last.cause is LcsCause.POSITION_METHOD_FAILURE


@pytest.mark.parametrize(
    ("request_", "cause"),
    [
        ({"purpose": Purpose.DECIPHERING_KEYS}, LcsCause.FACILITY_NOT_SUPPORTED),
        (
            {"purpose": Purpose.ASSISTANCE, "method": AssistedMethod.MS_BASED_EOTD},
            LcsCause.FACILITY_NOT_SUPPORTED,
        ),
        ({"octets": bytes.fromhex("00042b440100")}, LcsCause.DATA_MISSING),
        ({"octets": bytes.fromhex("00092b44")}, LcsCause.PROTOCOL_ERROR),
        ({"cell": UNKNOWN_CELL, "classmark_3": b"\0"}, LcsCause.POSITION_METHOD_FAILURE),
    ],
)
def test_a_request_that_cannot_be_served_gets_its_cause(bsc, request_, cause):
    assert Call(bsc, **request_).last.cause is cause


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        (bssmap_le.PerformLocationAbort(), LcsCause.REQUEST_ABORTED),
        (bsslap.Abort(bsslap.Cause.INTER_BSS_HANDOVER), LcsCause.INTER_BSC_HANDOVER),
        (bsslap.Abort(bsslap.Cause.SIGNALLING_CONNECTION_LOST), LcsCause.TARGET_UNREACHABLE),
        (bsslap.Reject(bsslap.Cause.INCORRECT_SERVING_CELL), LcsCause.POSITION_METHOD_FAILURE),
    ],
)
def test_an_abort_ends_the_procedure(bsc, message, cause):
    call = Call(bsc)
    assert call.say(message) == PerformLocationResponse(cause=cause)
    assert call.wait(25) is None
    assert bsc.bench.seen.outcomes == ["aborted"]


def test_after_a_handover_the_message_goes_again_and_assistance_is_for_the_new_cell(bsc):
    call = Call(bsc)
    again = call.say(bsslap.Reset(7, 1))
    assert pycrate.decode(again.rrlp)["component"][0] == "posCapabilityReq"
    assert place_of(call.relay().location) == (TOKYO["lat"], TOKYO["lon"])


def test_a_silent_handset_is_located_by_its_cell(bsc):
    call = Call(bsc, classmark_3=GPS_HANDSET)
    assert call.say(bsslap.MsPositionResponse(b"\x22")) is None
    assert [call.wait(10).rrlp, call.wait(10).rrlp] == [call.heard[0]] * 2
    assert call.wait(10) == bsslap.TaRequest()
    assert call.say(bsslap.TaResponse(42, 5)).methods == (GPS_FAILED, BY_ADVANCE)
    assert bsc.bench.seen.outcomes == ["cell"]


def test_a_fix_that_is_no_shape_is_not_passed_on(bsc):
    call = Call(bsc, UNKNOWN_CELL, classmark_3=GPS_HANDSET)
    call.relay(until_request=True)
    response = respond(call, {"locationInfo": {"refFrame": 0, "fixType": 0, "posEstimate": b"\1"}})
    assert (response.location, response.methods) == (None, (GPS_FAILED,))
    assert response.diagnostic is Diagnostic.INSUFFICIENT_MEASUREMENT_DATA


@pytest.mark.parametrize("advance", [0, 1, 2, 10, 63])
def test_the_arc_holds_every_distance_that_gives_this_timing_advance(plain_bsc, advance):
    response = Call(plain_bsc, apdu=bsslap.TaLayer3(advance)).last
    arc = decode_shape(response.location)
    assert response.methods == (BY_ADVANCE,)
    assert arc["inner_radius"] <= max(advance - 0.5, 0) * 553.5
    assert (advance + 0.5) * 553.5 <= arc["inner_radius"] + arc["width"] < (advance + 1.3) * 553.5
    assert arc["included_angle"] == 360


def test_sectors_estimated_sites_and_a_missing_timing_advance(plain_bsc):
    sector = decode_shape(Call(plain_bsc, CellId(43), apdu=bsslap.TaLayer3(4)).last.location)
    assert (sector["start_angle"], sector["included_angle"]) == (30, 120)
    circle = decode_shape(Call(plain_bsc, CellId(44), 2, apdu=bsslap.TaLayer3(4)).last.location)
    assert circle["uncertainty"] > 3000 + 4.5 * 553.5
    call = Call(plain_bsc, CELL, 3)
    assert call.last == bsslap.TaRequest()
    response = call.wait(3)
    assert response.methods == ((Method.CELL_ID, Usage.USED),)
    assert 3000 <= decode_shape(response.location)["uncertainty"] < 3300


def test_rrlp_is_switched_by_unit_name_or_point_code():
    peers = {"old": {"rrlp": False}, "0.23.4": {"rrlp": False}, "bsc": {"response_seconds": 4}}
    bench = Bench(SERVICE, bsc={"peers": peers, "systems": "gps"})
    assert Call(Bsc(bench, "old")).last == bsslap.TaRequest()
    assert Call(Bsc(bench), calling=Address(188, 250)).last == bsslap.TaRequest()
    call = Call(Bsc(bench))
    request = pycrate.decode(call.relay(until_request=True).rrlp)["component"][1]
    assert request["positionInstruct"]["measureResponseTime"] == 2
    assert "rel7-MsrPosition-Req-extension" not in request


def test_a_second_request_replaces_the_first(bsc):
    call = Call(bsc)
    call.say(bssmap_le.PerformLocationRequest(CELL))
    assert call.heard[0][0] >> 5 != call.heard[1][0] >> 5
    assert call.relay().location
    assert bsc.bench.seen.outcomes == ["replaced", "fix"]


@pytest.mark.parametrize("subscribers", [False, True])
def test_identity_and_position_are_logged_only_when_asked_for(bsc, caplog, subscribers):
    caplog.set_level(logging.DEBUG)
    bsc.bench.manager.observers.append(ProcedureLog(bsc.bench.timers.time, subscribers))
    Call(bsc, imsi=IMSI).relay()
    logged = caplog.text + repr([getattr(record, "fields", "") for record in caplog.records])
    assert "procedure 1 (lb bsc/0.23.3): fix" in logged
    assert (IMSI in logged, "55.493" in logged) == (subscribers, subscribers)
