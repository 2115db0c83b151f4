import asyncio
import gzip
from base64 import b64decode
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
from tests.feeds.sources.following import NOON, QUICK, following, keeper_at, peer, satellites, until
from tests.feeds.sources.replies import replying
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


@pytest.mark.parametrize(
    "today",
    [
        {"status": 403},
        {"status": 204},
        {"body": b""},
        {"body": gzip.compress(b"")},
        {"body": rinex(track("G06")).partition(b"G06")[0]},
        {"text": "<html>Not found"},
    ],
    ids=["403", "204", "empty", "empty and packed", "only a header", "a web page"],
)
async def test_a_day_that_has_just_begun_is_no_fault_until_later(today):
    async def answer(request):
        return web.Response(**today if request.path == "/072" else {"body": G05})

    async with archive(answer, "/{ddd}") as source:
        await source.poll(writer := keeper_at(NOON + 12 * HOUR))
        assert (satellites(writer), source.report.state) == ({"G05"}, "ok")
        with pytest.raises(SourceError):
            await source.poll(keeper_at(NOON + 15 * HOUR))


async def test_a_server_that_asks_for_a_pause_is_not_asked_for_the_next_file():
    requests = []
    async with peer(replying(b"HTTP/1.0 503 Busy\r\nRetry-After: 70\r\n\r\n", requests)) as address:
        with pytest.raises(SourceError, match="HTTP 503") as refusal:
            await PolledSource(Remote.parse(f"http://{address}/{{hh}}"), QUICK).poll(keeper_at())
    assert (refusal.value.wait, len(requests)) == (70, 1)


@pytest.mark.parametrize(("login", "sent"), [("ann:hunter2@", b"ann:hunter2"), ("", b"bob:netrc")])
async def test_the_login_of_a_url_outranks_netrc_and_goes_to_no_other_server(
    login, sent, tmp_path, monkeypatch
):
    (tmp_path / "netrc").write_text("machine 127.0.0.1 login bob password netrc")
    monkeypatch.setenv("NETRC", str(tmp_path / "netrc"))
    logins = []

    async def answer(request):
        logins.append(b64decode(request.headers["Authorization"].split()[1]))
        if target := {"/nav": "/moved", "/moved": other.make_url("/file")}.get(request.path):
            raise web.HTTPFound(target)
        return web.Response(body=G05)

    async with RawTestServer(answer) as other, archive(answer, login=login) as source:
        await source.poll(keeper_at())
        assert logins == [sent, sent, b"bob:netrc"]
        (tmp_path / "netrc").write_text("machine 127.0.0.1 login b:ob password netrc")
        with pytest.raises(SourceError, match=r"the login in \.netrc"):
            await source.poll(keeper_at())


@pytest.mark.parametrize("scheme", ["http", "https"])
async def test_a_fault_of_the_proxy_is_blamed_on_the_proxy(scheme, monkeypatch):
    source = PolledSource(Remote.parse(f"{scheme}://127.0.0.1:1/nav"), QUICK)
    async with peer(replying(b"HTTP/1.0 407 No\r\n\r\n")) as proxy:
        monkeypatch.setenv(f"{scheme}_proxy", f"http://ann:hunter2@{proxy}")
        monkeypatch.setenv("no_proxy", "")
        with pytest.raises(SourceError, match=r"the proxy .* user name and password") as refusal:
            await source.poll(keeper_at())
    assert refusal.value.wait == 900
    assert "hunter2" not in str(refusal.value)
    with pytest.raises(SourceError, match="the proxy cannot be reached"):
        await source.poll(keeper_at())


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
