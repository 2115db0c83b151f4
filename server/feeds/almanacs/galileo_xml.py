"""The almanac that the European GNSS Service Centre publishes."""

import io
import math
from datetime import datetime
from functools import partial
from xml.etree.ElementTree import Element, ParseError

from ...gnss.almanac.records import KeplerAlmanac
from ...gnss.almanac.scales import GALILEO
from ...gnss.satellites import Satellite, System
from ...gnss.time import GST, KNOWN_LEAPS, WEEK, GpsTime, unwrap
from ..batch import Batch, FeedError
from ..lines import numbered_lines
from ..unpack import Chunks
from .entries import integer, number, read_entries

# Tag, and the factor to SI. The axis and the inclination are offsets, as they are broadcast.
_TAGS = {
    "sqrt_a": ("aSqRoot", 1),
    "e": ("ecc", 1),
    "i0": ("deltai", math.pi),
    "omega0": ("omega0", math.pi),
    "omega_dot": ("omegaDot", math.pi),
    "omega": ("w", math.pi),
    "m0": ("m0", math.pi),
    "af0": ("af0", 1),
    "af1": ("af1", 1),
}
_STATUS_SHIFTS = {"statusE1B": 1, "statusE5a": 4, "statusE5b": 7}
_LONGEST = 2**18  # characters; a real one has 25,000


def is_galileo_xml(head: str) -> bool:
    return head.lstrip().startswith("<") and "signalData" in head


def read_galileo_xml(chunks: Chunks) -> Batch:
    from defusedxml.ElementTree import fromstring

    text = io.StringIO()
    for _, line in numbered_lines(chunks, width=_LONGEST + 1):
        text.write(f"{line}\n")
        if text.tell() > _LONGEST:
            raise FeedError(f"the Galileo almanac has more than {_LONGEST} characters")
    try:
        root = fromstring(text.getvalue().strip())
        issued = KNOWN_LEAPS.from_utc(datetime.fromisoformat(_text(root, "issueDate")))
    except (ParseError, ValueError) as error:
        raise FeedError(f"the Galileo almanac cannot be read: {error}") from error
    found = enumerate(root.iterfind(".//{*}svAlmanac"), start=1)
    entries = ((f"svAlmanac {count}", entry) for count, entry in found)
    return read_entries(Batch("Galileo XML almanac"), entries, partial(_almanac, issued=issued))


def _text(parent: Element, tag: str) -> str:
    if not (text := parent.findtext(f".//{{*}}{tag}", "").strip()):
        raise ValueError(f"it has no {tag}")
    return text


def _almanac(entry: Element, issued: GpsTime) -> KeplerAlmanac:
    def count(tag: str, allowed: range) -> int:
        return integer(_text(entry, tag), tag, allowed)

    toa = GST.at(count("wna", range(4096)), count("t0a", range(WEEK)))
    orbit = {
        name: number(_text(entry, tag)) * factor + GALILEO[name].origin
        for name, (tag, factor) in _TAGS.items()
    }
    return KeplerAlmanac(
        satellite=Satellite(System.GALILEO, count("SVID", range(1, 37))),
        toa=GpsTime(unwrap(toa, 4 * WEEK, issued)),  # the week is modulo 4
        health=sum(count(tag, range(4)) << shift for tag, shift in _STATUS_SHIFTS.items()),
        iod=count("iod", range(16)),
        **orbit,  # type: ignore[arg-type]
    )
