"""Almanac corrections as the draft's tables A.56-A.59 carry them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ....gnss.ephemeris import Message
from ....gnss.satellites import Satellite
from ....gnss.time import GST, HOUR
from ....per.bits import bit_string
from ....rrlp.codec import Tree
from ...numbering import SV_IDS

AXES = ("radial", "alongTrack", "acrossTrack", "clockBias")
_MODEL_IDS = {Message.INAV: 0, Message.FNAV: 1}


class Interval(NamedTuple):
    start: float  # on the hour
    end: float  # an even number of hours later


class Descriptor(NamedTuple):
    scale: int  # a coefficient counts in 2^scale m
    widths: tuple[int, ...]  # bits of each coefficient, from order 0 upward

    def pack(self, counts: Sequence[int]) -> bytes:
        bits = 0
        for count, width in zip(counts, self.widths, strict=True):
            bits = bits << width | count % (1 << width)
        return bit_string(bits, sum(self.widths))[0]


class Correction(NamedTuple):
    satellite: Satellite
    message: Message  # whose clock it gives
    coefficients: tuple[bytes, ...]  # for each axis


@dataclass(frozen=True, slots=True, eq=False)
class Bundle:
    """Satellites that share an interval and, for each axis, a descriptor."""

    interval: Interval
    descriptors: tuple[Descriptor, ...]
    corrections: tuple[Correction, ...]


def correction_fields(bundles: Sequence[Bundle]) -> Tree:
    """A bundle that is alone in its element names its descriptors once, in the global field."""
    distinct = dict.fromkeys(each for bundle in bundles for each in bundle.descriptors)
    names = {each: {"coefficientDescriptorID": n} for n, each in enumerate(distinct, start=1)}
    fields: Tree = {
        "coefficientDescriptorList": [
            name | {"scaleFactor": each.scale, "coefficientBitCounts": list(each.widths)}
            for each, name in names.items()
        ]
    }
    if len(bundles) > 1:
        sets = [_set(bundle, [names[each] for each in bundle.descriptors]) for bundle in bundles]
        return fields | {"almanacCorr": sets}
    fields["coefficientDescriptorGlobal"] = {
        f"{axis}CorrCoefficientDescriptorGlobal": names[each]
        for axis, each in zip(AXES, bundles[0].descriptors, strict=True)
    }
    return fields | {"almanacCorr": [_set(bundles[0], [{}] * len(AXES))]}


def _set(bundle: Bundle, names: list[Tree]) -> Tree:
    start, end = bundle.interval
    middle = (start + end) / 2
    return {
        "fitInterval": round((end - start) / (2 * HOUR)),
        "refTimeToC": round(GST.time_of_week(middle) / HOUR),
        "refTimeWNoC": GST.week(middle) % 4096,
        "almanacCorrCoeffs": [_satellite(correction, names) for correction in bundle.corrections],
    }


def _satellite(correction: Correction, names: list[Tree]) -> Tree:
    fields: Tree = {
        f"{axis}Corr": {f"{axis}CorrCoeffs": name | {"coefficients": octets}}
        for axis, name, octets in zip(AXES, names, correction.coefficients, strict=True)
    }
    clock = fields["clockBiasCorr"] | {"modelID": _MODEL_IDS[correction.message]}
    return fields | {"svid": SV_IDS[correction.satellite], "clockBiasCorr": [clock]}
