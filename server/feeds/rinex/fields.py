"""RINEX's fixed-width fields."""

import math
import re
from collections.abc import Container
from contextlib import suppress
from datetime import datetime, timedelta
from itertools import pairwise

WIDTH = 19
BLANK = math.nan

_LABEL_COLUMN = 60
_OUT_OF_COLUMNS = "a number is cut short or out of its columns"
_LONG_EXPONENT = re.compile(r"(\.\d+)([+-]\d{3})\s*$")  # Fortran leaves out the letter
_EXPONENTIAL = r"[+-]?\d*\.\d+(?:[DEde][+-]\d{2,3}|[+-]\d{3})"
_WHOLE_FIELD = re.compile(rf" *(?:{_EXPONENTIAL})?")
_FREE_NUMBER = re.compile(r" *([+-]?\d*\.\d+[DEde][+-]\d\d(?!\d+\b(?!\.))|[+-]?[\d.]+(?= |$))")


def number(text: str) -> float:
    """A Fortran number; `BLANK` for an empty field."""
    try:
        return float(text)
    except ValueError:
        if not text.strip():
            return BLANK
    with suppress(ValueError):
        return float(text.upper().replace("D", "E"))
    try:
        return float(_LONG_EXPONENT.sub(r"\1E\2", text))
    except ValueError:
        raise ValueError(f"{text.strip()!r} is not a number") from None


def numbers(line: str, start: int, count: int) -> list[float]:
    """`count` numbers from column `start`. They may run together, and the line may end early."""
    end = start + count * WIDTH
    if start < len(line) < end and (len(line) - start) % WIDTH:
        raise ValueError(_OUT_OF_COLUMNS)
    return [number(line[column : column + WIDTH]) for column in range(start, end, WIDTH)]


def record_numbers(lines: list[str], indent: int, spare: Container[int]) -> list[float]:
    """An ephemeris's numbers: three after the epoch, then four a line. Spares are not judged."""
    try:
        values = numbers(lines[0], indent + WIDTH, 3)
        for line in lines[1:]:
            values += numbers(line, indent, 4)
    except ValueError:
        # The second line is always full, so it shows a writer's other width.
        width = (len(lines[1]) - indent) // 4 if len(lines) > 1 else 0
        if width > 0 and width != WIDTH:
            texts = _fields(lines, indent, width, spare)
            if all(map(_WHOLE_FIELD.fullmatch, texts)) and _are_whole(texts, width):
                return [*map(number, texts)]
        texts = _fields(lines, indent, WIDTH, spare)
        if not _are_whole(texts, WIDTH):
            raise ValueError(_OUT_OF_COLUMNS) from None
        return [*map(number, texts)]
    return values


def _fields(lines: list[str], indent: int, width: int, spare: Container[int]) -> list[str]:
    rows = [(lines[0][indent + WIDTH :], 3), *((line[indent:], 4) for line in lines[1:])]
    texts = (row[i * width : (i + 1) * width] for row, count in rows for i in range(count))
    return ["" if place in spare else text for place, text in enumerate(texts)]


def _are_whole(texts: list[str], width: int) -> bool:
    return all(len(text) in (0, width) for text in texts)


def header_numbers(line: str, *columns: int) -> list[float]:
    """The numbers between these columns, or failing that as many from the first column on."""
    try:
        return [number(line[start:end]) for start, end in pairwise(columns)]
    except ValueError:
        values, place = list[float](), columns[0]
        while len(values) < len(columns) - 1:
            if not (found := _FREE_NUMBER.match(line, place, _LABEL_COLUMN)):
                raise
            values.append(number(found[1]))
            place = found.end()
        return values


def required(values: list[float]) -> list[float]:
    if not math.isfinite(sum(values)):
        raise ValueError("a value is missing")
    return values


def optional(value: float) -> float | None:
    """None for a blank, and for the 0.999999999999E+09 that stands for "not known"."""
    return value if abs(value) < 9e8 else None


def epoch(text: str) -> datetime:
    try:
        *whole, seconds = text.split()
        year, month, day, hour, minute = map(int, whole)
        if year < 100:
            year += 1900 if year >= 80 else 2000
        return datetime(year, month, day, hour, minute) + timedelta(seconds=float(seconds))
    except (ValueError, OverflowError):
        raise ValueError(f"{text.strip()!r} is not a date and time") from None
