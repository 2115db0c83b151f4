"""Records that no satellite can have broadcast as they stand."""

from dataclasses import replace

import pytest

from smlc.gnss.broadcast_fields import misfit
from smlc.gnss.models import Klobuchar, NeQuick
from smlc.gnss.satellites import Signal, System
from smlc.gnss.time import WEEK
from tests.feeds.generated_streams import simulated
from tests.serving import ask, service_of, utc_of
from tests.store.tracks import NOON, store_of, track, trusted

NAMES = ["G05", "E11", "R03", "C20", "J02", "S23"]


@pytest.mark.parametrize("name", NAMES)
def test_a_copy_with_a_rewritten_epoch_does_not_hide_bad_health(name):
    good = track(name)[0]
    bad = replace(good, health=0x3F if name[0] != "S" else 1, transmitted=good.toe - 30)
    copy = replace(good, toe=good.toe + 9, transmitted=good.toe + 9)
    for batches in ([[bad], [copy]], [[copy], [bad]]):
        store = store_of(*batches)
        assert (trusted(store), len(store.ledger)) == ({bad}, 2)
    [(reason, detail)] = store.ledger.disputes()
    assert reason == "implausible" and "is not a multiple of" in detail
    assert trusted(store_of([copy])) == set()


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("G05", {"tgd": 1e-7}),
        ("G05", {"toc": NOON + 1}),
        ("E11", {"iode": 1024}),
        ("E11", {"tgd2": 2e-7}),
        ("R03", {"age": 32}),
        ("C20", {"iodc": 32}),
        ("J02", {"iodc": 1024}),
        ("S23", {"iodn": 256}),
    ],
)
def test_what_cannot_be_encoded_does_not_displace_what_can(name, change):
    good = track(name)[0]
    service = service_of([good, replace(good, transmitted=good.toe, **change)])
    system = good.satellite.system.value
    _, received = ask(service, time=utc_of(good.toe + 1), systems=system, elements="navigation")
    assert name in received.navigation(system)


def test_a_value_beyond_its_field_is_kept_alone_or_as_a_warning():
    good, _, _, later = track("G05", 4)
    alone, warning = replace(later, tgd=1e-7), replace(good, tgd=1e-7, health=63)
    store = store_of([good, alone, warning])
    assert trusted(store) == {good, alone, warning}
    assert store.current.sky(good.toe).is_bad(good.satellite, Signal.GPS_L1CA)


def test_the_terms_of_cnav_count_too():
    good = simulated("G05", message="CNAV")
    assert misfit(good) is None
    assert "ura_ned1" in misfit(replace(good, cnav=replace(good.cnav, ura_ned1=8))).reason


def test_a_model_that_cannot_be_encoded_does_not_displace_one_that_can():
    klobuchar = Klobuchar.of(System.GPS, NOON, [1e-8] * 4 + [9e4] * 4)
    nequick = NeQuick(system=System.GALILEO, issued=NOON, ai0=50, ai1=0, ai2=0)
    later = [
        replace(klobuchar, issued=NOON + 9, beta0=9e5),
        replace(nequick, issued=NOON + 9, ai0=-1),
    ]
    assert trusted(store_of(later, [klobuchar, nequick])) == {klobuchar, nequick}


def test_a_leap_second_that_the_table_lacks_does_not_cost_glonass():
    record = simulated("R03", 2800 * WEEK)
    assert misfit(replace(record, toe=record.toe + 1)) is None
    assert misfit(replace(record, toe=record.toe + 9)).is_epoch
