import json
import os
import subprocess

from typer.testing import CliRunner

from smlc.assistance.options import JsonOptions
from smlc.cli import app
from tests.running import SMLC
from tests.serving import simulated_service

DRAFT = "--dialect=draft-r7"


def smlc(*arguments, **more):
    return CliRunner().invoke(app, arguments, **more)


def test_a_terminal_gets_units_without_the_slow_imports():
    ours, theirs = os.openpty()
    command = [SMLC[0], "-X", "importtime", *SMLC[1:], "decode", "400178a8"]
    imports = subprocess.run(command, stdout=theirs, stderr=subprocess.PIPE, text=True).stderr
    os.close(theirs)
    with os.fdopen(ours, "rb", buffering=0) as terminal:
        assert b"measureResponseTime  2  4 s" in terminal.read(4096)
    assert "asn1tools" in imports
    # typer brings pydantic itself. What takes the time is building our models.
    assert not [name for name in ("assistance.options", "aiohttp", "numpy") if name in imports]


def test_the_flags_choose_the_form():
    assert "msBased  60  3034.8 m" in smlc("decode", "--tree", "400178a8").stdout
    assert json.loads(smlc("decode", "--json", "400178a8").stdout)["referenceNumber"] == 2


def test_a_caret_shows_where_a_pdu_breaks():
    cause, _, _, bits, caret = smlc("decode", "--tree", "4001").stderr.splitlines()
    assert cause.endswith("bit 16: the octets end inside this field")
    assert bits[: caret.index("^")].split() == ["bits", "01000000", "00000001"]


def test_the_dialect_reaches_both_commands():
    request = JsonOptions(systems="galileo", elements="navigation", dialect="draft-r7")
    pdu = simulated_service().assist(request).pdus[0].hex()
    document = smlc("decode", DRAFT, pdu).stdout
    assert "keplerToeLSB" in document
    assert smlc("encode", DRAFT, "-", input=document).stdout == f"{pdu}\n"
    assert smlc("encode", "-", input=document).exit_code == 1
    assert "expected r13, r11, r5, draft-r7" in smlc("decode", "--dialect=r99", pdu).stderr
