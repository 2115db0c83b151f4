"""Deliveries that are sent slowly."""

import pytest

from smlc.assistance.options import AssistanceSettings
from smlc.assistance.place import Place
from smlc.assistance.source import AssistanceSource
from smlc.feeds.formats import read_content
from smlc.rrlp.codec import decode
from smlc.rrlp.gad import Location
from smlc.rrlp.messages import Reference
from smlc.rrlp.position_requests import position_request
from smlc.rrlp.procedure_api import Need
from smlc.rrlp.tasks import Task
from tests.feeds.generated_stations import HERE, GeneratedStation, sky_records
from tests.feeds.generated_streams import NOON
from tests.judges.handset import Received, in_one_order
from tests.serving import ask, service_of, simulated_service, utc_of

START = 2400 * 604_800 + 40_000
PLACE = Place(Location(48.0, 11.0, None, 3000.0))


def opened(systems, method=("msBased", 19), *, service=None, place=PLACE, start=START, **settings):
    service = service or simulated_service()
    service.settings = AssistanceSettings(**settings)
    service.now = lambda: service.time
    service.time = start
    request = position_request(systems)
    request["positionInstruct"]["methodType"] = method
    need = Need(Task(Reference(1), request), Reference(1), request, None, None, gps_only=False)
    return service, AssistanceSource(service, place).open(need, 0)


def drain(service, stream, pace):
    """Each segment with the time at which it was sent."""
    sent, last = [], False
    while not last:
        pdu, last = stream.next_segment(0)
        sent.append((service.time, pdu))
        service.time += pace
    assert stream.next_segment(0) is None
    return sent


def seconds_in(pdu):
    time = Received([pdu]).gps.get("referenceTime")
    return time and 2400 * 604_800 + time["gpsTime"]["gpsTOW23b"] * 0.08


def test_with_the_clock_stopped_a_stream_holds_what_a_delivery_does():
    service, stream = opened(["gps", "galileo"])
    streamed = Received([pdu for _, pdu in drain(service, stream, pace=0)])
    location = {"lat": 48, "lon": 11}
    _, at_once = ask(service, systems="gps,galileo", time=utc_of(START), location=location)
    assert in_one_order(streamed.body) == in_one_order(at_once.body)


def test_the_reference_time_is_that_of_its_own_segment_even_when_sent_again():
    service, stream = opened(["gps"])
    sent = drain(service, stream, pace=4)
    assert len(sent) > 3
    assert seconds_in(sent[-1][1]) == pytest.approx(sent[-1][0], abs=0.04)
    service.time += 10
    again = stream.rebuild_segment(0)
    assert seconds_in(again) == pytest.approx(service.time, abs=0.04)
    assert Received([again]).navigation("gps") == Received([sent[-1][1]]).navigation("gps")


def test_a_lasting_segment_is_sent_again_as_it_was_but_for_its_time():
    service, stream = opened(["gps"])
    first, _ = stream.next_segment(0)
    service.time += 10
    again = stream.rebuild_segment(0)
    assert seconds_in(again) - seconds_in(first) == pytest.approx(10)
    assert Received([again]).navigation("gps") == Received([first]).navigation("gps") != {}
    assert Received([first, stream.next_segment(0)[0]])


def test_with_nothing_valid_the_stream_is_empty():
    need = Need(Task(Reference(1)), Reference(1), None, None, None, gps_only=False)
    assert AssistanceSource(service_of([])).open(need, 0).next_segment(0) is None


def test_an_old_handset_gets_no_ganss():
    task = Task(Reference(1), origin=decode(bytes.fromhex("2400")))
    need = Need(task, Reference(1), None, None, None, gps_only=True)
    service = simulated_service()
    service.time = 0
    received = Received(
        pdu for _, pdu in drain(service, AssistanceSource(service).open(need, 0), 0)
    )
    assert received.navigation("gps")
    assert received.generics == []
    assert received.segments[-1]["moreAssDataToBeSent"] == "noMoreMessages"


def test_acquisition_over_several_segments_is_for_the_time_in_the_first():
    service, stream = opened(
        ["gps", "galileo", "bds"], ("msAssisted", {}), ms_assisted="acquisition,reference_time"
    )
    sent = drain(service, stream, pace=4)
    received = Received([pdu for _, pdu in sent])
    assert len(sent) > 1
    assert seconds_in(sent[0][1]) == START
    assert received.gps["acquisAssist"]["timeRelation"]["gpsTOW"] == 40_000 * 12.5
    location, systems = {"lat": 48, "lon": 11}, "gps,galileo,bds"
    options = {"time": utc_of(START), "elements": "acquisition,reference_time"}
    _, at_once = ask(service, systems=systems, location=location, **options)
    assert in_one_order(received.body) == in_one_order(at_once.body)


def test_corrections_over_several_segments_keep_one_reference_time():
    recording = GeneratedStation(["gps"]).recording(range(0, 60, 3))
    service = service_of([*sky_records(), *read_content(recording, NOON).records])
    place, elements = Place(Location(HERE["lat"], HERE["lon"], None, 3000.0)), "differential"
    _, stream = opened(
        ["gps"], service=service, place=place, start=NOON + 10, ms_based=elements, max_pdu=50
    )
    received = Received([pdu for _, pdu in drain(service, stream, pace=3)])
    assert len(received.segments) > 2
    assert len(received.gps["dgpsCorrections"]["satList"]) > 5
