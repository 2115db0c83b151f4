"""Reference time, UTC and time models, where the counters wrap."""

from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

from smlc.assistance.delivery import NothingToServe
from smlc.feeds.simulated import simulated_records
from smlc.gnss.models import LeapReport, TimeOffset
from smlc.gnss.satellites import System
from smlc.gnss.time import Leap
from tests.judges import receiver
from tests.serving import ask, service_believing, service_of, simulated_service, utc_of

SERVICE = simulated_service()


@pytest.mark.parametrize(
    ("utc", "cycle", "week", "steps"),
    [
        ("2020-06-25T12:00:00Z", 2, 63, 4_860_225),
        ("2020-06-25T14:00:00+02:00", 2, 63, 4_860_225),
        ("2019-04-06T23:59:41.92Z", 1, 1023, 7_559_999),
        ("2019-04-06T23:59:41.99Z", 2, 0, 0),
        ("1999-08-21T23:59:47Z", 1, 0, 0),
        ("2038-11-20T23:59:42Z", 3, 0, 0),
    ],
)
def test_gps_reference_time(utc, cycle, week, steps):
    _, received = ask(SERVICE, time=utc, systems="gps", elements="reference_time")
    assert received.gps["referenceTime"]["gpsTime"] == {"gpsTOW23b": steps, "gpsWeek": week}
    assert received.additional_gps["gpsReferenceTime-R10-Ext"] == {"gpsWeekCycleNumber": cycle}


@pytest.mark.parametrize(
    ("system", "utc", "time_id", "cycle", "day", "second"),
    [
        ("galileo", "1999-08-22T00:00:00Z", None, 0, 0, 13),
        ("galileo", "2022-01-24T23:59:41Z", None, 0, 8191, 86_399),
        ("galileo", "2022-01-24T23:59:42Z", None, 1, 0, 0),
        ("glonass", "1995-12-31T21:00:00Z", 2, 0, 0, 0),
        ("glonass", "2018-06-05T21:00:01Z", 2, 1, 0, 1),
        ("bds", "2006-01-01T00:00:00Z", 3, 0, 0, 0),
        ("bds", "2028-06-05T23:59:56Z", 3, 1, 0, 0),
        ("qzss", "2024-11-12T23:59:42Z", 1, 1, 8191, 0),
        ("modernized_gps", "2024-11-13T23:59:42Z", 0, 2, 0, 0),
    ],
)
def test_ganss_reference_time(system, utc, time_id, cycle, day, second):
    common = ask(SERVICE, time=utc, systems=system, elements="reference_time")[1].common
    info = common["ganssReferenceTime"]["ganssRefTimeInfo"]
    assert (info.get("ganssTimeID"), info["ganssDay"], info["ganssTOD"]) == (time_id, day, second)
    assert common["ganssReferenceTime-R10-Ext"] == {"ganssDayCycleNumber": cycle}


@pytest.mark.parametrize("week", [2048, 2449, 3072, 1024 + 4096])
@pytest.mark.parametrize("system", [system.value for system in System])
def test_orbits_run_on_across_the_end_of_a_week(system, week):
    end, places = week * 604_800, []
    for time in (end - 130, end + 130):
        _, received = ask(SERVICE, time=utc_of(time), systems=system, elements="navigation")
        models = list(receiver.read_models(received, system, time).values())[:3]
        places.append(np.array([receiver.locate(model, end) for model in models]))
    assert len(places[0]) == 3
    assert np.abs(places[0] - places[1]).max() < 2


def leap_fields(service, utc):
    _, received = ask(service, time=utc, systems="gps,galileo,bds", elements="utc")
    models = received.gps["utcModel"], received.generic("galileo")["ganssUTCModel"]
    return [
        list(m.values())[-4:] for m in (*models, received.generic("bds")["ganssAddUTCModel"][1])
    ]


def test_the_leap_second_of_2016_is_announced_as_the_satellites_did():
    assert leap_fields(SERVICE, "2016-12-31T12:00Z") == [[17, 137, 7, 18]] * 2 + [[3, 61, 6, 4]]
    assert leap_fields(SERVICE, "2017-01-01T00:00Z") == [[18, 137, 7, 18]] * 2 + [[4, 61, 6, 4]]


def test_a_leap_second_from_a_source_moves_utc():
    leap = receiver.gps_seconds(datetime(2031, 7, 1))
    records = [*simulated_records(leap - 60, leap + 60), LeapReport(Leap(int(leap // 86_400), 19))]
    service = service_of(records)
    assert leap_fields(service, "2031-06-30T23:59:59Z")[0] == [18, 2686 % 256, 2, 19]
    assert leap_fields(service, "2031-07-01T00:00:00Z")[0][0] == 19
    _, received = ask(service, time="2031-07-01T00:00:01Z", elements="reference_time")
    assert received.gps["referenceTime"]["gpsTime"]["gpsTOW23b"] == (2 * 86_400 + 20) * 12.5


def test_a_galileo_utc_polynomial_survives_the_coarser_time_step():
    week = 2400 * 604_800
    offset = TimeOffset(
        system=System.GALILEO, other=None, issued=week, reference=week + 7200, a0=0, a1=2.0**-36
    )
    _, received = ask(service_of([offset]), time=utc_of(week), systems="galileo", elements="utc")
    model = received.generic("galileo")["ganssUTCModel"]
    assert model["ganssUtcTot"] == 1
    assert model["ganssUtcA0"] == round((4096 - 7200) * 2.0**-6)
    too_large = service_believing([replace(offset, a0=3.0)])
    with pytest.raises(NothingToServe) as refusal:
        ask(too_large, time=utc_of(week), systems="galileo", elements="utc")
    assert refusal.value.omitted[0].reason == "a0 = 3 s does not fit its 32 bits"


def test_delta_t_holds_the_whole_seconds_to_gps():
    _, received = ask(SERVICE, time="2024-01-01", elements="time_model")
    for system, seconds in {"galileo": 0, "qzss": 0, "bds": -14, "glonass": -18}.items():
        extension = received.generic(system)["ganssTimeModel-R10-Ext"]
        assert extension == [{"gnssTOID": 0, "deltaT": seconds}]
    from_gps = received.generic("modernized_gps")["ganssTimeModel-R10-Ext"]
    assert {m["gnssTOID"]: m["deltaT"] for m in from_gps} == {1: 0, 2: 0, 3: 18, 4: 14}


def test_glonass_utc_counts_the_day_in_moscow():
    _, received = ask(SERVICE, time="2023-12-31T21:00Z", systems="glonass", elements="utc")
    assert received.generic("glonass")["ganssAddUTCModel"][1] == {"nA": 1, "tauC": 14}
