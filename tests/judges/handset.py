"""Reassembles a delivery as a handset would, from pycrate's decoding, and holds it to the
cross-segment rules of TS 44.031 A.4.2.4 and A.4.2.6."""

from pycrate_asn1rt.utils import TYPE_SEQ_OF

from . import pycrate

SYSTEMS = {None: "galileo", 0: "sbas", 1: "modernized_gps", 2: "qzss", 3: "glonass", 4: "bds"}
_LETTERS = {"gps": "G", "modernized_gps": "G", "galileo": "E", "glonass": "R", "bds": "C"}
_LETTERS |= {"qzss": "J", "sbas": "S"}

_ASSISTANCE_DATA = pycrate.PDU._cont["component"]._cont["assistanceData"]
_ONCE_PER_SEGMENT = {"moreAssDataToBeSent", "rel5-AssistanceData-Extension"}
_REPEATABLE = {"ganssID", "sbasID", "gps-AssistData", "rel7-AssistanceData-Extension"}
_REPEATABLE |= {"ganss-AssistData", "ganssCommonAssistData", "add-GPS-AssistData", "referenceTime"}
_KEYED_LISTS = {
    "ganssGenericAssistDataList": ("ganssID", "sbasID"),
    "sgnTypeList": ("ganssSignalID",),
    "ganssDiffCorrectionsValidityPeriod": ("ganssSignalID",),
}
_IDENTIFIERS = ("satelliteID", "svID", "svid", "badSVID", "gnssTOID", "gloAlmnA")


def satellite_name(system, sv_id):
    return f"{_LETTERS[system]}{sv_id + (20 if system == 'sbas' else 1):02d}"


class Received:
    """`body` is what one unsplit Assistance Data would hold, with the latest GPS time.

    `is_whole` is false for a part of a delivery, and for one of the first release.
    """

    def __init__(self, pdus, is_whole=True):
        self.messages = [
            pycrate.decode(bytes.fromhex(pdu) if isinstance(pdu, str) else pdu) for pdu in pdus
        ]
        self.segments = [
            message["component"][1]
            for message in self.messages
            if message["component"][0] == "assistanceData"
        ]
        self.body = {}
        for segment in self.segments:
            content = {k: v for k, v in segment.items() if k not in _ONCE_PER_SEGMENT}
            self.body = _join(_ASSISTANCE_DATA, self.body, content)
        _check_lists(_ASSISTANCE_DATA, self.body)
        release_7 = self.body.get("rel7-AssistanceData-Extension", {})
        ganss = release_7.get("ganss-AssistData", {}).get("ganss-controlHeader", {})
        self.gps = self.body.get("gps-AssistData", {}).get("controlHeader", {})
        self.additional_gps = release_7.get("add-GPS-AssistData", {}).get(
            "add-GPS-controlHeader", {}
        )
        self.common = ganss.get("ganssCommonAssistData", {})
        self.generics = ganss.get("ganssGenericAssistDataList", [])
        if is_whole:
            self._check_placement()

    def _check_placement(self):
        extensions = [each.get("rel7-AssistanceData-Extension", {}) for each in self.segments]
        ganss = [
            each.get("ganss-AssistData", {}).get("ganss-controlHeader", {}) for each in extensions
        ]
        assert sum("ganssCommonAssistData" in each for each in ganss) <= 1
        headers = [
            each.get("gps-AssistData", {}).get("controlHeader", {}) for each in self.segments
        ]
        if "referenceTime" in self.gps:
            assert all("referenceTime" in each for each in headers if "navigationModel" in each)

    def generic(self, system):
        """The system's generic element; for SBAS, the first of them."""
        return next(iter(self.all_generic(system)), {})

    def all_generic(self, system):
        return [entry for entry in self.generics if SYSTEMS[entry.get("ganssID")] == system]

    def navigation(self, system):
        """The navigation model entries, by satellite name."""
        if system == "gps":
            entries = self.gps.get("navigationModel", {}).get("navModelList", [])
            return {satellite_name(system, e["satelliteID"]): e["satStatus"][1] for e in entries}
        return {
            satellite_name(system, entry["svID"]): entry
            for generic in self.all_generic(system)
            for entry in generic.get("ganssNavigationModel", {}).get("ganssSatelliteList", [])
        }

    def bad(self, system):
        """By satellite name, the numbers of its bad signals, or None for all of them."""
        if system == "gps":
            return {
                satellite_name(system, sv): None for sv in self.gps.get("realTimeIntegrity", [])
            }
        return {
            satellite_name(system, entry["badSVID"]): bits_set(entry.get("badSignalID"))
            for generic in self.all_generic(system)
            for entry in generic.get("ganssRealTimeIntegrity", {}).get("ganssBadSignalList", [])
        }


def bits_set(bit_string):
    if bit_string is None:
        return None
    value, length = bit_string
    return {bit for bit in range(length) if value >> (length - 1 - bit) & 1}


def _join(kind, old, new):
    if isinstance(new, dict):
        joined = dict(old)
        for name, value in new.items():
            member = kind._cont[name]
            if name == "gpsTime":  # it may repeat, with the time of each segment
                joined[name] = value
                continue
            if name in old and member._opt and name not in _REPEATABLE:
                assert _has_list(value), f"the optional field {name} is in two segments"
            joined[name] = _join(member, old[name], value) if name in old else value
        return joined
    if isinstance(new, list):
        if kind._name not in _KEYED_LISTS:
            return old + new
        entries = {}
        for entry in old + new:
            key = tuple(entry.get(name) for name in _KEYED_LISTS[kind._name])
            entries[key] = _join(kind._cont, entries[key], entry) if key in entries else entry
        return list(entries.values())
    if isinstance(new, tuple) and isinstance(new[0], str):
        assert old[0] == new[0]
        return new[0], _join(kind._cont[new[0]], old[1], new[1])
    assert old == new, f"the mandatory field {kind._name} changes between segments"
    return old


def _has_list(value):
    """Whether this holds data of several satellites, and so may be split."""
    if isinstance(value, dict):
        return any(map(_has_list, value.values()))
    return isinstance(value, list) or (isinstance(value, tuple) and isinstance(value[1], list))


def _check_lists(kind, value):
    if isinstance(value, dict):
        for name, inner in value.items():
            _check_lists(kind._cont[name], inner)
    elif isinstance(value, tuple) and isinstance(value[0], str):
        _check_lists(kind._cont[value[0]], value[1])
    elif kind.TYPE == TYPE_SEQ_OF:
        assert len(value) <= kind._const_sz.ub, f"{kind._name} is over its limit"
        if kind._name != "ganssDataBits":
            names = [name for entry in value if (name := _identity(entry)) is not None]
            assert len(names) == len(set(names)), f"{kind._name} names a satellite twice"
            for entry in value:
                _check_lists(kind._cont, entry)


def _identity(entry):
    if isinstance(entry, int):
        return entry
    fields = entry[1] if isinstance(entry, tuple) else entry
    return next((fields[n] for n in _IDENTIFIERS if n in (fields or ())), None)


def in_one_order(value, name=""):
    """For comparing bodies: the order of generic elements carries no meaning."""
    if isinstance(value, dict):
        return {key: in_one_order(inner, key) for key, inner in value.items()}
    if name == "ganssGenericAssistDataList":
        return sorted(value, key=lambda entry: (entry.get("ganssID", -1), entry.get("sbasID", -1)))
    return value
