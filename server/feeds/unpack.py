"""Removes compression and character encoding, both found from the content."""

import bz2
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator
from typing import IO, Any

import ncompress

from ..text_encoding import detect_encoding
from .batch import FeedError

MAX_UNPACKED = 256 * 2**20  # octets; a merged day of every system has 12 MB
_MAX_DEPTH = 3
_CHUNK = 2**16
_STREAMS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b\x08": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7z": lzma.open,
}
_DAMAGE = (OSError, ValueError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)


def unpack(content: bytes, warnings: list[str], limit: int = MAX_UNPACKED) -> list[bytes]:
    """The files inside `content`: itself, unless it is compressed or an archive."""
    budget = _Budget(limit)
    files = [content]
    for _ in range(_MAX_DEPTH):
        try:
            files = [inner for file in files for inner in _open(file, budget, warnings)]
        except FeedError:
            raise
        except _DAMAGE as error:
            raise FeedError(f"the compressed data is damaged: {error}") from error
    return files


def decode_text(content: bytes) -> str:
    """Text with Unix line ends. Only comments can hold anything but ASCII."""
    text = content.decode(detect_encoding(content), errors="replace").removeprefix("\ufeff")
    for ending in ("\r\r\n", "\r\n", "\r"):
        text = text.replace(ending, "\n")
    return text.replace("\u00a0", " ").rstrip("\x1a\x00")


class _Budget:
    def __init__(self, limit: int) -> None:
        self.limit = self.left = limit

    def spend(self, octets: int) -> None:
        self.left -= octets
        if self.left < 0:
            raise FeedError(f"it unpacks to more than the limit of {self.limit} octets")


class _Output(io.BytesIO):
    def __init__(self, budget: _Budget) -> None:
        super().__init__()
        self._budget = budget

    def write(self, chunk: bytes) -> int:  # type: ignore[override]
        self._budget.spend(len(chunk))
        return super().write(chunk)


def _open(content: bytes, budget: _Budget, warnings: list[str]) -> Iterator[bytes]:
    source = io.BytesIO(content)
    if opener := _STREAMS.get(content[:3]):
        yield _drain(opener(source), budget, warnings)
    elif content.startswith(b"\x1f\x9d"):
        output = _Output(budget)
        ncompress.decompress(source, output)
        yield output.getvalue()
    elif content.startswith(b"PK\x03\x04"):
        with zipfile.ZipFile(source) as archive:
            for member in archive.infolist():
                name = member.filename  # `is_dir` fails on an empty one
                if not name.endswith("/") and not name.startswith("__MACOSX/"):
                    yield _drain(archive.open(member), budget, warnings)
    else:
        yield content


def _drain(stream: Any, budget: _Budget, warnings: list[str]) -> bytes:
    output = _Output(budget)
    try:
        while chunk := stream.read1(_CHUNK):
            output.write(chunk)
    except EOFError:
        warnings.append("the compressed data ends early; what came before was read")
    return output.getvalue()
