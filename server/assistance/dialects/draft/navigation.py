"""A released navigation model, cut into the part that satellites share and the rest."""

from ....gnss.quantiser import DoesNotFit
from ....rrlp.codec import Tree
from ...elements import older_tables, tables

# How many steps of the low part make one of the high part.
TOE_SPLIT = 21_600 // 60
E_SPLIT = 1 << 28
ROOT_SPLIT = 1 << 26
SHARED_FIELDS = ("toeMSB", "eMSB", "sqrtAMSB")
_HIGHEST_TIME_LSB = 511
_HIGHEST_HEALTH = 13


def split_model(model: Tree) -> Tree:
    """One satellite's model, with the MSBs that it needs. Raises `DoesNotFit`."""
    (entry,) = model["ganssSatelliteList"]
    orbit, clocks = dict(entry["ganssOrbitModel"][1]), entry["ganssClockModel"][1]
    toe = orbit.pop("keplerToe")
    # The low part reaches past six hours, so a toe and toc on either side of a step still share.
    toe_msb = min(toe, *(clock["stanClockToc"] for clock in clocks)) // TOE_SPLIT
    orbit["keplerToeLSB"] = _time_lsb(toe, toe_msb)
    e_msb, orbit["keplerELSB"] = divmod(orbit.pop("keplerE"), E_SPLIT)
    root_msb, orbit["keplerAPowerHalfLSB"] = divmod(orbit.pop("keplerAPowerHalf"), ROOT_SPLIT)
    satellite = {
        "svID": entry["svID"],
        "svHealth": _health(entry["svHealth"][0][0] >> 3),
        "iod": entry["iod"],
        "ganssClockModel": ("standardClockModelList", [_clock(c, toe_msb) for c in clocks]),
        "ganssOrbitModel": ("keplerianSet", orbit),
    }
    shared = dict(zip(SHARED_FIELDS, (toe_msb, e_msb, root_msb), strict=True))
    return model | shared | {"ganssSatelliteList": [satellite]}


def _time_lsb(minutes: int, msb: int) -> int:
    if (lsb := minutes - msb * TOE_SPLIT) > _HIGHEST_TIME_LSB:
        raise DoesNotFit("its toe and toc are too far apart to share toeMSB")
    return lsb


def _health(bits: int) -> int:
    if bits > _HIGHEST_HEALTH:
        raise DoesNotFit(f"its health bits {bits:05b} are outside the draft's svHealth")
    return bits


def _clock(clock: Tree, toe_msb: int) -> Tree:
    table = tables.GALILEO_CLOCK
    values = {name: table.scales[name].value(clock[f]) for f, name in table.attributes.items()}
    fields = clock | older_tables.CLOCK.fill(None, **values)
    fields["stanClockTocLSB"] = _time_lsb(fields.pop("stanClockToc"), toe_msb)
    return fields
