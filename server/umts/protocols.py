"""The three protocols: their encoding rules, and the ids of what later releases added to them."""

from enum import StrEnum
from typing import Any

from ..rrlp.codec import Codec, Tree
from ..rrlp.json_form import to_json


class Protocol(StrEnum):
    NBAP = "nbap"
    PCAP = "pcap"
    RRC = "rrc"

    @property
    def codec(self) -> Codec:
        return _CODECS[self]

    def extension(self, type_name: str, value: Any, field: str = "extensionValue") -> Tree:
        """An entry of a container. All that we send are of the criticality `ignore`."""
        octets = self.codec.encode(value, type_name)
        return {"id": _IDS[self][type_name], "criticality": "ignore", field: octets}

    def type_of(self, extension_id: int) -> str | None:
        return next((name for name, own in _IDS[self].items() if own == extension_id), None)

    def as_json(self, octets: bytes, type_name: str) -> Any:
        """With the contents of its containers decoded too."""
        return self._opened(to_json(self.codec.decode(octets, type_name), self.codec, type_name))

    def _opened(self, node: Any) -> Any:
        if isinstance(node, list):
            return [self._opened(item) for item in node]
        if not isinstance(node, dict):
            return node
        if "criticality" in node and (type_name := self.type_of(node["id"])):
            field = "value" if "value" in node else "extensionValue"
            return node | {field: self.as_json(bytes.fromhex(node[field]), type_name)}
        return {name: self._opened(item) for name, item in node.items()}


_CODECS = {
    Protocol.NBAP: Codec("nbap", aligned=True),
    Protocol.PCAP: Codec("pcap", aligned=True),
    Protocol.RRC: Codec("rrc"),
}

# Clause 9.3.6 of TS 25.433 and of TS 25.453. RRC has no containers.
_IDS: dict[Protocol, dict[str, int]] = {
    Protocol.NBAP: {
        "SAT-Info-Almanac-ExtList": 609,
        "GANSS-ALM-NAVKeplerianSet": 1064,
        "GANSS-ALM-ReducedKeplerianSet": 1065,
        "GANSS-ALM-MidiAlmanacSet": 1066,
        "GANSS-ALM-GlonassAlmanacSet": 1067,
        "GANSS-ALM-ECEFsbasAlmanacSet": 1068,
        "CompleteAlmanacProvided": 1184,
        "GANSS-Delta-T": 1185,
        "GANSS-ALM-KEPLERIANBDSALMANAC": 1271,
    },
    Protocol.PCAP: {
        "Extended-RNC-ID": 68,
        "GanssCodePhaseAmbiguityExt": 99,
        "GanssIntegerCodePhaseExt": 100,
        "GANSS-ALM-NAVKeplerianSet": 109,
        "GANSS-ALM-ReducedKeplerianSet": 110,
        "GANSS-ALM-MidiAlmanacSet": 111,
        "GANSS-ALM-GlonassAlmanacSet": 112,
        "GANSS-ALM-ECEFsbasAlmanacSet": 113,
        "CompleteAlmanacProvided": 120,
        "GANSS-Day-Cycle": 122,
        "GANSS-Delta-T": 123,
        "GANSS-ALM-BDSKeplericanset": 130,
    },
    Protocol.RRC: {},
}
