"""Broadcast models that belong to a whole system: ionosphere, time offsets, Earth orientation."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any, Self

from .satellites import SbasProvider, System
from .time import DAY, WEEK, GpsTime, Leap


@dataclass(frozen=True, slots=True, kw_only=True)
class _SystemModel:
    system: System
    issued: GpsTime

    @property
    def series(self) -> Hashable:
        kind: type = type(self)
        return kind, self.system

    # These are uploaded about daily and drift slowly, and a file's header dates them to a day.
    @property
    def valid_from(self) -> float:
        return self.issued - DAY

    @property
    def valid_until(self) -> float:
        return self.issued + WEEK


@dataclass(frozen=True, slots=True, kw_only=True)
class Klobuchar(_SystemModel):
    """Seconds per semicircle to the power of the index, as broadcast."""

    alpha0: float
    alpha1: float
    alpha2: float
    alpha3: float
    beta0: float
    beta1: float
    beta2: float
    beta3: float
    is_wide_area: bool = False  # QZSS sends a model for Japan, and this one for all of its area

    @property
    def series(self) -> Hashable:
        return (Klobuchar, self.system, "wide") if self.is_wide_area else (Klobuchar, self.system)

    @classmethod
    def of(cls, system: System, issued: GpsTime, terms: list[float]) -> Self:
        names = (f"{letter}{power}" for letter in ("alpha", "beta") for power in range(4))
        values: dict[str, Any] = dict(zip(names, terms, strict=True))
        return cls(system=system, issued=issued, **values)


@dataclass(frozen=True, slots=True, kw_only=True)
class NeQuick(_SystemModel):
    """Solar flux units per degree to the power of the index."""

    ai0: float
    ai1: float
    ai2: float
    storm_flags: int | None = None  # region 1 is the highest of five bits


@dataclass(frozen=True, slots=True, kw_only=True)
class TimeOffset(_SystemModel):
    """The system's time minus another's (or UTC, for None), less the whole seconds."""

    other: System | None
    reference: GpsTime
    a0: float
    a1: float = 0.0
    a2: float = 0.0
    modernized: bool = False  # from CNAV or its kin, which are finer than the legacy message
    provider: SbasProvider | None = None
    utc_standard: int | None = None  # SBAS only: TS 44.031 table A.55.18

    @property
    def series(self) -> Hashable:
        return TimeOffset, self.system, self.other, self.modernized, self.provider

    def referred_to(self, reference: GpsTime) -> Self:
        """The same polynomial about another instant, for a message with coarser time steps."""
        dt = reference - self.reference
        a0 = self.a0 + self.a1 * dt + self.a2 * dt * dt
        return replace(self, reference=reference, a0=a0, a1=self.a1 + 2 * self.a2 * dt)

    def reversed(self) -> Self:
        assert self.other is not None
        return replace(
            self, system=self.other, other=self.system, a0=-self.a0, a1=-self.a1, a2=-self.a2
        )


@dataclass(frozen=True, slots=True, kw_only=True)
class EarthOrientation(_SystemModel):
    """Polar motion in arcseconds and UT1 - UTC in seconds; rates are per day."""

    reference: GpsTime
    x: float
    x_rate: float
    y: float
    y_rate: float
    ut1: float
    ut1_rate: float

    # The reference is sent without its week, so it must lie within half a week of now.
    @property
    def valid_from(self) -> float:
        return self.reference - WEEK / 2

    @property
    def valid_until(self) -> float:
        return self.reference + WEEK / 2


@dataclass(frozen=True, slots=True)
class LeapReport:
    """A leap second that a source announces, or shows to have passed."""

    leap: Leap

    @property
    def series(self) -> Hashable:
        return LeapReport

    @property
    def issued(self) -> float:
        return self.leap.time

    @property
    def valid_from(self) -> float:
        return self.leap.time

    @property
    def valid_until(self) -> float:
        return float("inf")
