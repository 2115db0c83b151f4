"""The source `igs`, against a mock of the archive."""

import asyncio
import gzip
import json
import re
from pathlib import Path

import pytest
from aiohttp import web
from aiohttp.test_utils import RawTestServer
from typer.testing import CliRunner

from smlc.cli import app
from smlc.daemon.config import ConfigError, load_settings
from smlc.daemon.startup import open_daemon
from smlc.gnss.models import Klobuchar, TimeOffset
from smlc.gnss.satellites import System
from smlc.gnss.time import DAY
from tests.feeds.generated_streams import NOON, simulated
from tests.feeds.sources.following import following, satellites, until
from tests.judges.handset import Received
from tests.judges.rinex_writer import header_line
from tests.store.tracks import rinex, track

CONFIG = Path(__file__).parents[2] / "config"
TODAY = "/BRDC/2025/071/BRDC00WRD_S_20250710000_01D_MN.rnx.gz"
MODELS = [
    ("GPSA   1.1176e-08 -7.4506e-09 -5.9605e-08  1.1921E-07", "IONOSPHERIC CORR"),
    ("GPSB   1.1674e+05 -2.2938e+05 -1.3107e+05  1.0486E+06", "IONOSPHERIC CORR"),
    ("GPUT  2.7939677238E-09 7.993605777E-15 319488 2357", "TIME SYSTEM CORR"),
    ("GAGP  1.2514647096E-09-1.199040867E-14 259200 2357", "TIME SYSTEM CORR"),
    ("    18", "LEAP SECONDS"),
]


def merged_day(day):
    first, _, rest = rinex([simulated("G06", NOON - (71 - day) * DAY)]).partition(b"\n")
    content = b"\n".join([first, *(header_line(*line).encode() for line in MODELS), rest])
    return {f"/BRDC/2025/0{day}/BRDC00IGS_R_20250{day}0000_01D_MN.rnx.gz": content}


@pytest.fixture
async def files(monkeypatch):
    """What the mock holds, by path."""
    held = {TODAY: rinex(track("G05"))}

    async def answer(request):
        if request.path not in held:
            raise web.HTTPNotFound
        return web.Response(body=gzip.compress(held[request.path]))

    async with RawTestServer(answer, host="127.0.0.1") as server:
        monkeypatch.setenv("SMLC_FEEDS__IGS_ARCHIVE", str(server.make_url("/BRDC/")))
        yield held


async def assist(*arguments, **variables):
    asked = ["assist", "--json", "--systems", "gps", "--time", "2025-03-12T12:05", *arguments]
    return await asyncio.to_thread(
        CliRunner().invoke, app, asked, env=variables, catch_exceptions=False
    )


@pytest.mark.parametrize(
    ("day", "arguments", "variables"),
    [
        (71, ["--source", "igs"], {}),
        (70, ["--config", str(CONFIG / "igs-bkg.toml")], {}),
        (69, [], {"SMLC_SOURCE": "IGS"}),
    ],
)
async def test_a_delivery_has_todays_orbits_and_the_newest_models(files, day, arguments, variables):
    files |= merged_day(day)
    result = await assist(*arguments, **variables)
    reply = json.loads(result.stdout)
    assert {"navigationModel", "ionosphericModel", "utcModel"} <= Received(reply["pdus"]).gps.keys()
    assert (reply["simulated"], result.stderr) == (False, "")


async def test_one_delivery_makes_do_with_either_file(files):
    result = await assist("--source", "igs")
    assert result.exit_code == 0
    assert "HTTP 404 Not Found for BRDC00IGS_R_2025071" in result.stderr
    files.clear()
    assert (await assist("--source", "igs")).exit_code == 1
    files |= merged_day(71)
    assert (await assist("--source", "igs")).exit_code == 0


async def test_the_kubernetes_example_gets_every_model(files):
    files |= merged_day(70)
    manifest = (CONFIG / "kubernetes.yaml").read_text()
    [source] = re.findall(r"name: SMLC_SOURCE, value: (\w+) }", manifest)
    sources = open_daemon(load_settings(None, source=[source]))[1].sources
    async with following(*sources) as writer:
        await until(lambda: [source.report.state for source in sources] == ["ok", "ok"])
    models = [records[0] for records in writer.store.current.series.values()]
    assert any(isinstance(model, Klobuchar) for model in models)
    offsets = {model.system for model in models if isinstance(model, TimeOffset)}
    assert offsets == {System.GPS, System.GALILEO}
    assert satellites(writer) == {"G05"}


def test_a_folder_of_that_name_is_still_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("etc").mkdir()
    Path("etc/smlc.toml").write_text('source = "igs"')
    Path("smlc.toml").write_text('source = "./igs"')
    assert load_settings(Path("smlc.toml")).source == ("./igs",)
    Path("igs").mkdir()
    assert load_settings(None, source=["igs"]).source == (str(tmp_path / "igs"),)
    assert load_settings(Path("etc/smlc.toml")).source == ("igs",)
    Path("etc/igs").mkdir()
    assert load_settings(Path("etc/smlc.toml")).source == (str(tmp_path / "etc/igs"),)


def test_the_archive_must_be_a_web_server():
    with pytest.raises(ConfigError, match="igs_archive must begin with http"):
        open_daemon(load_settings(None, source=["igs"], feeds={"igs_archive": "tcp://localhost:1"}))
