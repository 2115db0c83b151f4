"""The GPS and GANSS almanacs, with their extensions (tables A.23, A.29w, A.54, A.55.24-25)."""

from functools import lru_cache
from typing import Any

from ...gnss.almanac import scales as almanac_scales
from ...gnss.almanac.records import KeplerAlmanac
from ...gnss.quantiser import DoesNotFit
from ...gnss.satellites import SBAS_PROVIDERS, Satellite, SbasProvider, Signal, System
from ...gnss.time import GPST, TIME_SCALES, LeapSeconds
from ...rrlp.codec import Tree
from ...rrlp.segmenter import merge
from ..context import Context
from ..numbering import UNNUMBERED, is_numbered
from ..pieces import Built, Omission, Piece, additional_gps, generic, gps, left_out
from ..request import Element, SystemRequest
from .almanac_choice import ServedAlmanac, served_almanac
from .almanac_models import AlmanacModel, ganss_entry, gps_entry

_GANSS_LIMIT = 36
_NOTHING_KNOWN = "no published almanac is valid, and no ephemeris lies within two days"

# The models that a system's own documents define, the most exact first.
_OF_GPS_FAMILY = (AlmanacModel.NAV, AlmanacModel.MIDI, AlmanacModel.REDUCED)
_MODELS = {
    System.GPS: (AlmanacModel.NAV,),
    System.MODERNIZED_GPS: _OF_GPS_FAMILY,
    System.QZSS: _OF_GPS_FAMILY,
    System.GALILEO: (AlmanacModel.KEPLERIAN,),
    System.GLONASS: (AlmanacModel.GLONASS,),
    System.SBAS: (AlmanacModel.SBAS,),
    System.BDS: (AlmanacModel.BDS,),
}


def almanac(context: Context) -> Built:
    for part in context.asking(Element.ALMANAC):
        system = part.system
        served = served_almanac(context.snapshot, context.time, system)
        if served is None:
            yield Omission(system, Element.ALMANAC, _NOTHING_KNOWN)
            continue
        stated = [model for model in _MODELS[system] if model in part.almanac_models]
        model = stated[0] if stated else _native_model(part)
        if part.almanac_models and not stated:
            # Every handset supports the native model (table A.61), so that is still of use.
            numbers = " or ".join(map(str, part.almanac_models))
            reason = (
                f"model {numbers} is not defined for {system}: its native model {model} is sent"
            )
            yield Omission(system, Element.ALMANAC, reason)
        yield from _built(system, model, served, context.snapshot.leaps)


def _native_model(part: SystemRequest) -> AlmanacModel:
    lacks_lnav = (
        part.system is System.QZSS and part.signals and Signal.QZSS_L1CA not in part.signals
    )
    if lacks_lnav or part.system is System.MODERNIZED_GPS:
        return AlmanacModel.MIDI
    return _MODELS[part.system][0]


@lru_cache(maxsize=64)
def _built(
    system: System, model: AlmanacModel, served: ServedAlmanac, leaps: LeapSeconds
) -> tuple[Piece | Omission, ...]:
    entries: dict[Satellite, Any] = {}
    reasons: dict[Satellite, str] = {}
    for record in served.records:
        satellite = record.satellite
        try:
            if not is_numbered(satellite):
                reasons[satellite] = UNNUMBERED
            elif system is System.GPS:
                entries[satellite] = gps_entry(record)
            elif len(entries) < _GANSS_LIMIT:
                entries[satellite] = ganss_entry(record, model, leaps)
            else:
                reasons[satellite] = f"a delivery holds at most {_GANSS_LIMIT}"
        except DoesNotFit as error:
            reasons[satellite] = str(error)
    built: list[Piece | Omission] = []
    for reason in dict.fromkeys(reasons.values()):
        alike = (satellite for satellite in reasons if reasons[satellite] == reason)
        built += left_out(system, Element.ALMANAC, alike, reason)
    week = TIME_SCALES.get(system, GPST).week(served.toa) % 256
    begun: set[SbasProvider | None] = set()
    for satellite, entry in entries.items():
        provider = SBAS_PROVIDERS.get(satellite)
        body = _body(system, week, entry, provider)
        if provider not in begun:
            begun.add(provider)
            body = merge(body, _header(system, served, served.complete and not reasons, provider))
        built.append(Piece(system, Element.ALMANAC, body, satellite))
    return tuple(built)


def _body(system: System, week: int, entry: Any, provider: SbasProvider | None) -> Tree:
    if system is System.GPS:
        return gps({"almanac": {"alamanacWNa": week, "almanacList": [entry]}})
    model = {"weekNumber": week, "ganssAlmanacList": [entry]}
    return generic(system, {"ganssAlmanacModel": model}, provider)


def _header(
    system: System, served: ServedAlmanac, complete: bool, provider: SbasProvider | None
) -> Tree:
    """The optional fields that belong to no satellite."""
    completeness = {"completeAlmanacProvided": complete}
    if system is System.GPS:
        return additional_gps({"gpsAlmanac-R10-Ext": completeness})
    fields: Tree = {"ganssAlmanacModel-R10-Ext": completeness}
    if isinstance(record := served.records[0], KeplerAlmanac):
        scales = almanac_scales.GALILEO if system is System.GALILEO else almanac_scales.GPS
        toa = scales["toa"].count(TIME_SCALES[system].time_of_week(served.toa), "toa")
        values = [("toa", toa, 255)]
        if system is System.GALILEO:
            values.append(("ioda", record.iod, 3))
        for name, value, highest in values:
            if value <= highest:
                fields.setdefault("ganssAlmanacModel", {})[name] = value
            else:
                fields.setdefault("ganssAlmanacModel-R12-Ext", {})[f"{name}-ext"] = value
    return generic(system, fields, provider)
