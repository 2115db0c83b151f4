"""Auxiliary information: the signals of modernized GPS, the channels of GLONASS (table A.55.19)."""

from ...gnss.ephemeris import GlonassEphemeris, Message
from ...gnss.satellites import System
from ...per.bits import named_bits
from ...rrlp.codec import Tree
from ...rrlp.dialects import Dialect
from ...store.kept import kept
from ...store.sky import Constellation
from ..context import Context, Signals, good_signals
from ..entries import Built, Entry, Omission, generic
from ..numbering import SV_IDS
from ..offers import Offer
from ..request import Element

_ELEMENT = Element.AUXILIARY
_LIMIT = 64
_CHANNELS = range(-7, 14)


def auxiliary(context: Context) -> Built:
    for part in context.asking[_ELEMENT]:
        system, constellation = part.system, context.sky.constellations[part.system]
        offer = _offer(constellation, context.dialect, system, part.signals)
        selected = offer.select(context, context.in_view(constellation), _LIMIT)
        if not selected and not context.usable(part):
            yield Omission(system, _ELEMENT, context.why_none_usable(system))
        yield from selected


@kept()
def _offer(
    constellation: Constellation, dialect: Dialect, system: System, received: Signals
) -> Offer:
    entries, lacking = [], []
    for satellite in filter(SV_IDS.__contains__, good_signals(constellation, system, received)):
        signals = named_bits(signal.index for signal in constellation.signals(satellite, system))
        item: Tree = {"svID": SV_IDS[satellite], "signalsAvailable": signals}
        record = constellation.ephemerides[satellite].get(Message.FDMA)
        if isinstance(record, GlonassEphemeris):
            if record.channel not in _CHANNELS:
                lacking.append((f"there is no channel {record.channel}", [satellite]))
                continue
            item["channelNumber"] = record.channel
        choice = "ganssID3" if system is System.GLONASS else "ganssID1"
        body = generic(system, {"ganssAuxiliaryInfo": (choice, [item])})
        entries.append(Entry.of(dialect, body, system, _ELEMENT, satellite))
    return Offer(constellation, system, _ELEMENT, entries, lacking)
