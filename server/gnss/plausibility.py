"""What no navigation satellite can have sent, judged from one record alone."""

import math

from .almanac.records import GlonassAlmanac, KeplerAlmanac
from .ephemeris import Ephemeris, GlonassEphemeris, KeplerEphemeris, SbasEphemeris
from .geodesy import EARTH_ROTATION
from .models import Klobuchar, TimeOffset
from .orbits import EARTHS
from .records import Record
from .satellites import System

_GEOSYNCHRONOUS = 41_000e3, 43_500e3
# Semi-major axes, m. Galileo's range reaches down to E14 and E18, left in the wrong orbit.
_AXES = {
    System.GPS: [(26_000e3, 27_100e3)],
    System.GALILEO: [(27_500e3, 30_200e3)],
    System.GLONASS: [(25_000e3, 26_000e3)],
    System.BDS: [(27_400e3, 28_400e3), _GEOSYNCHRONOUS],
    System.QZSS: [_GEOSYNCHRONOUS],
    System.SBAS: [_GEOSYNCHRONOUS],
}
_MAX_ECCENTRICITY = {System.GALILEO: 0.2, System.QZSS: 0.2}
_MAX_OTHER_ECCENTRICITY = 0.05
_MAX_ANGLE = 1e6  # rad; a writer need not reduce an angle to one turn: 45,158 has been seen
# The ranges of the broadcast fields, s.
_MAX_CLOCK = {System.GALILEO: 2.0**-4, System.GLONASS: 2.0**-9}
_MAX_OTHER_CLOCK = 2.0**-10
_MAX_DRIFT = 2.0**-26  # s/s
_MAX_AGEING = 1e-13  # s/s², thirty times the widest field
_MAX_GROUP_DELAY = 1e-6  # s, eight times the widest field
_MAX_ALPHA0 = 2.0**-23  # s
_MAX_TIME_OFFSET = 1e-3  # s; real ones stay under a microsecond
_ROUNDING = 1.000001  # files print a field's extreme value to twelve digits
_BEYOND_FIELDS = "terms beyond the range of their broadcast fields"

_Orbit = Ephemeris | KeplerAlmanac | GlonassAlmanac


def implausibility(record: Record) -> str | None:
    """What is wrong with it, if anything."""
    match record:
        case KeplerEphemeris():
            return _kepler(record) or _clock(record, record.af0, record.af1) or _delays(record)
        case GlonassEphemeris():
            return _state_vector(record) or _clock(record, record.tau, record.gamma)
        case SbasEphemeris():
            return _state_vector(record) or _clock(record, record.af0, record.af1)
        case KeplerAlmanac():
            return _elements(record) or _clock(record, record.af0, record.af1)
        case GlonassAlmanac():
            return _glonass_elements(record) or _clock(record, record.tau, 0.0)
        case Klobuchar() if not abs(record.alpha0) <= _MAX_ALPHA0 * 1.001:
            return f"an ionospheric delay of {record.alpha0:.3g} s"
        case TimeOffset() if not abs(record.a0) <= _MAX_TIME_OFFSET:
            return f"a time offset of {record.a0:.3g} s"
        case TimeOffset() if not (abs(record.a1) <= _MAX_DRIFT and abs(record.a2) < _MAX_AGEING):
            return f"time offset {_BEYOND_FIELDS}"
    return None


def _kepler(record: KeplerEphemeris) -> str | None:
    cnav = record.cnav
    # Each bound lies well above what the broadcast fields can hold.
    if not (
        abs(record.crc) + abs(record.crs) < 1e5
        and abs(record.cuc) + abs(record.cus) + abs(record.cic) + abs(record.cis) < 1e-2
        and abs(record.delta_n) + abs(record.i_dot) < 1e-5
        and (cnav is None or (abs(cnav.a_dot) < 100 and abs(cnav.delta_n_dot) < 1e-9))
    ):
        return f"orbit {_BEYOND_FIELDS}"
    return _elements(record)


def _delays(record: KeplerEphemeris) -> str | None:
    if abs(record.af2) < _MAX_AGEING and abs(record.tgd) + abs(record.tgd2) < _MAX_GROUP_DELAY:
        return None
    return f"clock {_BEYOND_FIELDS}"


def _elements(record: KeplerEphemeris | KeplerAlmanac) -> str | None:
    if not abs(record.omega_dot) < 1e-5:
        return f"orbit {_BEYOND_FIELDS}"
    axis = record.sqrt_a * abs(record.sqrt_a)
    return _ellipse(record, axis, record.i0, (record.m0, record.omega, record.omega0))


def _glonass_elements(record: GlonassAlmanac) -> str | None:
    if not abs(record.period_rate) < 1:
        return f"orbit {_BEYOND_FIELDS}"
    turn = record.period / math.tau
    axis = math.cbrt(EARTHS[System.GLONASS].gravity * turn * abs(turn))
    return _ellipse(record, axis, record.inclination, (record.longitude, record.omega))


def _ellipse(
    record: KeplerEphemeris | KeplerAlmanac | GlonassAlmanac,
    axis: float,
    inclination: float,
    angles: tuple[float, ...],
) -> str | None:
    if not 0 <= record.e <= _MAX_ECCENTRICITY.get(record.satellite.system, _MAX_OTHER_ECCENTRICITY):
        return f"an eccentricity of {record.e:.3g}"
    if not abs(inclination) <= math.radians(70):
        return f"an inclination of {math.degrees(inclination):.3g} degrees"
    if not all(abs(angle) <= _MAX_ANGLE for angle in angles):
        return f"orbit {_BEYOND_FIELDS}"
    return _axis(record, axis)


def _state_vector(record: GlonassEphemeris | SbasEphemeris) -> str | None:
    radius = math.hypot(record.x, record.y, record.z)
    if _axis(record, radius):
        return f"a position {radius / 1000:.6g} km from the Earth's centre"
    speed = math.hypot(
        record.vx - EARTH_ROTATION * record.y, record.vy + EARTH_ROTATION * record.x, record.vz
    )
    circular = math.sqrt(EARTHS[record.satellite.system].gravity / radius)
    if not abs(speed / circular - 1) < 0.03:
        return f"a speed of {speed:.4g} m/s where its orbit needs {circular:.4g}"
    climb = (record.x * record.vx + record.y * record.vy + record.z * record.vz) / radius
    if not abs(climb) < _MAX_OTHER_ECCENTRICITY * circular:
        return f"a vertical speed of {climb:.4g} m/s"
    if not math.hypot(record.ax, record.ay, record.az) < 0.1:
        return "an acceleration beyond the range of its broadcast field"
    return None


def _axis(record: _Orbit, metres: float) -> str | None:
    for low, high in _AXES[record.satellite.system]:
        if low < metres < high:
            return None
    return f"a semi-major axis of {metres / 1000:.6g} km"


def _clock(record: _Orbit, offset: float, drift: float) -> str | None:
    limit = _MAX_CLOCK.get(record.satellite.system, _MAX_OTHER_CLOCK)
    if abs(offset) <= limit * _ROUNDING and abs(drift) <= _MAX_DRIFT * _ROUNDING:
        return None
    return f"a clock {offset:.3g} s off, drifting {drift:.3g} s/s"
