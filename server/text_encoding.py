"""Finds the character encoding of text that begins with ASCII characters."""

import codecs

ENCODING_SAMPLE = 8  # octets


def detect_encoding(content: bytes) -> str:
    """From the byte order mark if there is one, or else from the zero octets of UTF-16."""
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if len(content) > 2 and not any(content[1:ENCODING_SAMPLE:2]):
        return "utf-16-le"
    if len(content) > 2 and not any(content[0:ENCODING_SAMPLE:2]):
        return "utf-16-be"
    return "utf-8"
