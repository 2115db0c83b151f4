"""The dialects `r5` and `r11`: the usual builders, asked only for what those releases have."""

from dataclasses import replace

from ...gnss.satellites import System
from ...per.runs import Run
from ..builders import build_elements
from ..context import Context
from ..entries import Entry, Omission
from ..request import NATIVE_SYSTEMS, Element

_NO_NEQUICK = "no public text gives the scales of NeQuick before Release 12"


def build_older_elements(context: Context) -> tuple[list[Run[Entry]], list[Omission]]:
    request, parts, refused = context.request, [], []
    for part in request.parts:
        if part.system not in NATIVE_SYSTEMS[request.dialect]:
            reason = f"the dialect {request.dialect} does not have this system"
            refused += [Omission(part.system, element, reason) for element in sorted(part.elements)]
            continue
        if part.system is System.GALILEO and part.nequick and Element.IONOSPHERE in part.elements:
            refused.append(Omission(part.system, Element.IONOSPHERE, _NO_NEQUICK))
        parts.append(part._replace(acquisition_r12=False, nequick=False))
    narrowed = Context(replace(request, parts=parts), context.snapshot, context.time)
    runs, omitted = build_elements(narrowed)
    return runs, omitted + refused
