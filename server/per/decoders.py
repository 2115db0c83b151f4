"""asn1tools' decoders, with each read as one call where the library makes three or more."""

from typing import Any

from asn1tools.codecs import OutOfDataError, per, uper


class AlignedDecoder(per.Decoder):  # type: ignore[misc]
    def __init__(self, octets: bytes) -> None:
        self.number_of_bits = self.total_number_of_bits = 8 * len(octets)  # left, and in all
        self.value = bin(int.from_bytes(b"\1" + octets))[3:]

    def read_non_negative_binary_integer(self, number_of_bits: int) -> int:
        start = self.total_number_of_bits - self.number_of_bits
        if number_of_bits > self.number_of_bits:
            raise OutOfDataError(start)
        self.number_of_bits -= number_of_bits
        return int(self.value[start : start + number_of_bits], 2) if number_of_bits else 0

    def read_bit(self) -> int:
        return self.read_non_negative_binary_integer(1)

    def read_bytes(self, number_of_bytes: int) -> bytes:
        return self.read_non_negative_binary_integer(8 * number_of_bytes).to_bytes(number_of_bytes)


class UnalignedDecoder(AlignedDecoder):
    align: Any = uper.Decoder.align
