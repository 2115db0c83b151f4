"""The draft's other elements. Where a field is the released one, pycrate's reading of the released
delivery is the reference, which its own tests hold to recordings."""

from functools import cache

import numpy as np
import pytest

from smlc.assistance.delivery import NothingToServe
from smlc.feeds.formats import read_content
from smlc.gnss.satellites import Satellite, Signal, System
from tests.assistance.dialects.draft.asking import NOON, ask_draft
from tests.feeds.generated_stations import HERE, GeneratedStation, sky_records
from tests.feeds.generated_streams import NOON as STATION_NOON
from tests.judges import erlang
from tests.judges.precise_orbits import precise_orbits
from tests.serving import (
    ESBC,
    ask,
    reasons,
    recorded_service,
    service_of,
    simulated_service,
    utc_of,
)

sky = cache(simulated_service)


def both(elements, time=NOON, systems="galileo", **options):
    options |= {"systems": systems, "location": ESBC}
    released = ask(sky(), time=utc_of(time), elements=elements, **options)[1]
    return *ask_draft(sky(), time, elements, **options), released


@pytest.mark.parametrize("max_pdu", [242, 130, 0])
def test_erlang_agrees_on_a_delivery_of_everything(max_pdu):
    options = {"systems": None, "location": ESBC, "max_pdu": max_pdu}
    delivery, handset = ask_draft(sky(), NOON + 16, "all", erlang.decode, **options)
    assert {field for generic in handset.generics for field in generic} == {
        *("ganssTimeModel", "ganssNavigationModel", "ganssDataBitAssist", "ganssUTCModel"),
        *("ganssRefMeasurementAssist", "ganssAlmanacModel", "ganssAlmanacCorrections"),
    }
    assert max(map(len, delivery.pdus)) <= max_pdu if max_pdu else len(delivery.pdus) == 1
    flags = [segment["moreAssDataToBeSent"] for segment in handset.segments]
    assert flags == ["moreMessagesOnTheWay"] * (len(flags) - 1) + ["noMoreMessages"]
    assert "referenceTime" in handset.segments[-1]["gps-AssistData"]["controlHeader"]
    assert {omission.system for omission in delivery.omitted} <= {"gps", "galileo"}


def test_gps_is_the_released_data_without_its_later_extensions():
    _, handset, released = both("all", systems="gps", max_pdu=0)
    (gps,) = handset.gps
    assert gps.keys() == released.gps.keys()
    for name in gps.keys() - {"refLocation", "navigationModel"}:
        assert gps[name] == released.gps[name]
    models = [
        e["satStatus"]["newSatelliteAndModelUC"] for e in gps["navigationModel"]["navModelList"]
    ]
    assert models == list(released.navigation("gps").values())
    assert "rel7-AssistanceData-Extension" not in handset.segments[0]


def test_time_and_utc_are_the_released_fields():
    _, handset, released = both("reference_time,reference_location,time_model,utc")
    assert handset.common.keys() == {"ganssReferenceTime", "ganssRefLocation"}
    assert handset.common["ganssReferenceTime"] == released.common["ganssReferenceTime"]
    for name in ("ganssTimeModel", "ganssUTCModel"):
        assert handset.each(name) == [released.generic("galileo")[name]]


def test_reference_measurements_widen_the_window_where_the_phase_cannot_be_said():
    unsayable = 0
    for second in range(0, 10_000, 7):
        _, handset, released = both("acquisition", NOON + second, max_pdu=0)
        (assist,) = handset.each("ganssRefMeasurementAssist")
        assert "ganssSignalID" not in assist  # which means E1
        expected = released.generic("galileo")["ganssRefMeasurementAssist"][
            "ganssRefMeasAssistList"
        ]
        for entry in expected:
            unsayable += (is_beyond := entry.pop("codePhase1023", False))
            entry["codePhaseSearchWindow"] += is_beyond
        assert assist["ganssRefMeasAssitList"] == expected
        if unsayable:
            break
    assert unsayable


def test_data_bits_are_the_symbols_of_e1_and_e5a_one_satellite_to_an_element():
    types = set()
    for second in (16, 52):
        _, handset, released = both("data_bits", NOON + second)
        assist = released.generic("galileo")["ganssDataBitAssist"]
        expected = [
            [assist["ganssTOD"], satellite["svID"], span["ganssSignalType"], span["ganssDataBits"]]
            for satellite in assist["ganssDataBitsSatList"]
            for span in satellite["ganssDataBitsSgnList"]
        ]
        assert (
            sorted(list(span.values()) for span in handset.each("ganssDataBitAssist")) == expected
        )
        types |= {span[2] for span in expected}
    assert types == {0, 1}


def test_one_pdu_holds_eight_spans_of_data_bits_and_says_so():
    delivery, handset = ask_draft(sky(), NOON + 16, "data_bits", max_pdu=0)
    assert len(handset.each("ganssDataBitAssist")) == 8
    assert "the lists of the one PDU are full" in reasons(delivery, "galileo", "data_bits")
    roomy = ask_draft(sky(), NOON + 16, "data_bits", max_pdu=5000)[1]
    assert len({span["svID"] for span in roomy.each("ganssDataBitAssist")}) == 24


def test_integrity_names_one_signal_an_entry_and_e1_condemns_the_satellite():
    service = simulated_service()
    e1, e5a, e5b = Signal.GALILEO_E1, Signal.GALILEO_E5A, Signal.GALILEO_E5B
    for number, signal in [(1, None), (2, e1), (3, e5a), (4, e5a), (4, e5b)]:
        service.store.mark(Satellite(System.GALILEO, number), signal)
    _, handset = ask_draft(service, NOON, "navigation,almanac,almanac_corrections")
    bad = [
        tuple(e.values()) for e in handset.listed("ganssRealTimeIntegrity", "ganssBadSignalList")
    ]
    assert bad == [(0,), (1,), (2, 0), (3, 0), (3, 1)]
    assert min(handset.navigation()) == min(handset.corrected()) == "E03"
    health = [fields["kepSVHealth"] for _, fields in handset.almanac_entries().values()]
    assert health[:5] == [0b0101, 0b0001, 0, 0b0100, 0]

    for number in range(5, 12):
        service.store.mark(Satellite(System.GALILEO, number), e5a)
        service.store.mark(Satellite(System.GALILEO, number), e5b)
    service.store.mark(Satellite(System.GALILEO, 24))
    delivery, handset = ask_draft(service, NOON, "integrity")
    bad = handset.listed("ganssRealTimeIntegrity", "ganssBadSignalList")
    assert (len(bad), bad[-1]) == (16, {"badSVID": 23})
    assert "E10, E11 left out" in reasons(delivery, "galileo", "integrity")


def test_differential_corrections_are_the_released_ones_without_their_validity_period():
    station = GeneratedStation(["gps", "galileo"], error=lambda name, t: int(name[1:]) / 4)
    observed = read_content(station.recording(range(0, 61, 6)), STATION_NOON).records
    service, time = service_of([*observed, *sky_records()]), STATION_NOON + 61
    options = {"systems": "gps,galileo", "location": HERE, "max_pdu": 0}
    _, handset = ask_draft(service, time, "differential", **options)
    _, released = ask(service, time=utc_of(time), elements="differential", **options)
    assert handset.gps[0]["dgpsCorrections"] == released.gps["dgpsCorrections"]
    expected = released.generic("galileo")["ganssDiffCorrections"]
    (signal,) = expected["sgnTypeList"]
    assert signal.pop("ganssSignalID") == 0  # E1, which the draft says by silence
    assert len({entry["pseudoRangeCor"] for entry in signal["dganssSgnList"]}) > 4
    assert handset.generics == [{"ganssDiffCorrections": expected}]


def test_the_mask_puts_each_almanac_with_its_satellite():
    worst = 0
    for time, truth in list(precise_orbits().items())[::12]:
        service = recorded_service("rinex/ESBC*")
        delivery, handset = ask_draft(service, time, "almanac", erlang.decode)
        assert (len(handset.each("ganssAlmanacModel")), len(handset.almanacs())) == (2, 22)
        assert "E14 left out: e = 0.16" in reasons(delivery, "galileo", "almanac")
        for name, orbit in handset.almanacs().items():
            place, clock = orbit(time)
            worst = max(worst, np.linalg.norm(place - truth[name][0]))
            assert abs(clock - truth[name][1]) < 2**-19
    print(f"{worst:.0f} m")
    assert worst < 10_000


@pytest.mark.parametrize(
    ("system", "element", "cause"),
    [
        ("galileo", "ionosphere", "the draft gives no scale"),
        ("galileo", "earth_orientation", "no such element"),
        ("gps", "almanac_corrections", "for Galileo only"),
        ("glonass", "navigation", "GPS and Galileo only"),
    ],
)
def test_what_the_draft_cannot_say_is_omitted_with_the_reason(system, element, cause):
    service = simulated_service()
    try:
        delivery, _ = ask_draft(service, NOON, element, systems=system)
    except NothingToServe as refusal:
        delivery = refusal
    assert [(o.system, o.element) for o in delivery.omitted] == [(system, element)]
    assert cause in delivery.omitted[0].reason


def test_the_released_dialect_speaks_of_corrections_only_when_they_are_named():
    named, _ = ask(sky(), systems="gps,galileo", elements="utc,almanac_corrections")
    assert [o.reason for o in named.omitted] == ["only the dialect draft-r7 has them"]
    everything, _ = ask(sky(), systems="gps,galileo", elements="all")
    assert "almanac_corrections" not in {o.element for o in everything.omitted}
