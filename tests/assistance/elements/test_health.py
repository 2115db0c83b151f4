"""Health, visibility and limits: which satellites are served, and what is said of the rest."""

import math
from dataclasses import replace

import numpy as np
import pytest

from smlc.assistance.delivery import NothingToServe
from smlc.feeds.simulated import simulated_records
from smlc.gnss.ephemeris import Ephemeris
from smlc.gnss.satellites import Satellite
from tests.judges import receiver
from tests.serving import (
    ESBC,
    ask,
    reasons,
    recorded_service,
    service_believing,
    service_of,
    utc_of,
)

NOW = 2400 * 604_800 + 45_000


def served(system, changes=None, **options):
    """`changes` gives new attributes by (satellite, message)."""
    records = [
        replace(r, **(changes or {}).get((str(r.satellite), r.message), {}))
        if isinstance(r, Ephemeris)
        else r
        for r in simulated_records(NOW, NOW)
    ]
    options = {"elements": "navigation", "time": utc_of(NOW)} | options
    return ask(service_believing(records), systems=system, **options)


def test_integrity_comes_unasked_and_a_bad_satellite_gets_nothing_else():
    _, received = served("gps")
    assert received.bad("gps") == {"G13": None}
    assert "G12" in received.navigation("gps")
    assert "G13" not in received.navigation("gps")


def test_integrity_is_left_out_when_nothing_is_bad():
    assert "ganssRealTimeIntegrity" not in served("galileo")[1].generic("galileo")


def test_modernized_gps_brings_the_health_of_l1_ca():
    _, received = served("modernized_gps")
    assert received.bad("gps") == received.bad("modernized_gps") == {"G13": None}


@pytest.mark.parametrize(
    ("system", "satellite", "message", "change", "bad"),
    [
        ("galileo", "E05", "INAV", {"health": 0o002}, {0}),
        ("galileo", "E05", "INAV", {"accuracy": -1.0}, {0, 2}),
        ("glonass", "R05", "FDMA", {"health": 1}, None),
        ("glonass", "R05", "FDMA", {"ln": 1}, None),
        ("bds", "C20", "D1D2", {"health": 1}, None),
        ("qzss", "J02", "LNAV", {"health": 0x10}, {0}),
        ("sbas", "S31", "SBAS", {"health": 1}, None),
        ("sbas", "S31", "SBAS", {"accuracy": 32767.0}, None),
    ],
)
def test_a_bad_first_signal_withholds_the_ephemeris(system, satellite, message, change, bad):
    assert satellite in served(system)[1].navigation(system)
    _, received = served(system, {(satellite, message): change})
    assert received.bad(system) == {satellite: bad}
    assert satellite not in received.navigation(system)


def test_a_bad_e5a_costs_only_the_fnav_clock():
    changes = {("E05", "FNAV"): {"health": 0o060}, ("E06", "INAV"): {"health": 0o300}}
    _, received = served("galileo", changes)
    assert received.bad("galileo") == {"E05": {1}, "E06": {2}}
    e05, e06, e07 = (received.navigation("galileo")[name] for name in ("E05", "E06", "E07"))
    assert [clock["stanModelID"] for clock in e05["ganssClockModel"][1]] == [0]
    assert [clock["stanModelID"] for clock in e07["ganssClockModel"][1]] == [0, 1]
    assert (e05["svHealth"], e05["svHealthExt"]) == ((0b00011, 5), (0, 4))
    assert (e06["svHealth"], e06["svHealthExt"]) == ((0b01000, 5), (0b0100, 4))


def test_an_fnav_clock_of_another_issue_is_not_paired_with_the_orbit():
    _, received = served("galileo", {("E05", "FNAV"): {"iode": 3}})
    assert len(received.navigation("galileo")["E05"]["ganssClockModel"][1]) == 1


def test_cnav_health_marks_a_bad_and_an_absent_signal():
    _, received = served("modernized_gps", {("G05", "CNAV"): {"health": 0b001}})
    assert received.bad("modernized_gps")["G05"] == {2}
    assert received.navigation("modernized_gps")["G05"]["svHealth"] == (0b10010, 5)


def test_issues_of_data_follow_table_a_48_2():
    late = NOW + 6 * 86_400
    service = service_of(simulated_records(late, late))
    _, received = ask(service, time=utc_of(late), elements="navigation")
    bds, cnav = received.navigation("bds")["C20"], received.navigation("modernized_gps")["G01"]
    assert (bds["iodMSB"], bds["iod"]) == (1, (156 * 3600 - 524_288) // 512)
    assert (cnav["iodMSB"], cnav["iod"]) == (1, (157.5 * 3600 - 307_200) / 300)
    glonass = received.navigation("glonass")["R01"]
    assert (glonass["iod"], glonass["ganssOrbitModel"][1]["gloP2"]) == (15.25 * 4, True)


def test_what_does_not_fit_costs_that_satellite_and_says_why():
    changes = {("G02", "LNAV"): {"af2": 1e-12}, ("G03", "LNAV"): {"toe": NOW + 3.0}}
    delivery, received = served("gps", changes)
    why = reasons(delivery, "gps", "navigation")
    assert "G02 left out: af2 = 1e-12 s/s² does not fit its 8 bits" in why
    assert "G03 left out: toe = 45003.0 s is not a multiple of 16 s" in why
    assert "G30 left out: a delivery holds at most 16" in why
    assert len(received.navigation("gps")) == 16


@pytest.mark.parametrize("uncertainty", [100, 1_000_000])
def test_only_satellites_that_can_be_above_the_horizon_are_served(uncertainty):
    everyone = receiver.read_models(served("galileo")[1], "galileo", NOW)
    for lon in range(-180, 180, 40):
        up = np.array([math.cos(math.radians(lon)), math.sin(math.radians(lon)), 0])
        location = {"lat": 0, "lon": lon, "uncertainty": uncertainty}
        here = served("galileo", location=location)[1].navigation("galileo")
        reach = math.degrees(uncertainty / 6_378_137)
        for name, model in everyone.items():
            sight = receiver.locate(model, NOW) - 6_378_137 * up
            elevation = math.degrees(math.asin(sight @ up / np.linalg.norm(sight)))
            assert elevation > -1 - 1.4 * reach if name in here else elevation < -reach


def test_the_ninth_generic_element_is_left_out():
    delivery, received = served(None, elements="navigation,utc")
    assert len(received.generics) == 8
    assert "MSAS left out" in reasons(delivery, "sbas", "navigation")


def test_an_element_that_a_system_lacks_is_reported_only_when_no_system_has_it():
    delivery, _ = served("gps", elements="navigation,auxiliary")
    assert reasons(delivery, "gps", "auxiliary") == "RRLP has none for this system"
    delivery, _ = served("gps,glonass", elements="navigation,auxiliary")
    assert reasons(delivery, "gps", "auxiliary") == ""


def test_time_and_place_alone_are_no_answer():
    with pytest.raises(
        NothingToServe, match="no ephemeris of gps is valid at 2030-01-01T00:00:00Z"
    ):
        served("gps", time="2030-01-01", elements=None, location=ESBC)


def test_a_leftover_mark_does_not_hide_that_there_is_no_data():
    service = service_of([])
    service.store.mark(Satellite.parse("G05"))
    with pytest.raises(NothingToServe, match="no ephemeris of gps"):
        ask(service, systems="gps")
    assert ask(service, systems="gps", elements="integrity")[1].bad("gps") == {"G05": None}


def test_the_two_galileo_satellites_in_wrong_orbits_are_flagged():
    _, received = ask(recorded_service("rinex/ESBC*"), time="2020-06-25T08:00Z", systems="galileo")
    assert received.bad("galileo").keys() & {"E14", "E18"}
    assert not received.navigation("galileo").keys() & {"E14", "E18"}
