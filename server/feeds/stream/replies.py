"""A caster's reply that was recorded whole, with its header."""

import io
import re

from ..unpack import CHUNK, ChunkReader, Chunks, peek

_LONGEST_HEADER = 2**13 + 32
_HEADER = re.compile(rb"(?:HTTP/1\.[01]|SOURCETABLE) \d{3}.{0,8192}?\r\n\r\n", re.DOTALL)
_CHUNKED = re.compile(rb"\ntransfer-encoding: *chunked", re.IGNORECASE)
_CHUNK_SIZE = re.compile(rb"([0-9A-Fa-f]{1,8})(?:;[^\r\n]{0,256})?\r\n")
_LONGEST_SIZE_LINE = 267
_SOURCETABLE = re.compile(rb"\ASOURCETABLE|ENDSOURCETABLE|^STR;", re.MULTILINE)


def is_sourcetable(head: bytes) -> bool:
    return bool(_SOURCETABLE.search(head))


def reply_body(chunks: Chunks) -> Chunks:
    """The stream inside a reply with chunked transfer encoding. Anything else is unchanged."""
    head, chunks = peek(chunks, _LONGEST_HEADER)
    header = _HEADER.match(head)
    if not header or not _CHUNKED.search(header[0]):
        yield from chunks
        return
    reply = io.BufferedReader(ChunkReader(chunks))
    reply.read(header.end())
    while True:
        if (line := reply.readline(_LONGEST_SIZE_LINE)) == b"\r\n":
            line = reply.readline(_LONGEST_SIZE_LINE)
        if not (size := _CHUNK_SIZE.fullmatch(line)):
            break
        left = int(size[1], 16)
        while part := reply.read(min(left, CHUNK)):
            left -= len(part)
            yield part
    # What follows is left when the recorder removed the chunks and kept the header.
    yield line
    yield from iter(lambda: reply.read(CHUNK), b"")
