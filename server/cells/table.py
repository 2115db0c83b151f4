"""Where the cells are."""

import asyncio
import logging
import threading
from collections.abc import Iterable
from pathlib import Path

from ..lb.elements import CellId
from ..lb.errors import LbError
from ..rrlp.gad import Location
from .reader import Cell, CellFileError, read_cells

log = logging.getLogger("smlc")

_CHECK_INTERVAL = 2.0  # s
_MOST_WARNINGS = 10

_Stamp = tuple[int, int, int] | None


class UnknownCell(LookupError):
    """The message says why no cell has this name."""


class CellTable:
    def __init__(self, cells: Iterable[Cell] = ()) -> None:
        self._by_ci = _index(cells)
        self._path: Path | None = None
        self._seen: _Stamp = None
        self._read: _Stamp = None
        self._loading = threading.RLock()  # the watcher and a reload each have a thread

    def __len__(self) -> int:
        return sum(map(len, self._by_ci.values()))

    def find(self, identity: CellId) -> Cell | None:
        """A BSC may leave out the network or the area. What is left must then fit one cell only."""
        network = identity.mcc and identity.mnc and (int(identity.mcc), int(identity.mnc))
        found = [
            cell
            for cell in self._by_ci.get(identity.ci, ())
            if identity.lac in (None, cell.lac) and network in (None, (cell.mcc, cell.mnc))
        ]
        return found[0] if len(found) == 1 else None

    def locate(self, name: str) -> Location:
        """For a cell written as MCC-MNC-LAC-CI."""
        try:
            cell = self.find(CellId.parse(name))
        except LbError as error:
            raise UnknownCell(str(error)) from None
        if cell is None:
            raise UnknownCell(f"{name.strip()} is not in the cell table")
        return cell.location

    def load(self, path: Path | None) -> None:
        """Raises `CellFileError`, and then keeps the cells that it had. None empties the table."""
        with self._loading:
            stamp = _stamp(path)
            self._by_ci = _index(_read(path) if path else ())
            self._path, self._seen, self._read = path, stamp, stamp

    def refresh(self) -> None:
        """Load the file again once it has changed and come to rest."""
        with self._loading:
            before, self._seen = self._seen, _stamp(self._path)
            if self._read != self._seen == before:
                self._read = self._seen
                try:
                    self.load(self._path)
                except CellFileError as error:
                    log.error("%s; the cells read before stay in use", error)

    async def watch(self) -> None:
        while True:
            await asyncio.sleep(_CHECK_INTERVAL)
            if self._path:
                await asyncio.to_thread(self.refresh)


def _index(cells: Iterable[Cell]) -> dict[int, list[Cell]]:
    by_ci: dict[int, list[Cell]] = {}
    for cell in cells:
        by_ci.setdefault(cell.ci, []).append(cell)
    return by_ci


def _read(path: Path) -> list[Cell]:
    warnings: list[str] = []
    try:
        cells = read_cells(path.read_bytes(), warnings)
    except OSError as error:
        raise CellFileError(f"{path}: {error.strerror}") from None
    except CellFileError as error:
        raise CellFileError(f"{path}: {error}") from None
    for warning in warnings[:_MOST_WARNINGS]:
        log.warning("%s: %s", path, warning)
    if len(warnings) > _MOST_WARNINGS:
        log.warning("%s: %d more warnings", path, len(warnings) - _MOST_WARNINGS)
    log.info("%s: %d cells", path, len(cells))
    return cells


def _stamp(path: Path | None) -> _Stamp:
    try:
        status = path.stat() if path else None
    except OSError:
        return None
    return status and (status.st_ino, status.st_size, status.st_mtime_ns)
