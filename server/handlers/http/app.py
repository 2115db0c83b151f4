"""The application."""

from contextlib import suppress
from time import perf_counter

from aiohttp import web
from aiohttp.typedefs import Handler
from prometheus_client.core import Metric

from ...assistance.service import Service
from ...monitoring.metrics import Metrics, summed
from .access import ACCESS, Access
from .connection_limits import Connection
from .errors import answer_or_explain
from .keys import CONTROL, SERVICE, Control
from .metrics import ALL_COUNTS, METRICS, count
from .routes import ROUTES
from .slow_work import LARGE_BODIES, LargeBodies


def create_app(
    service: Service,
    control: Control,
    *,
    access: Access | None = None,
    metrics: Metrics | None = None,
) -> web.Application:
    app = web.Application(middlewares=[_around])
    app[SERVICE], app[CONTROL] = service, control
    app[ACCESS], app[METRICS] = access or Access(), metrics or Metrics()
    app[LARGE_BODIES] = LargeBodies()

    async def own_counts() -> list[Metric]:
        return summed([app[METRICS].counts()])

    app[ALL_COUNTS] = own_counts
    app.add_routes(ROUTES)
    return app


@web.middleware
async def _around(request: web.Request, handler: Handler) -> web.StreamResponse:
    began, transport = perf_counter(), request.transport
    connection = transport.get_protocol() if transport else None
    if isinstance(connection, Connection):
        connection.body = request.content
    try:
        response = await answer_or_explain(request, handler)
    finally:
        if isinstance(connection, Connection):
            connection.answered()
    count(request, response, perf_counter() - began)
    if not request.content.is_eof() and isinstance(connection, Connection):
        response.force_close()
        with suppress(ConnectionError):
            await response.prepare(request)
            await response.write_eof()
            connection.close_unread()
    return response
