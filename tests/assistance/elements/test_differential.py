"""Corrections from generated stations, whose errors are known."""

from dataclasses import replace

import pytest

from smlc.feeds.formats import read_content
from smlc.gnss.ephemeris import Message
from smlc.gnss.satellites import Satellite
from smlc.gnss.time import WEEK
from tests.feeds.generated_stations import HERE, GeneratedStation, position_message, sky_records
from tests.feeds.generated_streams import NOON, simulated
from tests.judges import receiver
from tests.judges.differential import issue_of, read_corrections
from tests.judges.receiver import LIGHT
from tests.serving import ask, reasons, service_of, utc_of

SYSTEMS = ("gps", "galileo", "glonass", "bds", "qzss")
MINUTE = range(0, 61, 3)


def service_with(*recordings, now=NOON):
    observed = [r for content in recordings for r in read_content(content, now).records]
    return service_of([*observed, *sky_records()])


def served(service, t, system="gps", **options):
    """The corrections, the reasons for what lacks, and the navigation models."""
    options = {"location": HERE, "elements": "navigation,differential", **options}
    delivery, received = ask(service, time=utc_of(NOON + t), systems=[system], **options)
    return (
        read_corrections(received, system, NOON + t),
        reasons(delivery, system, "differential"),
        receiver.read_models(received, system, NOON + t),
    )


def errors_left(station, corrections, t, error=lambda name, t: 0):
    return {
        n: station.troposphere(n) + error(n, t) + c.at(NOON + t) for n, c in corrections.items()
    }


def first_gps():
    return GeneratedStation().names[0]


@pytest.mark.parametrize("system", SYSTEMS)
def test_corrections_undo_the_errors_and_leave_out_the_receivers_clock(system):
    names = GeneratedStation(SYSTEMS).names
    odd = next(name for name in names if name in GeneratedStation([system]).names)

    def error(name, t):
        return -20 + 0.2 * t if name == odd else 0

    station = GeneratedStation(SYSTEMS, error=error, clock=lambda t: 4e-4 + 1e-6 * t)
    corrections, _, models = served(service_with(station.recording(MINUTE)), 61, system)
    expected = GeneratedStation([system]).names
    assert corrections.keys() <= set(expected)
    assert len(corrections) == min(len(expected), 16)
    for name, correction in corrections.items():
        assert correction.issue == issue_of(models[name])
        assert correction.rate == pytest.approx(-0.192 * (name == odd))
        assert (correction.udre, correction.validity) == (1, 160)
        assert 0 <= NOON + 60 - correction.time < (1 if system == "gps" else 30)
    assert max(map(abs, errors_left(station, corrections, 60, error).values())) < 0.3


def test_a_clock_jump_leaves_no_trace():
    steady, jumping = (
        served(service_with(GeneratedStation(clock=clock).recording(MINUTE)), 60)[0]
        for clock in (None, lambda t: 3e-3 * (t > 40))
    )
    assert jumping == steady != {}


def test_they_follow_the_navigation_model_that_is_served():
    name, station = first_gps(), GeneratedStation()
    service = service_with(station.recording(MINUTE))
    before = served(service, 60)[0][name]
    old = simulated(name, message=Message.LNAV)
    upload = replace(old, iode=77, iodc=333, af0=old.af0 + 64 * 2**-31, transmitted=NOON + 59)
    service.store.add([upload])
    corrections, _, models = served(service, 60)
    assert corrections[name].issue == issue_of(models[name]) == 77 != before.issue
    assert corrections[name].metres - before.metres == pytest.approx(-64 * 2**-31 * LIGHT, abs=0.32)
    assert corrections[name].rate == 0
    assert served(service, 58)[0][name].issue == before.issue

    service.store.add([replace(upload, iode=240, iodc=240, transmitted=NOON + 60)])
    corrections, why, _ = served(service, 60)
    assert name not in corrections
    assert f"{name} left out: the field cannot hold an IODE above 239" in why


def test_they_begin_with_the_first_epoch_and_expire():
    service = service_with(GeneratedStation().recording([30, 33]))
    times = {
        t: {c.time - NOON for c in served(service, t)[0].values()} for t in (29, 30, 34, 92, 93)
    }
    assert times == {29: set(), 30: {30}, 34: {33}, 92: {33}, 93: set()}
    assert served(service, 93)[1] == "no reference station in range has observed in the last 60 s"


def test_they_apply_near_the_station_alone():
    service = service_with(GeneratedStation().recording(MINUTE))
    near, far = ({**HERE, "lat": HERE["lat"] + km / 111, "uncertainty": 100} for km in (195, 205))
    assert min(c.udre for c in served(service, 60)[0].values()) == 1
    assert max(c.udre for c in served(service, 60, location=near)[0].values()) == 4
    for location in far, {**near, "uncertainty": 10_000}:
        assert served(service, 60, location=location)[:2] == (
            {},
            "no reference station is within 200 km",
        )
    assert served(service, 60, location=None)[1].startswith("no location is known")


def test_the_nearest_station_that_can_serve():
    name, north = first_gps(), {**HERE, "lat": HERE["lat"] + 1}
    other = GeneratedStation(("gps", "galileo"), north, error=lambda n, t: 25 * (n == name))
    service = service_with(GeneratedStation().recording([0]), other.recording(MINUTE))

    def is_from_the_north(t, degrees):
        corrections = served(service, t, location={**HERE, "lat": HERE["lat"] + degrees})[0]
        return errors_left(other, corrections, t)[name] < -20

    assert [is_from_the_north(10, degrees) for degrees in (0.4, 0.6, 0.4)] == [False, True, False]
    assert is_from_the_north(60, 0.4)
    assert served(service, 10, "galileo")[0]


def test_a_noisy_range_gets_a_wider_udre_and_a_step_is_not_smoothed_over():
    noisy, stepping = GeneratedStation().names[:2]

    def error(name, t):
        return {noisy: 2.5 * (-1) ** t, stepping: 40 * (t >= 57)}.get(name, 0)

    station = GeneratedStation(error=error)
    service = service_with(station.recording(MINUTE))
    assert f"{stepping} left out: its range at the station is far off" in served(service, 57)[1]
    corrections = served(service, 60)[0]
    assert {name for name, correction in corrections.items() if correction.udre > 1} == {noisy}
    assert errors_left(station, corrections, 60, error)[stepping] == pytest.approx(0, abs=0.3)


def test_a_bad_satellite_gets_none():
    service = service_with(GeneratedStation().recording([0]))
    assert first_gps() in served(service, 0)[0]
    service.store.mark(Satellite.parse(first_gps()))
    assert first_gps() not in served(service, 0)[0]


def test_a_station_in_the_wrong_place_or_week_gives_none_and_blames_no_satellite():
    station = GeneratedStation()
    misplaced = position_message(station.place + 150) + b"".join(map(station.epoch, MINUTE))
    epochs = read_content(station.recording(MINUTE), NOON - WEEK).records
    assert epochs[0].time == NOON - WEEK
    minutes_late = [replace(epoch, time=epoch.time + WEEK + 60) for epoch in epochs]
    for service in service_with(misplaced), service_of([*minutes_late, *sky_records()]):
        corrections, why, models = served(service, 66)
        assert (corrections, why.split(" has ")[1]) == (
            {},
            "enough ranges that fit the ephemerides",
        )
        assert models.keys() >= set(station.names)


def test_the_reasons_for_none():
    service = service_with(GeneratedStation(SYSTEMS).recording([0]))
    assert "signals are not read" in served(service, 0, "modernized_gps")[1]
    assert (
        "CNAV is served" in served(service, 0, "qzss", models={"qzss": {"navigation": "cnav"}})[1]
    )
    assert "no source gives" in served(service_with(), 0)[1]


def test_small_pdus_hold_the_same():
    service = service_with(GeneratedStation(SYSTEMS).recording([0]))
    options = {"systems": SYSTEMS, "elements": "differential,auxiliary", "location": HERE}
    whole, split = (ask(service, time=utc_of(NOON), max_pdu=n, **options)[1] for n in (0, 60))
    assert len(split.segments) > 5
    for system in SYSTEMS:
        assert read_corrections(split, system, NOON) == read_corrections(whole, system, NOON) != {}
