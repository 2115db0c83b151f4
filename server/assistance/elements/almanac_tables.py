"""Which attribute each almanac field carries (TS 44.031 tables A.23 and A.54)."""

from dataclasses import replace

from ...gnss.almanac import scales
from .wire_table import WireTable

# fmt: off
GPS = WireTable("AlmanacElement", scales.GPS, {
    "almanacE": "e", "alamanacToa": "toa", "almanacKsii": "i0", "almanacOmegaDot": "omega_dot",
    "almanacAPowerHalf": "sqrt_a", "almanacOmega0": "omega0", "almanacW": "omega",
    "almanacM0": "m0", "almanacAF0": "af0", "almanacAF1": "af1",
})

GALILEO = WireTable("Almanac-KeplerianSet", scales.GALILEO, {
    "kepAlmanacE": "e", "kepAlmanacDeltaI": "i0", "kepAlmanacOmegaDot": "omega_dot",
    "kepAlmanacAPowerHalf": "sqrt_a", "kepAlmanacOmega0": "omega0", "kepAlmanacW": "omega",
    "kepAlmanacM0": "m0", "kepAlmanacAF0": "af0", "kepAlmanacAF1": "af1",
})

GPS_NAV = WireTable("Almanac-NAVKeplerianSet", scales.GPS, {
    "navAlmE": "e", "navAlmDeltaI": "i0", "navAlmOMEGADOT": "omega_dot", "navAlmSqrtA": "sqrt_a",
    "navAlmOMEGAo": "omega0", "navAlmOmega": "omega", "navAlmMo": "m0", "navAlmaf0": "af0",
    "navAlmaf1": "af1",
})

GPS_REDUCED = WireTable("Almanac-ReducedKeplerianSet", scales.GPS_REDUCED, {
    "redAlmDeltaA": "axis", "redAlmOmega0": "omega0", "redAlmPhi0": "latitude",
})

GPS_MIDI = WireTable("Almanac-MidiAlmanacSet", scales.GPS_MIDI, {
    "midiAlmE": "e", "midiAlmDeltaI": "i0", "midiAlmOmegaDot": "omega_dot",
    "midiAlmSqrtA": "sqrt_a", "midiAlmOmega0": "omega0", "midiAlmOmega": "omega",
    "midiAlmMo": "m0", "midiAlmaf0": "af0", "midiAlmaf1": "af1",
})

GLONASS = WireTable("Almanac-GlonassAlmanacSet", scales.GLONASS, {
    "gloAlmLambdaA": "longitude", "gloAlmtlambdaA": "toa", "gloAlmDeltaIa": "inclination",
    "gloAlmDeltaTA": "period", "gloAlmDeltaTdotA": "period_rate", "gloAlmEpsilonA": "e",
    "gloAlmOmegaA": "omega", "gloAlmTauA": "tau",
})

SBAS = WireTable("Almanac-ECEFsbasAlmanacSet", scales.SBAS, {
    "sbasAlmXg": "x", "sbasAlmYg": "y", "sbasAlmZg": "z", "sbasAlmXgdot": "vx",
    "sbasAlmYgDot": "vy", "sbasAlmZgDot": "vz", "sbasAlmTo": "toa",
})

BDS = WireTable("Almanac-BDSAlmanacSet-r12", scales.BDS, {
    "bdsAlmSqrtA-r12": "sqrt_a", "bdsAlmE-r12": "e", "bdsAlmW-r12": "omega",
    "bdsAlmM0-r12": "m0", "bdsAlmOmega0-r12": "omega0", "bdsAlmOmegaDot-r12": "omega_dot",
    "bdsAlmDeltaI-r12": "i0", "bdsAlmA0-r12": "af0", "bdsAlmA1-r12": "af1",
})
# fmt: on

QZSS_NAV = replace(GPS_NAV, scales=scales.QZSS)
QZSS_REDUCED = replace(GPS_REDUCED, scales=scales.QZSS_REDUCED)
QZSS_MIDI = replace(GPS_MIDI, scales=scales.QZSS_MIDI)
BDS_GEOSTATIONARY = replace(BDS, scales=scales.BDS_GEOSTATIONARY)
