"""SP3 precise orbit files. Only Galileo is kept, since nothing is served from the others."""

import math
import re

from ..gnss.precise import SAMPLE, PreciseOrbits
from ..gnss.satellites import Satellite
from ..gnss.time import BDT, KNOWN_LEAPS, MINUTE, GpsTime, calendar_seconds
from .almanacs.entries import number
from .batch import Batch, FeedError, give_up_on_damage
from .lines import Lines
from .rinex.fields import epoch

_HEADER = re.compile(r"\s*#[a-d][PV ] *\d{4} .*\s+## +\d+ +\S+ +(\S+)")
# GPS time minus the file's. Versions a and b leave the placeholder in that field.
_BEHIND = {"GPS": 0, "ccc": 0, "GAL": 0, "QZS": 0, "BDT": BDT.behind, "TAI": -19}
_LONGEST_STEP = 15 * MINUTE  # beyond it, interpolation loses what made the orbits precise
_MOST_EPOCHS = 20_160  # a week at 30 s
_SPARSEST = 100  # epochs for each position given; every epoch takes memory
_RADII = 22_000e3, 34_000e3  # m; E14 and E18 come near both
_NO_CLOCK = 999_999  # µs
_CLOCK_EVENT, _MANOEUVRE = 74, 78  # columns, from 0
_UNKNOWN = SAMPLE.pack(*[math.nan] * 4)


def is_sp3(head: str) -> bool:
    return _HEADER.match(head) is not None


def read_sp3(head: str, lines: Lines) -> Batch:
    """Raises `FeedError`."""
    batch, step, time_system, has_ended = Batch("SP3"), _step(head), None, False
    start: float | None = None
    index: int | None = None
    tracks: dict[Satellite, dict[int, bytes]] = {}
    for place, text in lines:
        line = text.lstrip()
        try:
            if line.startswith("%c") and time_system is None:
                time_system = line[9:12]
            elif line.startswith("EOF"):
                has_ended = True
            elif line.startswith("*"):
                index, has_ended = None, False
                seconds = calendar_seconds(epoch(line[1:]))
                start = seconds if start is None else start
                index = _index(seconds - start, step)
            elif line.startswith("PE") and index is not None and (sample := _sample(line)):
                track = tracks.setdefault(Satellite.parse(line[1:4]), {})
                # A second one means that an epoch's line was lost, and belongs to that epoch.
                if track.setdefault(index, sample) != sample:
                    raise ValueError("the satellite is given twice for one epoch")
        except ValueError as error:
            lost = "an epoch" if line.startswith("*") else "a position"
            batch.warnings.append(f"line {place}: {lost} was skipped: {error}")
            give_up_on_damage(batch.warnings, sum(map(len, tracks.values())))
    if start is None or not tracks:
        cause = f" ({batch.warnings[0]})" if batch.warnings else ""
        raise FeedError(f"the SP3 file has no Galileo orbit with a clock{cause}")
    if not has_ended:
        batch.warnings.append("the SP3 file ends early; what came before was read")
    epochs, satellites = range(max(map(max, tracks.values())) + 1), tuple(sorted(tracks))
    if len(epochs) * len(satellites) > _SPARSEST * sum(map(len, tracks.values())):
        raise FeedError(f"the SP3 file gives a position for under 1 in {_SPARSEST} of its epochs")
    samples = b"".join(tracks[s].get(i, _UNKNOWN) for s in satellites for i in epochs)
    time = _gps_time(start, "GPS" if time_system is None else time_system)
    batch.records = [PreciseOrbits(start=time, step=step, satellites=satellites, samples=samples)]
    return batch


def _step(head: str) -> float:
    header = _HEADER.match(head)
    try:
        step = number(header[1] if header else "")
    except ValueError as error:
        raise FeedError(f"the SP3 file's epoch interval: {error}") from None
    if not 1 <= step <= _LONGEST_STEP:
        raise FeedError(f"the SP3 file's epochs are {step:g} s apart, not 1 to {_LONGEST_STEP}")
    return step


def _gps_time(seconds: float, system: str) -> GpsTime:
    if system == "UTC":
        return KNOWN_LEAPS.from_utc_seconds(seconds)
    if system not in _BEHIND:
        raise FeedError(f"the SP3 file is in the time system {system!r}, which is not supported")
    return GpsTime(seconds + _BEHIND[system])


def _index(elapsed: float, step: float) -> int:
    index = round(elapsed / step)
    if abs(elapsed - index * step) > 1e-6 or not 0 <= index < _MOST_EPOCHS:
        raise ValueError(f"it is not one of the {_MOST_EPOCHS} steps of {step:g} s from the first")
    return index


def _sample(line: str) -> bytes | None:
    """None for what the file marks as absent, or as a break from the epoch before."""
    if len(line) < 60:
        raise ValueError("the line is cut short")
    *kilometres, microseconds = (number(line[i : i + 14]) for i in range(4, 60, 14))
    flags = line.ljust(80)
    is_break = flags[_CLOCK_EVENT] == "E" or flags[_MANOEUVRE] == "M"
    if is_break or not any(kilometres) or abs(microseconds) >= _NO_CLOCK:
        return None
    radius = 1000 * math.hypot(*kilometres)
    if not _RADII[0] < radius < _RADII[1]:
        raise ValueError(f"it is {radius / 1000:.6g} km from the Earth's centre")
    return SAMPLE.pack(*(1000 * each for each in kilometres), 1e-6 * microseconds)
