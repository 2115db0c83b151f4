import math
from dataclasses import replace
from datetime import datetime

import pytest

from smlc.feeds.batch import FeedError
from smlc.feeds.formats import read_content
from smlc.feeds.stream.decoder import StreamDecoder
from smlc.gnss.ephemeris import Message
from smlc.gnss.orbits import position
from smlc.gnss.time import DAY, GPST, HOUR, MINUTE, WEEK
from smlc.store.snapshot import pick
from tests.feeds.generated_streams import NOON, rtcm, rtcm_message, simulated

SUNDAY = GPST.from_calendar(datetime(2025, 3, 16))


def fed(decoder, message, now=NOON):
    return decoder.feed(message, now).records


def in_force(records, time):
    return pick(sorted(records, key=lambda record: record.valid_from), time)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("G05", None),
        ("R03", None),
        ("C20", None),
        ("J02", None),
        ("E11", None),
        ("E11", Message.FNAV),
    ],
)
def test_each_message_gives_its_orbit_once(name, message):
    sent, decoder = simulated(name, message=message), StreamDecoder()
    [record] = fed(decoder, rtcm(sent) * 3)
    assert (record.series, record.toe) == (sent.series, sent.toe)
    assert math.dist(position(record, NOON), position(sent, NOON)) < 1
    assert fed(decoder, rtcm(sent, NOON + MINUTE), NOON + MINUTE) == []


def test_bds_group_delays_are_seconds():
    [record] = fed(StreamDecoder(), rtcm(simulated("C20"), tgd=-57, tgd2=12))
    assert (record.tgd, record.tgd2) == pytest.approx((-5.7e-9, 1.2e-9), abs=1e-15)


@pytest.mark.parametrize(("name", "field"), [("G05", "health"), ("E11", "e1_hs"), ("R03", "ln")])
def test_every_change_of_health_is_handed_over_and_takes_force_on_arrival(name, field):
    sent, decoder, records = simulated(name), StreamDecoder(), []
    for step, bad in enumerate([0, 1, 0, 1]):
        [record] = fed(decoder, rtcm(sent, **{field: bad}), NOON + step)
        records.append(record)
        assert bool(record.health or getattr(record, "ln", 0)) == bad
        assert in_force(records, NOON + step) is record


def test_the_last_word_on_health_holds_in_a_recording_without_a_clock():
    content = b"".join(rtcm(simulated("G05"), health=bad) for bad in (63, 0, 63, 0))
    assert in_force(read_content(content, NOON).records, NOON).health == 0


def test_a_fresh_upload_replaces_a_record_with_a_later_toe():
    old, decoder = simulated("G05"), StreamDecoder()
    upload = replace(old, toe=old.toe - 16, toc=old.toe - 16, iode=7, iodc=7)
    records = fed(decoder, rtcm(old)) + fed(decoder, rtcm(upload), NOON + 60)
    assert [record.transmitted for record in records] == [None, NOON + 60]
    assert in_force(records, NOON + 60).iode == 7


def test_an_older_ephemeris_from_a_slow_station_does_not_come_back_into_force():
    new, old, decoder = simulated("E11"), simulated("E11", NOON - 10 * MINUTE), StreamDecoder()
    records = fed(decoder, (rtcm(new) + rtcm(old)) * 3)
    assert len(records) == 2
    assert in_force(records, NOON).toe == new.toe


@pytest.mark.parametrize("week_of", [SUNDAY - HOUR, SUNDAY], ids=["transmission", "toe"])
def test_late_on_saturday_either_week_number_gives_the_same_toe(week_of):
    now = SUNDAY - HOUR
    gps = rtcm(simulated("G05", now), week_of)
    assert [record.toe for record in fed(StreamDecoder(), gps, now)] == [SUNDAY]
    recorded = read_content(gps + rtcm(simulated("E11", now), now), now + 30 * WEEK)
    assert recorded.records[0].toe == SUNDAY


@pytest.mark.parametrize("name", ["G05", "J02", "E11", "C20", "R03"])
@pytest.mark.parametrize("age", [DAY, WEEK, 70 * WEEK])
def test_an_old_message_does_not_look_fresh(name, age):
    old = simulated(name, NOON - age)
    assert [r.toe for r in fed(StreamDecoder(), rtcm(old, NOON - age))] == [old.toe]


def test_gps_weeks_wrap_at_1024():
    rollover = GPST.at(2048, 0)
    for time in (rollover - DAY, rollover + DAY):
        sent = simulated("G05", time)
        assert read_content(rtcm(sent, time), NOON).records[0].toe == sent.toe


def test_glonass_without_a_day_number_follows_the_clock():
    decoder = StreamDecoder()
    for now in range(NOON, NOON + 3 * DAY, 7 * HOUR):
        sent = simulated("R03", now)
        assert [r.toe for r in fed(decoder, rtcm(sent, now, nt=0), now)] == [sent.toe]


def test_glonass_goes_on_following_the_clock_when_the_other_systems_fall_silent():
    decoder, later = StreamDecoder(), NOON + 3 * DAY
    fed(decoder, rtcm(simulated("G05")))
    sent = simulated("R03", later)
    assert [r.toe for r in fed(decoder, rtcm(sent, later, nt=0), later)] == [sent.toe]


@pytest.mark.parametrize(
    "dated", [rtcm(simulated("E11")), rtcm_message(1013, {51: 60746, 52: 43500})]
)
def test_recorded_glonass_takes_its_date_from_a_message_that_comes_after_it(dated):
    sent = simulated("R03")
    batch = read_content(rtcm(sent, nt=0) + dated, NOON + 100 * DAY)
    assert batch.records[0].toe == sent.toe


def test_a_recording_of_glonass_alone_needs_its_four_year_interval_or_a_clock():
    sent = simulated("R03")
    assert read_content(rtcm(sent, has_string_5=1)).records[0].toe == sent.toe
    assert read_content(rtcm(sent), NOON + 100 * DAY).records[0].toe == sent.toe
    with pytest.raises(FeedError, match="nothing in the recording gives its date"):
        read_content(rtcm(sent))


@pytest.mark.parametrize(
    ("changes", "cause"), [({"sqrt_a": 0}, "is empty"), ({"satellite": 0}, "names no satellite")]
)
def test_a_blank_message_is_reported(changes, cause):
    batch = StreamDecoder().feed(rtcm(simulated("G05"), **changes), NOON)
    assert batch.records == []
    assert cause in batch.warnings[0]
