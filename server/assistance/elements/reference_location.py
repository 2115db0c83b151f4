"""Reference location. A.4.2.6.1 wants it in the GPS data or the GANSS data, not in both."""

from functools import cache

from ...gnss.satellites import System
from ...per.parts import LinearEncoder, Part
from ...per.runs import Run
from ...rrlp.dialects import Dialect
from ...rrlp.segmenter import encode_body
from ..context import Context
from ..entries import Built, Entry, Omission, common, gps
from ..place import LOCATION_OCTETS
from ..request import Element

NO_LOCATION = "no location is known: give one with the request or in the configuration"

_ELEMENT, _GPS = Element.REFERENCE_LOCATION, System.GPS


def reference_location(context: Context) -> Built:
    systems = [part.system for part in context.asking[_ELEMENT]]
    if context.place is None:
        return [Omission(system, _ELEMENT, NO_LOCATION) for system in systems]
    encoder = _encoder(context.dialect, _GPS in systems)
    fields = encoder.fields((int.from_bytes(context.place.shape),))
    return [Run([Entry(encoder.blank, fields, None, _ELEMENT)])]


@cache
def _encoder(dialect: Dialect, with_gps: bool) -> LinearEncoder:
    def encode(octets: int) -> Part:
        shape = {"threeDLocation": octets.to_bytes(LOCATION_OCTETS)}
        body = gps({"refLocation": shape}) if with_gps else common({"ganssRefLocation": shape})
        return encode_body(dialect, body)

    return LinearEncoder(encode, 1)
