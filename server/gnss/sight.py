"""What a receiver at rest measures of a satellite."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from .ephemeris import Ephemeris
from .geodesy import EARTH_ROTATION, SPEED_OF_LIGHT, Observer, Vector, difference
from .orbits import clock_offset, positions

# An orbit is a parabola to a centimetre for this long, so all places and requests share one.
_ARC = 10  # s


@dataclass(slots=True)
class Sight:
    pseudorange: float  # m, without the atmosphere
    rate: float  # m/s, of the pseudorange
    acceleration: float  # m/s²
    azimuth: float  # rad, clockwise from north, between -π and π
    elevation: float  # rad
    distance: float  # m
    crossing_speed: float  # m/s, at right angles to the line of sight


class Arc(NamedTuple):
    """An orbit and a clock around one instant. Vectors are Earth-fixed."""

    middle: int
    place: Vector
    velocity: Vector
    acceleration: Vector
    clock: float  # m
    drift: float  # m/s


def arc_middle(time: float) -> int:
    return round(time / _ARC) * _ARC


@lru_cache(maxsize=1024)  # a reference station's epochs come every second
def arc_of(ephemeris: Ephemeris, middle: int) -> Arc:
    before, place, after = positions(ephemeris, (middle - _ARC, middle, middle + _ARC))
    x, y, z = difference(after, before)
    bend = difference(difference(after, place), difference(place, before))
    clock = clock_offset(ephemeris, middle)
    return Arc(
        middle,
        place,
        velocity=(x / (2 * _ARC), y / (2 * _ARC), z / (2 * _ARC)),
        acceleration=(bend[0] / _ARC**2, bend[1] / _ARC**2, bend[2] / _ARC**2),
        clock=SPEED_OF_LIGHT * clock,
        drift=SPEED_OF_LIGHT * (clock_offset(ephemeris, middle + 1) - clock),
    )


def sight(arc: Arc, observer: Observer, time: float) -> Sight:
    """For the signal that arrives at `time`: it left earlier, and the Earth has turned since.

    Each request for acquisition calls this for each satellite, so the vectors are written out.
    """
    middle, place, (vx, vy, vz), (ax, ay, az), clock, drift = arc
    here, east, north, up = observer
    # The first guess is within 20 µs, in which no satellite moves a decimetre.
    flight = math.dist(place, here) / SPEED_OF_LIGHT
    dt, (x, y, z) = time - middle - flight, place
    half, turn = dt / 2, EARTH_ROTATION * flight  # an angle so small that it equals its sine
    x, y, z = x + (vx + ax * half) * dt, y + (vy + ay * half) * dt, z + (vz + az * half) * dt
    x, y, z = x + y * turn - here[0], y - x * turn - here[1], z - here[2]
    vx, vy, vz = vx + ax * dt, vy + ay * dt, vz + az * dt
    distance = math.sqrt(x * x + y * y + z * z)
    receding = (x * vx + y * vy + z * vz) / distance
    crossing_squared = abs(vx * vx + vy * vy + vz * vz - receding * receding)
    e, n = x * east[0] + y * east[1], x * north[0] + y * north[1] + z * north[2]
    return Sight(
        distance - clock - drift * dt,
        receding - drift,
        (crossing_squared + x * ax + y * ay + z * az) / distance,
        math.atan2(e, n),
        math.atan2(x * up[0] + y * up[1] + z * up[2], math.sqrt(e * e + n * n)),
        distance,
        math.sqrt(crossing_squared),
    )
