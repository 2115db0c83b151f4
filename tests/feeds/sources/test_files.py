import gzip
from dataclasses import replace

import pytest

from smlc.feeds.batch import FeedError
from smlc.feeds.sources import files
from smlc.feeds.sources.files import FileSource
from smlc.gnss.satellites import Signal
from smlc.gnss.time import DAY, WEEK
from tests.feeds.generated_streams import NOON, rtcm, simulated, ubx
from tests.feeds.sources.following import QUICK, following, keeper_at, satellites, until
from tests.store.tracks import rinex, track, trusted


def started(path, time=NOON):
    source, writer = FileSource(path, QUICK), keeper_at(time)
    for batch in source.load(time):
        writer.load(batch, source.report)
    return source, writer


async def settle(source, writer):
    await source.look(writer)
    await source.look(writer)


def append(path, octets):
    with path.open("ab") as file:
        file.write(octets)


async def test_a_folder_gives_its_new_files_and_passes_over_the_rest(tmp_path):
    (tmp_path / "README").write_text("Daily files")
    (tmp_path / "a.rnx").write_bytes(rinex(track("G01")))
    source, writer = started(tmp_path)
    assert (satellites(writer), source.report.state) == ({"G01"}, "ok")
    assert source.report.last_error.startswith("README: it is not navigation data")
    (tmp_path / "2025").mkdir()
    for name, satellite in [("2025/b.gz", "G02"), (".c", "G03"), ("d.rnx.part", "G04")]:
        (tmp_path / name).write_bytes(gzip.compress(rinex(track(satellite))))
    await settle(source, writer)
    assert satellites(writer) == {"G01", "G02"}
    (tmp_path / "d.rnx.part").rename(tmp_path / "d.rnx")
    await settle(source, writer)
    assert (satellites(writer), source.report.failures) == ({"G01", "G02", "G04"}, 1)


async def test_a_replaced_file_brings_its_change_of_health(tmp_path):
    record, path = track("G05")[0], tmp_path / "now.rnx"
    path.write_bytes(rinex([record]))
    source, writer = started(path)
    path.write_bytes(rinex([replace(record, health=63)]))
    await settle(source, writer)
    assert writer.store.current.sky(NOON).is_bad(record.satellite, Signal.GPS_L1CA)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
async def test_a_half_written_file_gives_only_whole_records(tmp_path, pack):
    content = pack(rinex(track("G05", 3)))
    source, writer = started(tmp_path)
    for start in range(0, len(content), 53):
        append(tmp_path / "slow", content[start : start + 53])
        await settle(source, writer)
    whole = trusted(started(tmp_path / "slow")[1].store)
    assert len(whole) == 3
    assert {replace(r, transmitted=None) for r in trusted(writer.store)} == {
        replace(r, transmitted=None) for r in whole
    }
    assert source.report.state == "ok"


@pytest.mark.parametrize("encode", [rtcm, lambda record: b"".join(ubx(record))])
async def test_a_log_that_never_rests_is_followed_without_being_read_again(
    tmp_path, encode, monkeypatch
):
    path = tmp_path / "receiver.log"
    later = b"".join(encode(simulated(name)) for name in ("G02", "G03", "G04"))
    path.write_bytes(encode(simulated("G01")) + later[:20])
    source, writer = started(path)
    with monkeypatch.context() as patch:
        patch.setattr(files, "_content", None)
        for start in range(20, len(later), 7):
            append(path, later[start : start + 7])
            await source.look(writer)
        assert {"G01", "G02", "G03"} <= satellites(writer)
        await settle(source, writer)
    path.write_bytes(encode(simulated("G05")) * 9)  # rotated
    await settle(source, writer)
    assert satellites(writer) == {"G01", "G02", "G03", "G04", "G05"}


async def test_a_file_that_goes_missing_or_bad_is_reported_and_taken_when_it_is_back(tmp_path):
    path = tmp_path / "now.rnx"
    source = FileSource(path, QUICK)
    async with following(source) as writer:
        await until(lambda: source.report.last_error == "No such file or directory")
        path.write_text("<html>")
        await until(lambda: "not navigation data" in source.report.last_error)
        assert source.report.state == "failing"
        path.write_bytes(rinex(track("G05")))
        await until(lambda: source.report.state == "ok")
        assert satellites(writer) == {"G05"}


@pytest.mark.parametrize(("arrival", "kept"), [(NOON, 0), (NOON + WEEK, 8)])
async def test_a_file_that_arrives_current_is_pruned_and_an_old_one_kept(tmp_path, arrival, kept):
    source, writer = started(tmp_path, arrival)
    (tmp_path / "a").write_bytes(rinex(track("G05")))
    await settle(source, writer)
    assert len(trusted(writer.store)) == 8
    writer.store.prune(NOON + 2 * WEEK, DAY)
    assert len(trusted(writer.store)) == kept


def test_a_file_beyond_the_limit_is_not_read(tmp_path):
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(2**28 + 1)
    with pytest.raises(FeedError, match="larger than the limit of 268435456"):
        started(tmp_path / "huge")
