"""Normalised Legendre polynomials through what an almanac misses of a track."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import chebyshev
from numpy.polynomial.legendre import legvander
from numpy.typing import NDArray

from ....gnss.almanac.orbits import almanac_position
from ....gnss.almanac.records import KeplerAlmanac
from ....gnss.ephemeris import Message
from ....gnss.geodesy import SPEED_OF_LIGHT
from ....gnss.satellites import Satellite
from ....gnss.time import HOUR
from ....gnss.tracks import Floats, Track
from .bundles import Interval

SCALES = np.arange(-4, 4)
_MOST_COEFFICIENTS = _MOST_BITS = 32


@dataclass(frozen=True, eq=False)
class Fit:
    """Every way to send one satellite's correction. Arrays are by axis, scale and order."""

    satellite: Satellite
    message: Message
    interval: Interval
    errors: Floats  # the worst over the interval, m
    counts: NDArray[np.int32]  # by term too
    widths: NDArray[np.int8]  # of those counts, in bits; 0 for the terms above the order


def fit(almanac: KeplerAlmanac, track: Track, interval: Interval) -> Fit:
    start, end = interval
    nodes, basis, orthonormal, triangle = _design(round((end - start) / HOUR))
    misses = _misses(almanac, track, start + (nodes + 1) / 2 * (end - start))
    steps = 2.0 ** SCALES[:, None, None]
    # With QR, the least-squares problem of each order is the head of that of the highest.
    counts = _rounded(
        (misses @ orthonormal)[:, None, None] * np.tri(len(triangle)) / steps, triangle
    )
    errors = np.abs((counts * steps) @ basis.T - misses[:, None, None]).max(axis=3)
    widths = np.tril(np.frexp(np.where(counts < 0, -counts - 1, counts))[1] + 1)
    errors[widths.max(axis=3) > _MOST_BITS] = np.inf
    whole = counts.clip(-(2**31), 2**31 - 1).astype(np.int32)
    return Fit(almanac.satellite, track.message, interval, errors, whole, widths.astype(np.int8))


def _rounded(targets: Floats, triangle: Floats) -> Floats:
    """Back substitution in whole numbers: each term makes up for the rounding of those above.

    Rounded each on its own, the terms' errors would add up at the ends of the interval.
    """
    counts = np.zeros_like(targets)
    for term in reversed(range(len(triangle))):
        rest = targets[..., term] - counts @ triangle[term]
        counts[..., term] = np.rint(rest / triangle[term, term])
    return counts


@cache
def _design(hours: int) -> tuple[Floats, Floats, Floats, Floats]:
    """Chebyshev's nodes crowd towards the ends, which makes least squares nearly minimax."""
    size = min(8 + 2 * hours, _MOST_COEFFICIENTS)
    nodes = chebyshev.chebpts2(17 + 4 * hours)
    basis = legvander(nodes, size - 1) * np.sqrt(np.arange(size) + 0.5)
    orthonormal, triangle = np.linalg.qr(basis)
    return nodes, basis, orthonormal, triangle


@cache
def _differentiator(count: int) -> Floats:
    """From values at the nodes to slopes there, by the polynomial through all of them."""
    values = chebyshev.chebvander(chebyshev.chebpts2(count), count - 1)
    return np.asarray(values[:, :-1] @ chebyshev.chebder(np.linalg.inv(values)))


def _misses(almanac: KeplerAlmanac, track: Track, times: Floats) -> Floats:
    """Track minus almanac at the nodes, in m: a row each for radial, along, across and clock."""
    places = np.array([almanac_position(almanac, time) for time in times.tolist()])
    radial = _unit(-places)
    across = _unit(np.cross(radial, _differentiator(len(times)) @ places))
    along = np.cross(across, radial)
    states = track.states(times)
    orbit = (np.stack([radial, along, across]) * (states[:, :3] - places)).sum(axis=2)
    clock = states[:, 3] - almanac.af0 - almanac.af1 * (times - almanac.toa)
    return np.vstack([orbit, SPEED_OF_LIGHT * clock])


def _unit(vectors: Floats) -> Floats:
    return np.asarray(vectors / np.linalg.norm(vectors, axis=1, keepdims=True))
