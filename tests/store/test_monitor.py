"""The integrity monitor, and what a station's stream costs the store."""

import pickle
from dataclasses import replace

import pytest
from aiohttp.test_utils import TestClient, TestServer

from smlc.feeds.formats import read_content
from smlc.feeds.stream.decoder import StreamDecoder
from smlc.gnss.ephemeris import Message
from smlc.gnss.observations import StationEpoch
from smlc.gnss.time import DAY, HOUR
from smlc.store.database import Database
from smlc.store.monitor import LIVE_EPOCHS_KEPT
from smlc.store.store import Store
from tests.feeds.generated_stations import HERE, GeneratedStation, position_message, sky_records
from tests.feeds.generated_streams import NOON, simulated
from tests.judges.receiver import LIGHT
from tests.serving import app_of, ask, service_of, utc_of


@pytest.fixture
def victim():
    return GeneratedStation().names[0]


def fault(victim, start, end=300, metres=300):
    return lambda name, t: metres * (name == victim and start <= t < end)


def store_with(station, times):
    return service_of([*sky_records(), *read_content(station.recording(times), NOON).records]).store


def flagged(store, times):
    """The seconds at which each satellite is flagged."""
    found = {}
    for t in times:
        for satellite in store.current.sky(NOON + t).alarms:
            found.setdefault(str(satellite), []).append(t)
    return found


@pytest.mark.parametrize(("onset", "metres"), [(9, 300), (10, -300), (11, 110), (10, 3e5)])
def test_a_fault_is_flagged_within_10_s_until_a_minute_after_it(victim, onset, metres):
    store = store_with(GeneratedStation(error=fault(victim, onset, 30, metres)), range(100))
    times = flagged(store, range(100))
    assert times.keys() == {victim}
    assert onset < times[victim][0] <= onset + 6
    assert times[victim] == list(range(times[victim][0], 90))


def test_an_outlier_a_small_error_and_a_clock_jump_raise_no_alarm(victim):
    for station in (
        GeneratedStation(error=fault(victim, 9, 12)),
        GeneratedStation(error=fault(victim, 9, metres=90)),
        GeneratedStation(clock=lambda t: 1e-3 * (t // 10)),
    ):
        assert flagged(store_with(station, range(0, 30, 3)), range(30)) == {}


def test_faults_do_not_drag_the_clock_even_as_it_jumps():
    first, second = GeneratedStation().names[:2]
    errors = {first: 3e4, second: 300}
    station = GeneratedStation(
        error=lambda name, t: errors.get(name, 0) * (t >= 9), clock=lambda t: 1e-3 * (t >= 9)
    )
    assert flagged(store_with(station, range(0, 15, 3)), [12]).keys() == {first, second}


@pytest.mark.parametrize(("count", "alarms"), [(2, 0), (3, 0), (4, 1)])
def test_it_takes_three_sound_satellites_to_blame_another(victim, count, alarms):
    seen = GeneratedStation().names[:count]
    station = GeneratedStation(error=lambda n, t: 300 * (n == victim) if n in seen else None)
    assert list(flagged(store_with(station, [0, 3]), [3])) == [victim] * alarms


def test_a_relapse_restarts_the_wait_and_a_lost_satellite_is_held(victim):
    relapse = GeneratedStation(error=lambda n, t: 300 * (n == victim and t in (0, 3, 42)))
    assert flagged(store_with(relapse, range(0, 110, 3)), [104, 105]) == {victim: [104]}
    lost = GeneratedStation(error=lambda n, t: 0 if n != victim else 300 if t < 6 else None)
    assert flagged(store_with(lost, range(0, 190, 3)), [179, 180]) == {victim: [179]}


def test_the_verdict_acts_like_bad_health_in_every_delivery():
    victim = GeneratedStation(["galileo"]).names[0]
    service = service_of([])
    service.store = store_with(GeneratedStation(["galileo"], error=fault(victim, 3)), [0, 3, 6])
    for t, is_bad in (5, False), (6, True), (5, False):
        _, received = ask(
            service, time=utc_of(NOON + t), systems=["galileo"], elements="navigation"
        )
        assert received.bad("galileo") == ({victim: None} if is_bad else {})
        assert (victim in received.navigation("galileo")) != is_bad


async def test_status_shows_the_verdict_on_an_uploaded_recording(victim):
    service = service_of(sky_records())
    service.clock.set(NOON + 10)
    async with TestClient(TestServer(app_of(service))) as client:

        async def is_healthy():
            status = await (await client.get("/v1/status")).json()
            return status["systems"]["gps"]["satellites"][victim]["healthy"]

        assert await is_healthy()
        await client.post(
            "/v1/data", data=GeneratedStation(error=fault(victim, 0)).recording([0, 3])
        )
        assert not await is_healthy()


def test_one_stations_word_is_enough(victim):
    store = store_with(GeneratedStation(location={**HERE, "lat": 36.0}), [0, 3])
    store.add(
        read_content(GeneratedStation(error=fault(victim, 0)).recording([0, 3]), NOON).records
    )
    assert flagged(store, [3]) == {victim: [3]}


def test_the_verdict_follows_ephemerides_that_come_later(victim):
    store = Store()
    store.add(
        read_content(
            GeneratedStation(error=fault(victim, 0, metres=150)).recording([0, 3]), NOON
        ).records
    )
    assert flagged(store, [3]) == {}
    store.add(sky_records())
    assert flagged(store, [3]) == {victim: [3]}
    old = simulated(victim, message=Message.LNAV)
    store.add([replace(old, iode=9, iodc=9, af0=old.af0 - 90 / LIGHT, transmitted=NOON - 60)])
    assert flagged(store, [3]) == {}


def test_a_stream_has_the_verdicts_of_its_recording_and_a_new_sky_only_for_them(victim):
    station, decoder = GeneratedStation(error=fault(victim, 10, 20)), StreamDecoder()
    store, replica = service_of(sky_records()).store, Store()
    store.subscribe(lambda change: replica.apply(pickle.loads(pickle.dumps(change))))
    decoder.feed(position_message(station.place), NOON)
    live, skies = [], set()
    for t in range(50):
        store.add(decoder.feed(station.epoch(t), NOON + t).records, replay=False)
        assert flagged(replica, [t]) == flagged(store, [t])
        live += flagged(store, [t]).get(victim, [])
        skies.add(store.current.sky(NOON + t))
    assert len(skies) == 2
    assert flagged(store_with(station, range(50)), reversed(range(50))) == {victim: live[::-1]}


def test_a_stream_fills_neither_the_memory_nor_the_database_and_a_recording_is_saved(tmp_path):
    [recorded] = read_content(GeneratedStation().recording([0]), NOON).records
    store, database = Store(), Database(tmp_path)
    store.restore(database)
    store.add([recorded], replay=False)
    for n in range(2 * LIVE_EPOCHS_KEPT):
        store.add([replace(recorded, live=True, time=NOON + 3 * n)], replay=False)
    assert len(store.ledger) == LIVE_EPOCHS_KEPT + 1
    assert store.current.series[StationEpoch, recorded.station, True][-1].time == NOON + 3 * n
    database.close()
    assert list(database.open()[0]) == [recorded]
    store.prune(NOON + HOUR, DAY)
    assert list(store.current.series.values()) == [(recorded,)]
    store.prune(NOON + 2 * DAY, DAY)
    assert len(store.ledger) == 0
    database.close()
