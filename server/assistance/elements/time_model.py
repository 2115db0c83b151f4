"""GANSS time models (tables A.41 and A.55.22).

With deltaT, the polynomial gives the element's system time minus the other's. That is the sense
of IS-GPS-200 30.3.3.8.2, to which the standard points; the three hours of Moscow are not counted.
"""

from ...gnss.models import TimeOffset
from ...gnss.quantiser import DoesNotFit
from ...gnss.satellites import System
from ...gnss.time import MOSCOW_OFFSET, TIME_SCALES, WEEK, GpsTime, TimeScale
from ...rrlp.codec import Tree
from ..context import Context
from ..numbering import TIME_OFFSET_IDS
from ..pieces import Built, Omission, Piece, generic
from ..request import Element
from . import tables

_STEP = 16  # s


def find_offset(
    context: Context, system: System, other: System | None, modernized: bool = False
) -> TimeOffset | None:
    """Of the kind of message asked for if there is one, else of the other kind."""
    offsets = context.sky.of_type(TimeOffset)
    found = (offset for offset in offsets if (offset.system, offset.other) == (system, other))
    return min(found, key=lambda offset: offset.modernized != modernized, default=None)


def on_grid(offset: TimeOffset, scale: TimeScale, step: int) -> TimeOffset:
    """Referred to the last instant before its own that a field with this step can name."""
    excess = scale.time_of_week(offset.reference) % step
    return offset.referred_to(GpsTime(offset.reference - excess))


def time_model(context: Context) -> Built:
    in_play = {System.GPS, *(part.system.constellation for part in context.request.parts)}
    for part in context.asking(Element.TIME_MODEL):
        system = part.system
        others = [o for o in TIME_OFFSET_IDS if o in in_play and o is not system.constellation]
        offsets = [offset for other in others if (offset := _offset(context, system, other))]
        if not offsets:
            reason = "no offset to GPS or another system asked for is valid at this time"
            yield Omission(system, Element.TIME_MODEL, reason)
        for offset in offsets:
            try:
                yield Piece(system, Element.TIME_MODEL, generic(system, _fields(context, offset)))
            except DoesNotFit as error:
                yield Omission(system, Element.TIME_MODEL, f"to {offset.other}: {error}")


def _offset(context: Context, system: System, other: System) -> TimeOffset | None:
    if system is not System.MODERNIZED_GPS:
        return find_offset(context, system, other)
    offset = find_offset(context, other, System.GPS)
    return offset.reversed() if offset else None


def _scale(context: Context, system: System) -> TimeScale:
    if system is System.GLONASS:  # it has no weeks of its own: these are UTC's
        return TimeScale(first_week=0, behind=context.snapshot.leaps.at(context.time))
    return TIME_SCALES[system]


def _fields(context: Context, offset: TimeOffset) -> Tree:
    assert offset.other is not None
    scale, other_scale = _scale(context, offset.system), _scale(context, offset.other)
    identity = {"gnssTOID": TIME_OFFSET_IDS[offset.other]}
    offset = on_grid(offset, scale, _STEP)
    reference = scale.time_of_week(offset.reference)
    if offset.system is System.GLONASS:
        reference = (reference + MOSCOW_OFFSET) % WEEK
    model = tables.TIME_MODEL.fill(offset, reference=reference, a2=offset.a2 or None)
    if offset.system is not System.GLONASS:
        model["weekNumber"] = scale.week(offset.reference) % 8192
    return {
        "ganssTimeModel": [model | identity],
        "ganssTimeModel-R10-Ext": [identity | {"deltaT": other_scale.behind - scale.behind}],
    }
