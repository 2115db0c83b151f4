"""HTTP's limits, on real sockets and a clock that the test moves."""

import asyncio
import gzip
import socket
from contextlib import asynccontextmanager

import pytest
from aiohttp.compression_utils import ZLibDecompressor
from prometheus_client.parser import text_string_to_metric_families

from smlc.daemon.config import load_settings
from smlc.daemon.listeners import Listeners
from smlc.daemon.store_writer import StoreWriter
from tests.serving import simulated_service

HEALTH = b"GET /healthz HTTP/1.1\r\nHost: localhost\r\n\r\n"
POST = b"POST /v1/rrlp HTTP/1.1\r\nHost: localhost\r\nContent-Length: %d\r\n\r\n%s"
FORM = b"Content-Type: multipart/form-data; boundary=b"


class Bench:
    def __init__(self, limiter, address):
        self.limiter, self.address, self.time, self.writers = limiter, address, 0.0, []
        limiter.now = lambda: self.time

    async def connect(self, sent=b"", **how):
        reader, writer = await asyncio.open_connection(**how or self.address._asdict())
        self.writers.append(writer)
        writer.write(sent)
        return reader, writer

    async def ask(self, request):
        reader, writer = await self.connect(
            request.replace(b"\r\n", b"\r\nConnection: close\r\n", 1)
        )
        answer = await reader.read()
        writer.close()
        return answer

    async def after(self, seconds):
        await self.ask(HEALTH)  # by its answer, all that was sent before has arrived
        self.time += seconds
        self.limiter.sweep()


@asynccontextmanager
async def bench(token="", **limits):
    service = simulated_service()
    settings = load_settings(None, http="127.0.0.1:0", token=token, limits=limits)
    front = Listeners(service, StoreWriter(service.store, service.clock), settings)
    async with front.serving() as addresses, asyncio.timeout(30):
        made = Bench(front._http.limiter, addresses["http"])
        yield made
        for writer in made.writers:
            writer.close()


async def test_one_connection_too_many_is_refused_while_the_others_are_served():
    async with bench(http_connections=2) as server:
        held = [await server.connect(HEALTH) for _ in range(2)]
        for reader, _ in held:
            await reader.readuntil(b"}")
        refusal = await (await server.connect(HEALTH))[0].readuntil(b"}}")
        assert refusal.startswith(b"HTTP/1.1 503")
        assert b"the limit of 2 connections" in refusal
        held[0][1].write(HEALTH)
        assert b"alive" in await held[0][0].readuntil(b"}")


async def test_slow_requests_are_cut_off_and_idle_connections_later():
    async with bench() as server:
        idle, _ = await server.connect()
        slow = [await server.connect(sent) for sent in (HEALTH[:32], POST % (8, b"4001"))]
        await server.after(29)
        slow[0][1].write(b"o")  # trickling buys no time
        assert len(server.limiter.connections) >= 3
        await server.after(2)
        for reader, _ in slow:
            assert (await reader.readuntil(b"}}")).startswith(b"HTTP/1.1 408")
        assert not idle.at_eof()
        await server.after(90)
        assert await idle.read() == b""


async def test_a_client_that_never_reads_is_dropped():
    async with bench() as server:
        deaf = socket.socket()
        deaf.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
        deaf.connect(server.address)
        with deaf:
            deaf.sendall(b"GET /openapi.json HTTP/1.1\r\nHost: localhost\r\n\r\n" * 400)
            while not any(c._transport.get_write_buffer_size() for c in server.limiter.connections):
                await server.ask(HEALTH)
            await server.after(31)
            metrics = await server.ask(HEALTH.replace(b"healthz", b"metrics"))
    assert b'smlc_refusals_total{limit="slow_seconds",transport="http"} 1.0' in metrics


@pytest.fixture
def unpacked(monkeypatch):
    """The size of each piece that aiohttp unpacks."""
    sizes, unpack = [], ZLibDecompressor.decompress_sync

    def counting(*arguments, **options):
        sizes.append(len(piece := unpack(*arguments, **options)))
        return piece

    monkeypatch.setattr(ZLibDecompressor, "decompress_sync", counting)
    return sizes


def with_body(head, body):
    return b"%s\r\nHost: localhost\r\nContent-Length: %d\r\n\r\n%s" % (head, len(body), body)


@pytest.mark.parametrize(
    ("head", "status"),
    [
        (b"POST /v1/rrlp HTTP/1.1", 413),
        (b"POST /v1/assistance HTTP/1.1", 413),
        (b"POST /v1/data HTTP/1.1", 401),
        (b"POST /v1/data HTTP/1.1\r\nAuthorization: Bearer sesame\r\n" + FORM, 400),
        (b"POST /v2 HTTP/1.1", 404),
        (b"GET /healthz HTTP/1.1", 200),
        (b"GET /healthz HTTP/1.1\r\nExpect: wonders", 417),  # answered before any route
    ],
)
async def test_an_unread_body_is_not_unpacked_and_ends_the_connection(head, status, unpacked):
    bomb = gzip.compress(b"\n" * 2**20) * 20
    async with bench(token="sesame") as server:
        reader, _ = await server.connect(with_body(head + b"\r\nContent-Encoding: gzip", bomb))
        assert (await reader.read()).startswith(b"HTTP/1.1 %d" % status)
    assert 0 < sum(unpacked) < 2**20


async def test_a_client_that_sends_all_before_it_reads_gets_its_refusal_and_is_then_dropped():
    async with bench(token="sesame") as server:
        reader, writer = await server.connect(with_body(b"POST /v1/data HTTP/1.1", bytes(2**24)))
        await writer.drain()
        answer = await reader.read()
        assert answer.startswith(b"HTTP/1.1 401")
        assert b"Connection: close" in answer
        (lingering,) = server.limiter.connections
        await server.after(6)
        assert lingering._transport.is_closing()


async def test_what_is_not_http_gets_a_400_and_leaves_no_traceback(caplog):
    async with bench() as server:
        assert b" 400 " in await server.ask(b"\x16\x03\x01 not HTTP\r\n\r\n")
    assert caplog.records == []


async def test_metrics_count_what_was_served():
    async with bench() as server:
        answer = await server.ask(POST % (8, b"400178a8"))
        await server.ask(HEALTH.replace(b"healthz", b"secret-path"))
        text = await server.ask(HEALTH.replace(b"healthz", b"metrics"))
    families = text_string_to_metric_families(text.partition(b"\r\n\r\n")[2].decode())
    values = {(s.name, *s.labels.values()): s.value for f in families for s in f.samples}
    assert values["smlc_http_requests_total", "/v1/rrlp", "200"] == 1
    assert values["smlc_http_requests_total", "other", "404"] == 1
    assert values["smlc_http_request_seconds_count", "/v1/rrlp"] == 1
    assert values["smlc_segments_total", "http"] == answer.count(b'", "4') > 5
    assert values["smlc_data_age_seconds", "galileo"] <= 600
    assert (values["smlc_satellites", "gps"], values["smlc_ready",]) == (30, 1)
