"""Finds out what a file is from its content, and reads it."""

from ..gnss.time import GpsTime
from .almanacs import read_almanac
from .batch import Batch, FeedError, give_up_on_damage
from .lines import HEAD, numbered_lines, peek_text
from .rinex import is_rinex, read_rinex
from .sp3 import is_sp3, read_sp3
from .stream.decoder import read_recording
from .unpack import Chunks, UnpackError, open_files

_CAUSES_SHOWN = 5


def read_content(content: bytes, now: GpsTime | None = None) -> Batch:
    """Everything in a file or archive. Raises `FeedError` if that is nothing.

    `now` completes the dates that a recording gives only in part.
    """
    batch = Batch("")
    formats: dict[str, None] = {}
    errors = []
    with open_files(content, batch.warnings) as files:
        for file in files:
            try:
                part = _read_file(file, now)
            except UnpackError:
                raise
            except FeedError as error:
                errors.append(str(error))
                continue
            formats[part.format] = None
            batch.records += part.records
            batch.warnings += part.warnings
            give_up_on_damage(batch.warnings, len(batch.records))
    if not batch.records:
        causes = errors[:_CAUSES_SHOWN] or batch.warnings[:1]
        raise FeedError("; ".join(causes) or "it holds no navigation records")
    batch.format = ", ".join(formats)
    batch.warnings += [f"a file in the archive was skipped: {error}" for error in errors]
    return batch


def _read_file(chunks: Chunks, now: GpsTime | None) -> Batch:
    head, chunks = peek_text(chunks)
    if is_rinex(head):
        return read_rinex(numbered_lines(chunks))
    if is_sp3(head):
        return read_sp3(head, numbered_lines(chunks))
    if batch := read_almanac(head, chunks, now) or read_recording(chunks, now):
        return batch
    if len(head) < HEAD and not head.strip():
        raise FeedError("it is empty")
    raise FeedError(f"it is not navigation data in a known format: it begins {head[:40]!r}")
