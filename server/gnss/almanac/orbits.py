"""Where an almanac puts its satellite."""

import math
from dataclasses import replace

from ..geodesy import Vector
from ..orbits import EARTHS, J2, PZ90_RADIUS, eccentric_anomaly, from_orbital_plane
from ..satellites import System
from ..time import TIME_SCALES, GpsTime
from .records import GlonassAlmanac, KeplerAlmanac


def referred_to(almanac: KeplerAlmanac, toa: GpsTime) -> KeplerAlmanac:
    """The same orbit and clock about another instant."""
    system, dt = almanac.satellite.system, toa - almanac.toa
    gravity, rotation = EARTHS[system]
    time_of_week = TIME_SCALES[system].time_of_week
    whole_weeks = dt - time_of_week(toa) + time_of_week(almanac.toa)
    omega0 = almanac.omega0 + almanac.omega_dot * dt - rotation * whole_weeks
    m0 = almanac.m0 + math.sqrt(gravity) / almanac.sqrt_a**3 * dt
    return replace(
        almanac,
        toa=toa,
        omega0=math.remainder(omega0, math.tau),
        m0=math.remainder(m0, math.tau),
        af0=almanac.af0 + almanac.af1 * dt,
    )


def almanac_position(almanac: KeplerAlmanac | GlonassAlmanac, time: GpsTime) -> Vector:
    """Earth-fixed. GLONASS goes without the ICD's periodic terms, which are a few kilometres."""
    system = almanac.satellite.system
    gravity, rotation = EARTHS[system]
    if isinstance(almanac, KeplerAlmanac):
        now = referred_to(almanac, time)
        axis, inclination, mean = now.sqrt_a**2, now.i0, now.m0
        node = now.omega0 - rotation * TIME_SCALES[system].time_of_week(time)
    else:
        orbits = (time - almanac.toa) / almanac.period
        orbits -= almanac.period_rate * orbits**2 / almanac.period
        axis = math.cbrt(gravity * (almanac.period / math.tau) ** 2)
        inclination = almanac.inclination
        mean = mean_anomaly(-almanac.omega, almanac.e) + math.tau * orbits
        node = almanac.longitude + glonass_node_rate(axis, inclination) * (time - almanac.toa)
    e = almanac.e
    anomaly = eccentric_anomaly(mean, e)
    x, y = math.cos(anomaly) - e, math.sqrt(1 - e * e) * math.sin(anomaly)
    latitude = math.atan2(y, x) + almanac.omega
    return from_orbital_plane(axis * math.hypot(x, y), latitude, inclination, node)


def mean_anomaly(true_anomaly: float, e: float) -> float:
    sin, cos = math.sin(true_anomaly), math.cos(true_anomaly)
    anomaly = math.atan2(math.sqrt(1 - e * e) * sin, e + cos)
    return anomaly - e * math.sin(anomaly)


def oblateness(axis: float) -> float:
    """The size of the Earth's bulge as an orbit feels it."""
    return 1.5 * J2 * (PZ90_RADIUS / axis) ** 2


def glonass_node_rate(axis: float, inclination: float) -> float:
    """How fast the node's longitude changes over the turning Earth, rad/s."""
    gravity, rotation = EARTHS[System.GLONASS]
    return -oblateness(axis) * math.sqrt(gravity / axis**3) * math.cos(inclination) - rotation
