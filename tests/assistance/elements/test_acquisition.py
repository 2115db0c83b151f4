"""Acquisition assistance as pycrate decodes it, against a real station and a modelled handset."""

import math
from dataclasses import replace
from datetime import datetime
from functools import cache
from statistics import median

import pytest
from hypothesis import given
from hypothesis import strategies as st

from smlc.assistance.context import Context
from smlc.assistance.elements.acquisition import acquisition
from smlc.assistance.elements.acquisition_fields import (
    Counts,
    Presence,
    Reach,
    list_items,
    quantise,
)
from smlc.assistance.elements.tables import GANSS_STEPS, GPS_STEPS
from smlc.assistance.entries import Omission
from smlc.assistance.place import Place
from smlc.assistance.request import Element, Request, SystemRequest
from smlc.gnss.quantiser import DoesNotFit
from smlc.gnss.satellites import Signal, System
from smlc.gnss.sight import Sight
from smlc.rrlp.gad import Location
from tests.judges import receiver, tshark
from tests.judges.acquisition import (
    local_frame,
    pseudorange,
    read_acquisition,
    reference_time,
    station_observations,
)
from tests.judges.receiver import LIGHT
from tests.serving import ESBC, TOKYO, ask, reasons, recorded_service, simulated_service, utc_of

NOW = receiver.gps_seconds(datetime(2030, 5, 17, 9, 20))
SYSTEMS = [system.value for system in System]
sky = cache(simulated_service)


def assist(systems, location=TOKYO, time=NOW, service=None, **options):
    options = {"elements": "acquisition", "location": location, "time": utc_of(time)} | options
    return ask(service or sky(), systems=systems, **options)


def test_doppler_and_code_phase_are_what_the_station_measured():
    systems = ["gps", "galileo", "glonass", "bds"]
    hertz, units, rate_errors = ({system: [] for system in systems} for _ in range(3))
    epochs = station_observations()
    for time in list(epochs)[1:-1:4]:
        _, received = assist(systems, ESBC, time, recorded_service("rinex/ESBC*"))
        assert reference_time(received, time) == pytest.approx(time, abs=1e-6)
        told = {n: (s, e) for s in systems for n, e in read_acquisition(received, s).items()}
        seen = {name: epochs[time][name] for name in told.keys() & epochs[time].keys()}
        clock_offset = median(told[name][1].miss(seen[name][0]) for name in seen)
        assert abs(clock_offset) < 0.5  # so the whole milliseconds and bits are right as well
        for name, (metres, doppler, carrier) in seen.items():
            system, expected = told[name]
            hertz[system].append(abs(expected.doppler * carrier / LIGHT - doppler))
            units[system].append(abs(expected.miss(metres) - clock_offset) / expected.unit)
            if name in epochs[time - 30] and name in epochs[time + 30]:
                rate = (epochs[time + 30][name][1] - epochs[time - 30][name][1]) / 60
                rate_errors[system].append(abs(expected.doppler_rate * carrier / LIGHT - rate))
    for system in systems:
        figures = [max(errors[system]) for errors in (hertz, units, rate_errors)]
        print(
            system,
            len(hertz[system]),
            "seen: {:.1f} Hz, {:.2f} units, {:.3f} Hz/s".format(*figures),
        )
        assert len(hertz[system]) > 100
        assert max(hertz[system]) < 10
        assert max(units[system]) < 1
        assert max(rate_errors[system]) < 0.05


def measure(model, place, time):
    """Pseudorange, Doppler in m/s, and the line of sight."""
    metres, line = pseudorange(model, place, time)
    return metres, metres - pseudorange(model, place, time + 1)[0], line


def destination(lat, lon, bearing, metres):
    angle = metres / 6_399_594  # no radius of curvature is larger, so this stays within `metres`
    _, (east, north, up) = local_frame(lat, lon, 0)
    x, y, z = up * math.cos(angle) + math.sin(angle) * (
        east * math.sin(bearing) + north * math.cos(bearing)
    )
    return math.degrees(math.atan2(z, math.hypot(x, y))), math.degrees(math.atan2(y, x))


@given(
    system=st.sampled_from(["gps", "galileo", "glonass", "bds", "modernized_gps"]),
    lat=st.floats(-89, 89),
    lon=st.floats(-180, 180),
    alt=st.none() | st.floats(0, 3000),
    radius=st.sampled_from([0, 150, 3000, 35_000, 200_000, 1_000_000]),
    bearing=st.floats(0, math.tau),
    out=st.just(1.0) | st.floats(0, 1),
    up=st.sampled_from([-1.0, 1.0]) | st.floats(-1, 1),
    late=st.floats(0, 59),
)
def test_a_receiver_anywhere_in_the_uncertainty_is_inside_the_windows(
    system, lat, lon, alt, radius, bearing, out, up, late
):
    location = {"lat": lat, "lon": lon, "alt": alt, "uncertainty": radius}
    _, received = assist(system, location, NOW + late, elements="acquisition,navigation", max_pdu=0)
    time = reference_time(received, NOW)
    height = 8849 * abs(up) if alt is None else alt + up * min(radius, 8849)
    place, _ = local_frame(*destination(lat, lon, bearing, out * radius), height)
    told, models = read_acquisition(received, system), receiver.read_models(received, system, time)
    assert len(told.keys() & models.keys()) >= 4
    for name in told.keys() & models.keys():
        expected = told[name]
        metres, _ = pseudorange(models[name], place, time)
        doppler = measure(models[name], place, time - 0.5)[1]
        # 512 chips either way is the whole code.
        assert abs(expected.miss(metres)) <= expected.window or expected.window == 512 / 1023
        assert abs(doppler - expected.doppler) <= expected.doppler_uncertainty


@pytest.mark.parametrize("systems", [*([system] for system in SYSTEMS), SYSTEMS], ids="+".join)
def test_each_field_is_the_nearest_step_at_the_reference_time_that_is_sent(systems):
    location = TOKYO | {"alt": 40, "uncertainty": 0}
    _, received = assist(systems, location, NOW + 0.71, elements="acquisition,navigation")
    time, (place, axes) = reference_time(received, NOW), local_frame(**TOKYO, alt=40)
    assert abs(time - NOW - 0.71) <= 1
    for system in systems:
        told, models = (
            read_acquisition(received, system),
            receiver.read_models(received, system, NOW),
        )
        assert told.keys() == models.keys() != set()
        for name, expected in told.items():
            metres, before, line = measure(models[name], place, time)
            earlier = pseudorange(models[name], place, time - 1)[0] - metres
            assert abs(expected.miss(metres)) < 0.52 * expected.unit
            assert abs(expected.doppler - (before + earlier) / 2) < 0.27
            assert abs(expected.doppler_rate - (before - earlier)) < 0.004
            assert expected.window <= 0.002 and expected.doppler_uncertainty <= 2.5
            east, north, up = axes @ line
            elevation = math.degrees(math.atan2(up, math.hypot(east, north)))
            if elevation < 0:
                assert expected.elevation is None
            else:
                assert 0 <= elevation - expected.elevation < 0.703125
                assert (math.degrees(math.atan2(east, north)) - expected.azimuth) % 360 < 0.703125


def test_windows_are_no_wider_than_the_uncertainty_calls_for():
    _, received = assist("gps", TOKYO | {"alt": 40, "uncertainty": 3000})
    told = read_acquisition(received, "gps").values()
    assert {round(expected.window * 1023) for expected in told} <= {12, 16}  # 3 km is 10 chips


def test_without_a_location_it_is_omitted_with_that_reason():
    delivery, received = assist("gps,galileo", None, elements="acquisition,utc")
    for system in ("gps", "galileo"):
        assert not read_acquisition(received, system)
        assert "no location" in reasons(delivery, system, "acquisition")


def test_an_unhealthy_satellite_gets_none():
    for lon in range(-180, 180, 90):
        _, received = assist("gps", {"lat": 0, "lon": lon, "uncertainty": 1e6})
        assert "G13" in received.bad("gps")
        assert "G13" not in read_acquisition(received, "gps")


def test_a_wide_area_uses_the_r12_extension_and_small_pdus_keep_the_rules():
    delivery, received = assist(SYSTEMS, TOKYO | {"uncertainty": 600_000}, max_pdu=60)
    assert received.additional_gps["gpsAcquisAssist-R12-Ext"]["confidence"] == 68
    assert received.generic("galileo")["ganssRefMeasurementAssist-R12-Ext"]["confidence"] == 68
    for system in ("gps", "glonass"):
        spreads = [e.doppler_uncertainty for e in read_acquisition(received, system).values()]
        assert 40 < max(spreads) <= 120
    tshark.assert_same_values(delivery.pdus)


def bodies_for(part, uncertainty):
    place = Place(Location(**TOKYO, uncertainty=uncertainty))
    context = Context(Request([part], place), sky().store.snapshot(NOW), NOW)
    return [
        e.body for run in acquisition(context) if not isinstance(run, Omission) for e in run.parts
    ]


@pytest.mark.parametrize("system", [System.GPS, System.GALILEO])
def test_a_handset_without_r12_gets_no_extension_and_no_false_uncertainty(system):
    part = SystemRequest(system, frozenset([Element.ACQUISITION]), acquisition_r12=False)
    assert "dopplerUncertainty" in str(bodies_for(part, 3000))
    wide = str(bodies_for(part, 1_000_000))
    assert "doppler0" in wide
    assert "R12" not in wide and "dopplerUncertainty" not in wide


def test_the_signal_is_one_that_the_handset_receives():
    elements, signals = frozenset([Element.ACQUISITION]), frozenset([Signal.GPS_L5])
    bodies = bodies_for(SystemRequest(System.MODERNIZED_GPS, elements, signals), 3000)
    assert bodies
    assert all("'ganssSignalID': 2" in str(body) for body in bodies)


def fields_at(steps, milliseconds, **changes):
    sight = Sight(milliseconds * LIGHT / 1000, 0.0, 0.0, -1e-4, math.pi / 2, 2e7, 3000.0)
    presence, counts = quantise(
        steps, replace(sight, **changes), Reach.around(Location(0, 0)), True
    )
    return list_items(steps, Presence(*presence), Counts(*counts))


@pytest.mark.parametrize(
    ("milliseconds", "expected"),
    [(70.25, (0, 9, 256)), (80.5 + 0.3 / 1023, (3, 19, 512)), (69.9999, (0, 9, 0))],
)
def test_gps_phase_counts_down_to_the_next_code_period(milliseconds, expected):
    element = fields_at(GPS_STEPS, milliseconds)[0]
    assert (element["gpsBitNumber"], element["intCodePhase"], element["codePhase"]) == expected


@pytest.mark.parametrize(
    ("milliseconds", "expected"),
    [
        (70.25, (71, 768, None)),
        (130.5, (3, 512, None)),
        (70 + 1 / 1024, (71, 1022, True)),
        (70 + 2 / 1024, (71, 1022, False)),
        (70.0001, (70, 0, None)),
    ],
)
def test_ganss_phase_counts_up_from_the_whole_millisecond(milliseconds, expected):
    element = fields_at(GANSS_STEPS, milliseconds)[0]
    assert (element["intCodePhase"], element["codePhase"], element.get("codePhase1023")) == expected


def test_the_ends_of_the_fields():
    element, r10, _ = fields_at(GPS_STEPS, 70, acceleration=0.25)
    assert element["addionalAngle"] == {"azimuth": 31, "elevation": 7}
    assert r10 == {"azimuthLSB": 15, "elevationLSB": 15}
    assert "addionalDoppler" not in element
    with pytest.raises(DoesNotFit, match="Doppler"):
        fields_at(GANSS_STEPS, 70, rate=1100)
