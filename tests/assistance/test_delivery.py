"""Whatever has been asked before, a delivery has the octets that plain asn1tools gives."""

from copy import deepcopy
from dataclasses import replace
from functools import cache

import asn1tools
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from smlc.assistance.options import AssistanceSettings, Options
from smlc.assistance.service import Service
from smlc.clock import ClockState
from smlc.feeds.simulated import simulated_records
from smlc.gnss.satellites import Satellite
from smlc.per import schema
from smlc.rrlp.messages import Reference, message, reference_of
from smlc.rrlp.position_requests import SYSTEMS, position_request
from smlc.store.store import Store
from tests.serving import ask, service_of, simulated_service, utc_of

SERVICE = simulated_service()
WEEK_END = 2449 * 604_800


@cache
def library():
    return asn1tools.compile_dict(deepcopy(schema.load("rrlp")), "uper")


def plainly(pdu):
    return library().encode("PDU", pdu, check_constraints=True)


references = st.builds(
    Reference, st.integers(0, 7), st.none() | st.tuples(st.integers(0, 63), st.integers(0, 262_143))
)
places = st.fixed_dictionaries(
    {
        "lat": st.floats(-90, 90),
        "lon": st.floats(-180, 180),
        "uncertainty": st.sampled_from([3000, 300_000, 1_800_000]),
    }
)


@settings(max_examples=30)
@given(
    st.lists(st.sampled_from(SYSTEMS), min_size=1, max_size=4),
    st.sampled_from([None, "all", "acquisition"]),
    st.sampled_from([WEEK_END, WEEK_END - 3 * 3600]),  # GLONASS days end at the second
    st.floats(-3, 20),
    references,
    places,
)
def test_joined_bits_are_the_octets_of_asn1tools(systems, elements, start, late, reference, place):
    request = plainly(message(reference, "msrPositionReq", position_request(systems)))
    options = Options(time=utc_of(start + late), location=place, elements=elements)
    *assistance, final = SERVICE.answer(request, options).pdus
    assert final == request
    for pdu in assistance:
        values = library().decode("PDU", pdu)
        assert plainly(values) == pdu
        assert reference_of(values) == reference


@pytest.mark.parametrize("lead", [5, 4.7])
def test_a_repeated_request_follows_the_running_clock_and_the_store(lead):
    """Against a service that has never been asked, at every quarter of a second."""
    service, options = simulated_service(), Options(location={"lat": 35, "lon": 122})
    service.settings = AssistanceSettings(data_bit_lead=lead, ms_based="reference_time,data_bits")
    for step in range(16):
        if step == 6:
            service.store.mark(Satellite.parse("G02"))
        service.clock.adopt(ClockState(WEEK_END + 15.5 + step / 4))
        reference = Reference(step % 8, (1, step))
        request = plainly(
            message(reference, "msrPositionReq", position_request(["gps", "galileo"]))
        )
        fresh = Service(Store(simulated_records), service.clock, service.settings)
        for mark in service.store.current.marks:
            fresh.store.mark(*mark)
        assert service.answer(request, options).pdus == fresh.answer(request, options).pdus


def test_no_entry_outlives_a_change_of_health():
    records = list(simulated_records(WEEK_END, WEEK_END))
    service = service_of(records)
    options = {"time": utc_of(WEEK_END + 30), "systems": "gps", "elements": "navigation"}
    assert "G01" in ask(service, **options)[1].navigation("gps")
    g01 = next(record for record in records if record.satellite == Satellite.parse("G01"))
    service.store.add([replace(g01, health=63, transmitted=WEEK_END + 20)])
    _, received = ask(service, **options)
    assert "G01" in received.bad("gps")
    assert "G01" not in received.navigation("gps")


def test_no_entry_outlives_the_expired_ephemerides_behind_its_almanac():
    def gps(time, numbers):
        records = simulated_records(time, time)
        return [
            r for r in records if getattr(r, "satellite", None) in map(Satellite.parse, numbers)
        ]

    service = service_of(gps(WEEK_END, ["G01"]))
    options = {"time": utc_of(WEEK_END + 30), "systems": "gps", "elements": "almanac"}
    assert len(ask(service, **options)[1].gps["almanac"]["almanacList"]) == 1
    service.store.add(gps(WEEK_END - 36_000, ["G02"]))
    assert len(ask(service, **options)[1].gps["almanac"]["almanacList"]) == 2
