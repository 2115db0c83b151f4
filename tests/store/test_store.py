import pickle
from dataclasses import replace

from smlc.assistance.elements.almanac_choice import DERIVATION_REACH, served_almanac
from smlc.feeds.simulated import simulated_records
from smlc.gnss.models import LeapReport
from smlc.gnss.satellites import Satellite, Signal
from smlc.gnss.time import DAY, HOUR, KNOWN_LEAPS, WEEK, Leap
from smlc.store.sky import Mark
from smlc.store.store import Store
from tests.store.tracks import NOON, filed_under, store_of, track, trusted

G05 = Satellite.parse("G05")


def test_a_live_feed_is_pruned_and_a_replayed_file_is_not():
    file, live = track("G05"), track("G06")
    store = store_of(file)
    store.add(live + file, replay=False)
    store.prune(live[2].valid_until + DAY + 1, DAY)
    assert trusted(store) == {*file, *live[3:]}
    store.add(live[-1:], replay=True)
    store.prune(NOON + WEEK, DAY)
    assert trusted(store) == {*file, live[-1]}


def test_the_store_stops_growing_on_a_live_feed():
    store, sizes = Store(), []
    for hour in range(0, 30, 3):
        now = NOON + hour * HOUR
        ephemerides = (r for r in simulated_records(now, now) if hasattr(r, "toe"))
        store.add(ephemerides, replay=False)
        store.prune(now, 6 * HOUR)
        sizes.append(len(store.ledger))
    assert sizes[0] < sizes[2] < max(sizes[3:6]) >= max(sizes[6:])
    store.prune(NOON + WEEK, DAY)
    assert (len(store.ledger), store.current.series) == (0, {})


def test_a_wrong_record_does_not_outlive_its_witnesses():
    good, wrong = track("G05", 3), filed_under("G05", track("G06")[3])
    store = store_of(good, [wrong], replay=False)
    store.prune(good[-1].valid_until + DAY + 1, DAY)
    assert (trusted(store), len(store.ledger)) == ({good[-1]}, 1)


def test_a_satellites_last_ephemeris_is_kept_for_as_long_as_it_gives_an_almanac():
    records = track("G05")
    store, end = store_of(records, replay=False), records[-1].toe + DERIVATION_REACH
    store.prune(end, HOUR)
    assert trusted(store) == {records[-1]}
    assert [r.satellite for r in served_almanac(store.current, end, G05.system).records] == [G05]
    store.prune(end + 1, HOUR)
    assert trusted(store) == set()


def test_the_sky_is_the_same_object_until_something_in_force_changes():
    records = track("G05")
    store = store_of(records[:1])
    sky = store.current.sky(NOON)
    store.add(records[3:4])
    store.add(records[4:])
    assert store.current.sky(NOON) is sky
    leap = LeapReport(Leap(20_000, KNOWN_LEAPS.at(NOON) + 1))
    for change in (
        lambda: store.mark(G05),
        lambda: store.unmark(G05),
        lambda: store.add([leap]),
        lambda: store.add([replace(records[0], health=1)]),
    ):
        change()
        previous, sky = sky, store.current.sky(NOON)
        assert sky is not previous


def test_a_replica_follows_by_changes_alone():
    store, replica = store_of(track("G05"), replay=False), Store(simulated_records)
    store.subscribe(lambda change: replica.apply(pickle.loads(pickle.dumps(change))))
    assert trusted(replica) == set(track("G05"))
    store.add(track("E11"))
    store.mark(G05, Signal.GPS_L5)
    store.prune(NOON + WEEK, DAY)
    assert trusted(replica) == set(track("E11"))
    assert replica.current.marks == {Mark(G05, Signal.GPS_L5)}
    assert not replica.current.simulated


def test_the_first_real_record_ends_the_simulation_for_good():
    store, records = Store(simulated_records), track("G05", 1)
    store.add([replace(records[0], e=0.4)])
    assert store.snapshot(NOON).simulated
    store.add(records, replay=False)
    assert list(store.snapshot(NOON).sky(NOON).records.values()) == records
    store.prune(NOON + WEEK, DAY)
    assert (store.snapshot(NOON).simulated, store.snapshot(NOON).series) == (False, {})
