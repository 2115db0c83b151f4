"""What served corrections do to the later ranges of the station STR2, in the judges' arithmetic."""

import math
from datetime import datetime
from functools import cache

import numpy as np

from tests.judges import differential, receiver
from tests.outside import recording
from tests.serving import ask, utc_of

STR2 = "rtcm/week-rollover-STR24.rtcm3"
CANBERRA = {"lat": -35.28, "lon": 149.13, "alt": 600}  # 12 km from it
START = receiver.gps_seconds(datetime(2018, 7, 14, 23, 50, 10))  # of its first whole epoch
SECONDS = 1133
NUMBERS = {"gps": 1074, "galileo": 1094, "glonass": 1084, "bds": 1124, "qzss": 1114}


@cache
def frames():
    return differential.frames(recording(STR2).read_bytes())


@cache
def measured(system, time):
    """Pseudoranges by satellite name."""
    own = [frame for frame in frames() if differential.number_of(frame) == NUMBERS[system]]
    found, ranges = differential.read_msm(own[len(own) - SECONDS + int(time - START)], time)
    assert found == time
    return ranges


def residuals(service, systems, time, delay):
    """Of the ranges `delay` after a delivery, each column less its mean as the receiver's clock.

    The columns are: as measured, with a standard troposphere, corrected; and last the UDRE.
    """
    options = {"systems": systems, "elements": "navigation,differential", "location": CANBERRA}
    _, received = ask(service, time=utc_of(time), **options)
    place, later, rows = differential.station_position(frames()), time + delay, {}
    for system in systems:
        models, ranges = receiver.read_models(received, system, time), measured(system, later)
        for name, correction in differential.read_corrections(received, system, time).items():
            assert correction.issue == differential.issue_of(models[name])
            if name in ranges:
                metres, elevation = differential.modelled_range(models[name], place, later)
                raw, troposphere = ranges[name] - metres, 2.2 / math.sin(math.radians(elevation))
                rows[name] = raw, raw - troposphere, raw + correction.at(later), correction.udre
    table = np.array(list(rows.values())).reshape(-1, 4)
    if rows:
        table[:, :3] -= table[:, :3].mean(axis=0)
    return table


def rms(table):
    return np.sqrt((table[:, :3] ** 2).mean(axis=0))
