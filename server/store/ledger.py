"""Every plausible record that is held, trusted or not: a later one may change the verdict."""

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

from ..gnss.almanac.records import Almanac
from ..gnss.ephemeris import Ephemeris
from ..gnss.health import bad_signals
from ..gnss.observations import StationEpoch
from ..gnss.plausibility import implausibility
from ..gnss.records import Record
from ..gnss.time import DAY, KNOWN_LEAPS
from .agreement import Referee
from .monitor import LIVE_EPOCHS_KEPT

_VALID_FROM = attrgetter("valid_from")
_LIFESPANS_KEPT = 12  # so that what is replaced every minute is not kept for a day
_LAST_SEEN_KEPT = 2 * DAY  # after its toe; a derived almanac lists a satellite for that long


class Refusal(NamedTuple):
    reason: str  # "implausible" or "contradictory"
    detail: str


@dataclass
class Outcome:
    """What became of the records that were offered."""

    accepted: int = 0
    new: int = 0  # of the accepted, those that were not held already
    refusals: list[Refusal] = field(default_factory=list)  # and earlier records now shown wrong

    def include(self, other: "Outcome") -> None:
        self.accepted += other.accepted
        self.new += other.new
        self.refusals += other.refusals


@dataclass
class Entry:
    """What one operation did to the ledger."""

    series: dict[Hashable, tuple[Record, ...]] = field(default_factory=dict)  # as now trusted
    written: dict[Record, bool] = field(default_factory=dict)  # and whether it is kept for replay
    erased: list[Record] = field(default_factory=list)
    outcome: Outcome = field(default_factory=Outcome)


@dataclass
class _Account:
    """The records that are judged together."""

    held: dict[Record, bool] = field(default_factory=dict)  # in order of arrival, as `written`
    disputed: dict[Record, str] = field(default_factory=dict)
    trusted: dict[Hashable, tuple[Record, ...]] = field(default_factory=dict)
    referee: Referee = field(default_factory=Referee)

    def judge(self) -> dict[Hashable, tuple[Record, ...]]:
        """The series that changed; an empty one is gone."""
        ephemerides = [record for record in self.held if isinstance(record, Ephemeris)]
        self.disputed = dict(self.referee.disputes(ephemerides).items())
        series: dict[Hashable, list[Record]] = {key: [] for key in self.trusted}
        for record in self.held:
            if not (self.disputed and record in self.disputed):
                series.setdefault(record.series, []).append(record)
        now = {key: _by_precedence(records) for key, records in series.items()}
        changed = {key: new for key, new in now.items() if new != self.trusted.get(key)}
        self.trusted = {key: records for key, records in now.items() if records}
        return changed

    def last_seen(self, now: float) -> list[Record]:
        """The newest ephemeris of each series, while an almanac can be derived from it."""
        newest = (records[-1] for records in self.trusted.values())
        return [r for r in newest if isinstance(r, Ephemeris) and now - r.toe <= _LAST_SEEN_KEPT]


class Ledger:
    """One thread at a time may add or prune; any may count, and read the disputes."""

    def __init__(self) -> None:
        self._accounts: dict[Hashable, _Account] = {}

    def __len__(self) -> int:
        return sum(len(account.held) for account in list(self._accounts.values()))

    @property
    def withheld(self) -> int:
        return sum(len(account.disputed) for account in list(self._accounts.values()))

    def disputes(self) -> Iterator[Refusal]:
        for account in list(self._accounts.values()):
            for record, why in account.disputed.items():
                yield _refusal("contradictory", record, why)

    def add(self, offered: Iterable[tuple[Record, bool]]) -> Entry:
        """Each record comes with whether it is for replay, which exempts it from pruning."""
        entry = Entry()
        groups: dict[Hashable, list[tuple[Record, bool]]] = {}
        for record, replay in offered:
            if why := implausibility(record):
                entry.outcome.refusals.append(_refusal("implausible", record, f"it has {why}"))
            else:
                groups.setdefault(subject(record), []).append((record, replay))
        for key, group in groups.items():
            first = group[0][0]
            credit = _slide if isinstance(first, StationEpoch) and first.live else _credit
            credit(self._accounts.setdefault(key, _Account()), group, entry)
        return entry

    def prune(self, now: float, retention: float) -> Entry:
        entry = Entry()
        for key, account in list(self._accounts.items()):
            held, disputed = account.held, account.disputed
            old = [r for r, replay in held.items() if not replay and is_old(r, now, retention)]
            if spared := set(old).intersection(account.last_seen(now)):
                # Left alone with a record that it outvoted, it would be withheld in its turn.
                outvoted = (r for r in disputed if not held[r] and r.valid_until <= now)
                old = list({*old, *outvoted} - spared)
            while old:
                for record in old:
                    del held[record]
                entry.erased += old
                entry.series |= account.judge()
                # A wrong record must not come into force by outliving those that showed it wrong.
                cleared = disputed.keys() - account.disputed.keys()
                old = [r for r in cleared if held.get(r) is False and r.valid_until <= now]
            if not held:
                del self._accounts[key]
        return entry


def subject(record: Record) -> Hashable:
    """Records of one subject bear on each other's verdict."""
    return record.satellite if isinstance(record, Ephemeris) else record.series


def is_old(record: Record, now: float, retention: float) -> bool:
    end = record.valid_until
    if not isinstance(record, StationEpoch) or record.live:  # a recording is asked about later
        retention = min(retention, _LIFESPANS_KEPT * (end - record.valid_from))
    return end < now and now - end > retention


def _slide(account: _Account, group: list[tuple[Record, bool]], entry: Entry) -> None:
    """Of a station's stream only the latest epochs are held, and none is worth a write to disk."""
    size = len(account.held)
    held = account.held | dict.fromkeys((record for record, _ in group), False)
    account.held = dict.fromkeys(list(held)[-LIVE_EPOCHS_KEPT:], False)
    entry.series |= account.judge()
    entry.outcome.accepted += len(group)
    entry.outcome.new += len(held) - size


def _credit(account: _Account, group: list[tuple[Record, bool]], entry: Entry) -> None:
    held, before, outcome = account.held, account.disputed, entry.outcome
    fresh = []
    for record, replay in group:
        size = len(held)
        was_replay = held.setdefault(record, replay)
        if len(held) > size:
            fresh.append(record)
            entry.written[record] = replay
        elif replay and not was_replay:
            held[record] = entry.written[record] = True
    if fresh:
        entry.series |= account.judge()
    outcome.accepted += len(group)
    outcome.new += len(fresh)
    if disputed := account.disputed:
        refused = [record for record, _ in group if record in disputed]
        withdrawn = disputed.keys() - before.keys() - set(refused)
        outcome.accepted -= len(refused)
        outcome.new -= sum(record in disputed for record in fresh)
        outcome.refusals += [
            _refusal("contradictory", record, disputed[record]) for record in (*refused, *withdrawn)
        ]


def _by_precedence(records: list[Record]) -> tuple[Record, ...]:
    """By `valid_from`. Of two sent at the same time the last counts: the worse, else the newer."""
    ordered: list[Record] = []
    for _, group in groupby(sorted(records, key=_VALID_FROM), key=_VALID_FROM):
        tied = list(group)
        ordered += sorted(tied, key=_badness) if len(tied) > 1 else tied
    return tuple(ordered)


def _badness(record: Record) -> int:
    return len(bad_signals(record)) if isinstance(record, Ephemeris) else 0


def _refusal(reason: str, record: Record, why: str) -> Refusal:
    if isinstance(record, Ephemeris):
        name, time = f"{record.satellite} {record.message}", float(record.toe)
    elif isinstance(record, Almanac):
        name, time = f"{record.satellite} almanac", record.toa
    else:
        name, time = type(record).__name__, record.issued
    try:
        return Refusal(reason, f"{name} of {KNOWN_LEAPS.iso(time)}: {why}")
    except OverflowError:
        return Refusal(reason, f"{name}: {why}")
