"""SEQUENCE, SEQUENCE OF and CHOICE over asn1tools' bit streams.

These replace the library's own, which mishandle extension additions: see docs/codec.md.
"""

from collections.abc import Callable
from typing import Any

import asn1tools
from asn1tools.codecs import OutOfDataError

from .errors import DecodeError, EncodeError, prefix_path
from .simple_types import Bounded, Type, expected, extension_index, extension_name

Wrap = Callable[[Any], Type]


def decode_field(step: str | int, decode: Callable[[Any], Any], decoder: Any) -> Any:
    """Decode one field. A failure is given the field's name and, if it arose here, its offset."""
    remaining = decoder.number_of_bits
    try:
        return decode(decoder)
    except DecodeError as raised:
        error = raised
    except OutOfDataError:
        error = DecodeError("the octets end inside this field", "messageTooShort")
    except asn1tools.DecodeError as raised:
        error = DecodeError(raised.message[0].lower() + raised.message[1:].rstrip("."))
    except NotImplementedError:
        error = DecodeError("a length that no release of the protocol uses")
    if not error.path:
        error.bit_offset += decoder.total_number_of_bits - remaining
    prefix_path(error, step)
    raise error


class Addition(Type):
    """An extension, wrapped in an open type (X.691 11.2). Without a `content` it stays octets."""

    def __init__(self, content: Type | None) -> None:
        self.content = content

    def encode(self, value: Any, encoder: Any) -> None:
        if self.content is not None:
            inner = type(encoder)()
            self.content.encode(value, inner)
            value = inner.as_bytearray() or b"\0"  # X.691 11.1: never empty, even for NULL
        elif not isinstance(value, bytes):
            raise expected("octets", value)
        encoder.align()
        for offset, length in encoder.append_length_determinant_chunks(len(value)):
            encoder.append_bytes(value[offset : offset + length])

    def decode(self, decoder: Any) -> Any:
        decoder.align()
        field_start = decoder.number_of_read_bits()
        fragments = [
            (decoder.number_of_read_bits(), decoder.read_bytes(length))
            for length in decoder.read_length_determinant_chunks()
        ]
        octets = b"".join(fragment for _, fragment in fragments)
        if self.content is None:
            return octets
        try:
            return decode_field("", self.content.decode, type(decoder)(octets))
        except DecodeError as error:
            if error.cause == "messageTooShort":  # the PDU is whole, so the length is wrong
                error.cause, error.reason = "incorrectData", "its extension ends inside this field"
            offset = _outer_offset(error.bit_offset, fragments)
            error.bit_offset = offset if error.path else offset - field_start
            raise


def _outer_offset(offset: int, fragments: list[tuple[int, bytes]]) -> int:
    for start, fragment in fragments[:-1]:
        if offset < 8 * len(fragment):
            return start + offset
        offset -= 8 * len(fragment)
    return fragments[-1][0] + offset


UNKNOWN_ADDITION = Addition(None)


class Structure(Type):
    """A type with named members: those of its root, then the additions after the `...`."""

    def __init__(self, compiled: Any, root: Any, additions: Any, wrap: Wrap) -> None:
        super().__init__(compiled)
        self.extensible = additions is not None
        self.root = {member.name: wrap(member) for member in root}
        self.members = self.root | {each.name: Addition(wrap(each)) for each in additions or ()}
        self.additions: list[str] = [member.name for member in additions or ()]

    def member(self, name: object) -> Type:
        if isinstance(name, str) and name in self.members:
            return self.members[name]
        if self.extensible and extension_index(name, len(self.additions)) is not None:
            return UNKNOWN_ADDITION
        raise expected(f"one of {', '.join(self.members)}", name)

    def _addition_index(self, name: str) -> int:
        if self.member(name) is UNKNOWN_ADDITION:
            return int(name.rpartition("-")[2])
        return self.additions.index(name)

    def _addition_name(self, index: int) -> str:
        return self.additions[index] if index < len(self.additions) else extension_name(index)

    def _encode_member(self, name: str, value: Any, encoder: Any) -> None:
        try:
            self.member(name).encode(value, encoder)
        except EncodeError as error:
            prefix_path(error, name)
            raise


class Constant(dict[str, Any]):
    """A SEQUENCE value that never changes, and so keeps its encoding. For unaligned PER only."""

    __slots__ = ("encoded",)

    def __init__(self, fields: dict[str, Any]) -> None:
        super().__init__(fields)
        self.encoded: Any = None


class Sequence(Structure):
    def __init__(self, compiled: Any, wrap: Wrap) -> None:
        super().__init__(compiled, compiled.root_members, compiled.additions, wrap)
        self.optional: list[str] = [member.name for member in compiled.optionals]

    def encode(self, value: Any, encoder: Any) -> None:
        if type(value) is not Constant:
            self._encode_fields(value, encoder)
            return
        if value.encoded is None:
            alone = type(encoder)()
            self._encode_fields(value, alone)
            value.encoded = alone
        encoder += value.encoded

    def _encode_fields(self, value: Any, encoder: Any) -> None:
        if not isinstance(value, dict):
            raise expected("named fields", value)
        added = {self._addition_index(name): name for name in value.keys() - self.root.keys()}
        if self.extensible:
            encoder.append_bit(bool(added))
        for name in self.optional:
            encoder.append_bit(name in value)
        try:
            for name, member in self.root.items():
                if name in value:
                    member.encode(value[name], encoder)
                elif name not in self.optional:
                    raise EncodeError("this field is required")
        except EncodeError as error:
            prefix_path(error, name)
            raise
        if added:
            count = max(len(self.additions), max(added) + 1)
            encoder.append_normally_small_length(count)
            for index in range(count):
                encoder.append_bit(index in added)
            for _, name in sorted(added.items()):
                self._encode_member(name, value[name], encoder)

    def decode(self, decoder: Any) -> Any:
        extended = self.extensible and decoder.read_bit()
        absent = [name for name in self.optional if not decoder.read_bit()]
        value = {
            name: decode_field(name, member.decode, decoder)
            for name, member in self.root.items()
            if name not in absent
        }
        if extended:
            count = decoder.read_normally_small_length()
            for name in [self._addition_name(i) for i in range(count) if decoder.read_bit()]:
                value[name] = decode_field(name, self.member(name).decode, decoder)
        return value


class Choice(Structure):
    def __init__(self, compiled: Any, wrap: Wrap) -> None:
        additions = compiled.additions_index_to_member
        root = compiled.root_index_to_member.values()
        super().__init__(compiled, root, None if additions is None else additions.values(), wrap)
        self._root_names = list(self.root)

    def encode(self, value: Any, encoder: Any) -> None:
        if not (isinstance(value, tuple) and len(value) == 2 and isinstance(value[0], str)):
            raise expected("(alternative, value)", value)
        name, content = value
        if self.extensible:
            encoder.append_bit(name not in self.root)
        if name in self.root:
            self.compiled.encode_root_index(self._root_names.index(name), encoder)
        else:
            encoder.append_normally_small_non_negative_whole_number(self._addition_index(name))
        self._encode_member(name, content, encoder)

    def decode(self, decoder: Any) -> Any:
        if self.extensible and decoder.read_bit():
            name = self._addition_name(decoder.read_normally_small_non_negative_whole_number())
        else:
            index = self.compiled.decode_root_index(decoder)
            if index >= len(self.root):
                raise DecodeError(f"expected an alternative 0..{len(self.root) - 1}, got {index}")
            name = self._root_names[index]
        return name, decode_field(name, self.member(name).decode, decoder)


class SequenceOf(Bounded):
    def __init__(self, compiled: Any, wrap: Wrap, count: Any) -> None:
        """`count` is a new INTEGER of the library, since that is how the length is sent."""
        super().__init__(compiled)
        if compiled.number_of_bits is None or compiled.has_extension_marker:
            raise NotImplementedError(f"{compiled.name}: a list needs fixed limits below 64K")
        self.element = wrap(compiled.element_type)
        self._count = count
        count.set_restricted_to_range(compiled.minimum, compiled.maximum, False)

    def encode(self, value: Any, encoder: Any) -> None:
        if not isinstance(value, list):
            raise expected("a list", value)
        self.check_size(len(value), "items", EncodeError)
        self._count.encode(len(value), encoder)
        for index, item in enumerate(value):
            try:
                self.element.encode(item, encoder)
            except EncodeError as error:
                prefix_path(error, index)
                raise

    def decode(self, decoder: Any) -> Any:
        count = self._count.decode(decoder)
        self.check_size(count, "items", DecodeError)
        return [decode_field(index, self.element.decode, decoder) for index in range(count)]
