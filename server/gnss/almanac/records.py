"""Almanacs: coarse orbits that last for weeks, in metres, seconds and radians."""

from collections.abc import Hashable
from dataclasses import dataclass

from ..satellites import Satellite, System
from ..time import DAY, WEEK, GpsTime

# GPS and QZSS put an almanac on the air about this long before its toa.
_LEADS = {System.GPS: 3 * DAY, System.QZSS: 3 * DAY}


@dataclass(frozen=True, slots=True, kw_only=True)
class _Almanac:
    satellite: Satellite
    toa: GpsTime
    health: int  # the bits of the system's ephemeris, as RINEX stores them: 0 is healthy
    whole: bool = False  # from a published file of which nothing was lost

    @property
    def series(self) -> Hashable:
        kind: type = type(self)
        return kind, self.satellite

    @property
    def valid_from(self) -> float:
        return self.toa - WEEK

    @property
    def valid_until(self) -> float:
        return self.toa + 3 * WEEK  # TS 44.031 A.4.2.4 calls that still recent

    @property
    def issued(self) -> float:
        return self.toa - _LEADS.get(self.satellite.system, 0)


@dataclass(frozen=True, slots=True, kw_only=True)
class KeplerAlmanac(_Almanac):
    """GPS, QZSS, Galileo or BDS. Values are whole, not offsets from a nominal orbit."""

    sqrt_a: float
    e: float
    i0: float
    omega0: float  # longitude of the node at the start of the system's week
    omega: float
    m0: float
    omega_dot: float
    af0: float
    af1: float
    iod: int = 0  # Galileo's IODa
    carrier_health: int = 0  # GPS and QZSS: L1, L2 and L5 from the top, as in CNAV


@dataclass(frozen=True, slots=True, kw_only=True)
class GlonassAlmanac(_Almanac):
    """GLONASS ICD 5.1, table 4.9. `toa` is a passage of the ascending node."""

    longitude: float  # of that node
    inclination: float
    period: float  # from node to node
    period_rate: float  # s per orbit²
    e: float
    omega: float
    tau: float  # the ICD's sign: system time = satellite time + tau
    channel: int
    m: int | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class SbasAlmanac(_Almanac):
    """Earth-fixed position and velocity at toa. `health` holds the three service bits."""

    x: float
    y: float
    z: float
    vx: float
    vy: float
    vz: float


Almanac = KeplerAlmanac | GlonassAlmanac | SbasAlmanac
Published = KeplerAlmanac | GlonassAlmanac  # the kinds that files and receivers give
