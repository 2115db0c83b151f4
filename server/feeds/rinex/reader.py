"""Cuts a navigation file into headers and records. A damaged record costs only itself."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby, islice
from statistics import median_low

from ...gnss.ephemeris import LIFETIMES, Ephemeris, GlonassEphemeris, Message
from ...gnss.models import LeapReport
from ...gnss.records import Record
from ...gnss.satellites import SYSTEM_OF_LETTER, Satellite
from ...gnss.time import DAY, KNOWN_LEAPS, GpsTime, LeapSeconds
from ..batch import Batch, FeedError, give_up_on_damage
from ..lines import Lines, NumberedLine
from . import fields
from .ephemerides import read_ephemeris, spare_places
from .header import Header
from .system_models import read_system_model

_FIRST_LABEL = "RINEX VERSION / TYPE"
_MESSAGES = {**Message.__members__, "D1": Message.D1D2, "D2": Message.D1D2}
_NAVIC = "I"
_MOST_HEADER_LINES = 10_000
_MOST_RECORD_LINES = 32  # the longest record has 11


def is_rinex(head: str) -> bool:
    return _FIRST_LABEL in head


def read_rinex(lines: Lines) -> Batch:
    """Reads one file, or several joined end to end."""
    files = 0

    def file_number(line: NumberedLine) -> int:
        nonlocal files
        files += line[1].endswith(_FIRST_LABEL)
        return files

    batch = Batch("RINEX")
    for number, file in groupby(lines, file_number):
        if number:
            _read_file(file, batch)
            give_up_on_damage(batch.warnings, len(batch.records))
    if not files:
        raise FeedError(f"the {_FIRST_LABEL} line is damaged")
    return batch


def _read_file(lines: Lines, batch: Batch) -> None:
    header = _read_header(lines)
    batch.format = f"RINEX {header.version:.2f}"
    records: list[Record] = []
    warnings: list[str] = []
    for line_number, record_lines in _split_records(lines, header.version):
        try:
            if record := _read_record(record_lines, header):
                records.append(record)
        except (ValueError, OverflowError) as error:
            warnings.append(f"line {line_number}: record skipped: {error}")
            give_up_on_damage(warnings, len(records))
    if epochs := [record.toe for record in records if isinstance(record, Ephemeris)]:
        models = header.models(GpsTime(median_low(epochs) // DAY * DAY), batch.warnings)
        leaps = KNOWN_LEAPS
        for model in models:
            leaps = leaps.with_leap(model.leap) if isinstance(model, LeapReport) else leaps
        if leaps is not KNOWN_LEAPS:
            records = [_redated(record, leaps) for record in records]
        records += models
    elif header.has_models:
        warnings.append(
            f"line {header.lines[0][0]}: the file holds no navigation records, and without"
            " them the ionosphere and time models in its header cannot be dated"
        )
    batch.records += records
    batch.warnings += warnings


def _read_header(lines: Lines) -> Header:
    header = Header.read([next(lines)])
    for line in islice(lines, _MOST_HEADER_LINES):
        if "END OF HEADER" in line[1]:
            return header
        header.lines.append(line)
    raise FeedError("the RINEX header has no END OF HEADER line")


def _redated(record: Record, leaps: LeapSeconds) -> Record:
    """GLONASS epochs are UTC, and a header's leap second is dated only by the records."""
    if not isinstance(record, GlonassEphemeris):
        return record
    toe, sent = leaps.from_utc(KNOWN_LEAPS.to_utc(record.toe)), record.transmitted
    return replace(record, toe=toe, transmitted=sent and GpsTime(sent + toe - record.toe))


def _split_records(body: Lines, version: float) -> Iterator[tuple[int, list[str]]]:
    start, lines = 0, list[str]()
    for line_number, line in body:
        if not lines or (line[0] == ">" if version >= 4 else line[:3] != "   "):
            if lines:
                yield start, lines
            start, lines = line_number, []
        if len(lines) <= _MOST_RECORD_LINES:
            lines.append(line)
    if lines:
        yield start, lines


def _read_record(lines: list[str], header: Header) -> Record | None:
    """None for a kind of record that RRLP has no use for."""
    message = None
    if len(lines) > _MOST_RECORD_LINES:
        raise ValueError(f"it has more than {_MOST_RECORD_LINES} lines")
    if header.version >= 4:
        words, lines = lines[0].split(), lines[1:]
        if len(words) < 4 or not lines:
            raise ValueError("its first lines are incomplete")
        kind, system = words[1], SYSTEM_OF_LETTER.get(words[2][0])
        if system and kind in ("STO", "ION", "EOP"):
            return read_system_model(kind, system, words[3:], lines, KNOWN_LEAPS)
        message = _MESSAGES.get(words[3])
        if kind != "EPH" or (system, message) not in LIFETIMES:
            return None
    first = lines[0]
    if first[0] == _NAVIC:
        return None
    indent = 3 if header.version < 3 else 4
    if header.version < 3 and first[:2].strip().isdigit():
        satellite = Satellite.parse(str(Satellite(header.system, int(first[:2]))))
    else:
        indent, satellite = 4, Satellite.parse(first[:3])
    if message and (satellite.system, message) not in LIFETIMES:
        raise ValueError(f"{satellite} sends no {message} message")
    epoch = fields.epoch(first[indent - 1 : indent + fields.WIDTH])
    values = fields.record_numbers(lines, indent, spare_places(satellite.system, message))
    return read_ephemeris(satellite, message, epoch, values, KNOWN_LEAPS)
