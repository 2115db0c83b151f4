"""What the released builders made, in the draft's fields."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from ....gnss.quantiser import DoesNotFit
from ....gnss.satellites import Signal, System
from ....per.bits import set_bits
from ....rrlp.codec import Tree
from ....rrlp.segmenter import with_constant_entries
from ...pieces import Built, Omission, Piece, generic, generic_entries, left_out
from ...request import Element
from .navigation import split_model

# The draft's tables A.43.1 and A.51.1, by the released number of the signal.
_SIGNAL_IDS = {Signal.GALILEO_E5A.index: 0, Signal.GALILEO_E5B.index: 1}
DATA_TYPES = {Signal.GALILEO_E1.index: 0, Signal.GALILEO_E5A.index: 1}

_LATER_RELEASES = ("add-GPS-AssistData", "ganssReferenceTime-R10-Ext")
_BAD_SIGNAL_LIMIT = 16
_WINDOW_CODES = 32


def translate(built: Iterable[Piece | Omission]) -> Built:
    bad_signals = []
    for item in built:
        if isinstance(item, Omission):
            yield item
        elif not (entries := generic_entries(item.body)):
            yield replace(item, body=with_constant_entries(_without_later_releases(item.body)))
        elif item.element is Element.INTEGRITY:
            bad_signals += _pieces(item, _integrity(entries[0]))
        else:
            assert item.element is not None
            try:
                yield from _pieces(item, _TRANSLATORS[item.element](entries[0]))
            except DoesNotFit as error:
                assert item.satellite is not None
                yield from left_out(System.GALILEO, item.element, [item.satellite], str(error))
    yield from _within_limit(bad_signals)


def _pieces(original: Piece, fields: Iterable[Tree]) -> list[Piece]:
    bodies = (generic(System.GALILEO, with_constant_entries(each)) for each in fields)
    return [replace(original, body=body) for body in bodies]


def _without_later_releases(tree: Tree) -> Tree:
    kept = {
        name: _without_later_releases(value) if isinstance(value, dict) else value
        for name, value in tree.items()
        if name not in _LATER_RELEASES
    }
    return {name: value for name, value in kept.items() if value != {}}


def _signal(name: str, index: int) -> Tree:
    """E1 is the absence of the field."""
    return {name: _SIGNAL_IDS[index]} if index in _SIGNAL_IDS else {}


def _integrity(entry: Tree) -> Iterator[Tree]:
    """An entry names one signal. E1 cannot be named, so with it the whole satellite is bad."""
    (bad,) = entry["ganssRealTimeIntegrity"]["ganssBadSignalList"]
    e1 = Signal.GALILEO_E1.index
    indices = set_bits(bad["badSignalID"]) if "badSignalID" in bad else {e1}
    for index in [e1] if e1 in indices else sorted(indices):
        signal = {"badSVID": bad["badSVID"], **_signal("badSignalID", index)}
        yield {"ganssRealTimeIntegrity": {"ganssBadSignalList": [signal]}}


def _within_limit(bad_signals: list[Piece]) -> Built:
    def is_one_signal(piece: Piece) -> bool:
        integrity = generic_entries(piece.body)[0]["ganssRealTimeIntegrity"]
        return "badSignalID" in integrity["ganssBadSignalList"][0]

    excess = sorted(bad_signals, key=is_one_signal)[_BAD_SIGNAL_LIMIT:]
    satellites = dict.fromkeys(piece.satellite for piece in excess if piece.satellite)
    reason = f"a delivery holds at most {_BAD_SIGNAL_LIMIT} bad signals"
    yield from left_out(System.GALILEO, Element.INTEGRITY, satellites, reason)
    yield from (piece for piece in bad_signals if piece not in excess)


def _navigation(entry: Tree) -> Iterator[Tree]:
    yield {"ganssNavigationModel": split_model(entry["ganssNavigationModel"])}


def _data_bits(entry: Tree) -> Iterator[Tree]:
    assist = entry["ganssDataBitAssist"]
    (satellite,) = assist["ganssDataBitsSatList"]
    for signal in satellite["ganssDataBitsSgnList"]:
        number, data_type = satellite["svID"], DATA_TYPES[signal["ganssSignalType"]]
        fields = {
            "ganssTOD": assist["ganssTOD"],
            "svID": number,
            "ganssDataTypeID": data_type,
            "ganssDataBits": signal["ganssDataBits"],
        }
        yield {"ganssDataBitAssist": {(number, data_type): fields}}


def _acquisition(entry: Tree) -> Iterator[Tree]:
    assist = entry["ganssRefMeasurementAssist"]
    fields = dict(assist["ganssRefMeasAssistList"][0])
    # The draft cannot say 1023, so 1022 goes with the next wider window. Code 0 is "any".
    if fields.pop("codePhase1023", False) and (window := fields["codePhaseSearchWindow"]):
        fields["codePhaseSearchWindow"] = (window + 1) % _WINDOW_CODES
    signal = _signal("ganssSignalID", assist["ganssSignalID"])
    yield {"ganssRefMeasurementAssist": signal | {"ganssRefMeasAssitList": [fields]}}


def _differential(entry: Tree) -> Iterator[Tree]:
    corrections = entry["ganssDiffCorrections"]
    fields = dict(corrections["sgnTypeList"][0])
    signal = _signal("ganssSignalID", fields.pop("ganssSignalID"))
    yield {"ganssDiffCorrections": corrections | {"sgnTypeList": [signal | fields]}}


def _unchanged(name: str) -> Callable[[Tree], Iterable[Tree]]:
    return lambda entry: [{name: entry[name]}]


_TRANSLATORS: dict[Element, Callable[[Tree], Iterable[Tree]]] = {
    Element.NAVIGATION: _navigation,
    Element.DATA_BITS: _data_bits,
    Element.ACQUISITION: _acquisition,
    Element.DIFFERENTIAL: _differential,
    Element.TIME_MODEL: _unchanged("ganssTimeModel"),
    Element.UTC: _unchanged("ganssUTCModel"),
}
