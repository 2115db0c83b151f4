"""Runs of records that are filed under the wrong satellite."""

import math
from dataclasses import replace
from functools import cache

import pytest

from smlc.assistance.elements.almanac_choice import served_almanac
from smlc.feeds.simulated import simulated_records
from smlc.gnss.ephemeris import Ephemeris
from smlc.gnss.time import DAY, HOUR, WEEK
from smlc.store.gaps import rough_gap
from tests.serving import recorded_batch
from tests.store.test_trust import in_any_order
from tests.store.tracks import NOON, filed_under, store_of, track, trusted

PAIRS = [("G05", "G06"), ("E11", "E12"), ("R04", "R08"), ("C20", "C21"), ("J02", "J03")]


def misfiled(name, records):
    return [filed_under(name, record) for record in records]


@cache
def yesterday():
    records = simulated_records(NOON - DAY, NOON - DAY + HOUR)
    return [record for record in records if isinstance(record, Ephemeris)]


@cache
def almanacs(system):
    own = [record for record in yesterday() if record.satellite.system is system]
    return list(served_almanac(store_of(own).current, NOON - DAY + HOUR, system).records)


@pytest.mark.parametrize(("name", "other"), [*PAIRS, ("C01", "C02"), ("C01", "C20")])
def test_one_orbit_under_two_numbers_is_served_under_neither(name, other):
    own = track(name, 2)
    store = store_of(own)
    outcome = store.add(misfiled(other, own))
    assert (trusted(store), len(outcome.refusals)) == (set(), 4)
    assert all("has the same orbit" in refusal.detail for refusal in outcome.refusals)


def test_twins_need_not_share_an_epoch_and_cost_only_the_time_that_they_share():
    own = track("R04", 6)
    assert in_any_order([*own[:5], *misfiled("R08", own[5:])]) == set(own[:4])


@pytest.mark.parametrize(("name", "other"), PAIRS)
def test_one_right_record_is_served_against_a_longer_run_of_a_twin(name, other):
    own, right = track(name, 3), track(other, 4)[3]
    assert in_any_order([*own, *misfiled(other, own), right]) == {*own, right}


def test_a_long_track_is_not_harmed_by_a_short_copy():
    own = track("G05", 6)
    assert in_any_order([*own, *misfiled("G06", own[2:4])]) == set(own)


@pytest.mark.parametrize(("name", "other"), PAIRS)
def test_the_almanac_tells_whose_orbit_it_is(name, other):
    own, right = track(name, 2), track(other, 3)[2]
    published = [a for a in almanacs(right.satellite.system) if str(a.satellite) in (name, other)]
    for records in ([*own], [right], []):
        for batches in ([published, records], [records, published]):
            store = store_of(misfiled(other, own), *batches)
            assert trusted(store) == {*published, *records}
    assert "from that of the almanac" in next(store.ledger.disputes()).detail


@pytest.mark.parametrize(("name", "other"), [*PAIRS, ("S23", "S31")])
def test_the_previous_day_tells_whose_orbit_it_is(name, other):
    before = [record for record in yesterday() if str(record.satellite) in (name, other)]
    own = track(name, 2)
    assert trusted(store_of(misfiled(other, own), own, before)) == {*before, *own}


def test_a_new_satellite_in_a_slot_outlasts_the_almanac():
    new = misfiled("G06", track("G05", 5))
    published = [a for a in almanacs(new[0].satellite.system) if a.satellite == new[0].satellite]
    assert trusted(store_of(published, new[:2])) == set(published)
    assert trusted(store_of(published, new)) == {*published, *new}


def test_an_almanac_that_contradicts_most_satellites_is_not_believed():
    records = [record for n in range(1, 6) for record in track(f"G0{n}", 1)]
    wrong = [replace(a, m0=a.m0 + math.pi) for a in almanacs(records[0].satellite.system)]
    assert trusted(store_of(wrong, records)) >= set(records)


def test_satellites_that_share_a_geostationary_slot_are_served():
    sbas, bds = track("S37", 2), track("C01", 2)
    beside = [replace(record, af0=record.af0 + 1e-5) for record in misfiled("C59", bds)]
    records = [*sbas, *misfiled("S29", sbas), *bds, *beside]
    assert trusted(store_of(records)) == set(records)


def test_a_twin_does_not_come_into_force_by_pruning():
    own = track("G05", 3)
    store = store_of(own, misfiled("G06", own[:2]), track("G06", 3)[2:], replay=False)
    for hours in range(0, 80, 4):
        store.prune(NOON + hours * HOUR, HOUR)
        assert trusted(store) <= {*own, *track("G06", 3)}
    store.prune(NOON + WEEK, HOUR)
    assert len(store.ledger) == 0


def test_real_orbits_are_foreseen_well_within_what_is_allowed():
    """From each satellite's first record of a day to its last."""
    ends = {}
    for record in recorded_batch("rinex/ESBC*").records:
        if isinstance(record, Ephemeris) and not record.health:
            ends.setdefault(record.satellite, [record, record])[1] = record
    assert len(ends) > 100
    assert max(rough_gap(*pair) for pair in ends.values()) < 500e3
