"""The orders, scales and bit counts that meet an accuracy in the fewest bits."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from .bundles import Bundle, Correction, Descriptor
from .fitting import SCALES, Fit

_MARGIN = 0.95  # errors are known at the nodes, and are a little larger between them
_CANDIDATES = 24  # for each axis; the search takes time with the cube of this
# What the fields cost on the wire, in bits.
_PER_WIDTH = 5
_PER_BUNDLE = 4 * 19 + 31  # four descriptors without their widths, and the head of a set


class Choice(NamedTuple):
    fits: tuple[Fit, ...]
    picks: tuple[tuple[int, int], ...]  # for each axis, the index of the scale and the order
    bits: int

    def bundle(self) -> Bundle:
        terms = [(axis, *pick, slice(pick[1] + 1)) for axis, pick in enumerate(self.picks)]
        descriptors = []
        for where in terms:
            widths = np.max([fit.widths[where] for fit in self.fits], axis=0)
            descriptors.append(Descriptor(int(SCALES[where[1]]), tuple(widths.tolist())))
        corrections = []
        for fit in sorted(self.fits, key=lambda fit: fit.satellite):
            counts = (fit.counts[where].tolist() for where in terms)
            octets = tuple(map(Descriptor.pack, descriptors, counts))
            corrections.append(Correction(fit.satellite, fit.message, octets))
        return Bundle(self.fits[0].interval, tuple(descriptors), tuple(corrections))


def cheapest(fits: Sequence[Fit], accuracy: float) -> Choice | None:
    """Shared descriptors that hold each position, and each clock, within `accuracy` metres."""
    widths = np.max([fit.widths for fit in fits], axis=0)
    orders = widths.shape[2]
    octets = (widths.sum(axis=3) + 7) // 8
    bits = (8 * len(fits) * octets + _PER_WIDTH * np.arange(1, orders + 1)).reshape(4, -1)
    # As shares of what is allowed: by axis, then scale and order, then satellite.
    shares = np.stack([fit.errors.reshape(4, -1) for fit in fits], 2) ** 2
    shares /= (_MARGIN * accuracy) ** 2
    options = []
    for cost, worst in zip(bits, shares.max(axis=2), strict=True):
        allowed = np.flatnonzero(worst <= 1)
        if not allowed.size:
            return None
        allowed = allowed[np.lexsort((worst[allowed], cost[allowed]))]
        # A dearer option is of use only if it leaves more to the other axes.
        is_better = worst[allowed] <= np.minimum.accumulate(worst[allowed])
        options.append(allowed[is_better][:_CANDIDATES])
    radial, along, across = np.ix_(*options[:3])
    is_met = (shares[0][radial] + shares[1][along] + shares[2][across]).max(axis=3) <= 1
    if not is_met.any():
        return None
    total = np.where(is_met, bits[0][radial] + bits[1][along] + bits[2][across], np.inf)
    best = (*np.unravel_index(total.argmin(), total.shape), 0)
    picked = [int(each[index]) for each, index in zip(options, best, strict=True)]
    size = _PER_BUNDLE + sum(int(bits[axis, index]) for axis, index in enumerate(picked))
    return Choice(tuple(fits), tuple(divmod(index, orders) for index in picked), size)


def bundled(
    singles: Iterable[Choice], accuracy: float, has_room: Callable[[Bundle], bool]
) -> list[Bundle]:
    """Satellites of like cost share descriptors, while that saves bits and one PDU holds them."""
    choices: list[Choice] = []
    for single in sorted(singles, key=lambda choice: (choice.fits[0].interval, choice.bits)):
        if choices and (last := choices[-1]).fits[0].interval == single.fits[0].interval:
            joint = cheapest(last.fits + single.fits, accuracy)
            if joint and joint.bits <= last.bits + single.bits and has_room(joint.bundle()):
                choices[-1] = joint
                continue
        choices.append(single)
    return [choice.bundle() for choice in choices]
