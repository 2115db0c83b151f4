"""The Galileo almanac in the draft's table A.54, and what a handset then holds."""

from dataclasses import dataclass, replace

from ....gnss.almanac.records import KeplerAlmanac
from ....gnss.quantiser import DoesNotFit
from ....gnss.satellites import System
from ....gnss.time import GST
from ....per.bits import bit_string
from ....per.runs import runs_of
from ....rrlp.codec import Tree
from ....store.kept import kept
from ...elements.almanac_choice import ServedAlmanac, with_older_toa
from ...elements.almanac_models import older_galileo
from ...elements.older_tables import ALMANAC
from ...entries import Built, Omission, left_out
from ...numbering import SV_IDS, UNNUMBERED
from ...request import Element
from .translation import galileo_entry

_MASK_BITS = 36


@dataclass(frozen=True, eq=False)
class SentAlmanac:
    identity: Tree  # as almanac corrections name it
    records: tuple[KeplerAlmanac, ...]  # with the values that the fields hold
    built: Built


@kept()
def as_sent(served: ServedAlmanac) -> SentAlmanac:
    served = with_older_toa(served)
    moved = [record for record in served.records if isinstance(record, KeplerAlmanac)]
    toa = ALMANAC.scales["toa"].count(GST.time_of_week(served.toa))
    header = {"weekNumber": GST.week(served.toa) % 256, "toa": toa, "ioda": moved[0].iod}
    records: list[KeplerAlmanac] = []
    omitted: list[Omission] = []
    run = []
    for record in moved:
        satellite = record.satellite
        try:
            if satellite not in SV_IDS:
                raise DoesNotFit(UNNUMBERED)
            fields = older_galileo(record)
        except DoesNotFit as error:
            omitted += left_out(System.GALILEO, Element.ALMANAC, {str(error): [satellite]})
            continue
        records.append(_quantised(record, fields))
        mask = bit_string(1 << satellite.number - 1, _MASK_BITS)  # a segment unites its masks
        model = header | {"svIDMask": mask, "ganssAlmanacList": [("keplerianAlmanacSet", fields)]}
        run.append(galileo_entry({"ganssAlmanacModel": model}, Element.ALMANAC, satellite))
    names = "almanacWeekNumber", "almanacToa", "almanacIODa"
    identity = dict(zip(names, header.values(), strict=True))
    return SentAlmanac(identity, tuple(records), [*omitted, *runs_of(run)])


def _quantised(record: KeplerAlmanac, fields: Tree) -> KeplerAlmanac:
    values: Tree = {
        name: ALMANAC.scales[name].value(fields[field])
        for field, name in ALMANAC.attributes.items()
    }
    return replace(record, **values)
