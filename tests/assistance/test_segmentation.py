"""`Received` itself asserts the cross-segment rules, here and in every other test."""

from datetime import datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from smlc.assistance.delivery import NothingToServe
from smlc.assistance.request import Element
from smlc.gnss.satellites import System
from smlc.rrlp.errors import PduTooSmall
from tests.judges import tshark
from tests.judges.handset import in_one_order
from tests.serving import TOKYO, ask, simulated_service

SERVICE = simulated_service()
NOON = datetime(2026, 3, 4, 12)

requests = st.fixed_dictionaries(
    {
        "systems": st.lists(st.sampled_from(System), min_size=1, max_size=4, unique=True),
        "elements": st.lists(st.sampled_from(Element), min_size=1, unique=True),
        "time": st.sampled_from([NOON, datetime(2011, 7, 2, 23, 59, 50)]),
        "location": st.none()
        | st.fixed_dictionaries({"lat": st.floats(-90, 90), "lon": st.floats(-180, 180)}),
        "extended_reference": st.sampled_from([None, {"smlc_code": 9, "transaction_id": 70_000}]),
    }
)


@settings(max_examples=40)
@given(requests, st.integers(60, 400))
def test_the_segments_hold_exactly_what_the_unsplit_pdu_holds(request, max_pdu):
    try:
        whole, unsplit = ask(SERVICE, max_pdu=0, **request)
        split, received = ask(SERVICE, max_pdu=max_pdu, **request)
    except NothingToServe:
        return
    except PduTooSmall:
        assert max_pdu < 242
        return
    assert len(whole.pdus) == 1
    assert max(map(len, split.pdus)) <= max_pdu
    assert in_one_order(received.body) == in_one_order(unsplit.body)
    assert split.omitted == whole.omitted
    flags = [segment["moreAssDataToBeSent"] for segment in received.segments]
    assert flags == ["moreMessagesOnTheWay"] * (len(flags) - 1) + ["noMoreMessages"]


def test_both_reference_times_are_in_the_last_segment():
    for max_pdu in range(200, 243, 7):
        options = {"systems": "gps,galileo", "location": TOKYO, "max_pdu": max_pdu}
        last = ask(SERVICE, time=NOON, **options)[1].segments[-1]
        assert "referenceTime" in last["gps-AssistData"]["controlHeader"]
        assert "ganssReferenceTime" in str(last)


def test_a_glonass_channel_travels_with_its_ephemeris():
    _, received = ask(SERVICE, time=NOON, systems="glonass", elements="navigation,auxiliary")
    assert len(received.segments) > 3
    for segment in received.segments:
        header = segment["rel7-AssistanceData-Extension"]["ganss-AssistData"]["ganss-controlHeader"]
        (generic,) = header["ganssGenericAssistDataList"]
        satellites = generic["ganssNavigationModel"]["ganssSatelliteList"]
        channels = generic["ganssAuxiliaryInfo"][1]
        assert [s["svID"] for s in satellites] == [c["svID"] for c in channels]


def test_a_size_too_small_for_one_satellite_names_it():
    with pytest.raises(PduTooSmall, match=r"max_pdu 60 is too small: G\d\d navigation needs 7\d"):
        ask(SERVICE, time=NOON, systems="gps", max_pdu=60)


@pytest.mark.parametrize("qzss", ["nav", "cnav"])
def test_tshark_reads_the_values_of_every_element(qzss):
    # tshark 4.0 has Galileo's layouts of Release 11, which test_older_releases.py gives it.
    systems = [system for system in System if system is not System.GALILEO]
    options = {"systems": systems, "models": {"qzss": {"navigation": qzss}}, "elements": "all"}
    delivery, _ = ask(SERVICE, time=NOON, location=TOKYO, **options)
    tshark.assert_same_values(delivery.pdus)
    text = tshark.dissect(delivery.pdus)
    # tshark 4.0 predates BDS, and steps over its models as unknown extensions.
    expected = ["newSatelliteAndModelUC", f" {qzss}KeplerianSet", "glonassECEF"]
    expected += ["sbasECEF", "ganssEarthOrientParam", "ganssAddIonosphericModel"]
    expected += [f"utcModel{number}" for number in (2, 3, 4)] + ["ganssID1", "ganssID3"]
    assert [name for name in expected if name not in text] == []
