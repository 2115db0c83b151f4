"""Where NBAP and PCAP put each field of RRLP's almanacs."""

from typing import NamedTuple

from .fields import FieldTable
from .protocols import Protocol


class ModelLayout(NamedTuple):
    type_name: str
    list_name: str
    item: FieldTable
    has_toa: bool = False  # one for all satellites


# fmt: off
GPS = FieldTable("SAT-Info-Almanac-Item", {
    "satelliteID": "sat-id", "almanacE": "gps-e-alm", "alamanacToa": "gps-toa-alm",
    "almanacKsii": "gps-delta-I-alm", "almanacOmegaDot": "omegadot-alm",
    "almanacSVhealth": "svhealth-alm", "almanacAPowerHalf": "gps-a-sqrt-alm",
    "almanacOmega0": "omegazero-alm", "almanacW": "gps-omega-alm", "almanacM0": "m-zero-alm",
    "almanacAF0": "gps-af-zero-alm", "almanacAF1": "gps-af-one-alm",
})

_GALILEO = FieldTable("GANSS-SatelliteInformationKPItem", {
    "svID": "satId", "kepAlmanacE": "ganss-e-alm", "kepAlmanacDeltaI": "ganss-delta-I-alm",
    "kepAlmanacOmegaDot": "ganss-omegadot-alm", "kepSVStatusINAV": "ganss-svStatusINAV-alm",
    "kepSVStatusFNAV": "ganss-svStatusFNAV-alm", "kepAlmanacAPowerHalf": "ganss-delta-a-sqrt-alm",
    "kepAlmanacOmega0": "ganss-omegazero-alm", "kepAlmanacW": "ganss-omega-alm",
    "kepAlmanacM0": "ganss-m-zero-alm", "kepAlmanacAF0": "ganss-af-zero-alm",
    "kepAlmanacAF1": "ganss-af-one-alm",
})

_GLONASS = FieldTable("GANSS-SAT-Info-Almanac-GLOkp", {
    "gloAlmtlambdaA": "gloAlmTlambdaA", "gloAlmDeltaIa": "gloAlmDeltaIA",
    "gloAlmDeltaTA": "gloAkmDeltaTA",
}, sign_and_magnitude=True)

_PCAP_BDS = FieldTable("Satellite-Information-BDS-KP-Item", {
    "svID": "sVID-BDS", "bdsAlmToa": "tOA-BDS", "bdsAlmSqrtA": "a21-BDS", "bdsAlmE": "e-BDS",
    "bdsAlmW": "omg-lower-BDS", "bdsAlmM0": "m0-BDS", "bdsAlmOmega0": "omg-0-BDS",
    "bdsAlmOmegaDot": "omg-upper-BDS", "bdsAlmDeltaI": "delta-i-BDS", "bdsAlmA0": "a0-BDS",
    "bdsAlmA1": "a1-BDS", "bdsSvHealth": "hea-BDS",
})

# RRLP's names for model 1, which is not in a container, and for model 7.
GALILEO_MODEL, BDS_MODEL = "keplerianAlmanacSet", "keplerianBDSAlmanac-r12"

_SHARED = {
    GALILEO_MODEL: ModelLayout(
        "GANSS-KeplerianParametersAlm", "gANSS-SatelliteInformationKP", _GALILEO, has_toa=True),
    "keplerianNAVAlmanac": ModelLayout(
        "GANSS-ALM-NAVKeplerianSet", "sat-info-NAVkpList",
        FieldTable("GANSS-SAT-Info-Almanac-NAVkp"), has_toa=True),
    "keplerianReducedAlmanac": ModelLayout(
        "GANSS-ALM-ReducedKeplerianSet", "sat-info-REDkpList",
        FieldTable("GANSS-SAT-Info-Almanac-REDkp"), has_toa=True),
    "keplerianMidiAlmanac": ModelLayout(
        "GANSS-ALM-MidiAlmanacSet", "sat-info-MIDIkpList",
        FieldTable("GANSS-SAT-Info-Almanac-MIDIkp"), has_toa=True),
    "keplerianGLONASS": ModelLayout(
        "GANSS-ALM-GlonassAlmanacSet", "sat-info-GLOkpList", _GLONASS),
    "ecefSBASAlmanac": ModelLayout(
        "GANSS-ALM-ECEFsbasAlmanacSet", "sat-info-SBASecefList",
        FieldTable("GANSS-SAT-Info-Almanac-SBASecef")),
}
MODELS = {
    Protocol.NBAP: _SHARED | {BDS_MODEL: ModelLayout(
        "GANSS-ALM-KEPLERIANBDSALMANAC", "sat-info-BDSkpList",
        FieldTable("GANSS-SAT-Info-Almanac-BDS", {"svID": "satId"}))},
    Protocol.PCAP: _SHARED | {BDS_MODEL: ModelLayout(
        "GANSS-ALM-BDSKeplericanset", "satellite-Information-BDS-KP-List", _PCAP_BDS)},
}
# fmt: on
