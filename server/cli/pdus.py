"""`smlc decode` and `smlc encode`"""

import json
import os.path
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .errors import fail, failing_on

if TYPE_CHECKING:
    from ..rrlp.dialects import Dialect

DialectName = Annotated[str, typer.Option(metavar="NAME", help="r13, r11, r5 or draft-r7.")]

_CAPTURES = (b"\xd4\xc3\xb2\xa1", b"\x0a\x0d\x0d\x0a")  # pcap, pcapng


def read_argument(argument: str) -> tuple[bytes, bool]:
    """The argument itself, the file that it names, or standard input; and whether it was read."""
    if argument == "-":
        return sys.stdin.buffer.read(), True
    if os.path.exists(argument):  # noqa: PTH110 - Path.exists raises on a long argument
        return Path(argument).read_bytes(), True
    return os.fsencode(argument), False


def read_pdu(argument: str) -> bytes:
    from ..rrlp.hex import HexError, parse_hex

    content, from_file = read_argument(argument)
    if content.startswith(_CAPTURES):
        fail(f"{argument} is a capture, not one PDU: open it in Wireshark")
    try:
        return parse_hex(content)
    except HexError as error:
        if not from_file:
            raise HexError(f"{error}, and there is no file {argument!r:.60}") from None
        if content.isascii() and "".join(content.decode().split()).isprintable():
            raise
        return content


def decode(
    pdu: Annotated[str, typer.Argument(metavar="HEX|FILE|-")],
    tree: Annotated[
        bool | None,
        typer.Option(
            "--tree/--json",
            help="With units, or as encode takes it. Default: a tree on a terminal, else JSON.",
        ),
    ] = None,
    dialect: DialectName = "r13",
) -> None:
    """Print what an RRLP PDU holds. A file may hold hex or the octets themselves."""
    from ..rrlp import codec
    from ..rrlp.json_form import to_json

    chosen = _dialect(dialect)
    with failing_on(codec.RrlpError):
        octets = read_pdu(pdu)
        try:
            decoded = codec.decode(octets, chosen.codec)
        except codec.DecodeError as error:
            place = _pointing_at(octets, error.bit_offset) if sys.stderr.isatty() or tree else ""
            fail(f"{error}{place}")
        if sys.stdout.isatty() if tree is None else tree:
            from ..explain.tree import as_lines, explain

            typer.echo("\n".join(as_lines(explain(decoded, chosen))))
        else:
            typer.echo(json.dumps(to_json(decoded, chosen.codec), indent=2))


def encode(
    document: Annotated[str, typer.Argument(metavar="JSON|FILE|-")], dialect: DialectName = "r13"
) -> None:
    """Print in hex the PDU that this JSON, as from decode, describes."""
    from ..rrlp import codec
    from ..rrlp.json_form import from_json

    chosen = _dialect(dialect).codec
    with failing_on(codec.RrlpError):
        content, from_file = read_argument(document)
        try:
            parsed = json.loads(content)
        except (ValueError, RecursionError) as error:
            fail(f"not JSON{'' if from_file else ', and not a file'}: {error}")
        typer.echo(codec.encode(from_json(parsed, chosen), chosen).hex())


def _dialect(name: str) -> "Dialect":
    from ..rrlp.dialects import Dialect

    try:
        return Dialect(name)
    except ValueError:
        fail(f"dialect: expected {', '.join(Dialect)}, got {name!r:.60}")


def _pointing_at(octets: bytes, bit: int) -> str:
    """The octets around a bit, in hex and binary, and a caret under it."""
    first = max(bit // 8 - 3, 0)
    near, column = octets[first : first + 7], 9 * (bit // 8 - first) + bit % 8
    rows = {
        "octet": " ".join(f"{first + index:<8}" for index in range(len(near))),
        "hex": " ".join(f"{octet:02x}      " for octet in near),
        "bits": " ".join(f"{octet:08b}" for octet in near),
        "": " " * column + "^",
    }
    return "".join(f"\n  {title:6} {row.rstrip()}" for title, row in rows.items())
