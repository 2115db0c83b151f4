"""BIT STRING values. Bit 0 is the first on the wire, and the top bit of the first octet."""

from collections.abc import Iterable

from .errors import EncodeError

BitString = tuple[bytes, int]


def bit_string(value: int, length: int) -> BitString:
    """`value` in `length` bits, most significant first."""
    if not 0 <= value < 1 << length:
        raise EncodeError(f"{value} does not fit in {length} bits")
    return (value << (-length % 8)).to_bytes((length + 7) // 8), length


def named_bits(positions: Iterable[int], minimum_length: int = 1) -> BitString:
    """The shortest string that has exactly these bits set."""
    chosen = set(positions)
    length = max(minimum_length, max(chosen, default=-1) + 1)
    return bit_string(sum(1 << (length - 1 - position) for position in chosen), length)


def set_bits(bits: BitString) -> frozenset[int]:
    octets, length = bits
    return frozenset([i for i in range(length) if octets[i >> 3] & 0x80 >> (i & 7)])
