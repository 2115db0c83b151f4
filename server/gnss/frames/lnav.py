"""The legacy message of GPS and QZSS (IS-GPS-200 20.3)."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from .. import scales
from ..ephemeris import KeplerEphemeris, Message
from ..records import Record
from ..satellites import Satellite, System
from ..time import WEEK, LeapSeconds
from .coding import lnav_symbols
from .layout import UNKNOWN, Layout
from .parameters import kepler_counts, kepler_ephemeris, klobuchar, reference_time, utc_models
from .parity import lnav_word
from .received import CYCLE, Page, Pages

DURATION = 6  # s
PREAMBLE = 0x8B
REPEATING = (1, 2, 3)

# The data bits of figure 20-1. `solved` bits make the word's last two parity bits zero.
_HEADER = "preamble:8 tlm:14 tlm_reserved:2 next_tow:17 alert:1 anti_spoof:1 subframe:3 solved:2"
HEADER = Layout(f"{_HEADER} data_id:2 page_id:6 rest:184", {})
SUBFRAMES = {
    number: Layout(f"{_HEADER} {fields} solved:2", scales.LNAV)
    for number, fields in {
        1: "week:10 codes_on_l2 ura health iodc:2 l2p_flag reserved:87 tgd iodc:8 toc af2 af1 af0",
        2: "iode crs delta_n m0 cuc e cus sqrt_a toe fit_flag aodo:5",
        3: "cic omega0 cis i0 crc omega omega_dot iode i_dot",
    }.items()
}
_IONOSPHERE_UTC_ID = 56  # from QZSS, the ionosphere is that of the wide area
_JAPAN_IONOSPHERE_ID = 61  # IS-QZSS-PNT
_IONOSPHERE_UTC = Layout(
    f"{_HEADER} data_id:2 page_id:6 {' '.join(scales.KLOBUCHAR)} a1 a0 reference reference_week:8"
    " leap_now:8 leap_week:8 leap_day:8 leap_after:8 reserved:14 solved:2",
    scales.KLOBUCHAR | scales.UTC,
)
_TIME_FIELDS = HEADER.mask("next_tow", "solved")


def checked_data(words: Sequence[int]) -> int | None:
    """The data bits of ten words that are each turned upright, parity and all, if that holds."""
    bits = sent = 0
    for word in words:
        data = word >> 6 & 0xFFFFFF
        inversion = 0x3F if sent & 1 else 0
        sent = lnav_word(data, sent)
        if (sent ^ inversion ^ word) & 0x3F:
            return None
        bits = bits << 24 | data
    return bits


def content(page: Page) -> int:
    return page.bits & ~_TIME_FIELDS


def alarm(page: Page) -> dict[str, int]:
    return {"health": SUBFRAMES[1].read(page.bits)["health"]} if page.number == 1 else {}


def ephemeris(satellite: Satellite, pages: Pages, leaps: LeapSeconds) -> KeplerEphemeris | None:
    if any(number not in pages for number in REPEATING):
        return None
    clock, second, third = (SUBFRAMES[number].read(pages[number].bits) for number in REPEATING)
    if not clock["iodc"] & 0xFF == second["iode"] == third["iode"]:
        return None
    return kepler_ephemeris(satellite, Message.LNAV, clock | second | third, pages[1].start)


def models(satellite: Satellite, page: Page, leaps: LeapSeconds) -> Iterator[Record]:
    system = satellite.system
    if page.number not in ((4, 5) if system is System.QZSS else (4,)):
        return
    counts = _IONOSPHERE_UTC.read(page.bits)
    if system is System.QZSS and counts["page_id"] == _JAPAN_IONOSPHERE_ID:
        yield klobuchar(system, counts, page.start)
    elif counts["page_id"] == _IONOSPHERE_UTC_ID:
        seconds = scales.UTC["reference"].value(counts["reference"])
        reference = reference_time(system, counts["reference_week"], 256, seconds, page.start)
        yield replace(klobuchar(system, counts, page.start), is_wide_area=system is System.QZSS)
        yield from utc_models(system, counts, reference, page.start, leaps)


def repeated(pages: Pages, second: int) -> str:
    """The symbols of the subframe that begins at a second of GPS time, from an earlier one."""
    if (page := pages.get(_number(second))) is None:
        return UNKNOWN
    return lnav_symbols(HEADER.rewrite(page.bits, _timing(second)))


def rebuilt(ephemeris: KeplerEphemeris, second: int) -> str:
    if (layout := SUBFRAMES.get(_number(second))) is None:
        return UNKNOWN
    counts = {**kepler_counts(ephemeris), **_timing(second)}
    del counts["fit_flag"]  # RINEX writers disagree about how to store it for QZSS
    return lnav_symbols(layout.write(counts))


def _number(second: int) -> int:
    return second % CYCLE // DURATION + 1


def _timing(second: int) -> dict[str, int]:
    next_tow = (second + DURATION) % WEEK // DURATION
    return {"preamble": PREAMBLE, "next_tow": next_tow, "subframe": _number(second)}
