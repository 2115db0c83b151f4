"""Pseudo-segmentation (TS 44.031 2.5.9): packs pieces into PDUs by their measured size.

The cross-segment rules of A.4.2.4 and A.4.2.6 follow from how pieces are cut. A piece holds
all that one element says of one satellite, with the mandatory fields around it, so no satellite
is sent twice and mandatory fields repeat unchanged. An optional field that belongs to no
satellite is in the element's first piece only, and an element's pieces keep their order.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import reduce
from itertools import groupby
from typing import Any, Generic, Protocol, TypeVar

from ..per.structured_types import Constant
from .codec import RrlpError, Tree

MAX_PDU = 242  # octets, clause 2.1

# Lists whose entries are themselves containers, and the fields that tell their entries apart.
_KEYED_LISTS = {
    "ganssGenericAssistDataList": ("ganssID", "sbasID"),
    "sgnTypeList": ("ganssSignalID",),
    "ganssDiffCorrectionsValidityPeriod": ("ganssSignalID",),
}


class PduTooSmall(RrlpError):
    """`max_pdu` cannot hold something that cannot be split."""


class Stage(IntEnum):
    """How soon a piece goes stale. A segment takes seconds on the air, so these go in order."""

    LASTING = 0
    FLEETING = 1
    REFERENCE_TIME = 2


class Packable(Protocol):
    @property
    def body(self) -> Tree:
        """Part of an AssistanceData."""

    @property
    def stage(self) -> Stage: ...

    @property
    def run(self) -> Hashable:
        """Pieces of one run are sent in the order given."""


P = TypeVar("P", bound=Packable)


@dataclass(frozen=True, slots=True, eq=False, weakref_slot=True)
class Segment(Generic[P]):
    pieces: tuple[P, ...]
    body: Tree
    size: int


EMPTY: Segment[Any] = Segment((), {}, 0)


def merge(first: Any, second: Any, name: str = "") -> Any:
    """Both values in one. Neither is changed."""
    if isinstance(first, dict):
        shared = {key: merge(first[key], second[key], key) for key in first.keys() & second.keys()}
        return first | second | shared
    if isinstance(first, list):
        if name not in _KEYED_LISTS:
            return first + second
        entries: dict[Hashable, Tree] = {}
        for entry in first + second:
            key = tuple(map(entry.get, _KEYED_LISTS[name]))
            entries[key] = merge(entries[key], entry) if key in entries else entry
        return list(entries.values())
    if isinstance(first, tuple) and isinstance(first[1], list) and first[0] == second[0]:
        return first[0], first[1] + second[1]
    if first != second:
        raise AssertionError(f"two pieces disagree about {name}")
    return first


def with_constant_entries(value: Any, name: str = "") -> Any:
    """Packing encodes each entry of a piece many times over. This makes all but the first free."""
    if isinstance(value, dict):
        return {key: with_constant_entries(inner, key) for key, inner in value.items()}
    if isinstance(value, tuple) and isinstance(value[1], list):
        return value[0], with_constant_entries(value[1])
    if isinstance(value, list):
        return list(map(with_constant_entries if name in _KEYED_LISTS else _constant, value))
    return value


def _constant(entry: Any) -> Any:
    if isinstance(entry, tuple):
        return entry[0], _constant(entry[1])
    return Constant(entry) if isinstance(entry, dict) else entry


def pack(
    pieces: Iterable[P],
    measure: Callable[[Tree], int],
    max_pdu: int,
    after: Sequence[Segment[P]] = (),
) -> list[Segment[P]]:
    """`measure` gives the octets of the PDU around a body. A `max_pdu` of 0 is no limit.

    The result begins with the segments `after`, the last of which is filled up first.
    """
    ordered, segments = sorted(pieces, key=lambda piece: piece.stage), list(after)
    if not max_pdu:
        ordered = [piece for segment in after for piece in segment.pieces] + ordered
        body: Tree = reduce(merge, (piece.body for piece in ordered), {})
        return [Segment(tuple(ordered), body, measure(body))] if ordered else []
    for stage, members in groupby(ordered, key=lambda piece: piece.stage):
        runs: dict[Hashable, list[P]] = {}
        for piece in members:
            runs.setdefault(piece.run, []).append(piece)
        earliest = max(len(segments) - 1, 0)
        queue = list(runs.values())
        if stage is Stage.LASTING:  # large pieces first, so that small ones fill the gaps
            queue.sort(key=lambda run: -measure(run[-1].body))
        for run in queue:
            _place(run, segments, earliest, measure, max_pdu)
    return segments


def _place(
    run: Sequence[P],
    segments: list[Segment[P]],
    index: int,
    measure: Callable[[Tree], int],
    max_pdu: int,
) -> None:
    """Fills each segment from `index` on with as many of the run's next pieces as it holds."""
    stride = 1
    while run:
        segment = segments[index] if index < len(segments) else EMPTY
        taken = run[:stride]
        body = reduce(merge, (piece.body for piece in taken), segment.body)
        if (size := measure(body)) <= max_pdu:
            segments[index : index + 1] = [Segment((*segment.pieces, *taken), body, size)]
            # A run's pieces are much alike, so guess how many more fit, and measure that.
            stride = max(1, (max_pdu - size) * len(taken) // max(size - segment.size, 1))
            run = run[len(taken) :]
        elif len(taken) > 1:
            stride = 1
        elif segment.pieces:
            index += 1
        else:
            raise PduTooSmall(f"max_pdu {max_pdu} is too small: {run[0]} needs {size} octets")
