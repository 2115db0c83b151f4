"""From the merged bodies of pieces to a PDU of the draft.

Some of the draft's fields depend on who else is in the PDU, so pieces hold them in a form that
merges, and they take their form on the wire here:

- Navigation models and data bits are dictionaries, with a value for each generic element needed.
- The almanac's mask is a list of satellite numbers.
- Almanac corrections hold a list of `Bundle`.
"""

import sys
from typing import NamedTuple

from ....per.bits import bit_string
from ....rrlp.codec import Tree
from ....rrlp.dialects import Dialect
from ....rrlp.messages import Reference, assistance_data
from ...pieces import ganss_header, generic_entries
from .bundles import correction_fields

_GENERIC_LIMIT = 8
_SET_LIMIT = 32
_REPEATED = ("ganssNavigationModel", "ganssDataBitAssist")
_MASK_BITS = 36


class Envelope(NamedTuple):
    """What decides the size of a PDU beside its body."""

    max_pdu: int
    has_extended_reference: bool

    def measure(self, body: Tree) -> int:
        if overflows(body):
            return sys.maxsize
        reference = Reference(0, (0, 0) if self.has_extended_reference else None)
        return len(encode_segment(reference, body, more=True))


def overflows(body: Tree) -> bool:
    """Whether it needs longer lists than one PDU has."""
    return any(
        max(len(entry.get(name, ())) for name in _REPEATED) > _GENERIC_LIMIT
        or len(entry.get("ganssAlmanacCorrections", {}).get("almanacCorr", ())) > _SET_LIMIT
        for entry in generic_entries(body)
    )


def encode_segment(reference: Reference, body: Tree, more: bool) -> bytes:
    if entries := generic_entries(body):
        name = "rel7-AssistanceData-Extension"
        header = ganss_header(body[name]) | {"ganssGenericAssistDataList": _spread(entries[0])}
        body = body | {name: body[name] | {"ganss-AssistData": {"ganss-controlHeader": header}}}
    return Dialect.DRAFT_R7.codec.encode(assistance_data(reference, body, more))


def _spread(merged: Tree) -> list[Tree]:
    first = {name: value for name, value in merged.items() if name not in _REPEATED}
    if almanac := first.get("ganssAlmanacModel"):
        mask = bit_string(sum(1 << number - 1 for number in almanac["svIDMask"]), _MASK_BITS)
        first["ganssAlmanacModel"] = almanac | {"svIDMask": mask}
    if corrections := first.get("ganssAlmanacCorrections"):
        fields = correction_fields(tuple(corrections["almanacCorr"]))
        first["ganssAlmanacCorrections"] = corrections | fields
    entries = {0: first}
    for name in _REPEATED:
        for index, value in enumerate(merged.get(name, {}).values()):
            entries.setdefault(index, {})[name] = value
    return list(entries.values())
