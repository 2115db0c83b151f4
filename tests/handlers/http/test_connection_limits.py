"""HTTP's limits, on real sockets and a clock that the test moves."""

import asyncio
import gzip
import socket
from contextlib import asynccontextmanager

from prometheus_client.parser import text_string_to_metric_families

from smlc.daemon.config import load_settings
from smlc.daemon.listeners import Listeners
from smlc.daemon.store_writer import StoreWriter
from tests.serving import simulated_service

HEALTH = b"GET /healthz HTTP/1.1\r\nHost: localhost\r\n\r\n"
POST = b"POST /v1/rrlp HTTP/1.1\r\nHost: localhost\r\nContent-Length: %d\r\n\r\n%s"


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
async def bench(**limits):
    service = simulated_service()
    settings = load_settings(None, http="127.0.0.1:0", limits=limits)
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


async def test_a_body_is_limited_also_when_compressed():
    packed = gzip.compress(b"0" * 50_000_000, 1)
    bomb = POST.replace(b"Host", b"Content-Encoding: gzip\r\nHost") % (len(packed), packed)
    async with bench() as server:
        for request in (POST % (2**20 + 2, b"0" * (2**20 + 2)), bomb):
            reader, _ = await server.connect(request)
            assert b" 413 " in await reader.readline()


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
