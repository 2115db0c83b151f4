"""The one file of a form (RFC 7578), as `curl -F` and browsers send it.

aiohttp's reader skips any amount of preamble and nested parts, without a pause.
"""

from collections.abc import AsyncIterator
from email.message import Message

from ...assistance.request import RequestError

_MAX_HEAD = 2**14  # octets before the file
_DAMAGED = "the form is damaged"


async def form_file(content_type: str, chunks: AsyncIterator[bytes]) -> AsyncIterator[bytes]:
    header = Message()
    header["Content-Type"] = content_type
    if not (boundary := header.get_boundary()):
        raise RequestError(f"{_DAMAGED}: its Content-Type names no boundary")
    opening, held = b"--" + boundary.encode(errors="replace"), b""
    while b"\r\n\r\n" not in (part := held.partition(opening)[2]):
        if len(held) > _MAX_HEAD:
            raise RequestError(f"{_DAMAGED}: no file begins in its first {_MAX_HEAD} octets")
        held += await _next(chunks)
    held, closing = part.partition(b"\r\n\r\n")[2], b"\r\n" + opening
    while (end := held.find(closing)) < 0:
        yield held[: -len(closing)]  # the rest may be the start of the boundary
        held = held[-len(closing) :] + await _next(chunks)
    yield held[:end]
    held = held[end + len(closing) :]
    while len(held) < len(b"--"):
        held += await _next(chunks)
    if not held.startswith(b"--"):
        raise RequestError("the form must hold one file and nothing else")


async def _next(chunks: AsyncIterator[bytes]) -> bytes:
    if chunk := await anext(chunks, b""):
        return chunk
    raise RequestError(f"{_DAMAGED}: it ends early")
