"""Orbits rebuilt from the navigation models in Assistance Data.

Fields are matched to parameters by what their names say, not by the server's tables, so that a
mistake in those does not cancel out here. Clocks are left at zero: no range is measured.
"""

import re
from functools import cache
from typing import Any

from ..gnss import scales
from ..gnss.ephemeris import Ephemeris, GlonassEphemeris, KeplerEphemeris, Message
from ..gnss.satellites import Satellite, System
from ..gnss.time import DAY, KNOWN_LEAPS, TIME_SCALES, GpsTime, unwrap
from ..per.bits import set_bits
from ..rrlp.codec import Tree
from .scenario import Failure

# By system: the CHOICE that holds its native orbit, the message, and the scales.
_MODELS = {
    System.GPS: ("", Message.LNAV, scales.LNAV),
    System.GALILEO: ("keplerianSet", Message.INAV, scales.GALILEO),
    System.QZSS: ("navKeplerianSet", Message.LNAV, scales.LNAV),
    System.BDS: ("bdsKeplerianSet-r12", Message.D1D2, scales.BDS),
    System.GLONASS: ("glonassECEF", Message.FDMA, scales.GLONASS),
}
_KEPLER = (
    *("toe", "sqrt_a", "e", "i0", "omega0", "omega", "m0", "delta_n", "omega_dot", "i_dot"),
    *("cuc", "cus", "crc", "crs", "cic", "cis"),
)
_STATE = tuple(order + axis for order in ("", "v", "a") for axis in "xyz")
_SYNONYMS = {"apowerhalf": "sqrta", "w": "omega", "omegaa0": "omega0", "omegaadot": "omegadot"}
_SYNONYMS |= {f"{axis}dot": f"v{axis}" for axis in "xyz"}
_SYNONYMS |= {f"{axis}dotdot": f"a{axis}" for axis in "xyz"}


def rebuild(satellite: Satellite, model: Tree, now: GpsTime) -> Ephemeris:
    """`model` is an UncompressedEphemeris or a GANSSSatelliteElement. Any bad health is 1."""
    system = satellite.system
    native, message, table = _MODELS[system]
    kind, fields = model.get("ganssOrbitModel", ("", model))
    if kind != native:
        raise Failure(f"{satellite} came as {kind}, which the handset does not support")
    counts = {_meaning(name): count for name, count in fields.items()}
    values: dict[str, Any] = {
        name: table[name].value(counts[name.replace("_", "")])
        for name in (_STATE if system is System.GLONASS else _KEPLER)
    }
    values |= {"satellite": satellite, "message": message, "health": int(_is_bad(system, model))}
    if system is System.GLONASS:
        seconds = unwrap(table["tb"].value(model["iod"]), DAY, KNOWN_LEAPS.glonass_seconds(now))
        toe = KNOWN_LEAPS.from_glonass_seconds(seconds)
        return GlonassEphemeris(**values, toe=toe, tau=0, gamma=0, channel=0)
    values["toe"] = TIME_SCALES[system].nearest(values["toe"], now)
    return KeplerEphemeris(**values, toc=values["toe"], af0=0, af1=0, af2=0)


@cache
def _meaning(field: str) -> str:
    word = re.sub(r"^(ephem|kepler|nav|bds|glo)|-r12$", "", field).lower()
    return _SYNONYMS.get(word, word)


def _is_bad(system: System, model: Tree) -> bool:
    """For the first signal of each system (TS 44.031 table A.48.1)."""
    if system is System.GPS:
        return bool(model["ephemSVhealth"])
    bits = set_bits(model["svHealth"])
    if system is System.GALILEO:
        return 2 in bits or bool(set_bits(model.get("svHealthExt", (b"", 0))) & {2, 3})
    if system is System.QZSS:
        return bool(set_bits(model.get("svHealthMSB", (b"", 0))))
    return 0 in bits
