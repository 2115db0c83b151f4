"""Finds out what a file is from its content, and reads it."""

from ..gnss.time import GpsTime
from .almanacs import read_almanac
from .batch import Batch, FeedError
from .rinex import is_rinex, read_rinex
from .sp3 import is_sp3, read_sp3
from .stream.decoder import read_recording
from .unpack import decode_text, unpack


def read_content(content: bytes, now: GpsTime | None = None) -> Batch:
    """Everything in a file or archive. Raises `FeedError` if that is nothing.

    `now` completes the dates that a recording gives only in part.
    """
    batch = Batch("")
    formats: dict[str, None] = {}
    errors = []
    for file in unpack(content, batch.warnings):
        try:
            part = _read_file(file, now)
        except FeedError as error:
            errors.append(str(error))
            continue
        formats[part.format] = None
        batch.records += part.records
        batch.warnings += part.warnings
    if not batch.records:
        causes = errors or batch.warnings[:1]
        raise FeedError("; ".join(causes) or "it holds no navigation records")
    batch.format = ", ".join(formats)
    batch.warnings += [f"a file in the archive was skipped: {error}" for error in errors]
    return batch


def _read_file(content: bytes, now: GpsTime | None) -> Batch:
    text = decode_text(content)
    if is_rinex(text):
        return read_rinex(text)
    if is_sp3(text):
        return read_sp3(text)
    if almanac := read_almanac(text, now):
        return almanac
    if recording := read_recording(content, now):
        return recording
    if not text.strip():
        raise FeedError("it is empty")
    raise FeedError(f"it is not navigation data in a known format: it begins {text[:40]!r}")
