"""Physical values to and from the integers that messages carry."""

import math
from dataclasses import dataclass, field

SEMICIRCLE = math.pi  # rad


class DoesNotFit(ValueError):
    """A value lies outside what its field can hold."""


@dataclass(frozen=True, slots=True)
class Scale:
    """A field: value = origin + count * step."""

    bits: int
    step: float
    unit: str
    signed: bool = True
    origin: float = 0.0
    circular: bool = False  # an angle whose field spans exactly one turn
    exact: bool = False  # an epoch: rounding it would move the satellite by kilometres
    lowest: int = field(init=False, repr=False)  # the range of counts
    highest: int = field(init=False, repr=False)

    def __post_init__(self) -> None:
        lowest = -(1 << self.bits - 1) if self.signed else 0
        object.__setattr__(self, "lowest", lowest)
        object.__setattr__(self, "highest", lowest + (1 << self.bits) - 1)

    def count(self, value: float, name: str = "value") -> int:
        """The nearest count. What does not fit is refused, never clamped."""
        steps = (value - self.origin) / self.step
        if math.isfinite(steps):
            count = round(steps)
            if self.exact and abs(count - steps) > 1e-4:
                raise DoesNotFit(f"{name} = {value:.1f} s is not a multiple of {self.step:g} s")
            if self.circular:
                return (count - self.lowest) % (1 << self.bits) + self.lowest
            if self.lowest <= count <= self.highest:
                return count
        shown = f"{value:.6g} {self.unit}".rstrip()
        raise DoesNotFit(f"{name} = {shown} does not fit its {self.bits} bits")

    def value(self, count: int) -> float:
        return self.origin + count * self.step


def signed(bits: int, power: int, unit: str, origin: float = 0.0) -> Scale:
    """In steps of two to the `power`."""
    return Scale(bits, 2.0**power, unit, origin=origin)


def unsigned(bits: int, power: int = 0, unit: str = "") -> Scale:
    return Scale(bits, 2.0**power, unit, signed=False)


def epoch(bits: int, seconds: int) -> Scale:
    return Scale(bits, seconds, "s", signed=False, exact=True)


def semicircles(bits: int, power: int, unit: str = "rad", origin: float = 0.0) -> Scale:
    """Radians that are sent in semicircles. `origin` is in semicircles too."""
    return Scale(bits, 2.0**power * SEMICIRCLE, unit, origin=origin * SEMICIRCLE)


def angle(bits: int) -> Scale:
    return Scale(bits, 2.0 ** (1 - bits) * SEMICIRCLE, "rad", circular=True)
