"""The latest procedures, for the console's sequence charts.

Only names, sizes and times are kept: no identity or position, nor the octets that hold them.
"""

import time
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from .observer import Direction, Ending, Message, Observer, Procedure

KEPT = 50
MESSAGES_KEPT = 256  # of each; the rest are only counted


class _Step(NamedTuple):
    direction: Direction
    seconds: float
    name: str
    octets: int
    attempt: int


@dataclass(slots=True)
class _Trace:
    started: float
    number: int
    transport: str
    peer: str
    began: str
    steps: list[_Step] = field(default_factory=list)
    unlisted: int = 0
    outcome: str | None = None
    reason: str = ""
    seconds: float | None = None


class RecentProcedures(Observer):
    def __init__(self, now: Callable[[], float] = time.monotonic) -> None:
        self._now = now
        self._traces = OrderedDict[int, _Trace]()

    def began(self, procedure: Procedure) -> None:
        if len(self._traces) >= KEPT:
            self._traces.popitem(last=False)
        began = procedure.began.isoformat(timespec="milliseconds").replace("+00:00", "Z")
        self._traces[procedure.number] = _Trace(
            self._now(), procedure.number, procedure.transport, procedure.peer, began
        )

    def passed(self, procedure: Procedure, message: Message) -> None:
        if (trace := self._traces.get(procedure.number)) is None:
            return
        if len(trace.steps) < MESSAGES_KEPT:
            size, seconds = len(message.rrlp or message.octets), round(message.seconds, 4)
            trace.steps.append(
                _Step(message.direction, seconds, message.name, size, message.attempt)
            )
        else:
            trace.unlisted += 1

    def ended(self, procedure: Procedure, ending: Ending) -> None:
        if trace := self._traces.get(procedure.number):
            trace.outcome, trace.reason = ending.outcome, ending.reason
            trace.seconds = round(ending.seconds, 4)

    async def read(self) -> list[dict[str, Any]]:
        """Plain data, the latest first. `age` orders those of several processes."""
        now = self._now()
        return [
            {
                "number": trace.number,
                "transport": trace.transport,
                "peer": trace.peer,
                "began": trace.began,
                "age": round(now - trace.started, 3),
                "outcome": trace.outcome,
                "reason": trace.reason,
                "seconds": trace.seconds,
                "messages": [step._asdict() for step in trace.steps],
                "unlisted": trace.unlisted,
            }
            for trace in reversed(self._traces.values())
        ]
