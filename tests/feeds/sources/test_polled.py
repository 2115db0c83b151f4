import asyncio
import gzip
from contextlib import asynccontextmanager
from datetime import UTC, datetime

import pytest
from aiohttp import web
from aiohttp.test_utils import RawTestServer

from smlc.feeds.batch import FeedError
from smlc.feeds.sources import polled
from smlc.feeds.sources.polled import PolledSource, dated
from smlc.feeds.sources.remote import Remote
from smlc.feeds.sources.source import SourceError
from smlc.gnss.time import HOUR
from tests.feeds.sources.following import NOON, QUICK, following, keeper_at, satellites, until
from tests.store.tracks import rinex, track

G05 = gzip.compress(rinex(track("G05")))


@asynccontextmanager
async def archive(answer, path="/nav", login="", timing=QUICK):
    async with RawTestServer(answer, host="127.0.0.1") as server:
        yield PolledSource(Remote.parse(f"http://{login}127.0.0.1:{server.port}{path}"), timing)


def always(**reply):
    async def answer(request):
        return web.Response(**reply)

    return answer


def test_placeholders():
    moment = datetime(2020, 6, 25, 7, tzinfo=UTC)  # IGS names that day 177, and 21114
    template = "{yyyy}/{ddd}/{yy}{mm}{dd}{hh}/{week}{dow}/{YEAR}{doy}%20"
    assert dated(template, moment) == "2020/177/20062507/21114/2020177%20"
    with pytest.raises(SourceError, match=r"\{jjj\} is not a placeholder"):
        PolledSource(Remote.parse("http://localhost/{jjj}"), QUICK)


@pytest.mark.parametrize(
    ("header", "condition"), [("ETag", "If-None-Match"), ("Last-Modified", "If-Modified-Since")]
)
async def test_an_unchanged_file_is_not_sent_again(header, condition):
    file, statuses = {"version": "1", "body": G05}, []

    async def answer(request):
        statuses.append(304 if request.headers.get(condition) == file["version"] else 200)
        body = file["body"] if statuses[-1] == 200 else None
        return web.Response(status=statuses[-1], body=body, headers={header: file["version"]})

    writer = keeper_at()
    async with archive(answer) as source:
        await source.poll(writer)
        await source.poll(writer)
        file.update(version="2", body=rinex(track("G06")))
        await source.poll(writer)
    assert (statuses, satellites(writer)) == ([200, 304, 200], {"G05", "G06"})


async def test_the_day_changes_before_the_archive_does():
    files, asked = {"/2025/071": G05}, []

    async def answer(request):
        asked.append(request.path[-3:])
        return web.Response(
            body=files.get(request.path), status=200 if request.path in files else 404
        )

    async with archive(answer, "/{yyyy}/{ddd}") as source:
        writer = keeper_at(NOON + 12 * HOUR)
        await source.poll(writer)
        assert (asked, satellites(writer), source.report.state) == (["071", "072"], {"G05"}, "ok")
        files |= {"/2025/071": rinex(track("G06")), "/2025/072": rinex(track("G07"))}
        await source.poll(writer)
        assert satellites(writer) == {"G05", "G06", "G07"}
        del files["/2025/072"], asked[:]
        with pytest.raises(SourceError, match="HTTP 404 Not Found for 072"):
            await source.poll(keeper_at(NOON + 15 * HOUR))
        assert asked == ["072"]


async def never(request):
    await asyncio.Event().wait()


async def cut_short(request):
    reply = web.StreamResponse(headers={"Content-Length": "9999"})
    await reply.prepare(request)
    await reply.write(G05[:99])
    request.transport.close()
    return reply


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (always(text="\n<!DOCTYPE html><form>"), "a web page, perhaps to log in"),
        (always(status=401), "HTTP 401"),
        (always(status=302, headers={"Location": "/nav"}), "TooManyRedirects"),
        (always(body=b""), "it is empty"),
        (always(body=bytes(5001)), "larger than the limit of 5000"),
        (cut_short, "broken"),
        (never, "silent"),
    ],
)
async def test_a_fault_is_named(answer, cause, monkeypatch):
    monkeypatch.setattr(polled, "MAX_DOWNLOAD", 5000)
    timing = QUICK._replace(silence=0.05) if answer is never else QUICK
    async with archive(answer, timing=timing) as source:
        with pytest.raises((SourceError, FeedError), match=cause):
            await source.poll(keeper_at())


async def test_a_failing_source_stops_no_other_shows_no_secret_and_recovers(caplog):
    mended = False

    async def echo(request):
        if mended and request.headers["Authorization"] == "Basic YW5uOmh1bnRlcjI=":
            return web.Response(body=rinex(track("G06")))
        return web.Response(text=f"hunter2 {request.query['token']} is wrong")

    async with (
        archive(never) as silent,
        archive(echo, "/nav?token=0123456789", "ann:hunter2@") as failing,
        archive(always(body=G05)) as good,
        following(silent, failing, good) as writer,
    ):
        await until(lambda: failing.report.failures > 1 and satellites(writer) == {"G05"})
        shown = str(await writer.report()) + caplog.text
        assert "is wrong" in shown
        assert not any(secret in shown for secret in ("hunter2", "ann:", "0123456789"))
        mended = True
        await until(lambda: failing.report.state == "ok")
        assert satellites(writer) == {"G05", "G06"}
