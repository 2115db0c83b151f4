"""What a reader hands over."""

from dataclasses import dataclass, field

from ..gnss.records import Record

_MOST_LOSSES = 20_000  # beyond the number of records found


class FeedError(ValueError):
    """Nothing can be read from this input. The message says why."""


@dataclass
class Batch:
    format: str
    records: list[Record] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)  # one for each thing lost, with its place


def give_up_on_damage(warnings: list[str], found: int) -> None:
    """Raises `FeedError` once a file has shown itself to be little but damage."""
    if len(warnings) > _MOST_LOSSES + found:
        raise FeedError(f"more than {_MOST_LOSSES} parts of it cannot be read: {warnings[0]}")
