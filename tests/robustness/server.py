"""One HTTP server on loopback, whose store is exchanged from input to input."""

import asyncio
import json
from contextlib import ExitStack, closing, contextmanager
from typing import NamedTuple

from aiohttp import web

from smlc.assistance.options import AssistanceSettings
from smlc.assistance.service import Service
from smlc.cells.reader import read_cells
from smlc.cells.table import CellTable
from smlc.clock import Clock, ClockState
from smlc.daemon.store_writer import StoreWriter
from smlc.handlers.http.app import create_app
from smlc.handlers.http.keys import FAULTS_ENABLED
from smlc.store.store import Store
from tests.feeds.generated_streams import NOON
from tests.robustness.protocol_seeds import cell_tables


class Reply(NamedTuple):
    status: int
    body: bytes
    document: dict | None


class Server:
    def __init__(self, loop):
        self.run = loop.run_until_complete
        cells = CellTable(read_cells(cell_tables()[0], []))
        self._service = Service(Store(), Clock(), AssistanceSettings(), cells=cells.locate)
        self.writer = StoreWriter(self._service.store, self._service.clock)
        self._escaped = []
        self.app = create_app(self._service, self.writer)
        self.app[FAULTS_ENABLED] = True
        self.app.middlewares.insert(0, self._noting_escapes)
        self.address = None

    @web.middleware
    async def _noting_escapes(self, request, handler):
        try:
            return await handler(request)
        except Exception as error:
            self._escaped.append(error)
            raise

    def use(self, store, time=NOON):
        self._service.store = self.writer.store = store
        self._service.clock.adopt(ClockState(time))

    def send(self, head, body=b""):
        """`head` is a request line without its version, and any headers. A 500 is raised."""
        line, *headers = head.split(b"\n")
        headers += [b"Host: localhost", b"Content-Length: %d" % len(body), b"", body]
        raw = self.run(self._exchange(b"\r\n".join([line + b" HTTP/1.0", *headers])))
        if self._escaped:
            raise self._escaped.pop()
        head, _, body = raw.partition(b"\r\n\r\n")
        is_json = b"application/json" in head and body
        document = json.loads(body, parse_constant=_not_json) if is_json else None
        reply = Reply(int(head.split()[1]), body, document)
        assert reply.status < 500 or reply.status == 503, reply
        return reply

    async def _exchange(self, request):
        reader, writer = await asyncio.open_connection(*self.address)
        with closing(writer):
            writer.write(request)
            return await reader.read()


def _not_json(word):
    raise AssertionError(f"a reply holds {word}, which is not JSON")


@contextmanager
def running_server():
    with ExitStack() as stack:
        server = Server(stack.enter_context(closing(asyncio.new_event_loop())))
        runner = web.AppRunner(server.app, access_log=None)
        server.run(runner.setup())
        stack.callback(server.writer.close)
        stack.callback(lambda: server.run(runner.cleanup()))
        server.run(web.TCPSite(runner, "127.0.0.1", 0).start())
        (server.address,) = runner.addresses
        yield server
