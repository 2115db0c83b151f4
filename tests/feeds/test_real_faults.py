"""Small files from the field that were once misread, each with its command and right result."""

import json

import pytest
from typer.testing import CliRunner

from smlc.cli import app
from smlc.rrlp.gad import location_of
from tests.judges.handset import Received
from tests.outside import recording


def assist(name, options):
    flag = "--cells" if name.endswith(".csv") else "--source"
    arguments = ["assist", flag, str(recording(f"faults/{name}")), *options.split(), "--json"]
    return CliRunner().invoke(app, arguments, catch_exceptions=False)


def received(name, options):
    result = assist(name, options)
    assert result.exit_code == 0, result.output
    return Received(json.loads(result.stdout)["pdus"])


def test_a_rewritten_copy_does_not_hide_that_an_sbas_satellite_is_bad():
    handset = received(
        "sbas_health_masked.rnx",
        "--time 2023-01-01T11:46 --systems sbas --location 50,10"
        " --elements navigation,acquisition,integrity",
    )
    assert "S23" in handset.bad("sbas")
    assert "ganssRefMeasurementAssist" not in str(handset.body)


@pytest.mark.parametrize(
    ("name", "options", "satellite"),
    [
        ("offgrid_hides_good.18n", "2018-08-29T22:30 --systems gps --elements navigation", "G12"),
        ("spare_exponent.12n", "2012-10-31T02:00 --systems gps --elements navigation", "G09"),
        ("wide_columns.20n", "2020-01-01T01:00 --systems gps --elements navigation", "G01"),
        ("legacy_sfrb.ubx", "2008-05-26T06:00", "G18"),
        ("assistnow_mga.ubx", "2020-01-01T00:30", "G01"),
    ],
)
def test_the_satellite_is_served(name, options, satellite):
    assert list(received(name, f"--time {options}").navigation("gps")) == [satellite]


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        (
            "glonass_twin.rnx",
            "--time 2024-01-01T00:35 --systems glonass --elements navigation",
            "R08 FDMA of 2024-01-01T00:45:00Z: R04 has the same orbit",
        ),
        ("no_sfrbx_cut.ubx", "", "holds no RXM-SFRBX: enable"),
        (
            "iono_only.16n",
            "--time 2016-02-13T12:00 --systems gps --elements ionosphere",
            "cannot be dated",
        ),
    ],
)
def test_nothing_is_served_and_the_cause_is_named(name, options, cause, caplog):
    result = assist(name, options)
    assert result.exit_code == 1
    assert cause in result.output + caplog.text


@pytest.mark.parametrize(
    ("name", "options", "field"),
    [
        (
            "utc_header_shifted.15n",
            "--time 2015-07-19T02:00 --systems gps --elements navigation,utc",
            "'utcA1': -4, 'utcA0': -1, 'utcTot': 57,",
        ),
        (
            "qzss_wide_as_japan.rnx",
            "--time 2022-10-05T00:30 --systems qzss --location 35,139 --elements ionosphere",
            "'alfa0': 20,",
        ),
    ],
)
def test_the_model_is_served(name, options, field):
    assert field in str(received(name, options).body)


@pytest.mark.parametrize(
    ("name", "metres"),
    [("tiny_range", 35e3), ("radio_2g", 35e3), ("omni", 35e3), ("huge_range", 1800e3)],
)
def test_the_cell_gives_a_reference_location(name, metres):
    options = "--cell 001-01-23-42 --systems gps --elements reference_location"
    place = location_of(received(f"cells_{name}.csv", options).gps["refLocation"]["threeDLocation"])
    assert (place.lat, place.lon) == pytest.approx((55.49, 8.45), abs=1e-4)
    assert metres <= place.uncertainty < 1.1 * metres
