"""The GPS and GANSS almanacs, with their extensions (tables A.23, A.29w, A.54, A.55.24-25)."""

from typing import Any

from ...gnss.almanac import scales as almanac_scales
from ...gnss.almanac.records import KeplerAlmanac
from ...gnss.quantiser import DoesNotFit
from ...gnss.satellites import SBAS_PROVIDERS, Satellite, SbasProvider, Signal, System
from ...gnss.time import GPST, TIME_SCALES
from ...per.runs import runs_of
from ...rrlp.codec import Tree
from ...rrlp.dialects import Dialect
from ...store.kept import kept
from ..context import Context
from ..entries import Built, Entry, Omission, additional_gps, generic, gps, left_out, over_limit
from ..numbering import SV_IDS, UNNUMBERED
from ..request import Element, SystemRequest
from .almanac_choice import ServedAlmanac, served_almanac, with_older_toa
from .almanac_models import AlmanacModel, ganss_entry, gps_entry, older_galileo

_ELEMENT = Element.ALMANAC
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
_NATIVE_MODELS = {system: models[0] for system, models in _MODELS.items()}
_NATIVE_MODELS[System.MODERNIZED_GPS] = AlmanacModel.MIDI


def almanac(context: Context) -> Built:
    for part in context.asking[_ELEMENT]:
        system = part.system
        served = served_almanac(context.snapshot, context.time, system)
        if served is None:
            yield Omission(system, _ELEMENT, _NOTHING_KNOWN)
            continue
        stated = part.almanac_models and [m for m in _MODELS[system] if m in part.almanac_models]
        model = stated[0] if stated else _native_model(part)
        if part.almanac_models and not stated:
            # Every handset supports the native model (table A.61), so that is still of use.
            numbers = " or ".join(map(str, part.almanac_models))
            reason = (
                f"model {numbers} is not defined for {system}: its native model {model} is sent"
            )
            yield Omission(system, _ELEMENT, reason)
        yield from _built(served, context.dialect, system, model)


def _native_model(part: SystemRequest) -> AlmanacModel:
    if part.signals and part.system is System.QZSS and Signal.QZSS_L1CA not in part.signals:
        return AlmanacModel.MIDI
    return _NATIVE_MODELS[part.system]


@kept()
def _built(served: ServedAlmanac, dialect: Dialect, system: System, model: AlmanacModel) -> Built:
    is_older = dialect is Dialect.R11 and system is System.GALILEO
    served = with_older_toa(served) if is_older else served
    items: dict[Satellite, Any] = {}
    reasons: dict[str, list[Satellite]] = {}
    for record in served.records:
        satellite = record.satellite
        try:
            if satellite not in SV_IDS:
                raise DoesNotFit(UNNUMBERED)
            if system is System.GPS:
                items[satellite] = gps_entry(record)
            elif is_older:
                fields = older_galileo(record) | {"svID": SV_IDS[satellite]}
                items[satellite] = "keplerianAlmanacSet", fields
            elif len(items) < _GANSS_LIMIT:
                items[satellite] = ganss_entry(record, model, served.leaps)
            else:
                raise DoesNotFit(over_limit(_GANSS_LIMIT))
        except DoesNotFit as error:
            reasons.setdefault(str(error), []).append(satellite)
    week = TIME_SCALES.get(system, GPST).week(served.toa) % 256
    entries, begun = [], set[SbasProvider | None]()
    for satellite, item in items.items():
        provider = SBAS_PROVIDERS.get(satellite)
        header = (
            {}
            if provider in begun
            else _header(system, served, served.complete and not reasons, is_older)
        )
        begun.add(provider)
        body = _body(system, week, item, header, provider)
        entries.append(Entry.of(dialect, body, system, _ELEMENT, satellite))
    return [*left_out(system, _ELEMENT, reasons), *runs_of(entries)]


def _body(
    system: System, week: int, item: Any, header: Tree, provider: SbasProvider | None
) -> Tree:
    if system is System.GPS:
        body = gps({"almanac": {"alamanacWNa": week, "almanacList": [item]}})
        return body | additional_gps(header) if header else body
    model = header.get("ganssAlmanacModel", {}) | {"weekNumber": week, "ganssAlmanacList": [item]}
    return generic(system, header | {"ganssAlmanacModel": model}, provider)


def _header(system: System, served: ServedAlmanac, complete: bool, is_older: bool) -> Tree:
    """The optional fields that belong to no satellite."""
    completeness = {"completeAlmanacProvided": complete}
    if system is System.GPS:
        return {"gpsAlmanac-R10-Ext": completeness}
    fields: Tree = {"ganssAlmanacModel-R10-Ext": completeness}
    if isinstance(record := served.records[0], KeplerAlmanac):
        in_600_s = system is System.GALILEO and not is_older
        scales = almanac_scales.GALILEO if in_600_s else almanac_scales.GPS
        toa = scales["toa"].count(TIME_SCALES[system].time_of_week(served.toa), "toa")
        values = [("toa", toa, 255)]
        if system is System.GALILEO:
            values.append(("ioda", record.iod, 3))
        for name, value, highest in values:
            if value <= highest:
                fields.setdefault("ganssAlmanacModel", {})[name] = value
            else:
                fields.setdefault("ganssAlmanacModel-R12-Ext", {})[f"{name}-ext"] = value
    return fields
