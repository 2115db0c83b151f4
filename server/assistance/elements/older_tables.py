"""The Galileo clock and almanac before Release 12.

The draft of Release 7 has these widths too, and its tables A.49.1 and A.54 give the steps.
"""

from dataclasses import replace

from ...gnss import scales
from ...gnss.almanac import scales as almanac_scales
from ...gnss.quantiser import epoch, signed
from . import almanac_tables, tables

CLOCK = replace(
    tables.GALILEO_CLOCK,
    scales=scales.GALILEO
    | {"af0": signed(28, -33, "s"), "af1": signed(18, -45, "s/s"), "af2": signed(12, -65, "s/s²")},
)

ALMANAC = replace(
    almanac_tables.GALILEO,
    scales=almanac_scales.GALILEO
    | {
        "toa": epoch(8, 4096),
        "sqrt_a": replace(almanac_scales.GALILEO["sqrt_a"], bits=17),
        "af0": signed(14, -19, "s"),
        "af1": signed(11, -38, "s/s"),
    },
)
