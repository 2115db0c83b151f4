"""Moves RRLP's counts into UMTS fields, most of which are bit strings as the satellites send."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ..gnss.quantiser import DoesNotFit
from ..per.bits import BitString, bit_string
from ..per.simple_types import BitString as BitStringType
from ..per.structured_types import Sequence
from ..rrlp.codec import Codec, Tree


@dataclass(frozen=True)
class FieldTable:
    """One UMTS SEQUENCE. Its widths are read from the schema."""

    type_name: str
    renamed: Mapping[str, str] = field(default_factory=dict)  # by RRLP's name, less any `-r12`
    sign_and_magnitude: bool = False  # as GLONASS has it; the others use two's complement

    def fill(self, codec: Codec, counts: Tree) -> Tree:
        """Raises `DoesNotFit`."""
        sequence = codec.type(self.type_name)
        assert isinstance(sequence, Sequence)
        fields = {}
        for source, value in counts.items():
            name = source.removesuffix("-r12")
            name = self.renamed.get(name, name)
            member = sequence.member(name)
            if isinstance(member, BitStringType) and isinstance(value, int):
                value = self._bits(name, value, int(member.high))
            fields[name] = value
        return fields

    def _bits(self, name: str, count: int, width: int) -> BitString:
        if count >= 0:
            return bit_string(count, width)
        sign = 1 << width - 1
        if not self.sign_and_magnitude:
            return bit_string(count + 2 * sign, width)
        if -count >= sign:  # the one count that two's complement has to spare
            raise DoesNotFit(f"{name} = {count} does not fit a sign and {width - 1} bits")
        return bit_string(sign - count, width)
