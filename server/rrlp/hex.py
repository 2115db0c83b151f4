"""Hex as people paste it and as tools print it."""

import re

from ..text_encoding import detect_encoding
from .errors import RrlpError

_PLAIN = re.compile(rb"(?:[0-9a-fA-F]{2})++\n?")
_GROUP = re.compile(r"[^\s:,\ufeff]+")
_NOT_A_DIGIT = re.compile(r"[^0-9a-fA-F]")


class HexError(RrlpError):
    """Text that does not spell octets."""


def parse_hex(text: bytes | str) -> bytes:
    """Octets from hex digits, with any white space, colons, commas and `0x` among them."""
    if isinstance(text, bytes):
        if _PLAIN.fullmatch(text):
            return bytes.fromhex(text.decode())
        text = _as_text(text)
    groups: list[str] = []
    for match in _GROUP.finditer(text):
        group = match[0].replace("0X", "0x")
        # Blanking the prefixes keeps each character's place for the message.
        if stray := _NOT_A_DIGIT.search(group.replace("0x", "00")):
            place = match.start() + stray.start() + 1
            raise HexError(f"not hex: {stray[0]!r} at character {place}")
        first, *prefixed = group.split("0x")
        if "" in prefixed:
            raise HexError(f"not hex: 0x without digits at character {match.start() + 1}")
        groups += [first] if first else []
        groups += [digits.zfill(2) for digits in prefixed]  # C prints the octet 01 as 0x1
    return _octets(groups, text)


def _octets(groups: list[str], text: str) -> bytes:
    digits = "".join(groups)
    if not digits:
        raise HexError("no hex digits")
    if len(digits) % 2:
        raise HexError(f"an odd number of hex digits ({len(digits)})")
    # A line may wrap inside an octet. "40 1 78 a" is another matter: its meaning is a guess.
    odd = next((group for group in groups if len(group) % 2), None)
    if odd and len(groups) > len(text.strip().splitlines()):
        raise HexError(f"an odd number of hex digits in the group {odd[:20]!r}")
    return bytes.fromhex(digits)


def _as_text(octets: bytes) -> str:
    try:
        return octets.decode(detect_encoding(octets))
    except UnicodeDecodeError as error:
        raise HexError(f"not hex: binary data at octet {error.start + 1}") from None
