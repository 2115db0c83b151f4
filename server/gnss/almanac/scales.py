"""Width, step and nominal value of each almanac parameter (TS 44.031 tables A.23 and A.54)."""

import math
from dataclasses import replace

from ..quantiser import Scale, angle, epoch, semicircles, signed, unsigned
from ..scales import Scales

_QZSS_ECCENTRICITY = 0.06  # IS-QZSS-PNT, for the inclined orbits
_QZSS_INCLINATION = 0.25  # semicircles

# IS-GPS-200 table 20-VI
GPS: Scales = {
    "toa": epoch(8, 4096),
    "sqrt_a": unsigned(24, -11, "√m"),
    "e": unsigned(16, -21),
    "i0": semicircles(16, -19, origin=0.3),
    **dict.fromkeys(("omega0", "omega", "m0"), angle(24)),
    "omega_dot": semicircles(16, -38, "rad/s"),
    "af0": signed(11, -20, "s"),
    "af1": signed(11, -38, "s/s"),
}

# IS-GPS-200 table 30-V
GPS_MIDI: Scales = {
    **GPS,
    "sqrt_a": unsigned(17, -4, "√m"),
    "e": unsigned(11, -16),
    "i0": semicircles(11, -14, origin=0.3),
    **dict.fromkeys(("omega0", "omega", "m0"), angle(16)),
    "omega_dot": semicircles(11, -33, "rad/s"),
    "af1": signed(10, -37, "s/s"),
}


def _for_qzss(scales: Scales) -> Scales:
    return scales | {
        "e": replace(scales["e"], origin=_QZSS_ECCENTRICITY),
        "i0": replace(scales["i0"], origin=_QZSS_INCLINATION * math.pi),
    }


QZSS = _for_qzss(GPS)
QZSS_MIDI = _for_qzss(GPS_MIDI)

# IS-GPS-200 table 30-VI. `latitude` is m0 + omega.
GPS_REDUCED: Scales = {
    "axis": signed(8, 9, "m", origin=26_559_710),
    **dict.fromkeys(("omega0", "latitude"), angle(7)),
}
QZSS_REDUCED: Scales = {**GPS_REDUCED, "axis": signed(8, 9, "m", origin=42_164_200)}

# Galileo OS SIS ICD 5.1.10
GALILEO: Scales = {
    **GPS_MIDI,
    "toa": epoch(10, 600),
    "sqrt_a": signed(13, -9, "√m", origin=math.sqrt(29_600_000)),
    "i0": semicircles(11, -14, origin=56 / 180),
    "af0": signed(16, -19, "s"),
    "af1": signed(13, -38, "s/s"),
}

# BDS B1I ICD 5.2.4
BDS: Scales = {**GPS, "e": unsigned(17, -21), "omega_dot": semicircles(17, -38, "rad/s")}
BDS_GEOSTATIONARY: Scales = {**BDS, "i0": semicircles(16, -19)}

# GLONASS ICD 5.1 table 4.9. `toa` is the time of the Moscow day.
GLONASS: Scales = {
    "toa": unsigned(21, -5, "s"),
    "longitude": angle(21),
    "inclination": semicircles(18, -20, origin=63 / 180),
    "period": signed(22, -9, "s", origin=43_200),
    "period_rate": signed(7, -14, "s/orbit²"),
    "e": unsigned(15, -20),
    "omega": angle(16),
    "tau": signed(10, -18, "s"),
}
GLONASS_CHANNELS = range(-7, 14)

# `toa` is the time of day.
SBAS: Scales = {
    "toa": epoch(11, 64),
    **dict.fromkeys(("x", "y"), Scale(15, 2600, "m")),
    "z": Scale(9, 26_000, "m"),
    **dict.fromkeys(("vx", "vy"), Scale(3, 10, "m/s")),
    "vz": Scale(4, 40.96, "m/s"),
}
