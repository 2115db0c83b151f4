"""What the almanac readers share: a damaged entry costs only itself."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TypeVar

from ...gnss.almanac.records import Almanac, KeplerAlmanac
from ...gnss.plausibility import implausibility
from ..batch import Batch, give_up_on_damage
from ..rinex import fields

_Entry = TypeVar("_Entry")


def number(text: str) -> float:
    if not math.isfinite(value := fields.number(text)):
        raise ValueError(f"{text.strip()!r} is not a number")
    return value


def integer(text: str, name: str, allowed: range) -> int:
    value = number(text)
    if not value.is_integer() or int(value) not in allowed:
        raise ValueError(f"{name} {text.strip()} is outside {allowed[0]}..{allowed[-1]}")
    return int(value)


def read_entries(
    batch: Batch,
    entries: Iterable[tuple[str, _Entry]],
    read: Callable[[_Entry], Almanac],
    may_be_cut: Callable[[list[Almanac]], bool] = lambda records: False,
) -> Batch:
    """`entries` come with their place in the file. `read` raises `ValueError`."""
    records: list[Almanac] = []
    for place, entry in entries:
        try:
            record = read(entry)
            if isinstance(record, KeplerAlmanac):
                _require_orbit(record)
            records.append(record)
        except (ValueError, OverflowError) as error:
            batch.warnings.append(f"{place}: an almanac was skipped: {error}")
            give_up_on_damage(batch.warnings, len(records))
    # What the store is going to refuse is lost as well.
    whole = not (may_be_cut(records) or batch.warnings or any(map(implausibility, records)))
    batch.records += (replace(record, whole=whole) for record in records)
    return batch


def _require_orbit(record: KeplerAlmanac) -> None:
    if not (4500 < record.sqrt_a < 7000 and 0 <= record.e < 0.5):
        shape = f"√a = {record.sqrt_a:.6g}, e = {record.e:.3g}"
        raise ValueError(f"no navigation satellite has {shape}")
