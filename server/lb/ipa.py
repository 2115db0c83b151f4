"""IPA: frames over TCP, and the control messages that open a link and keep it alive."""

from collections.abc import Iterator
from dataclasses import dataclass

from .errors import LbError, UnsupportedError
from .octets import Reader, counted

CONTROL = 0xFE
SCCP = 0xFD
LONGEST_UNIT_NAME = 64  # characters; the limit is ours

# A BSC that shares its A link also sends MGCP and Osmocom's own protocols down it.
_STREAMS = frozenset({CONTROL, SCCP, 0xFC, 0xEE})
_HEADER = 3
_UNIT_NAME = 0x01


@dataclass(frozen=True, slots=True)
class Frame:
    stream: int
    payload: bytes


def encode_frame(stream: int, payload: bytes) -> bytes:
    framed = counted(payload, "an IPA frame", 2)
    return framed[:2] + bytes([stream]) + payload


class Deframer:
    """Finds the frames in a TCP stream, however it is cut."""

    def __init__(self, max_payload: int = 4096) -> None:
        self._max_payload = max_payload
        self._buffer = bytearray()

    @property
    def buffered(self) -> int:
        return len(self._buffer)

    def feed(self, octets: bytes) -> Iterator[Frame]:
        """The frames now complete.

        After the last good one, a header that cannot be right raises. IPA has no way to find the
        next frame, so the connection is lost.
        """
        self._buffer += octets
        return iter(self._next_frame, None)

    def _next_frame(self) -> Frame | None:
        if len(self._buffer) < _HEADER:
            return None
        length, stream = int.from_bytes(self._buffer[:2]), self._buffer[2]
        if stream not in _STREAMS:
            raise LbError(f"not IPA: a frame for stream {stream:#04x}")
        if length > self._max_payload:
            raise LbError(f"an IPA frame of {length} octets; the limit is {self._max_payload}")
        if len(self._buffer) < _HEADER + length:
            return None
        payload = bytes(self._buffer[_HEADER : _HEADER + length])
        del self._buffer[: _HEADER + length]
        return Frame(stream, payload)


@dataclass(frozen=True, slots=True)
class Ping:
    pass


@dataclass(frozen=True, slots=True)
class Pong:
    pass


@dataclass(frozen=True, slots=True)
class IdentityRequest:
    """From the TCP server, as soon as a client connects. Only the unit name matters on Lb."""


@dataclass(frozen=True, slots=True)
class IdentityResponse:
    """`name` is the peer's own text, and is empty if it gave none."""

    name: str


@dataclass(frozen=True, slots=True)
class IdentityAck:
    pass


Control = Ping | Pong | IdentityRequest | IdentityResponse | IdentityAck

_IDENTITY_RESPONSE = b"\x05"
_FIXED: dict[Control, bytes] = {
    Ping(): b"\x00",
    Pong(): b"\x01",
    IdentityRequest(): bytes([0x04, 1, _UNIT_NAME]),
    IdentityAck(): b"\x06",
}


def encode_control(message: Control) -> bytes:
    """The payload of a frame on the control stream."""
    if isinstance(message, IdentityResponse):
        name = bytes([_UNIT_NAME]) + message.name.encode() + b"\0"
        return _IDENTITY_RESPONSE + counted(name, "the unit name", 2)
    return _FIXED[message]


def control_frame(message: Control) -> bytes:
    return encode_frame(CONTROL, encode_control(message))


def control_answer(message: Control, client_name: str | None) -> Control | None:
    """`client_name` is our unit name if we made the connection, and None if we accepted it."""
    match message:
        case Ping():
            return Pong()
        case IdentityRequest() if client_name is not None:
            return IdentityResponse(client_name)
        case IdentityResponse() if client_name is None:
            return IdentityAck()
        case IdentityAck() if client_name is not None:
            return IdentityAck()
    return None


def decode_control(payload: bytes) -> Control:
    reader = Reader(payload, "the IPA control message")
    kind = reader.take(1)
    if kind == _IDENTITY_RESPONSE:
        name = b""
        while reader:
            identity = reader.counted(2)
            if identity.startswith(bytes([_UNIT_NAME])):
                name = identity[1:].partition(b"\0")[0]
        return IdentityResponse(name.decode(errors="replace"))
    for message, octets in _FIXED.items():
        if octets.startswith(kind):
            return message
    raise UnsupportedError(f"IPA control message {kind[0]:#04x} is not supported")
