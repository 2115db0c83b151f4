"""The routes that serve the console's files."""

from functools import cache
from importlib import resources
from pathlib import PurePath

from aiohttp import web

CONTENT_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self';"
        " connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none';"
        " require-trusted-types-for 'script'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-cache",
}


async def console(request: web.Request) -> web.Response:
    return _file("index.html")


async def console_file(request: web.Request) -> web.Response:
    return _file(request.match_info["file"])


def _file(name: str) -> web.Response:
    if name not in _files():
        raise web.HTTPNotFound
    kind = CONTENT_TYPES[PurePath(name).suffix]
    return web.Response(body=_files()[name], content_type=kind, charset="utf-8", headers=_HEADERS)


@cache
def _files() -> dict[str, bytes]:
    folder = resources.files("smlc.handlers") / "console"
    shipped = (file for file in folder.iterdir() if PurePath(file.name).suffix in CONTENT_TYPES)
    return {file.name: file.read_bytes() for file in shipped}
