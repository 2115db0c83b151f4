"""The reader, on files that the tests' own writer makes, and on real ones."""

import bz2
import gzip
import io
import lzma
import zipfile
from functools import cache

import ncompress
import pytest

from smlc.feeds.batch import FeedError
from smlc.feeds.formats import read_content
from smlc.feeds.unpack import unpack
from smlc.gnss.ephemeris import Ephemeris
from smlc.gnss.health import bad_signals
from smlc.gnss.models import EarthOrientation, Klobuchar, LeapReport, NeQuick, TimeOffset
from smlc.gnss.satellites import Signal
from tests.judges import receiver
from tests.judges.rinex_writer import header_line, navigation_file, number, record
from tests.serving import TOKYO, ask, recorded_batch, service_of, simulated_service, utc_of

WEEK = 604_800
NOW = 2300 * WEEK + 200_000  # Tuesday 6 February 2024
DAY_START = NOW // 86_400 * 86_400


@cache
def models(system, time=NOW):
    options = {"systems": system, "elements": "navigation,auxiliary"}
    _, received = ask(simulated_service(), time=utc_of(time), **options)
    return list(receiver.read_models(received, system, time).values())


def read(text):
    return read_content(text.encode())


def only(batch, kind):
    return [found for found in batch.records if isinstance(found, kind)]


@pytest.mark.parametrize(
    ("system", "version"),
    [(system, version) for system in ("gps", "galileo", "glonass", "sbas") for version in (2, 3, 4)]
    + [(system, version) for system in ("bds", "qzss") for version in (3, 4)],
)
def test_a_file_is_served_as_it_was_written(system, version):
    batch = read(navigation_file(models(system), version))
    assert batch.warnings == []
    options = {"systems": system, "elements": "navigation,auxiliary"}
    _, received = ask(service_of(batch.records), time=utc_of(NOW), **options)
    served = receiver.read_models(received, system, NOW)
    for model in models(system):
        names = model.keys() & {*receiver.STEPS[model["model"]], "iod", "channel"} - {"delta_tau"}
        assert {n: served[model["satellite"]][n] for n in names} == {n: model[n] for n in names}


def unix_compress(content):
    return ncompress.compress(content)


def zipped(*files):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as writer:
        for index, content in enumerate(files):
            writer.writestr(f"folder/{index}", content)
    return archive.getvalue()


@pytest.mark.parametrize(
    "disguise",
    [
        gzip.compress,
        bz2.compress,
        lzma.compress,
        unix_compress,
        zipped,
        lambda content: zipped(gzip.compress(content)),
        lambda content: content.replace(b"\n", b"\r\n"),
        lambda content: content.replace(b"\n", b"\r"),
        lambda content: content.replace(b"\n", b"   \n\n"),
        lambda content: content.replace(b"E+", b"d+").rstrip(),
        lambda content: content.decode().encode("utf-8-sig"),
        lambda content: content.decode().encode("utf-16"),
        lambda content: content.decode().encode("utf-16-be"),
        lambda content: content.decode().encode("latin-1"),
    ],
)
def test_compression_encoding_and_line_ends_change_nothing(disguise):
    text = navigation_file(models("gps"), header=[header_line("Tromsø", "COMMENT")])
    assert read_content(disguise(text.encode())) == read(text)


def test_files_joined_or_archived_together_are_all_read():
    gps, glonass = (navigation_file(models(system), 2).encode() for system in ("gps", "glonass"))
    assert len(read_content(gps + glonass).records) == 16 + 24
    archive = read_content(zipped(gps, b"read me", glonass))
    assert len(archive.records) == 16 + 24
    assert "a file in the archive was skipped" in archive.warnings[0]


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda lines: lines[:3] + lines[4:], "it has 7 lines, not 8"),
        (lambda lines: [*lines[:2], lines[2][:50], *lines[3:]], "a number is cut short"),
        (lambda lines: [*lines[:2], lines[2][:42], *lines[3:]], "a value is missing"),
        (lambda lines: [*lines[:2], lines[2].replace("E", "x"), *lines[3:]], "is not a number"),
        (lambda lines: [lines[0].replace(" 02 ", " 13 "), *lines[1:]], "is not a date and time"),
        (lambda lines: ["X" + lines[0][1:], *lines[1:]], "is not a satellite name"),
        (lambda lines: [*lines[:2], "    " + number(0) * 4, *lines[3:]], "no navigation satellite"),
    ],
)
def test_a_damaged_record_costs_that_record(damage, cause):
    first, second, third = models("gps")[:3]
    batch = read(navigation_file([first], more=damage(record(second)) + record(third)))
    assert [str(found.satellite) for found in batch.records] == ["G01", "G03"]
    (warning,) = batch.warnings
    assert warning.startswith("line 11: record skipped")
    assert cause in warning


def with_fields(model, version, width=19, last=""):
    """A file of one record, in fields of this width. `last` is the text of its two last spares."""
    lines, indent = record(model, version), 3 if version == 2 else 4
    lines[-1] += last
    for index in range(version == 4, len(lines)):
        start = indent + 19 * (index == (version == 4))
        head, rest = lines[index][:start], lines[index][start:]
        lines[index] = head + "".join(
            rest[i : i + 19].rjust(width) for i in range(0, len(rest), 19)
        )
    return navigation_file([model], version).replace(
        "\n".join(record(model, version)), "\n".join(lines)
    )


@pytest.mark.parametrize("system", ["gps", "galileo", "bds", "qzss"])
@pytest.mark.parametrize("last", [" 0.499063314480-269", "*" * 19 + f"{'NaN':>19}", " 0.0"])
def test_spare_fields_are_not_judged(system, last):
    model = models(system)[0]
    assert read(with_fields(model, 3, last=last)) == read(navigation_file([model]))


def test_an_exponent_of_three_digits_needs_no_letter():
    model = models("gps")[0] | {"af2": 0.0}
    text = navigation_file([model]).replace(number(0), " 0.500000000000-269", 1)
    assert read(text).records[0].af2 == 0.5e-269


@pytest.mark.parametrize(
    ("system", "version"), [("gps", 2), ("glonass", 2), ("bds", 3), ("sbas", 4)]
)
@pytest.mark.parametrize("width", [20, 22])
def test_wider_columns_are_read_unless_a_number_is_cut(system, version, width):
    model = models(system)[0]
    text = with_fields(model, version, width)
    assert text != navigation_file([model], version)
    assert read(text) == read(navigation_file([model], version))
    with pytest.raises(FeedError, match="record skipped"):
        read(text[:-2] if system in ("glonass", "sbas") else text[: -width - 3])


@pytest.mark.parametrize(
    ("label", "standard", "shifted"),
    [
        (
            "DELTA-UTC: A0,A1,T,W",
            "    -.931322574615D-09 -.355271367880D-14   233472     2300",
            "     -.931322574615D-09-.355271367880D-14   233472     2300",
        ),
        (
            "TIME SYSTEM CORR",
            "GPUT  1.0000000000E-09 2.000000000E-15 405504 2300",
            "GPUT   1.0000000000E-09 2.000000000E-15 405504 2300",
        ),
        (
            "IONOSPHERIC CORR",
            "GAL    2.8250E+01  7.8125E-03  1.0071E-02",
            "GAL     2.8250E+01  7.8125E-03  1.0071E-02  junk",
        ),
    ],
)
def test_header_numbers_may_stand_off_their_columns(label, standard, shifted):
    expected, batch = (
        read(navigation_file(models("gps")[:1], header=[header_line(line, label)]))
        for line in (standard, shifted)
    )
    assert (batch, len(batch.records)) == (expected, 2)


def test_a_header_without_records_cannot_be_dated():
    header = [header_line("GAL    2.8250E+01  7.8125E-03  1.0071E-02", "IONOSPHERIC CORR")]
    with pytest.raises(FeedError, match="models in its header cannot be dated"):
        read(navigation_file([], header=header))


def test_an_sbas_accuracy_index_is_not_taken_for_metres():
    text = navigation_file(models("sbas")[:1]).replace(number(4.0), number(15))
    (found,) = read(text).records
    assert bad_signals(found) == {Signal.SBAS_L1}


@pytest.mark.parametrize(
    ("subtypes", "alfa0"), [("JAPN WIDE", 20), ("WIDE JAPN", 20), ("WIDE", 10)]
)
def test_japan_gets_its_own_qzss_ionosphere_if_there_is_one(subtypes, alfa0):
    more = []
    for minute, subtype in enumerate(subtypes.split()):
        alpha = number({"JAPN": 20, "WIDE": 10}[subtype] * 2**-30) + number(0) * 2
        more += [f"> ION J02 LNAV {subtype}", f"    2024 02 06 07 0{minute} 00{alpha}"]
        more += ["    " + number(0) * 4, "    " + number(0)]
    service = service_of(read(navigation_file(models("qzss"), 4, more=more)).records)
    options = {"systems": "qzss", "elements": "ionosphere", "location": TOKYO}
    _, received = ask(service, time=utc_of(NOW), **options)
    assert f"'alfa0': {alfa0}," in str(received.body)


def test_a_download_that_broke_off_gives_what_arrived():
    packed = gzip.compress(navigation_file(models("galileo")).encode())
    batch = read_content(packed[: len(packed) * 2 // 3])
    assert 5 < len(batch.records) < 24
    assert "ends early" in batch.warnings[0]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("<html>Please log in</html>", "not navigation data"),
        (
            header_line(f"{3.05:9}{'':11}OBSERVATION DATA", "RINEX VERSION / TYPE"),
            "observation file",
        ),
        (header_line(f"{5.0:9}{'':11}N", "RINEX VERSION / TYPE"), "version 5 is not supported"),
        (header_line(f"{3.0:9}{'':11}N", "RINEX VERSION / TYPE"), "no END OF HEADER"),
        (navigation_file([]), "no navigation records"),
    ],
)
def test_other_files_are_refused_with_the_cause(content, cause):
    with pytest.raises(FeedError, match=cause):
        read(content)


@pytest.mark.parametrize("compress", [gzip.compress, bz2.compress, unix_compress, zipped])
def test_unpacking_stops_at_its_limit(compress):
    with pytest.raises(FeedError, match="more than the limit"):
        unpack(compress(bytes(300_000)), [], limit=200_000)


def test_header_models():
    header = [
        header_line("GAL    2.8250E+01  7.8125E-03  1.0071E-02", "IONOSPHERIC CORR"),
        header_line(
            "BDSA   1.0000E-08  2.0000E-08 -3.0000E-07  4.0000E-07 C  5", "IONOSPHERIC CORR"
        ),
        header_line(
            "BDSB   1.0000E+05  2.0000E+05 -3.0000E+06  4.0000E+06 C  5", "IONOSPHERIC CORR"
        ),
        header_line("GPUT  1.0000000000E-09-2.000000000E-15 405504  252", "TIME SYSTEM CORR"),
        header_line("BDUT  3.0000000000E-09 4.000000000E-15 172800  944", "TIME SYSTEM CORR"),
        header_line("GPGA  5.0000000000E-09 0.000000000E+00      0    0", "TIME SYSTEM CORR"),
        header_line(
            "SBUT  6.0000000000E-09 0.000000000E+00      0    0 WAAS   2", "TIME SYSTEM CORR"
        ),
    ]
    batch = read(navigation_file(models("gps"), header=header))
    assert [(m.ai0, m.ai2) for m in only(batch, NeQuick)] == [(28.25, 0.010071)]
    (bds,) = only(batch, Klobuchar)
    assert (bds.system, bds.alpha2, bds.beta3, bds.issued) == ("bds", -3e-7, 4e6, DAY_START + 7200)
    offsets = only(batch, TimeOffset)
    assert [(o.system, o.other, o.a0, o.reference - 2300 * WEEK) for o in offsets] == [
        ("gps", None, 1e-9, 405_504),
        ("bds", None, 3e-9, 172_814),
        ("galileo", "gps", 5e-9, 172_800),
        ("sbas", None, 6e-9, 172_800),
    ]
    assert (offsets[-1].provider.name, offsets[-1].utc_standard) == ("WAAS", 2)


def test_rinex_4_system_records_and_kinds_we_do_not_use():
    def line(*values):
        return "".join(" " * 19 if value is None else number(value) for value in values)

    epoch = "    2024 02 06 07 00 00"
    more = [
        *("> STO E   IFNV", f"{epoch} GAGP", "    " + line(190_000, 1e-9, 2e-15, 0)),
        *("> ION E02 IFNV", epoch + line(100, 0.5, 0.01), "    " + line(0b10001)),
        *("> EOP G27 CNVX", epoch + line(0.1, 0.2, 0), "    " + line(None, 0.3, 0.4, 0)),
        "    " + line(190_000, 0.5, 0.6, 0),
        *("> ION C30 CNVX", epoch + line(1, 2, 3), "> EPH I02 LNAV", "I02 anything"),
    ]
    batch = read(navigation_file([], 4, more=more))
    offset, nequick, earth = batch.records
    assert batch.warnings == []
    assert (offset.reference, offset.issued % WEEK, offset.a1) == (
        DAY_START + 25_200,
        190_000,
        2e-15,
    )
    assert (nequick.ai1, nequick.storm_flags) == (0.5, 0b10001)
    assert isinstance(earth, EarthOrientation)
    assert (earth.x_rate, earth.y, earth.ut1, earth.ut1_rate) == (0.2, 0.3, 0.5, 0.6)


def test_a_leap_second_after_the_table_dates_glonass_records():
    time = 2800 * WEEK + 200_000
    text = navigation_file(models("glonass", time), header=[header_line("    19", "LEAP SECONDS")])
    batch = read(text)
    assert [report.leap.seconds for report in only(batch, LeapReport)] == [19]
    assert batch.records[0].toe == models("glonass", time)[0]["toe"] + 1


def test_the_week_of_toe_comes_from_the_epoch():
    saturday_night = 2301 * WEEK - 3000
    text = navigation_file(models("gps", saturday_night)[:1])
    (found,) = read(text.replace(number(2301), number(2300 % 1024))).records
    assert (found.toe, found.transmitted) == (2301 * WEEK, 2301 * WEEK - 7200)


@pytest.mark.parametrize(
    ("pattern", "ephemerides", "warnings"),
    [
        ("rinex-odd/BRDC00IGS*", 4, 0),
        ("rinex-odd/BRDC00WRD*", 56, 0),
        ("rinex-odd/brdc0320*", 10, 1),  # its count of leap seconds is wrong
        ("rinex-odd/brdc1370*", 1, 0),
        ("rinex-odd/ceda*", 29, 0),
        ("rinex-odd/spare*", 7, 0),
        ("rinex-odd/spirent*", 31, 0),
        ("rinex/amel*", 6, 0),
        ("rinex/cbw*", 187, 0),
        ("rinex/KMS*", 357, 0),
        ("rinex/OBE*", 100, 0),
    ],
)
def test_real_files_are_read_whole_and_served(pattern, ephemerides, warnings):
    batch = recorded_batch(pattern)
    found = only(batch, Ephemeris)
    assert (len(found), len(batch.warnings)) == (ephemerides, warnings)
    healthy = next(ephemeris for ephemeris in found if not ephemeris.health)
    system = healthy.satellite.system.value
    options = {"systems": system, "elements": "navigation"}
    _, received = ask(service_of(batch.records), time=utc_of(healthy.toe + 30), **options)
    assert str(healthy.satellite) in received.navigation(system)


@pytest.mark.parametrize(
    ("version", "offsets"), [("3.02", [-3e-9]), ("3.03", [3e-9]), ("3.04", [3e-9, 4e-8])]
)
def test_glonass_time_offsets_by_the_sign_of_each_version(version, offsets):
    header = [
        header_line("GLUT  3.0000000000E-09 0.000000000E+00      0    0", "TIME SYSTEM CORR"),
        header_line("GLGP  4.0000000000E-08 0.000000000E+00      0    0", "TIME SYSTEM CORR"),
    ]
    batch = read(navigation_file(models("gps"), header=header).replace("3.04", version, 1))
    assert [offset.a0 for offset in only(batch, TimeOffset)] == offsets
