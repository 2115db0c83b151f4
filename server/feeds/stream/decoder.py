"""RTCM 3 and UBX, live or recorded."""

import re
from collections.abc import Iterable

from ...gnss.time import GpsTime
from ..batch import Batch, FeedError
from ..rtcm.decoder import RtcmReader
from ..ubx.decoder import UbxReader
from .framing import RTCM, UBX, Frame, Framer

MAX_UNFRAMED = 2**18  # octets without a frame, after which a stream is taken for something else

_REPLY_HEADER = re.compile(rb"(?:HTTP/1\.[01]|SOURCETABLE) \d{3}.{0,8192}?\r\n\r\n", re.DOTALL)
_CHUNKED = re.compile(rb"\ntransfer-encoding: *chunked", re.IGNORECASE)
_CHUNK_SIZE = re.compile(rb"(?:\r\n)?([0-9A-Fa-f]{1,8})(?:;[^\r\n]{0,256})?\r\n")


class StreamDecoder:
    """Takes one connection's octets in pieces of any size, and gives each record once."""

    def __init__(self) -> None:
        self._framer = Framer()
        self._readers = _Readers(live=True)

    def feed(self, chunk: bytes, now: GpsTime) -> Batch:
        """The format is empty until a frame is found. After a `FeedError` feeding may go on."""
        batch = Batch("")
        self._readers.read(self._framer.frames(chunk, batch.warnings), now, batch)
        if self._framer.unframed > MAX_UNFRAMED and not batch.records:
            octets, self._framer = self._framer.unframed, Framer()
            raise FeedError(f"the last {octets} octets hold no {RTCM} or {UBX} frame")
        return batch


def read_recording(content: bytes, now: GpsTime | None) -> Batch | None:
    """None if there is not one frame in it."""
    batch = Batch("")
    body = _reply_body(content)
    frames = list(Framer().frames(body, batch.warnings, last=True))
    if not frames:
        if b"ENDSOURCETABLE" in body or content.startswith(b"SOURCETABLE"):
            raise FeedError("it is a caster's sourcetable, the answer to an unknown mount point")
        return None
    readers = _Readers(live=False)
    readers.rtcm.preview([frame.octets for frame in frames if frame.protocol == RTCM], now)
    readers.read(frames, now, batch)
    if not batch.records and not batch.warnings:
        wanted = "ephemeris message, MSM4 to MSM7 observation or navigation frame"
        raise FeedError(f"it is {batch.format}, but holds no {wanted}")
    return batch


class _Readers:
    def __init__(self, *, live: bool) -> None:
        self.rtcm = RtcmReader(live=live)
        self._ubx = UbxReader()
        self._protocols: set[str] = set()

    def read(self, frames: Iterable[Frame], now: GpsTime | None, batch: Batch) -> None:
        for protocol, offset, octets in frames:
            self._protocols.add(protocol)
            reader = self.rtcm if protocol == RTCM else self._ubx
            try:
                batch.records += reader.read(octets, now)
            except ValueError as error:
                batch.warnings.append(f"octet {offset}: {protocol} message skipped: {error}")
        batch.format = ", ".join(sorted(self._protocols))


def _reply_body(content: bytes) -> bytes:
    """The stream inside a caster's reply that was recorded whole. Anything else is unchanged."""
    header = _REPLY_HEADER.match(content)
    if not header or not _CHUNKED.search(header[0]):
        return content
    chunks, position = [], header.end()
    while size := _CHUNK_SIZE.match(content, position):
        position = size.end() + int(size[1], 16)
        chunks.append(content[size.end() : position])
    # What follows is left when the recorder removed the chunks and kept the header.
    return b"".join(chunks) + content[position:]
