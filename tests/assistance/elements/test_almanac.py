"""Which almanac is served, in which model, and what it says of health and completeness."""

from dataclasses import replace
from datetime import datetime
from functools import cache

import numpy as np
import pytest

from smlc.assistance.context import Context
from smlc.assistance.delivery import NothingToServe
from smlc.assistance.elements.almanac import almanac
from smlc.assistance.elements.almanac_choice import almanac_status, served_almanac
from smlc.assistance.request import Element, Request, SystemRequest
from smlc.feeds.formats import read_content
from smlc.feeds.simulated import simulated_records
from smlc.gnss.almanac.orbits import almanac_position
from smlc.gnss.ephemeris import Ephemeris
from smlc.gnss.satellites import Satellite, Signal, System
from smlc.gnss.time import DAY, GPST, HOUR, WEEK
from smlc.store.sky import Mark
from tests.judges import tshark
from tests.judges.almanac import entries, is_complete, read_almanacs
from tests.judges.almanac_writer import agl, galileo_xml, yuma
from tests.serving import ask, reasons, service_believing, service_of, utc_of

NOW = GPST.at(2200, 61440)


@cache
def ephemerides(system=None, time=NOW):
    records = (r for r in simulated_records(time, time) if isinstance(r, Ephemeris))
    return tuple(r for r in records if system in (None, r.satellite.system))


def changed(records, name, **fields):
    return [replace(r, **fields) if str(r.satellite) == name else r for r in records]


def published(system, time=NOW):
    """A file that is true to the simulated sky."""
    served = served_almanac(service_of(ephemerides(system, time)).store.current, time, system)
    return [replace(record, whole=True) for record in served.records]


def parsed(text):
    return read_content(text.encode()).records


def deliver(records, system, time=NOW, marks=(), **options):
    service = service_of(records)
    service.store.current = replace(service.store.current, marks=frozenset(marks))
    return ask(service, systems=system, elements="almanac", time=utc_of(time), **options)


def fields_of(received, system, name):
    return entries(received, system)[name][1]


def kind(records, time=NOW, system=System.GPS):
    status = almanac_status(service_of(records).store.current, time, system)
    return status and status["kind"]


def test_every_native_model_in_small_pdus_keeps_the_segment_rules():
    _, received = deliver(ephemerides(), list(System), max_pdu=60)
    sent = {system: entries(received, system) for system in System}
    assert {s: ({model for model, *_ in e.values()}, len(e)) for s, e in sent.items()} == {
        "gps": ({"gps"}, 30),
        "galileo": ({"keplerianAlmanacSet"}, 24),
        "glonass": ({"keplerianGLONASS"}, 24),
        "bds": ({"keplerianBDSAlmanac-r12"}, 30),
        "qzss": ({"keplerianNAVAlmanac"}, 3),
        "sbas": ({"ecefSBASAlmanac"}, 7),  # MSAS would be a ninth generic element
        "modernized_gps": ({"keplerianMidiAlmanac"}, 30),
    }
    assert all("ganssAlmanacModel-R10-Ext" in generic for generic in received.generics)


def test_wireshark_reads_the_almanacs():
    """Except Galileo's, of which it knows only the layout of earlier releases."""
    systems = [system for system in System if system is not System.GALILEO]
    tshark.assert_same_values(deliver(ephemerides(), systems)[0].pdus)


@pytest.mark.parametrize(
    ("stated", "signals", "model"),
    [
        ((3,), None, "Reduced"),
        ((1, 3, 4), None, "Midi"),
        ((), frozenset([Signal.QZSS_L5]), "Midi"),
        ((), frozenset([Signal.QZSS_L1CA, Signal.QZSS_L5]), "NAV"),
    ],
)
def test_the_most_exact_of_the_stated_models_is_sent(stated, signals, model):
    part = SystemRequest(System.QZSS, frozenset([Element.ALMANAC]), signals, almanac_models=stated)
    snapshot = service_of(ephemerides()).store.current
    (run,) = almanac(Context(Request([part]), snapshot, NOW))
    assert [f"keplerian{model}Almanac" in str(entry.body) for entry in run.parts] == [True] * 3


def test_a_model_that_cannot_describe_the_system_gives_the_native_one_and_says_so():
    delivery, received = deliver(ephemerides(), "galileo", models={"galileo": {"almanac": "midi"}})
    assert entries(received, "galileo")["E01"][0] == "keplerianAlmanacSet"
    assert "model 4 is not defined for galileo" in reasons(delivery, "galileo", "almanac")


@pytest.mark.parametrize(
    ("system", "model", "name", "fields", "reason"),
    [
        ("gps", None, "G05", {"e": 0.04}, "e = 0.04 does not fit"),
        ("modernized_gps", "reduced", "G05", {"i0": 1.1}, "the reduced model implies"),
        ("sbas", None, "S23", {"vx": 40.0}, "vx = "),
        ("glonass", None, "R05", {"channel": 99}, "there is no channel 99"),
    ],
)
def test_what_a_model_cannot_hold_is_left_out_with_its_reason(system, model, name, fields, reason):
    records = changed(ephemerides(), name, **fields)
    delivery, received = deliver(records, system, models={system: {"almanac": model}})
    assert name not in entries(received, system)
    assert f"{name} left out: {reason}" in reasons(delivery, system, "almanac")
    assert not is_complete(received, system)


def test_a_delivery_holds_36_and_rrlp_numbers_37_bds_satellites():
    medium = next(r for r in ephemerides(System.BDS) if r.satellite.number == 20)
    geostationary = next(r for r in ephemerides(System.BDS) if r.satellite.number == 1)
    records = [
        replace(medium if n > 5 else geostationary, satellite=Satellite(System.BDS, n))
        for n in range(1, 39)
    ]
    service = service_believing(records)  # the store would withhold satellites that share an orbit
    delivery, received = ask(service, systems="bds", elements="almanac", time=utc_of(NOW))
    assert len(entries(received, "bds")) == 36
    assert reasons(delivery, "bds", "almanac") == (
        "C37 left out: a delivery holds at most 36; C38 left out: RRLP v13 has no identifier for it"
    )


def test_a_published_almanac_gives_way_after_a_week_and_ends_after_three():
    file = published(System.GPS)
    assert kind([*file, *ephemerides(time=NOW + 6 * DAY)], NOW + 6 * DAY) == "published"
    assert kind([*file, *ephemerides(time=NOW + 8 * DAY)], NOW + 8 * DAY) == "derived"
    assert kind(file, NOW + 20 * DAY) == "published"
    assert kind(file, NOW + 22 * DAY) is None


def test_a_file_from_another_1024_week_era_is_given_away_by_its_orbits():
    assert kind(parsed(yuma())) == "published"
    assert kind([*parsed(yuma()), *ephemerides()]) == "derived"


def test_satellites_are_remembered_for_two_days_with_their_last_health():
    _, received = deliver(ephemerides(), "gps", NOW + 47 * HOUR)
    assert len(entries(received, "gps")) == 30
    assert fields_of(received, "gps", "G13")["almanacSVhealth"] == 255
    with pytest.raises(NothingToServe):
        deliver(ephemerides(), "gps", NOW + 52 * HOUR)


def test_a_later_file_replaces_an_earlier_one_with_its_withdrawn_satellites():
    records = [*parsed(yuma(prns=range(1, 27))), *parsed(yuma(week=153))]
    for time, count, week in [(NOW, 26, 2200), (NOW + WEEK, 24, 2201)]:
        _, received = deliver(records, "gps", time)
        assert len(entries(received, "gps")) == count
        assert received.gps["almanac"]["alamanacWNa"] == week % 256


def test_records_of_nearby_toas_share_one_across_the_end_of_a_week():
    records = [*parsed(yuma(151, [1], toa=589_824)), *parsed(yuma(152, [2]))]
    _, together = deliver(records, "gps")
    _, alone = deliver(records[:1], "gps")
    assert fields_of(together, "gps", "G01")["alamanacToa"] == 61440 // 4096
    moved, own = (read_almanacs(received, "gps", NOW)["G01"](NOW) for received in (together, alone))
    assert np.linalg.norm(moved[0] - own[0]) < 50
    assert abs(moved[1] - own[1]) < 1e-6


@pytest.mark.parametrize(("system", "metres"), [(System.GPS, 50), (System.GLONASS, 10_000)])
def test_our_own_propagation_agrees_with_the_judge(system, metres):
    records, later = published(system), NOW + 3.3 * DAY
    judged = read_almanacs(deliver(records, system)[1], system, NOW)
    for record in records:
        place, _ = judged[str(record.satellite)](later)
        assert np.linalg.norm(place - almanac_position(record, later)) < metres * 3.3


def test_completeness_is_claimed_only_when_it_is_known():
    def complete(records, system="gps", time=NOW):
        return is_complete(deliver(records, system, time)[1], system)

    file, heard = published(System.GPS), ephemerides(System.GPS)
    assert complete([*file, *heard])
    assert not complete([*file[1:], *heard])  # a satellite is on the air that it does not list
    assert not complete(file[:23])
    assert not complete([replace(record, whole=False) for record in file])
    assert not complete(heard)  # 30 of 32 numbers: there may be more
    later = ephemerides(System.GPS, NOW + 8 * DAY)
    assert complete([*file, *later], time=NOW + 8 * DAY)  # the old file still names them all
    assert complete(ephemerides(), "glonass")
    assert not complete(ephemerides(System.GLONASS)[1:], "glonass")


def test_what_is_known_now_overrules_the_published_health():
    file = changed(changed(published(System.GPS), "G13", health=0), "G02", health=0x3F)
    marks = [Mark(Satellite.parse("G07"))]
    _, received = deliver([*file, *ephemerides()], "gps", marks=marks)
    health = {name: f["almanacSVhealth"] for name, (_, f, _) in entries(received, "gps").items()}
    assert {name: code for name, code in health.items() if code} == {"G07": 255, "G13": 255}


def test_a_glonass_slot_that_its_almanac_calls_bad_stays_bad():
    file = changed(published(System.GLONASS), "R03", health=1)
    _, received = deliver([*file, *ephemerides()], "glonass")
    assert [fields_of(received, "glonass", name)["gloAlmCA"] for name in ("R02", "R03")] == [1, 0]


@pytest.mark.parametrize(
    ("system", "name", "signal", "field", "healthy", "marked"),
    [
        ("galileo", "E03", Signal.GALILEO_E5B, "kepSVStatusINAV", (0, 4), (0b0100, 4)),
        ("galileo", "E03", Signal.GALILEO_E1, "kepSVStatusINAV", (0, 4), (0b0001, 4)),
        ("galileo", "E03", Signal.GALILEO_E5A, "kepSVStatusFNAV", (0, 2), (1, 2)),
        ("glonass", "R03", None, "gloAlmCA", 1, 0),
        ("bds", "C20", None, "bdsSvHealth-r12", (0, 9), (0b010000000, 9)),
        ("bds", "C33", None, "bdsSvHealth-r12", None, (0b010000000, 9)),
        ("qzss", "J02", Signal.QZSS_L5, "navAlmSVHealth", 0, 0b100),
        ("sbas", "S23", None, "sbasAlmHealth", (0x10, 8), (0x11, 8)),
        ("modernized_gps", "G03", Signal.GPS_L5, "midiAlmL5Health", False, True),
        ("modernized_gps", "G03", Signal.GPS_L5, "midiAlmL2Health", False, False),
    ],
)
def test_an_operators_mark_shows_in_each_model(system, name, signal, field, healthy, marked):
    satellite = Satellite.parse(name)
    for marks, expected in [((), healthy), ([Mark(satellite, signal)], marked)]:
        _, received = deliver(ephemerides(satellite.system), system, marks=marks, max_pdu=0)
        assert fields_of(received, system, name).get(field) == expected


@pytest.mark.parametrize(
    ("t0a", "iod", "base", "extension"),
    [
        (153_000, 3, {"toa": 255, "ioda": 3}, None),
        (153_600, 3, {"ioda": 3}, {"toa-ext": 256}),
        (0, 4, {"toa": 0}, {"ioda-ext": 4}),
    ],
)
def test_galileo_toa_and_issue_move_to_the_r12_extension(t0a, iod, base, extension):
    records = parsed(galileo_xml(t0a=t0a, iod=iod, statuses=(1, 2, 3)))
    _, received = deliver(records, "galileo", records[0].toa)
    generic = received.generic("galileo")
    model = generic["ganssAlmanacModel"]
    assert {key: model[key] for key in model.keys() & {"toa", "ioda"}} == base
    assert generic.get("ganssAlmanacModel-R12-Ext") == extension
    assert model["weekNumber"] == (2191 - 1024) % 256
    first = fields_of(received, "galileo", "E01")
    assert (first["kepSVStatusINAV"], first["kepSVStatusFNAV"]) == ((0b1101, 4), (0b10, 2))


def test_a_glonass_day_counts_within_its_four_years():
    options = {"systems": "glonass", "elements": "almanac", "time": datetime(2024, 1, 2)}
    first = fields_of(ask(service_of(parsed(agl())), **options)[1], "glonass", "R01")
    assert (first["gloAlmNA"], first["gloAlmtlambdaA"], first["gloAlmHA"]) == (1, 3600 * 32, 28)


def test_entries_outlast_a_change_to_another_system_but_not_one_to_their_own():
    def encoded(time):
        request = Request([SystemRequest(System.GALILEO, frozenset([Element.ALMANAC]))])
        return next(iter(almanac(Context(request, store.current, time)))).parts

    store = service_of(ephemerides()).store
    first = encoded(NOW)
    store.mark(Satellite.parse("G01"))
    assert encoded(NOW + 59) == first  # entries are equal only to themselves
    store.mark(Satellite.parse("E01"))
    marked = encoded(NOW + 59)
    assert [a.body == b.body for a, b in zip(first, marked, strict=True)] == [False] + [True] * 23


def test_a_gps_satellite_without_cnav_has_no_healthy_l5():
    records = [
        r for r in ephemerides(System.GPS) if (str(r.satellite), r.message) != ("G02", "CNAV")
    ]
    _, received = deliver(records, "modernized_gps")
    old, new = (fields_of(received, "modernized_gps", name) for name in ("G02", "G03"))
    assert [old[f"midiAlmL{band}Health"] for band in (1, 2, 5)] == [False, True, True]
    assert [new[f"midiAlmL{band}Health"] for band in (1, 2, 5)] == [False, False, False]
