"""The rules about what must share a segment."""

from functools import reduce

from ..gnss.satellites import System
from ..per.runs import Run
from .context import Context
from .elements.reference_time import repeated_gps_time
from .entries import Entry
from .request import Element

_GPS, _NAVIGATION, _TIME = System.GPS, Element.NAVIGATION, Element.REFERENCE_TIME
_MAY_BE_COMMON = {_TIME, Element.REFERENCE_LOCATION, Element.IONOSPHERE, Element.EARTH_ORIENTATION}


def is_gps_navigation(entry: Entry) -> bool:
    return entry.element is _NAVIGATION and entry.system is _GPS


def placed(context: Context, runs: list[Run[Entry]]) -> list[Run[Entry]]:
    common = []
    for run in runs:
        if run.first.element in _MAY_BE_COMMON:
            if "ganssCommonAssistData" in run.first.frame.names:
                common.append(run)
        elif is_gps_navigation(run.first):
            # Some receivers drop models that come without the time. Table A.12 lets it repeat.
            run.companion = repeated_gps_time(context)
    if len(common) < 2:
        return runs
    # GANSS common data may not repeat (table A.30). It goes where the time goes, if that is in it.
    entries = sorted((run.first for run in common), key=lambda entry: entry.element is not _TIME)
    return [run for run in runs if run not in common] + [Run([reduce(Entry.along_with, entries)])]
