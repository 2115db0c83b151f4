"""Counts the requests, and serves `/metrics`."""

from collections.abc import Awaitable, Callable

from aiohttp import web
from prometheus_client.core import Metric

from ...monitoring.metrics import Metrics, exposition
from .keys import CONTROL, SERVICE
from .slow_work import off_the_loop_if_slow

Counts = Callable[[], Awaitable[list[Metric]]]

METRICS = web.AppKey("metrics", Metrics)
ALL_COUNTS = web.AppKey[Counts]("counts")  # of every worker
SEGMENTS = web.ResponseKey("segments", int)

_FORMAT = "text/plain; version=0.0.4; charset=utf-8"


def count(request: web.Request, response: web.StreamResponse, seconds: float) -> None:
    resource = request.match_info.route.resource
    route = resource.canonical if resource else "other"  # never the client's own text
    request.app[METRICS].answered(route, response.status, seconds, response.get(SEGMENTS, 0))


async def scrape(request: web.Request) -> web.Response:
    app = request.app
    counts, report = await app[ALL_COUNTS](), await app[CONTROL].report()
    text = await off_the_loop_if_slow(exposition, counts, app[SERVICE], report)
    return web.Response(body=text, headers={"Content-Type": _FORMAT})
