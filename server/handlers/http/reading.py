"""Bodies and queries, as the tools that people use send them."""

import json
from typing import Any
from urllib.parse import unquote_plus

from aiohttp import web

from ...assistance.request import RequestError
from ...rrlp.hex import HexError, parse_hex

BINARY = "application/octet-stream"
MAX_BODY = 2**20  # octets; navigation data has a limit of its own
MAX_JSON_DEPTH = 48  # twice that of any PDU
_LIST_PARAMETERS = ("elements", "systems")


async def read_pdu(request: web.Request) -> bytes:
    body = await request.read()
    declared = request.headers.get("Content-Type")
    if declared and declared.lower().startswith(BINARY):
        return body
    try:
        return parse_hex(body)
    except HexError as error:
        if body.isascii() and body.decode().strip().isprintable():
            raise
        if declared is None:
            return body
        raise HexError(f"{error}; send a binary PDU as {BINARY}") from None


async def read_json(request: web.Request) -> Any:
    """Whatever the content type says, since curl says "form". No body is an empty object."""
    body = await request.read()
    try:
        document = json.loads(body) if body.strip() else {}
        if not _is_too_deep(document):
            return document
    except RecursionError:
        pass
    except ValueError as error:
        raise RequestError(f"the body is not JSON: {error}") from None
    raise RequestError(f"the JSON is nested too deeply: the limit is {MAX_JSON_DEPTH} levels")


def _is_too_deep(document: Any) -> bool:
    level = [document]
    for _ in range(MAX_JSON_DEPTH):
        containers = (
            v.values() if isinstance(v, dict) else v for v in level if isinstance(v, dict | list)
        )
        if not (level := [inner for container in containers for inner in container]):
            return False
    return True


def read_query(request: web.Request) -> dict[str, str]:
    return parse_query(request.rel_url.raw_query_string)


def parse_query(query_string: str) -> dict[str, str]:
    query: dict[str, str] = {}
    for pair in filter(None, query_string.split("&")):
        name, _, value = pair.partition("=")
        if "%" in pair or "+" in pair:  # `parse_qsl` would take a tenth of a request
            name, value = unquote_plus(name), unquote_plus(value)
        if name in query and name not in _LIST_PARAMETERS:
            raise RequestError(f"{name}: given more than once")
        query[name] = f"{query[name]},{value}" if name in query else value
    return query
