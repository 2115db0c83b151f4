"""Times that are true when each PDU is sent, and deliveries that take less time on the air."""

import pytest

from smlc.assistance.options import Options
from smlc.assistance.report import air_seconds, capture, describe_contents
from smlc.rrlp.codec import encode
from smlc.rrlp.messages import Reference, message
from smlc.rrlp.position_requests import position_request
from tests.assistance.test_stream import START, drain, opened
from tests.judges import tshark
from tests.judges.acquisition import reference_time
from tests.judges.handset import Received, in_one_order
from tests.serving import ESBC, ask, reasons, simulated_service, utc_of

SERVICE = simulated_service()
FOUR = ["gps", "galileo", "glonass", "bds"]
FIXED = {"time": utc_of(START), "location": ESBC}
BEHIND = {"galileo": 0, "glonass": 18, "bds": 14}  # s, of their minutes from those of GPS


def alone(pdu):
    return Received([pdu], is_whole=False)


def data_bit_starts(pdus, times):
    """Each PDU names a second of the minute, which is the next such second after its sending."""
    for pdu, time in zip(pdus, times, strict=True):
        for system, behind in BEHIND.items():
            if bits := alone(pdu).generic(system).get("ganssDataBitAssist"):
                yield time + (bits["ganssTOD"] + behind - time) % 60


@pytest.mark.parametrize("dialect", ["r13", "r5"])
def test_each_gps_navigation_model_has_the_time_beside_it(dialect):
    delivery = SERVICE.answer(bytes.fromhex("400178a8"), Options(dialect=dialect, **FIXED))
    with_models = [gps for pdu in delivery.pdus if "navigationModel" in (gps := alone(pdu).gps)]
    assert len(with_models) > 2
    assert {gps["referenceTime"]["gpsTime"]["gpsTOW23b"] for gps in with_models} == {500_000}


def test_a_handset_that_lacks_only_navigation_models_gets_the_time_with_them():
    error = {"locErrorReason": "gpsAssDataMissing"}
    error["additionalAssistanceData"] = {"gpsAssistanceData": b"\x08\x00"}
    order = encode(message(Reference(1), "msrPositionRsp", {"locationError": error}))
    assert "referenceTime" in Received(SERVICE.answer(order, Options(**FIXED)).pdus).gps


def test_ganss_common_data_is_in_the_last_segment_alone():
    delivery, received = ask(SERVICE, systems="galileo,bds", elements="all", **FIXED)
    names = {"ganssReferenceTime", "ganssRefLocation", "ganssIonosphericModel"}
    names |= {"ganssAddIonosphericModel", "ganssEarthOrientParam"}
    assert names < alone(delivery.pdus[-1]).common.keys() == received.common.keys()
    assert {"reference_location", "galileo ionosphere"} < set(describe_contents(delivery)[-1])


@pytest.mark.parametrize("method", ["msBased", "msAssisted"])
@pytest.mark.parametrize("seconds", [0.5, 2])
def test_with_segment_seconds_each_pdu_has_the_times_of_its_sending(method, seconds):
    request = position_request(FOUR)
    request["positionInstruct"]["methodType"] = method, 19 if method == "msBased" else {}
    order = encode(message(Reference(3), "msrPositionReq", request))
    delivery = SERVICE.answer(order, Options(segment_seconds=seconds, **FIXED))
    *pdus, final = delivery.pdus
    times = [START + number * seconds for number in range(len(pdus))]
    stamps = [alone(pdu).gps.get("referenceTime") for pdu in pdus]
    errors = [
        stamp["gpsTime"]["gpsTOW23b"] * 0.08 - time % 604_800
        for stamp, time in zip(stamps, times, strict=True)
        if stamp
    ]
    assert final == order
    assert max(map(abs, errors)) <= (0.08 if method == "msBased" else 1)
    starts = list(data_bit_starts(pdus, times))
    assert len(starts) >= 3
    assert min(starts) >= START + len(pdus) * seconds + 5
    assert air_seconds(delivery) == len(pdus) * seconds

    whole = Received(pdus)
    if method == "msAssisted":
        moment = reference_time(whole, START)
        (sent,) = (time for stamp, time in zip(stamps, times, strict=True) if stamp)
        assert moment == pytest.approx(sent, abs=1)
        options = {"method": "ms_assisted", "time": utc_of(moment), "location": ESBC}
        assert whole.gps["acquisAssist"] == ask(SERVICE, **options)[1].gps["acquisAssist"]
    else:
        at_once = Received(SERVICE.answer(order, Options(**FIXED)).pdus)
        assert in_one_order(whole.navigation("galileo")) == in_one_order(
            at_once.navigation("galileo")
        )


def test_a_capture_shows_each_pdu_at_the_time_of_its_sending():
    delivery, _ = ask(SERVICE, systems="gps", elements="minimal", segment_seconds=2, **FIXED)
    text = tshark.read_capture(capture(delivery))
    assert text.count("Time delta from previous captured frame: 2.0") == len(delivery.pdus) - 1 > 2


@pytest.mark.parametrize("method", [("msBased", 19), ("msAssisted", {})])
@pytest.mark.parametrize("late", range(0, 30, 6))
def test_on_a_slow_link_data_bits_still_lie_ahead_when_the_request_arrives(method, late):
    service, stream = opened(FOUR, method, start=START + late)
    times, pdus = zip(*drain(service, stream, pace=2), strict=True)
    Received(pdus)  # each system names one start
    starts = list(data_bit_starts(pdus, times))
    assert len(starts) >= 3
    assert min(starts) >= times[-1] + 2 * 2 + 5


def test_data_bits_that_no_second_of_the_minute_can_name_are_omitted():
    delivery, received = ask(SERVICE, systems="galileo", segment_seconds=30, **FIXED)
    assert "a minute or more" in reasons(delivery, "galileo", "data_bits")
    assert "ganssDataBitAssist" not in received.generic("galileo")


@pytest.mark.parametrize(
    ("method", "own"), [("ms_based", "navigation"), ("ms_assisted", "acquisition")]
)
def test_the_minimal_set_is_what_a_fix_needs(method, own):
    needed = f"reference_time,reference_location,ionosphere,{own},time_model,auxiliary,integrity"
    minimal, named = (
        ask(SERVICE, systems=FOUR, method=method, elements=elements, **FIXED)[0]
        for elements in ("minimal", needed)
    )
    assert (minimal.pdus, minimal.omitted) == (named.pdus, named.omitted)
    with_utc, received = ask(SERVICE, systems="gps", method=method, elements="minimal,utc", **FIXED)
    assert "utcModel" in received.gps and not with_utc.omitted
