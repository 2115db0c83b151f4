"""Ways of saying what a field's value stands for."""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from ..assistance.numbering import GANSS_IDS, SV_IDS
from ..gnss.quantiser import Scale
from ..gnss.satellites import Satellite, System
from ..gnss.time import DAY, HOUR, MINUTE
from ..rrlp.errors import RrlpError

Scope = Mapping[str, Any]  # the fields beside a value and around it, as JSON


class Meaning(NamedTuple):
    text: str
    physical: float | None = None
    unit: str | None = None


Reading = Callable[[Any, Scope], Meaning | None]

_SYSTEM_OF_ID = {None: System.GALILEO} | {number: system for system, number in GANSS_IDS.items()}
_SATELLITES = {(satellite.system, sv_id): satellite for satellite, sv_id in SV_IDS.items()}
_WEEKDAYS = ("Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat")


def quantity(value: float, unit: str, note: str = "") -> Meaning:
    text = f"{value:.10g}{'' if unit in ('', '°') else ' '}{unit}"
    if unit == "rad" and abs(value) > 0.001:
        text += f" ({math.degrees(value):.4f}°)"
    return Meaning(f"{text}, {note}" if note else text, value, unit)


def scaled(scale: Scale) -> Reading:
    def read(count: int, scope: Scope) -> Meaning | None:
        if scale.step == 1 and not scale.unit:
            return None
        note = f"counted from {scale.origin:.8g}" if scale.origin else ""
        return quantity(scale.value(count), scale.unit, note)

    return read


def measured(convert: float | Callable[[int], float | None], unit: str) -> Reading:
    """`convert` is a step, or a function that gives None for a code that has no value."""

    def read(code: int, scope: Scope) -> Meaning | None:
        value = convert(code) if callable(convert) else code * convert
        return None if value is None else quantity(value, unit)

    return read


def named(names: Mapping[Any, str]) -> Reading:
    return lambda code, scope: Meaning(names.get(code, "reserved"))


def clock_time(step: float, *, of_week: bool = False) -> Reading:
    def read(count: int, scope: Scope) -> Meaning:
        days, rest = divmod(round(count * step, 2), DAY)
        time = f"{rest // HOUR:02.0f}:{rest % HOUR // MINUTE:02.0f}:{rest % MINUTE:05.2f}"
        day = f"{_WEEKDAYS[int(days)]} " if of_week else ""
        return quantity(count * step, "s", day + time.removesuffix(".00"))

    return read


def system_in(scope: Scope) -> System | None:
    return _SYSTEM_OF_ID.get(scope.get("ganssID"))


def satellite_of(system: System | None, number: int) -> Satellite | None:
    return _SATELLITES.get((system.constellation, number)) if system else None


def gps_satellite(number: int, scope: Scope) -> Meaning:
    return Meaning(str(satellite_of(System.GPS, number) or "reserved"))


def ganss_satellite(number: int, scope: Scope) -> Meaning:
    return Meaning(str(satellite_of(system_in(scope), number) or "reserved"))


def octet_fields(decode: Callable[[bytes], Mapping[str, Any]], text: str) -> Mapping[str, Any]:
    """What an OCTET STRING holds, or why it cannot be read."""
    try:
        return decode(bytes.fromhex(text))
    except RrlpError as error:
        return {"unreadable": str(error)}
