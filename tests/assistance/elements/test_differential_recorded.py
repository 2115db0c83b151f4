"""Corrections and the integrity monitor on real stations' recordings."""

from datetime import datetime

import numpy as np
import pytest

from smlc.feeds.formats import read_content
from smlc.gnss.observations import StationEpoch
from tests.assistance.elements.residuals import CANBERRA, START, STR2, frames, residuals, rms
from tests.feeds.generated_stations import msm
from tests.judges import differential, receiver
from tests.serving import ask, recorded_batch, recorded_service, service_of, utc_of

WEEK_END = 590  # s after the start


@pytest.mark.parametrize("systems", ["gps qzss", "galileo", "glonass", "bds"])
def test_they_shrink_the_residuals_of_later_epochs(systems):
    """To within the best class of UDRE. What is left is the noise of the later ranges."""
    service = recorded_service(STR2)
    times = [START + t for t in (WEEK_END - 10, WEEK_END + 5, WEEK_END + 40)]
    table = np.vstack([residuals(service, systems.split(), time, 20) for time in times])
    measured, modelled, corrected = rms(table)
    print(
        f"{systems}: {measured:.2f} m, {modelled:.2f} m with a troposphere, then {corrected:.2f} m"
    )
    assert len(table) >= 12
    assert corrected < min(1, measured / 3)
    # Galileo's broadcast orbits are so good that here a troposphere alone reaches the noise.
    assert corrected < modelled or systems == "galileo"
    assert (abs(table[:, 2]) <= table[:, 3]).mean() > 0.68


def test_a_300_m_fault_is_flagged_within_10_s_and_lifted_after_it():
    onset, end, content = START + 20, START + 35, b""
    for frame in frames()[:700]:
        if differential.number_of(frame) == 1074:
            time, ranges = differential.read_msm(frame, START)
            ranges["G11"] += 300 * (onset <= time < end)
            content += msm("G", time, ranges)
        elif differential.number_of(frame) in (1006, 1013):
            content += frame
    ephemerides = [r for r in recorded_batch(STR2).records if not isinstance(r, StationEpoch)]
    service = service_of([*read_content(content).records, *ephemerides])

    def state(time):
        options = {"systems": ["gps"], "elements": "navigation,differential,acquisition"}
        _, received = ask(service, time=utc_of(time), location=CANBERRA, **options)
        acquired = [entry["svid"] for entry in received.gps["acquisAssist"]["acquisList"]]
        corrections = differential.read_corrections(received, "gps", time)
        assisted = {"G11" in received.navigation("gps"), "G11" in corrections, 10 in acquired}
        return set(received.bad("gps")), assisted

    known_bad, assisted = state(onset - 1)
    assert assisted == {True}
    assert state(onset + 6) == state(end + 55) == (known_bad | {"G11"}, {False})
    assert state(end + 66) == (known_bad, {True})


def test_another_make_of_receiver_with_msm7_raises_no_alarm_and_is_corrected():
    service = recorded_service("rtcm/20221213-010900.rtcm")
    time = receiver.gps_seconds(datetime(2022, 12, 13, 1, 10, 15))
    options = {"elements": "differential", "location": {"lat": 34.44, "lon": 132.41}}
    _, received = ask(service, time=utc_of(time), **options)
    assert not service.store.current.sky(time).alarms
    for system in ("gps", "galileo", "glonass", "bds", "qzss"):
        corrections = differential.read_corrections(received, system, time).values()
        assert corrections
        assert all(-50 < correction.metres < 15 for correction in corrections)
