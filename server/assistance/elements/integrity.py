"""Real-time integrity (tables A.29 and A.50): with every delivery, unless nothing is bad."""

from ...gnss.satellites import SBAS_PROVIDERS, SIGNALS, Satellite, Signal, System
from ...per.bits import named_bits
from ...rrlp.codec import Tree
from ..context import Context
from ..numbering import is_numbered, sv_id
from ..pieces import Built, Piece, generic, gps, left_out
from ..request import Element

_LIMIT = 16


def integrity(context: Context) -> Built:
    systems = [part.system for part in context.request.parts]
    # The health of L1 C/A goes with modernized GPS too, in the GPS field (A.4.2.4).
    if System.MODERNIZED_GPS in systems and System.GPS not in systems:
        systems.append(System.GPS)
    for system in systems:
        yield from _system(context, system)


def _system(context: Context, system: System) -> Built:
    bad = {s: signals for s, signals in context.sky.bad_signals(system).items() if is_numbered(s)}

    def is_wholly_bad(satellite: Satellite) -> bool:
        sent = context.sky.signals(satellite, system) or SIGNALS[system]
        return set(sent) <= set(bad[satellite])

    urgent = sorted(bad, key=lambda s: (not is_wholly_bad(s), s not in context.in_view))
    excess = sorted(urgent[_LIMIT:])
    yield from left_out(system, Element.INTEGRITY, excess, f"a delivery holds at most {_LIMIT}")
    for satellite in sorted(urgent[:_LIMIT]):
        signals = None if is_wholly_bad(satellite) else bad[satellite]
        yield Piece(system, Element.INTEGRITY, _body(system, satellite, signals), satellite)


def _body(system: System, satellite: Satellite, signals: list[Signal] | None) -> Tree:
    if system is System.GPS:
        return gps({"realTimeIntegrity": [sv_id(satellite)]})
    entry: Tree = {"badSVID": sv_id(satellite)}
    if signals:
        entry["badSignalID"] = named_bits(signal.index for signal in signals)
    fields = {"ganssRealTimeIntegrity": {"ganssBadSignalList": [entry]}}
    return generic(system, fields, SBAS_PROVIDERS.get(satellite))
