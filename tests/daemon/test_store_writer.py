"""What the writer saves and prunes when the disk or the system clock fails it."""

import asyncio
from contextlib import asynccontextmanager, closing
from dataclasses import replace

import pytest

from smlc import clock as clock_module
from smlc.daemon import store_writer
from smlc.daemon.config import load_settings
from smlc.daemon.startup import open_daemon
from smlc.gnss.time import DAY, HOUR, KNOWN_LEAPS
from smlc.store.database import FILE_NAME
from tests.feeds.sources.following import until
from tests.handlers.http.clients import client_of, json_of
from tests.store.test_database import full_disk
from tests.store.tracks import NOON, rinex, track, trusted


class Machine:
    """Its clocks. `passed` moves both, and `step` the system clock alone."""

    passed = step = 0.0

    def monotonic(self):
        return self.passed

    def time(self):
        return KNOWN_LEAPS.to_utc(NOON).timestamp() + self.passed + self.step


@pytest.fixture
def machine(monkeypatch):
    monkeypatch.setattr(clock_module, "time", made := Machine())
    return made


@asynccontextmanager
async def running(state):
    service, writer = open_daemon(load_settings(None, state=state))
    with closing(writer):
        task = asyncio.create_task(writer.run())
        await asyncio.sleep(0)
        yield service, writer
        task.cancel()
        await asyncio.wait([task])


def dated_by_the_clock(writer):
    """As GLONASS records are, of which a stream gives only the time of day."""
    record = track("R03")[0]
    return replace(record, toe=record.toe + (writer.now() - NOON) // DAY * DAY, transmitted=None)


async def test_a_clock_that_steps_ahead_and_back_prunes_nothing(machine):
    async with running(None) as (service, writer):
        writer.store.add(track("G05"), replay=False)
        machine.step = 30 * DAY
        assert writer.store.add([dated_by_the_clock(writer)], replay=False).new
        for machine.passed in (0, HOUR, 12 * HOUR):
            await writer.prune()
        machine.step = 0
        await writer.prune()
        assert trusted(writer.store) >= set(track("G05"))
        assert service.is_ready(service.now())


async def test_nor_does_a_restart_while_it_is_ahead(machine, tmp_path):
    async with running(tmp_path) as (_, writer):
        writer.store.add(track("G05"), replay=False)
    machine.step = 30 * DAY
    async with running(tmp_path) as (_, writer):
        assert writer.store.add([dated_by_the_clock(writer)], replay=False).new
        await writer.prune()
        assert trusted(writer.store) >= set(track("G05"))


async def test_pruning_goes_on_once_a_step_has_lasted_and_data_confirms_it(machine):
    async with running(None) as (_, writer):
        writer.store.add(track("G05"), replay=False)
        machine.step, machine.passed = 30 * DAY, DAY
        await writer.prune()
        assert trusted(writer.store) == set(track("G05"))
        writer.store.add([new := dated_by_the_clock(writer)], replay=False)
        await writer.prune()
        assert trusted(writer.store) == {new}


async def test_a_reply_says_what_is_not_saved_and_it_is_saved_later(tmp_path, monkeypatch):
    monkeypatch.setattr(store_writer, "_SAVE_RETRY", 0.01)
    async with running(tmp_path) as (service, writer), client_of(service, control=writer) as client:
        with full_disk():
            marked = await json_of(client.put("/v1/integrity/G05"))
            uploaded = await json_of(client.post("/v1/data", data=rinex(track("G06"))))
        assert marked["marks"] == [{"satellite": "G05", "signal": None}]
        assert marked["not_saved"] == uploaded["not_saved"] == "cannot write: disk I/O error"
        await until(lambda: writer.database.error is None)
        assert await json_of(client.delete("/v1/integrity/G05")) == {"marks": []}


async def test_a_damaged_state_starts_empty_and_not_ready(tmp_path):
    (tmp_path / FILE_NAME).write_bytes(b"not a database" * 100)
    async with running(tmp_path) as (service, writer), client_of(service, control=writer) as client:
        assert (await client.get("/readyz")).status == 503
        assert not (await json_of(client.get("/v1/status")))["simulated"]
        assert "corrupt" in (await json_of(client.put("/v1/integrity/G05")))["not_saved"]
