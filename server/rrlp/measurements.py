"""A handset's raw measurements in plain units (TS 44.031 A.3.2.3, A.3.2.5, A.3.2.10)."""

from collections.abc import Callable, Mapping
from typing import Any

from .codec import Tree

Description = dict[str, Any]

# The field of the PDU, its name in a description, and its unit or conversion.
Fields = Mapping[str, tuple[str, float | Callable[[Any], Any]]]

_BIT_PERIOD = 48e-6 / 13  # s
_CHIP = 1e-3 / 1023  # s, GPS C/A
_FRAME_MODULUS = 42432

# By ganssID: system, RINEX letter, the number of svID 0, signals (tables A.40, A.10.14, A.59).
_GANSS = {
    None: ("galileo", "E", 1, ("E1", "E5a", "E5b", "E6", "E5a+E5b")),
    0: ("sbas", "S", 20, ("L1",)),
    1: ("modernized_gps", "G", 1, ("L1C", "L2C", "L5")),
    2: ("qzss", "J", 1, ("L1", "L1C", "L2C", "L5")),
    3: ("glonass", "R", 1, ("G1", "G2", "G3")),
    4: ("bds", "C", 1, ("B1I",)),
}
_MEASUREMENT_COUNTS = (2, 5, 10, 15, 25, 35, 45, 55)
_CELL_FIELDS = {
    "carrier": "arfcn",
    "bcchCarrier": "arfcn",
    "bsic": "bsic",
    "ci": "ci",
    "referenceCI": "ci",
    "referenceLAC": "lac",
    "multiFrameOffset": "multiframe_offset",
    "requestIndex": "request_index",
    "systemInfoIndex": "system_info_index",
}


def convert(tree: Tree, fields: Fields) -> Description:
    """Those of `fields` that are present, renamed and scaled."""
    return {
        name: unit(tree[field]) if callable(unit) else _scaled(tree[field], unit)
        for field, (name, unit) in fields.items()
        if field in tree
    }


def _scaled(code: int, unit: float) -> float:
    # Fifteen digits drop the binary noise of a decimal unit, as in 3 * 0.2.
    return code if unit == 1 else float(f"{code * unit:.15g}")


def time_uncertainty(code: int) -> float:
    return 0.0022e-6 * (1.18**code - 1)


def frame_number(low: int | None, high: int | None) -> Description:
    if low is None or low >= _FRAME_MODULUS:  # A.3.2.4: how a handset says that it has none
        return {}
    if high is None:
        return {"frame_modulo_42432": low}
    return {"frame": high * _FRAME_MODULUS + low}


def ganss_frame_number(holder: Tree) -> Description:
    frame = holder.get("referenceFrame", {})
    return frame_number(frame.get("referenceFN"), frame.get("referenceFNMSB"))


def _range_error(code: int) -> float | None:
    """The upper bound in metres (table A.10). The last code has none."""
    return None if code == 63 else 0.5 * (1 + code % 8 / 8) * (1 << code // 8)


GPS_SATELLITE: Fields = {
    "satelliteID": ("satellite", lambda code: f"G{code + 1:02}"),
    "cNo": ("cn0_dbhz", 1),
    "doppler": ("doppler_hz", 0.2),
    "mpathIndic": ("multipath", str),
    "pseuRangeRMSErr": ("range_error", _range_error),
}
GANSS_SATELLITE: Fields = {
    "cNo": ("cn0_dbhz", 1),
    "codePhase": ("code_phase", 1e-3 / 2**21),
    "integerCodePhase": ("whole_code_phase", 1e-3),
    "doppler": ("doppler_speed", 0.04),
    "adr": ("accumulated_range", 2**-10),
    "mpathDet": ("multipath", str),
    "codePhaseRMSError": ("range_error", _range_error),
}
_GANSS_SET: Fields = {
    "ganssTODm": ("time_modulo_1h", 1e-3),
    "deltaGANSSTOD": ("delta_time", 1e-3),
    "ganssTODUncertainty": ("time_uncertainty", time_uncertainty),
}
_EOTD_SET: Fields = {
    "refFrameNumber": ("frame_modulo_42432", 1),
    "referenceTimeSlot": ("time_slot", 1),
    "taCorrection": ("timing_advance_correction", lambda code: (code / 64 - 8) * _BIT_PERIOD),
}


def describe_gps_sets(info: Tree) -> list[Description]:
    return [_gps_set(each) for each in info["gpsMsrSetList"]]


def _gps_set(measured: Tree) -> Description:
    described = convert(measured, {"gpsTOW": ("time_modulo_4h", 1e-3)})
    described |= frame_number(measured.get("refFrame"), None) | {"satellites": []}
    for satellite in measured["gps-msrList"]:
        if satellite["fracChips"] < 1024:
            described["satellites"].append(_gps_satellite(satellite))
        else:  # the ASN.1 allows it for legacy reasons, and tells the receiver not to use it
            reason = {"reason": "fracChips is 1024, which TS 44.031 declares invalid"}
            described.setdefault("invalid", []).append(convert(satellite, GPS_SATELLITE) | reason)
    return described


def _gps_satellite(measured: Tree) -> Description:
    chips = measured["wholeChips"] + measured["fracChips"] / 1024
    return convert(measured, GPS_SATELLITE) | {"code_phase": chips * _CHIP}


def describe_ganss_sets(info: Tree) -> list[Description]:
    return [
        convert(each, _GANSS_SET)
        | ganss_frame_number(each)
        | {
            "signals": [
                _ganss_signal(system.get("ganssID"), signal)
                for system in each["ganss-MsrElementList"]
                for signal in system["ganss-SgnTypeList"]
            ]
        }
        for each in info["ganssMsrSetList"]
    ]


def _ganss_signal(ganss_id: int | None, signal: Tree) -> Description:
    system, letter, first, names = _GANSS.get(ganss_id, (f"ganss-{ganss_id}", "?", 0, ()))
    number = signal["ganssSignalID"]
    return {
        "system": system,
        "signal": names[number] if number < len(names) else f"signal-{number}",
        **convert(signal, {"ganssCodePhaseAmbiguity": ("code_phase_ambiguity", 1e-3)}),
        "satellites": [
            {"satellite": f"{letter}{first + measured['svID']:02}"}
            | convert(measured, GANSS_SATELLITE)
            | _carrier_quality(measured.get("carrierQualityInd"))
            for measured in signal["ganss-SgnList"]
        ],
    }


def _carrier_quality(code: int | None) -> Description:
    if code is None:
        return {}
    return {"data_inverted": bool(code & 1), "carrier_continuous": bool(code & 2)}


def describe_cell(identity: tuple[str, Any]) -> Description:
    kind, value = identity
    fields = value if isinstance(value, dict) else {kind: value}
    return {_CELL_FIELDS[field]: code for field, code in fields.items()}


def describe_eotd_sets(response: Tree) -> list[Description]:
    """Every set, with the neighbours and sets that overflowed into extensions put back."""
    info = response.get("otd-MeasureInfo", {})
    overflow = response.get("rel-98-MsrPosition-Rsp-Extension", {})
    for field in ("rel-98-Ext-MeasureInfo", "otd-MeasureInfo-R98-Ext", "otdMsrFirstSets-R98-Ext"):
        overflow = overflow.get(field, {})
    first = info.get("otdMsrFirstSets", {})
    neighbours = first.get("otd-FirstSetMsrs", []) + overflow.get("otd-FirstSetMsrs-R98-Ext", [])
    sets = [_eotd_set(first, neighbours)] if first or neighbours else []
    later = response.get("rel-5-MsrPosition-Rsp-Extension", {}).get("otd-MeasureInfo-5-Ext", [])
    for each in info.get("otdMsrRestSets", []) + later:
        measured = [value for _, value in each.get("otd-MsrsOfOtherSets", [])]
        # A neighbour without an identity is the one at the same place in the first set.
        for index, known in enumerate(neighbours[: len(measured)]):
            measured[index] = {"neighborIdentity": known["neighborIdentity"]} | measured[index]
        sets.append(_eotd_set(each, measured))
    return sets


def _eotd_set(header: Tree, neighbours: list[Tree]) -> Description:
    resolution = {0: 10, 1: 20, 2: 30}.get(header.get("stdResolution", -1))
    described = convert(header, _EOTD_SET)
    if reference := header.get("toaMeasurementsOfRef"):
        described |= _quality(reference["refQuality"], reference["numOfMeasurements"], resolution)
    described["neighbours"] = [
        convert(each, {"neighborIdentity": ("cell", describe_cell)})
        | {"time_slot": each["nborTimeSlot"], "otd": each["otdValue"] / 256 * _BIT_PERIOD}
        | _quality(
            each["eotdQuality"]["stdOfEOTD"], each["eotdQuality"]["nbrOfMeasurements"], resolution
        )
        for each in neighbours
    ]
    return described


def _quality(deviation: int, count: int, resolution: int | None) -> Description:
    return {
        "deviation_at_least": None if resolution is None else deviation * resolution,
        "measurements_at_least": _MEASUREMENT_COUNTS[count],
    }
