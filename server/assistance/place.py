"""Where the handset is thought to be, and which satellites it can see from there."""

import math
from collections.abc import Iterable

from ..gnss.geodesy import EARTH_RADIUS, Observer, Vector
from ..gnss.orbits import position
from ..gnss.satellites import Satellite
from ..gnss.time import MINUTE
from ..rrlp.gad import Location, encode_reference_location, location_of
from ..store.kept import kept
from ..store.sky import Constellation

LOCATION_OCTETS = 14
_ELLIPSOID_SHAPE = 9  # TS 23.032: point with altitude and uncertainty ellipsoid
# Visibility is judged at the middle of each minute. No satellite climbs this far in the rest.
_CLIMB = math.radians(0.5)
_FARTHEST = 60e6  # m, from any handset to any satellite


class Place:
    __slots__ = ("_horizon", "location", "observer", "shape")

    def __init__(self, location: Location, shape: bytes | None = None) -> None:
        height = location.alt or 0.0
        self.location = location
        self.shape = shape or encode_reference_location(location)  # as it is sent
        self.observer = Observer.at(location.lat, location.lon, height)
        # The horizon tilts by the angle moved; parallax adds at most a third of that.
        tilt = 1.35 * location.uncertainty / EARTH_RADIUS
        dip = math.acos(EARTH_RADIUS / (EARTH_RADIUS + height)) if height > 0 else 0.0
        self._horizon = -math.sin(tilt + dip + _CLIMB)  # the sine of its elevation

    @classmethod
    def from_shape(cls, shape: bytes) -> "Place":
        """The octets are kept if they are of the one shape that A.4.2.4 allows."""
        is_allowed = len(shape) == LOCATION_OCTETS and shape[0] >> 4 == _ELLIPSOID_SHAPE
        return cls(location_of(shape), shape if is_allowed else None)

    @property
    def confidence(self) -> int:
        """In per cent, as the shape states it; 0 if it does not."""
        return percent if (percent := self.shape[-1] & 0x7F) <= 100 else 0

    def in_view(self, constellation: Constellation, time: float) -> list[bool]:
        """For each of its satellites, whether it can be above the handset's horizon.

        numpy is no quicker for so few, and its wide instructions slow some processors down.
        """
        here, _, _, (a, b, c) = self.observer
        level, horizon = here[0] * a + here[1] * b + here[2] * c, self._horizon
        lowest = level + horizon * _FARTHEST  # the distance matters only between this and `level`
        return [
            (up := x * a + y * b + z * c) > lowest
            and (up > level or up - level > horizon * math.dist((x, y, z), here))
            for x, y, z in _positions(constellation, time // MINUTE).values()
        ]

    def highest_first(
        self, constellation: Constellation, satellites: Iterable[Satellite], time: float
    ) -> list[Satellite]:
        at, elevation = _positions(constellation, time // MINUTE), self.observer.elevation
        return sorted(satellites, key=lambda satellite: elevation(at[satellite]), reverse=True)


@kept(limit=4)
def _positions(constellation: Constellation, minute: float) -> dict[Satellite, Vector]:
    return {
        satellite: position(next(iter(records.values())), (minute + 0.5) * MINUTE)
        for satellite, records in constellation.ephemerides.items()
    }
