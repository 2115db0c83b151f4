import math
from dataclasses import replace
from datetime import datetime

import pytest

from smlc.feeds.stream.decoder import StreamDecoder
from smlc.gnss.ephemeris import Ephemeris
from smlc.gnss.frames.received import ReceivedFrames
from smlc.gnss.health import bad_signals
from smlc.gnss.models import LeapReport, NeQuick
from smlc.gnss.orbits import position
from smlc.gnss.satellites import Signal
from smlc.gnss.time import DAY, GPST, GST, HOUR, MINUTE
from tests.feeds.generated_streams import NOON, simulated, ubx
from tests.judges.ublox_log import frame

NAMES = ["G05", "J02", "E11", "C20", "R03"]


def fed(decoder, messages, kind=Ephemeris):
    records = decoder.feed(b"".join(messages), NOON).records
    return [record for record in records if isinstance(record, kind)]


def primed(sent):
    """A decoder that has heard two cycles, and the ephemeris in them."""
    decoder = StreamDecoder()
    [record] = fed(decoder, ubx(sent, NOON - 60) + ubx(sent, NOON - 30))
    return decoder, record


@pytest.mark.parametrize("name", NAMES)
def test_pages_give_their_orbit_once(name):
    sent = simulated(name)
    decoder, record = primed(sent)
    assert (record.series, record.toe) == (sent.series, sent.toe)
    assert math.dist(position(record, NOON), position(sent, NOON)) < 1
    assert NOON - 90 < record.transmitted < NOON
    assert fed(decoder, ubx(sent)) == []


@pytest.mark.parametrize("name", NAMES)
def test_a_wrong_bit_costs_the_page_and_is_reported(name):
    first, *rest = ubx(simulated(name))
    damaged = frame(first[2:4], first[6:19] + bytes([first[19] ^ 4]) + first[20:-2])
    batch = StreamDecoder().feed(b"".join([damaged, *rest]), NOON)
    assert batch.warnings == [
        f"octet 0: UBX message skipped: a page of {name} fails its parity check"
    ]
    assert not any(isinstance(record, Ephemeris) for record in batch.records)


@pytest.mark.parametrize("name", NAMES)
def test_pages_of_two_issues_are_never_mixed(name):
    old = simulated(name, NOON - 2 * HOUR)
    decoder, _ = primed(simulated(name))
    pages = ubx(old)[:1] + ubx(simulated(name), NOON + 30)[1:]
    assert fed(decoder, pages) == []


@pytest.mark.parametrize(
    ("name", "page", "bad"),
    [
        ("G05", 1, {"health": 63, "iodc": 9}),
        ("E11", 6, {"e1_hs": 1}),
        ("C20", 1, {"health": 1}),
        ("R03", 2, {"health": 1}),
        ("R03", 3, {"ln": 1}),
    ],
)
def test_bad_health_comes_with_the_page_that_says_so_and_good_with_a_whole_set(name, page, bad):
    sent = simulated(name)
    decoder, healthy = primed(sent)
    [alarm] = fed(decoder, ubx(sent, **bad)[:page])
    assert bad_signals(alarm)
    assert alarm.issued > healthy.issued
    [recovered] = fed(decoder, ubx(sent, NOON + 30) + ubx(sent, NOON + 60))
    assert replace(recovered, transmitted=None) == replace(healthy, transmitted=None)
    assert recovered.issued > alarm.issued


def test_a_glonass_revision_counts_when_it_is_heard_twice():
    sent = simulated("R03")
    decoder, _ = primed(sent)
    assert fed(decoder, ubx(sent, x=1) + ubx(sent, NOON + 30) + ubx(sent, NOON + 60, x=2)) == []
    assert [round(record.x) for record in fed(decoder, ubx(sent, NOON + 90, x=2))] == [1]


def test_one_glonass_string_with_a_wrong_year_does_not_move_the_date():
    decoder, _ = primed(simulated("R03"))
    sent = simulated("G05")
    assert [r.toe for r in fed(decoder, ubx(simulated("R03"), n4=20) + ubx(sent))] == [sent.toe]


def test_two_signals_of_one_satellite_give_one_ephemeris_and_their_own_frames():
    sent = simulated("E11")
    pages = ubx(sent, NOON - 30) + ubx(sent, signal=Signal.GALILEO_E5B) + ubx(sent)
    assert len(fed(StreamDecoder(), pages)) == 1
    signals = {record.signal for record in fed(StreamDecoder(), pages, ReceivedFrames)}
    assert signals == {Signal.GALILEO_E1, Signal.GALILEO_E5B}


def test_late_on_saturday_toe_lies_in_the_next_week():
    sunday = GPST.from_calendar(datetime(2025, 3, 16))
    [record] = fed(StreamDecoder(), ubx(simulated("G05", sunday - HOUR), sunday - HOUR))
    assert record.toe == sunday


def test_a_model_is_handed_over_when_it_changes_and_daily():
    sent, decoder = simulated("E11"), StreamDecoder()
    heard = [(0, 400), (MINUTE, 400), (2 * MINUTE, 404), (3 * MINUTE, 400), (2 * DAY, 400)]
    pages = [page for later, ai0 in heard for page in ubx(sent, NOON + later, ai0=ai0)]
    assert [model.ai0 for model in fed(decoder, pages, NeQuick)] == [100, 101, 100, 100]


def test_an_announced_leap_second_is_reported_once():
    eve = GPST.from_calendar(datetime(2028, 12, 31))  # a Sunday, so day 1
    leap = {"leap_now": 18, "leap_after": 19, "leap_week": GST.week(eve), "leap_day": 1}
    time = eve - 90 * DAY
    pages = ubx(simulated("E11", time), time, **leap)
    [report] = fed(StreamDecoder(), pages * 2, LeapReport)
    assert report.leap.time == GPST.from_calendar(datetime(2029, 1, 1)) + 19
