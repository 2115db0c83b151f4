"""The elements of the draft: the released builders' work, translated, and the draft's own."""

from collections.abc import Iterable
from dataclasses import replace

from ....gnss.satellites import SIGNALS, System
from ....gnss.time import HOUR
from ....per.runs import Run
from ....rrlp.dialects import Dialect
from ...builders import build_elements
from ...context import Context
from ...elements.almanac_choice import served_almanac
from ...elements.data_bits import data_bits
from ...entries import Built, Entry, Omission
from ...request import NATIVE_SYSTEMS, Element, SystemRequest
from .almanac import as_sent
from .corrections import corrections
from .translation import DATA_TYPES, translate

_NOT_IN_DRAFT = {
    (System.GALILEO, Element.IONOSPHERE): "the draft gives no scale for the NeQuick coefficients",
    (System.GALILEO, Element.EARTH_ORIENTATION): "the draft has no such element",
    (System.GPS, Element.ALMANAC_CORRECTIONS): "the draft has them for Galileo only",
}
_SYSTEMS = NATIVE_SYSTEMS[Dialect.DRAFT_R7]
_BUILT_HERE = {Element.ALMANAC, Element.ALMANAC_CORRECTIONS, Element.DATA_BITS}
_WITH_DATA_TYPE = frozenset(s for s in SIGNALS[System.GALILEO] if s.index in DATA_TYPES)


def build_draft_elements(context: Context) -> tuple[list[Run[Entry]], list[Omission]]:
    parts = context.request.parts
    narrowed = (_narrowed(part) for part in parts if part.system in _SYSTEMS)
    released, omitted = build_elements(_as_released(context, narrowed))
    for_bits = [
        p._replace(signals=_WITH_DATA_TYPE) for p in _of_galileo(context, Element.DATA_BITS)
    ]
    bits = data_bits(_as_released(context, for_bits)) if for_bits else ()
    runs = []
    for built in (*translate(context, [*released, *bits]), *_almanac(context), *_refusals(parts)):
        if isinstance(built, Omission):
            omitted.append(built)
        else:
            runs.append(built)
    return runs, omitted


def _as_released(context: Context, parts: Iterable[SystemRequest]) -> Context:
    request = replace(context.request, parts=list(parts), dialect=Dialect.R13)
    return Context(request, context.snapshot, context.time)


def _narrowed(part: SystemRequest) -> SystemRequest:
    elements = {e for e in part.elements if (part.system, e) not in _NOT_IN_DRAFT}
    elements -= _BUILT_HERE if part.system is System.GALILEO else set()
    return part._replace(elements=frozenset(elements), acquisition_r12=False)


def _refusals(parts: Iterable[SystemRequest]) -> Built:
    for part in parts:
        for element in sorted(part.elements):
            if part.system not in _SYSTEMS:
                yield Omission(part.system, element, "the draft has GPS and Galileo only")
            elif reason := _NOT_IN_DRAFT.get((part.system, element)):
                yield Omission(part.system, element, reason)


def _of_galileo(context: Context, element: Element) -> list[SystemRequest]:
    return [part for part in context.asking.get(element, ()) if part.system is System.GALILEO]


def _almanac(context: Context) -> Built:
    wanted = [e for e in (Element.ALMANAC, Element.ALMANAC_CORRECTIONS) if _of_galileo(context, e)]
    if not wanted:
        return []
    if (served := served_almanac(context.snapshot, context.time, System.GALILEO)) is None:
        return [Omission(System.GALILEO, element, "no almanac is known") for element in wanted]
    almanac, request = as_sent(served), context.request
    fitted: Built = ()
    if Element.ALMANAC_CORRECTIONS in wanted:
        hour, is_extended = context.time // HOUR * HOUR, request.reference.extended is not None
        aim = request.correction_goal, request.max_pdu, is_extended
        fitted = corrections(context.snapshot, context.sky, almanac, hour, *aim)
    # A derived almanac can change under one identity, so no handset is trusted to hold it.
    is_needed = served.kind == "derived" and not all(isinstance(b, Omission) for b in fitted)
    return [*almanac.built, *fitted] if Element.ALMANAC in wanted or is_needed else fitted
