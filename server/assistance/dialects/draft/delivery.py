"""A delivery in the draft: the released builders' work, translated, and the draft's own."""

from dataclasses import replace

from ....gnss.satellites import SIGNALS, System
from ....gnss.time import HOUR, GpsTime
from ....rrlp.codec import Tree
from ....rrlp.dialects import Dialect
from ....rrlp.segmenter import merge, pack
from ....rrlp.template import reference_stamp
from ....store.snapshot import Snapshot
from ...builders import BUILDERS
from ...collect import build, collect
from ...context import Context
from ...delivery import Delivery, final_request, require_something
from ...elements.almanac_choice import served_almanac
from ...orders import Order
from ...pieces import Built, Omission, Piece
from ...request import DRAFT_SYSTEMS, Element, Request, SystemRequest
from .almanac import as_sent
from .envelope import Envelope, encode_segment, overflows
from .translation import DATA_TYPES, translate

_NOT_IN_DRAFT = {
    (System.GALILEO, Element.IONOSPHERE): "the draft gives no scale for the NeQuick coefficients",
    (System.GALILEO, Element.EARTH_ORIENTATION): "the draft has no such element",
    (System.GPS, Element.ALMANAC_CORRECTIONS): "the draft has them for Galileo only",
}
_NO_IDENTIFIER = "the draft has GPS and Galileo only"
_LIST_FULL = "with max_pdu 0, the lists of the one PDU are full"
_BUILT_HERE = {Element.ALMANAC, Element.ALMANAC_CORRECTIONS, Element.DATA_BITS}
_WITH_DATA_TYPE = frozenset(s for s in SIGNALS[System.GALILEO] if s.index in DATA_TYPES)


def deliver_draft(order: Order, snapshot: Snapshot, time: GpsTime) -> Delivery:
    """Raises `NothingToServe` and `PduTooSmall`."""
    request, reference = order.request, order.reference
    envelope = Envelope(request.max_pdu, reference.extended is not None)
    asked = Context(request, snapshot, time, order.place)
    released = replace(asked, request=_for_released_builders(request))
    built = [*translate(build(released, BUILDERS)), *_data_bits(asked), *_almanac(asked, envelope)]
    pieces, omitted = collect(released, built + list(_refusals(request)))
    if not request.max_pdu:
        pieces = _within_one_pdu(asked, pieces, omitted)
    pieces += [order.carried] if order.carried else []
    require_something(asked, pieces, tuple(omitted))

    segments = pack(pieces, envelope.measure, request.max_pdu)
    final = [template.stamped(reference_stamp(reference)) for template in final_request(order)]
    # With nothing to send and no request to follow, the handset still has to hear the end.
    bodies = [segment.body for segment in segments] or [{}] * (not final)
    pdus = [
        encode_segment(reference, body, more=bool(final) or number < len(bodies))
        for number, body in enumerate(bodies, start=1)
    ]
    return Delivery(time, snapshot, pdus + final, segments, tuple(omitted), None, Dialect.DRAFT_R7)


def _for_released_builders(request: Request) -> Request:
    def narrowed(part: SystemRequest) -> SystemRequest:
        elements = {e for e in part.elements if (part.system, e) not in _NOT_IN_DRAFT}
        elements -= _BUILT_HERE if part.system is System.GALILEO else set()
        return replace(part, elements=frozenset(elements), acquisition_r12=False)

    parts = (narrowed(part) for part in request.parts if part.system in DRAFT_SYSTEMS)
    return replace(request, parts=tuple(parts))


def _refusals(request: Request) -> Built:
    for part in request.parts:
        for element in sorted(part.elements):
            if part.system not in DRAFT_SYSTEMS:
                yield Omission(part.system, element, _NO_IDENTIFIER)
            elif reason := _NOT_IN_DRAFT.get((part.system, element)):
                yield Omission(part.system, element, reason)


def _of_galileo(context: Context, element: Element) -> list[SystemRequest]:
    return [part for part in context.asking(element) if part.system is System.GALILEO]


def _data_bits(context: Context) -> Built:
    parts = (replace(p, signals=_WITH_DATA_TYPE) for p in _of_galileo(context, Element.DATA_BITS))
    context = replace(context, request=replace(context.request, parts=tuple(parts)))
    return translate(build(context, [Element.DATA_BITS]))


def _within_one_pdu(context: Context, pieces: list[Piece], omitted: list[Omission]) -> list[Piece]:
    """Where a list is full, the satellites nearest the horizon give way."""
    body: Tree = {}
    excess: dict[Element | None, list[Piece]] = {}
    for piece in sorted(
        pieces, key=lambda p: -context.in_view.get(p.satellite, 0) if p.satellite else 0
    ):
        if overflows(joined := merge(body, piece.body)):
            excess.setdefault(piece.element, []).append(piece)
        else:
            body = joined
    for element, dropped in excess.items():
        assert element is not None
        names = ", ".join(sorted({str(piece.satellite or "the last sets") for piece in dropped}))
        omitted.append(Omission(System.GALILEO, element, f"{names} left out: {_LIST_FULL}"))
    return [piece for piece in pieces if piece not in excess.get(piece.element, ())]


def _almanac(context: Context, envelope: Envelope) -> Built:
    wanted = [e for e in (Element.ALMANAC, Element.ALMANAC_CORRECTIONS) if _of_galileo(context, e)]
    if not wanted:
        return
    if (served := served_almanac(context.snapshot, context.time, System.GALILEO)) is None:
        yield from (Omission(System.GALILEO, e, "no almanac is known") for e in wanted)
        return
    almanac = as_sent(served)
    fitted: tuple[Piece | Omission, ...] = ()
    if Element.ALMANAC_CORRECTIONS in wanted:
        from .corrections import corrections  # it needs numpy

        hour, goal = GpsTime(context.time // HOUR * HOUR), context.request.correction_goal
        fitted = corrections(context.snapshot, context.sky, almanac, hour, goal, envelope)
    # A derived almanac can change under one identity, so no handset is trusted to hold it.
    is_needed = served.kind == "derived" and any(isinstance(item, Piece) for item in fitted)
    if Element.ALMANAC in wanted or is_needed:
        yield from almanac.built
    yield from fitted
