"""Reference stations' positions and observations."""

from itertools import pairwise

import pytest
from pyrtcm import calc_crc24q

from smlc.feeds.batch import FeedError
from smlc.feeds.formats import read_content
from smlc.feeds.stream.decoder import StreamDecoder
from smlc.gnss.observations import StationEpoch
from smlc.gnss.time import DAY, WEEK
from tests.feeds.generated_stations import msm, position_message
from tests.feeds.generated_streams import NOON, rtcm, simulated
from tests.judges import differential
from tests.judges.acquisition import local_frame
from tests.outside import recording
from tests.serving import recorded_batch

PLACE = local_frame(-35.3, 149.0, 800)[0]
POSITION = position_message(PLACE)
RANGES = {"G03": 20_123_456.78, "G17": 24_999_999.99}


def epochs(batch):
    return [record for record in batch.records if isinstance(record, StationEpoch)]


def named(epoch):
    return {str(satellite): metres for satellite, metres in epoch.pseudoranges.items()}


@pytest.mark.parametrize("name", ["week-rollover-STR24.rtcm3", "20221213-010900.rtcm"])
def test_a_recording_has_the_ranges_and_the_position_that_pyrtcm_reads(name):
    frames = differential.frames(recording(f"rtcm/{name}").read_bytes())
    ours = epochs(recorded_batch(f"rtcm/{name}"))
    observed = [f for f in frames if differential.number_of(f) // 10 in (107, 108, 109, 111, 112)]
    for sample, epoch in (observed[:35], ours[1]), (observed[-35:], ours[-1]):
        messages = [differential.read_msm(frame, epoch.time) for frame in sample]
        theirs = {s: m for time, found in messages if time == epoch.time for s, m in found.items()}
        assert {name[0] for name in theirs} == set("GRECJ")
        assert named(epoch) == pytest.approx(theirs, abs=1e-6)
        assert epoch.station.position == pytest.approx(
            differential.station_position(frames), abs=1e-6
        )
    assert {b.time - a.time for a, b in pairwise(ours[1:])} == {3}


@pytest.mark.parametrize("kind", [4, 5, 6, 7])
@pytest.mark.parametrize("letter", "GRECJ")
def test_each_kind_of_message_for_each_system(letter, kind):
    ranges = {f"{letter}01": 21_000_123.45, f"{letter}02": None, f"{letter}04": 38_000_000.5}
    frame = msm(letter, NOON, ranges, kind=kind)
    [epoch] = read_content(position_message(PLACE, number=1006) + frame, NOON + 3600).records
    time, theirs = differential.read_msm(frame, NOON)
    assert (epoch.time, named(epoch)) == (time, pytest.approx(theirs, abs=1e-6))
    del ranges[f"{letter}02"]
    assert named(epoch) == pytest.approx(ranges, abs=0.01)


def test_the_stations_horizon():
    [epoch] = read_content(POSITION + msm("G", NOON, RANGES), NOON).records
    assert epoch.station.observer.up == pytest.approx(
        local_frame(-35.3, 149.0, 800)[1][2], abs=1e-6
    )


def test_another_signal_is_not_taken_for_the_first():
    content = (
        POSITION + msm("G", NOON, {"G09": 2.2e7}, signal=16, last=False) + msm("G", NOON, RANGES)
    )
    assert named(read_content(content, NOON).records[0]).keys() == RANGES.keys()


def test_an_epoch_is_handed_over_with_its_last_message_and_one_in_three_seconds():
    decoder, seen = StreamDecoder(), []
    decoder.feed(POSITION, NOON)
    for time in range(NOON, NOON + 7):
        assert not decoder.feed(msm("G", time, RANGES, last=False), time).records
        batch = decoder.feed(msm("E", time, {"E05": 2.5e7}), time)
        seen += [(time, epoch.time, len(named(epoch)), epoch.live) for epoch in batch.records]
    assert seen == [(time, time, 3, True) for time in (NOON, NOON + 3, NOON + 6)]


@pytest.mark.parametrize("last", [True, False])
def test_an_encoder_that_does_not_mark_the_last_message(last):
    content = POSITION + b"".join(
        msm("G", time, RANGES, last=last) + msm("C", time, {"C11": 2.5e7}, last=last)
        for time in range(NOON, NOON + 8)
    )
    found = read_content(content, NOON).records
    assert [epoch.time - NOON for epoch in found] == [0, 3, 6]
    assert [len(named(epoch)) for epoch in found[1:]] == [3, 3]


def test_two_stations_in_one_stream_and_one_that_moves():
    content = msm("G", NOON, RANGES, station=7) + msm("G", NOON, RANGES) + POSITION
    content += position_message(PLACE + 500, 7) + position_message(PLACE + 9)
    content += msm("G", NOON + 3, RANGES)
    stations = [epoch.station for epoch in read_content(content, NOON).records]
    moves = [(station.number, round(station.position[0] - PLACE[0])) for station in stations]
    assert moves == [(7, 500), (0, 0), (0, 9)]


def test_the_week_is_the_streams_and_else_the_clocks():
    content, now = POSITION + msm("R", NOON, {"R01": 2e7}) + msm("G", NOON + 3, RANGES), NOON + WEEK
    dated = epochs(read_content(content + rtcm(simulated("G05")), now + DAY))
    assert [epoch.time for epoch in dated] == [NOON, NOON + 3]
    assert [epoch.time for epoch in read_content(content, now).records] == [now, now + 3]
    with pytest.raises(FeedError, match="nothing in the recording gives the date"):
        read_content(content)


@pytest.mark.parametrize(
    ("position", "cause"),
    [
        (b"", "need the station's position"),
        (position_message([0, 0, 0]), "need the station's position"),
        (position_message(PLACE / 2), "3186 km from the geocentre"),
    ],
    ids=["none", "zeros", "underground"],
)
def test_observations_without_a_position_are_refused_with_the_cause(position, cause):
    with pytest.raises(FeedError, match=cause):
        read_content(position + msm("G", NOON, RANGES), NOON)


def test_a_stream_without_a_position_is_reported_once():
    content = b"".join(msm("G", NOON + 3 * n, RANGES) for n in range(90))
    batch = StreamDecoder().feed(content, NOON)
    assert (batch.records, len(batch.warnings)) == ([], 1)


def test_a_short_message_is_reported_and_the_rest_is_kept():
    short = b"\xd3\x00\x18" + msm("G", NOON, RANGES)[3:27]
    content = POSITION + short + calc_crc24q(short).to_bytes(3) + msm("E", NOON, {"E05": 2.5e7})
    batch = read_content(content, NOON)
    assert [list(named(epoch)) for epoch in batch.records] == [["E05"]]
    assert batch.warnings == ["octet 25: RTCM 3 message skipped: 24 octets are too few for it"]
