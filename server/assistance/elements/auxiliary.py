"""Auxiliary information: the signals of modernized GPS, the channels of GLONASS (table A.55.19)."""

from ...gnss.ephemeris import GlonassEphemeris, Message
from ...gnss.satellites import System
from ...per.bits import named_bits
from ...rrlp.codec import Tree
from ..context import Context
from ..numbering import is_numbered, sv_id
from ..pieces import Built, Omission, Piece, generic, left_out
from ..request import Element

_CHANNELS = range(-7, 14)


def auxiliary(context: Context) -> Built:
    for part in context.asking(Element.AUXILIARY):
        system, usable = part.system, context.usable(part)
        if not usable:
            yield Omission(system, Element.AUXILIARY, context.why_none_usable(part))
        for satellite in filter(is_numbered, usable):
            signals = named_bits(signal.index for signal in context.sky.signals(satellite, system))
            entry: Tree = {"svID": sv_id(satellite), "signalsAvailable": signals}
            record = context.sky.ephemerides[satellite].get(Message.FDMA)
            if isinstance(record, GlonassEphemeris):
                if record.channel not in _CHANNELS:
                    reason = f"there is no channel {record.channel}"
                    yield from left_out(system, Element.AUXILIARY, [satellite], reason)
                    continue
                entry["channelNumber"] = record.channel
            choice = "ganssID3" if system is System.GLONASS else "ganssID1"
            body = generic(system, {"ganssAuxiliaryInfo": (choice, [entry])})
            yield Piece(system, Element.AUXILIARY, body, satellite)
