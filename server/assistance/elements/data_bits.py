"""GANSS data bit assistance (table A.51): the symbols that each satellite is about to send."""

import math

from ...gnss.ephemeris import Ephemeris
from ...gnss.frames.prediction import (
    BROADCASTS,
    Start,
    from_ephemeris,
    from_frames,
    is_on_air,
    next_start,
)
from ...gnss.frames.received import ReceivedFrames
from ...gnss.orbits import is_bds_geostationary
from ...gnss.quantiser import DoesNotFit
from ...gnss.satellites import Satellite, Signal, System
from ...gnss.time import MINUTE
from ...rrlp.codec import Tree
from ...rrlp.dialects import Dialect
from ...store.kept import kept
from ...store.sky import Sky
from ...store.snapshot import Snapshot, pick, valid_at
from ..context import Context, Signals, good_signals
from ..entries import Built, Entry, Omission, generic
from ..numbering import SV_IDS, UNNUMBERED
from ..offers import Offer
from ..request import Element

_ELEMENT = Element.DATA_BITS
_MOST_SYMBOLS = 1024
_LIMIT = 32  # satellites
_OCTETS_AROUND = 32  # of a PDU that holds one satellite's symbols and its auxiliary information

_CNAV = "the order of CNAV messages is not fixed, so they cannot be foreseen"
_NEVER = {
    System.MODERNIZED_GPS: _CNAV,
    System.SBAS: "SBAS messages carry live corrections, which cannot be foreseen",
}
_NOT_PREDICTED = {
    Signal.GLONASS_G2: "only G1 is predicted",
    **dict.fromkeys((Signal.QZSS_L1C, Signal.QZSS_L2C, Signal.QZSS_L5), _CNAV),
}
_D2 = "the D2 message of geostationary satellites is not predicted"
_ISSUE_UNKNOWN = "the issue of data that will be on the air is not known"
_UNKNOWN_BITS = {
    Signal.GALILEO_E5A: "F/NAV page 2, the only one without spare bits, is not on the air then",
    Signal.GALILEO_E5B: "its reserved bits are known only from received frames",
}
_NO_ROOM = "max_pdu leaves no room for it"

_AS_NUMBERS = bytes.maketrans(b"01", b"\0\1")


class _Unknown(Exception):
    """The symbols cannot be foreseen. The message says why."""


def data_bits(context: Context) -> Built:
    request, snapshot, sky = context.request, context.snapshot, context.sky
    earliest = math.ceil(context.time + request.data_bit_lead)
    for part in context.asking[_ELEMENT]:
        if (system := part.system) in _NEVER:
            yield Omission(system, _ELEMENT, _NEVER[system])
            continue
        start = _next_start(snapshot, system, earliest)
        if start.time - context.time >= MINUTE:
            yield Omission(system, _ELEMENT, "they would be needed a minute or more after sending")
            continue
        offer = _offer(snapshot, sky, context.dialect, system, part.signals, start, request.max_pdu)
        selected = offer.select(context, context.in_view(sky.constellations[system]), _LIMIT)
        yield from selected or [Omission(system, _ELEMENT, context.why_none_usable(system))]


@kept()
def _next_start(snapshot: Snapshot, system: System, earliest: int) -> Start:
    start = next_start(system, earliest, snapshot.leaps)
    assert start is not None
    return start


@kept(limit=16)
def _offer(
    snapshot: Snapshot,
    sky: Sky,
    dialect: Dialect,
    system: System,
    received: Signals,
    start: Start,
    max_pdu: int,
) -> Offer:
    """The symbols may be those of an ephemeris that is not yet in the sky, hence the snapshot."""
    entries = []
    lacking: dict[str, list[Satellite]] = {UNNUMBERED: []}
    for satellite, signals in good_signals(sky.constellations[system], system, received).items():
        if satellite not in SV_IDS:
            lacking[UNNUMBERED].append(satellite)
            continue
        # A satellite is in one segment only, so its signals share what one PDU can hold.
        room = 8 * (max_pdu - _OCTETS_AROUND) if max_pdu else len(signals) * _MOST_SYMBOLS
        spans = {}
        for signal in signals:
            try:
                symbols = _symbols(snapshot, sky, satellite, signal, start)[:_MOST_SYMBOLS]
                if room <= 0:
                    raise _Unknown(_NO_ROOM)
            except (_Unknown, DoesNotFit) as error:
                lacking.setdefault(f"{signal.label}: {error}", []).append(satellite)
            else:
                spans[signal], room = symbols[:room], room - len(symbols)
        if spans:
            body = _body(satellite, start.second % MINUTE, spans)
            entries.append(Entry.of(dialect, body, system, _ELEMENT, satellite))
    return Offer(sky.constellations[system], system, _ELEMENT, entries, lacking.items())


def _symbols(
    snapshot: Snapshot, sky: Sky, satellite: Satellite, signal: Signal, start: Start
) -> str:
    if signal not in BROADCASTS:
        raise _Unknown(_NOT_PREDICTED[signal])
    if is_bds_geostationary(satellite):
        raise _Unknown(_D2)
    frames = sky.records.get((ReceivedFrames, satellite, signal))
    if isinstance(frames, ReceivedFrames) and (symbols := from_frames(frames, start)):
        return symbols
    if (ephemeris := _on_air(snapshot, satellite, signal, start)) is None:
        raise _Unknown(_ISSUE_UNKNOWN)
    if symbols := from_ephemeris(ephemeris, signal, start):
        return symbols
    raise _Unknown(_UNKNOWN_BITS.get(signal, "the first of its symbols is not known"))


def _on_air(
    snapshot: Snapshot, satellite: Satellite, signal: Signal, start: Start
) -> Ephemeris | None:
    series = snapshot.series.get((satellite, BROADCASTS[signal].message), ())
    if not snapshot.simulated:  # whose satellites send just what is served
        series = tuple(
            record
            for record in reversed(valid_at(series, start.time))
            if isinstance(record, Ephemeris) and is_on_air(record, signal, start)
        )
    record = pick(series, start.time)
    return record if isinstance(record, Ephemeris) else None


def _body(satellite: Satellite, second: int, spans: dict[Signal, str]) -> Tree:
    signals = [
        {"ganssSignalType": signal.index, "ganssDataBits": [*bits.encode().translate(_AS_NUMBERS)]}
        for signal, bits in spans.items()
    ]
    item = {"svID": SV_IDS[satellite], "ganssDataBitsSgnList": signals}
    assist = {"ganssTOD": second, "ganssDataBitsSatList": [item]}
    return generic(satellite.system, {"ganssDataBitAssist": assist})
