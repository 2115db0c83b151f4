"""Reads a cell table: CSV as a spreadsheet or OpenCellID saves it."""

import csv
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice

from ..feeds.batch import FeedError, give_up_on_damage
from ..feeds.lines import Lines, NumberedLine, numbered_lines
from ..feeds.unpack import open_files
from ..rrlp.gad import CELL_REACH, Location, uncertainty_metres

WIDEST_UNCERTAINTY = uncertainty_metres(127)  # m, of a shape in TS 23.032

_SPELLINGS = {
    "mcc": ("mcc",),
    "mnc": ("mnc", "net"),
    "lac": ("lac", "area"),
    "ci": ("ci", "cell", "cid", "cellid"),
    "lat": ("lat", "latitude"),
    "lon": ("lon", "lng", "long", "longitude"),
    "alt": ("alt", "altitude"),
    "radius": ("radius", "range", "uncertainty"),
    "azimuth": ("azimuth",),
    "beamwidth": ("beamwidth",),
    "radio": ("radio",),
    "samples": ("samples",),
}
_RANGES = {
    "mcc": (0, 999),
    "mnc": (0, 999),
    "lac": (0, 0xFFFF),
    "ci": (0, 0xFFFF),
    "lat": (-90, 90),
    "lon": (-180, 180),
    "alt": (-1000, 32_767),
    "radius": (0, 40_000_000),
    "azimuth": (0, 360),
    "beamwidth": (0, 360),
    "samples": (0, 2**63),
}
_IDENTITY = ("mcc", "mnc", "lac", "ci")
_REQUIRED = (*_IDENTITY, "lat", "lon")
# OpenCellID's files for one country have no header.
_OPENCELLID = ["radio", "mcc", "net", "area", "cell", "unit", "lon", "lat", "range", "samples"]
_RADIOS = ("GSM", "UMTS", "LTE", "NR", "CDMA")
# Names of radios, in capitals and without punctuation. A band may follow.
_GSM = re.compile(r"(2G|25G|[EPR]?GSM|GERAN|E?GPRS|EDGE|DCS|PCS)(GSM|R)?\d*(MHZ)?|")
_OTHER_RADIOS = re.compile(r"[345]G|UMTS|E?UTRA|W?CDMA|TDSCDMA|HS[DU]?PA|EVDO|LTE|NR|NBIOT")
_DELIMITERS = ",;\t|"
_LINES_BEFORE_HEADER = 50
_SECTOR = 120.0  # degrees, for an azimuth without a beamwidth
_LONGEST_ROW = 2**16  # characters
# An estimated range is only how far apart the samples lay, wherever the cell ends.
_FEW_SAMPLES = 5  # fewer say nothing of the reach
_LEAST_ESTIMATE = 1000.0  # m; many samples may all come from one house

_Columns = dict[str, int]


class CellFileError(ValueError):
    """A cell table, or a row of one, that cannot be used."""


@dataclass(frozen=True, slots=True)
class Cell:
    """`location.uncertainty` is how far the cell reaches."""

    mcc: int
    mnc: int
    lac: int
    ci: int
    location: Location
    azimuth: float | None = None
    beamwidth: float = 360.0
    is_mast: bool = True  # else the place is the middle of where handsets have heard the cell


def read_cells(content: bytes, warnings: list[str]) -> list[Cell]:
    """A row that cannot be trusted is left out, with a warning."""
    cells: dict[tuple[int, ...], Cell | None] = {}
    cut: list[str] = []
    try:
        with open_files(content, cut) as files:
            for file in files:
                for line, cell in _cells(numbered_lines(file, width=_LONGEST_ROW), warnings):
                    if cell:
                        _enter(cell, line, cells, warnings)
                    give_up_on_damage(warnings, len(cells))
    except FeedError as error:
        raise CellFileError(str(error)) from None
    finally:
        if cut:  # a number that is cut short still reads as a number
            raise CellFileError("the compressed data ends early") from None
    if not any(cells.values()):
        raise CellFileError("no usable GSM cell" + (f"; {warnings[0]}" if warnings else ""))
    return [cell for cell in cells.values() if cell]


def _enter(
    cell: Cell, line: int, cells: dict[tuple[int, ...], Cell | None], warnings: list[str]
) -> None:
    key = cell.mcc, cell.mnc, cell.lac, cell.ci
    if cells.setdefault(key, cell) != cell:
        cells[key] = None
        name = "-".join(map(str, key))
        warnings.append(f"line {line}: cell {name} is left out, as its rows disagree")


def _cells(lines: Lines, warnings: list[str]) -> Iterator[tuple[int, Cell | None]]:
    """None for a row that is warned of."""
    first = list(islice(lines, _LINES_BEFORE_HEADER))
    skipped, delimiter, columns, width = _layout(first)
    unknown_radios = set()
    for line, row in _rows(chain(first[skipped:], lines), delimiter):
        fields = {name: row[i].strip() if i < len(row) else "" for name, i in columns.items()}
        radio = _radio(fields.get("radio", ""))
        if not any(fields.values()) or _OTHER_RADIOS.match(radio) or radio in unknown_radios:
            continue
        try:
            if not _GSM.fullmatch(radio):
                unknown_radios.add(radio)
                name = f"{fields['radio']!r:.40}"
                raise CellFileError(f"radio {name} is not known as GSM, here or in later rows")
            if width and any(map(str.strip, row[width:])):
                raise CellFileError("it has more fields than the header")
            yield line, _cell(fields)
        except CellFileError as error:
            warnings.append(f"line {line} is left out: {error}")
            yield line, None


def _radio(name: str) -> str:
    return re.sub(r"[ ._/()-]", "", unicodedata.normalize("NFKC", name[:40])).upper()


def _rows(lines: Lines, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Each with the number of its last line."""
    number = length = 0

    def uncommented() -> Iterator[str]:
        nonlocal number, length
        for number, line in lines:
            # A quotation mark in a comment must not swallow the rows below it.
            if not line.lstrip().startswith("#"):
                if (length := length + len(line)) >= _LONGEST_ROW:
                    raise CellFileError(f"line {number}: a row reaches {_LONGEST_ROW} characters")
                yield f"{line}\n"

    try:
        for row in csv.reader(uncommented(), delimiter=delimiter, skipinitialspace=True):
            length = 0
            yield number, row
    except csv.Error as error:
        raise CellFileError(f"line {number}: {error}") from None


def _layout(lines: list[NumberedLine]) -> tuple[int, str, _Columns, int | None]:
    """The lines before the first row, the delimiter, the columns, and the header's width."""
    best: _Columns = {}
    for number, (_, line) in enumerate(lines):
        for delimiter in _DELIMITERS:
            titles = next(csv.reader([line[:4096]], delimiter=delimiter, skipinitialspace=True), [])
            if len(titles) >= len(_OPENCELLID) and titles[0].strip() in _RADIOS:
                return number, delimiter, _columns(_OPENCELLID), None
            columns = _columns(titles)
            if columns.keys() >= set(_REQUIRED):
                return number + 1, delimiter, columns, len(titles)
            best = max(best, columns, key=len)
    missing = ", ".join(name for name in _REQUIRED if name not in best)
    raise CellFileError(f"expected CSV with a header, and found no column for {missing}")


def _columns(titles: list[str]) -> _Columns:
    """Case, spaces and a unit of metres or degrees do not count."""
    unit = r"[ _(\[]+(m|metres|meters|deg|degrees|°)[)\]]?\s*$"
    names = [re.sub(r"[\W_]", "", re.sub(unit, "", title.lower())) for title in titles]
    return {
        column: names.index(spelling)
        for column, spellings in _SPELLINGS.items()
        for spelling in reversed(spellings)  # the first spelling wins
        if spelling in names
    }


def _cell(fields: dict[str, str]) -> Cell:
    if missing := [name for name in _REQUIRED if not fields.get(name)]:
        raise CellFileError(f"it has no {', '.join(missing)}")
    # Coordinates never reach a thousand, so the mark in them is the decimal one.
    mark = next((m for m in ",." if m in fields["lat"] + fields["lon"]), None)
    values = {name: _number(name, fields[name], mark) for name in _RANGES if fields.get(name)}
    radius = min(values.get("radius") or CELL_REACH, WIDEST_UNCERTAINTY)
    if not (is_mast := "samples" not in fields):
        has_few = values.get("samples", 0) < _FEW_SAMPLES
        radius = max(radius, CELL_REACH if has_few else _LEAST_ESTIMATE)
    mcc, mnc, lac, ci = (int(values[name]) for name in _IDENTITY)
    location = Location(values["lat"], values["lon"], values.get("alt"), radius)
    beamwidth = values.get("beamwidth", _SECTOR)
    if "azimuth" not in values or not beamwidth:
        return Cell(mcc, mnc, lac, ci, location, is_mast=is_mast)
    return Cell(mcc, mnc, lac, ci, location, values["azimuth"], beamwidth, is_mast)


def _number(name: str, field: str, mark: str | None) -> float:
    text = field if field.isascii() else unicodedata.normalize("NFKC", field).replace("\u2212", "-")
    text = text.removeprefix("=").strip("\"'")  # how spreadsheets keep leading zeros
    if grouped := re.fullmatch(r"[-+]?[1-9]\d{0,2}(([.,' \u2019])\d{3})+([.,]\d*)?", text):
        if mark is None and grouped[2] in ".,":
            raise CellFileError(f"{name} {field!r} may be thousands or a fraction")
        if grouped[2] != mark:
            text = text.replace(grouped[2], "")
    try:
        value = int(text, 16) if text[:2].lower() == "0x" else float(text.replace(",", "."))
    except ValueError:
        raise CellFileError(f"{name} {field!r:.40} is not a number") from None
    low, high = _RANGES[name]
    if not low <= value <= high:
        raise CellFileError(f"{name} {field!r:.40} is outside {low}..{high}")
    if name in _IDENTITY and value % 1:
        raise CellFileError(f"{name} {field!r:.40} is not a whole number")
    return value
