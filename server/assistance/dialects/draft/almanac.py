"""The Galileo almanac in the draft's table A.54, and what a handset then holds."""

from dataclasses import dataclass, replace
from functools import lru_cache

from ....gnss.almanac.orbits import referred_to
from ....gnss.almanac.records import KeplerAlmanac
from ....gnss.quantiser import DoesNotFit
from ....gnss.satellites import System
from ....gnss.time import GST, GpsTime
from ....rrlp.codec import Tree
from ....rrlp.segmenter import with_constant_entries
from ...elements.almanac_choice import ServedAlmanac
from ...numbering import UNNUMBERED, is_numbered
from ...pieces import Omission, Piece, generic, left_out
from ...request import Element
from .tables import ALMANAC


@dataclass(frozen=True, eq=False)
class SentAlmanac:
    identity: Tree  # as almanac corrections name it
    records: tuple[KeplerAlmanac, ...]  # with the values that the fields hold
    built: tuple[Piece | Omission, ...]


@lru_cache(maxsize=16)
def as_sent(served: ServedAlmanac) -> SentAlmanac:
    step = ALMANAC.scales["toa"].step
    steps, excess = divmod(GST.time_of_week(served.toa), step)
    toa = GpsTime(served.toa - excess)
    moved = [referred_to(r, toa) for r in served.records if isinstance(r, KeplerAlmanac)]
    header = {"weekNumber": GST.week(toa) % 256, "toa": int(steps), "ioda": moved[0].iod % 4}
    records: list[KeplerAlmanac] = []
    built: list[Piece | Omission] = []
    for record in moved:
        satellite = record.satellite
        try:
            if not is_numbered(satellite):
                raise DoesNotFit(UNNUMBERED)
            fields = ALMANAC.fill(record)
        except DoesNotFit as error:
            built += left_out(System.GALILEO, Element.ALMANAC, [satellite], str(error))
            continue
        records.append(_quantised(record, fields))
        e1, e5b = record.health >> 1 & 3, record.health >> 7 & 3
        entry = "keplerianAlmanacSet", fields | {"kepSVHealth": e5b << 2 | e1}
        model = header | {"svIDMask": [satellite.number], "ganssAlmanacList": [entry]}
        body = generic(System.GALILEO, {"ganssAlmanacModel": with_constant_entries(model)})
        built.append(Piece(System.GALILEO, Element.ALMANAC, body, satellite))
    names = "almanacWeekNumber", "almanacToa", "almanacIODa"
    identity = dict(zip(names, header.values(), strict=True))
    return SentAlmanac(identity, tuple(records), tuple(built))


def _quantised(record: KeplerAlmanac, fields: Tree) -> KeplerAlmanac:
    values: Tree = {
        name: ALMANAC.scales[name].value(fields[field])
        for field, name in ALMANAC.attributes.items()
    }
    return replace(record, **values)
