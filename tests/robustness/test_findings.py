"""Input that once raised an untyped error, or broke the requests that came after it."""

import io
import math
import zipfile
from base64 import b64decode
from dataclasses import replace

import pytest

from smlc.daemon.config import ConfigError, load_settings
from smlc.feeds.formats import read_content
from smlc.feeds.sources.remote import Remote
from smlc.feeds.sources.source import SourceError
from smlc.feeds.unpack import unpack
from smlc.gnss.ephemeris import Message
from smlc.gnss.geodesy import EARTH_ROTATION
from smlc.store.store import Store
from smlc.store.stored_form import from_text
from tests.feeds.generated_streams import NOON, simulated
from tests.judges import almanac_writer


def refusal_of(record):
    store = Store()
    [(reason, detail)] = store.add([record]).refusals
    assert (reason, len(store.ledger)) == ("implausible", 0)
    return detail


@pytest.mark.parametrize("term", ["omega", "omega0", "m0", "af2", "tgd"])
def test_a_huge_but_finite_term_of_an_ephemeris_is_refused(term):
    assert "beyond the range" in refusal_of(replace(simulated("E11"), **{term: 1e308}))


@pytest.mark.parametrize("term", ["a_dot", "delta_n_dot"])
def test_so_is_one_that_only_cnav_has(term):
    sound = simulated("G05", message=Message.CNAV)
    huge = replace(sound, cnav=replace(sound.cnav, **{term: 1e308}))
    assert "beyond the range" in refusal_of(huge)


def test_a_satellite_that_falls_straight_down_at_orbital_speed_is_refused():
    place = {"x": 25.5e6, "y": 0.0, "z": 0.0}
    velocity = {"vx": -3953.0, "vy": -EARTH_ROTATION * place["x"], "vz": 0.0}
    assert "vertical speed" in refusal_of(replace(simulated("R03"), **place, **velocity))


@pytest.mark.parametrize(
    ("write", "change", "cause"),
    [
        (almanac_writer.yuma, {"sqrt_a": 5440.6}, "semi-major axis of 29600"),
        (almanac_writer.yuma, {"sqrt_a": -5153.6}, "semi-major axis of -26559"),
        (almanac_writer.yuma, {"e": 0.3}, "eccentricity"),
        (almanac_writer.yuma, {"af0": 0.5}, "clock"),
        (almanac_writer.galileo_xml, {"i0": 2.0}, "inclination"),
        (almanac_writer.galileo_xml, {"m0": math.inf}, "orbit terms"),
        (almanac_writer.galileo_xml, {"omega_dot": 1e308}, "orbit terms"),
        (almanac_writer.agl, {"period": 46_000.0}, "semi-major axis of 27748"),
        (almanac_writer.agl, {"period_rate": math.nan}, "orbit terms"),
        (almanac_writer.agl, {"tau": 0.5}, "clock"),
    ],
)
def test_an_implausible_almanac_is_refused(write, change, cause):
    sound = read_content(write().encode(), NOON).records[0]
    assert Store().add([sound]).accepted == 1
    detail = refusal_of(replace(sound, **change))
    assert detail.startswith(f"{sound.satellite} almanac") and cause in detail


def test_the_rest_of_its_file_no_longer_claims_to_be_whole():
    text = almanac_writer.galileo_xml().replace("<m0>-0.125<", "<m0>1e308<", 1)
    batch = read_content(text.encode())
    assert Store().add(batch.records).accepted == 23
    assert not any(record.whole for record in batch.records)


def test_a_member_of_an_archive_needs_no_name():
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("?name", b"content")
    assert unpack(file.getvalue().replace(b"?name", b"\0name"), []) == [b"content"]


def test_a_password_that_is_not_utf_8_is_sent_as_it_was_given():
    remote = Remote.parse("ntrip://user:gr\udcfcn@caster.example/MOUNT")
    assert b64decode(remote.authorization["Authorization"].split()[1]) == b"user:gr\xfcn"
    assert remote.without_secrets("not gr%FCn") == "not ***"


def test_a_mount_point_that_is_not_utf_8_is_refused_at_the_start():
    with pytest.raises(SourceError, match="a character that no URL can"):
        Remote.parse("ntrip://caster.example/K\udcd6LN")


@pytest.mark.parametrize("text", ["{}", '{"@":1}', '{"@":[]}', '{"@":"bytes"}', "[" * 2000])
def test_json_that_is_no_stored_value_is_a_value_error(text):
    with pytest.raises(ValueError, match="not a stored value"):
        from_text(text)


@pytest.mark.parametrize("value", ["9" * 5000, "[" * 2000, '"~no such user/state"'])
def test_an_absurd_setting_is_a_config_error(value, tmp_path):
    (path := tmp_path / "smlc.toml").write_text(f"state = {value}")
    with pytest.raises(ConfigError, match="smlc"):
        load_settings(path)
