"""Memory follows the records found, and not the size of the file."""

import gzip
import io
import threading
import tracemalloc
import zipfile

import ncompress
import pytest

from smlc.cells.reader import CellFileError, read_cells
from smlc.feeds import batch, lines
from smlc.feeds.almanacs import galileo_xml
from smlc.feeds.batch import FeedError
from smlc.feeds.formats import read_content
from smlc.feeds.stream import decoder
from smlc.feeds.unpack import decode_text
from tests.feeds.generated_streams import NOON, rtcm, simulated
from tests.judges.rinex_writer import navigation_file
from tests.judges.ublox_log import SFRBX, frame

MIB = 2**20
RINEX = navigation_file([]).encode()
CELLS = b"mcc,mnc,lac,ci,lat,lon\n"
SP3 = b"#dP2020  6 25  0  0  0.0\n## 2111 345600.0   900.0\n"
BEGINNINGS = {
    "RINEX": RINEX,
    "RINEX header": RINEX.splitlines(keepends=True)[0],
    "SP3": SP3,
    "YUMA": b"Eccentricity: 0\nTime of Applicability(s): 0\n",
    "SEM": b"1 CURRENT.ALM\n 862 319488\n\n1\n",
    "AGL": b"26 12 2021 100\n 1 1 1 26\n",
    "XML": b"<signalData>\n",
    "caster's reply": b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\nFFFFFFF\r\n",
    "cells": CELLS,
}


def refusal_and_peak(content, is_table=False):
    tracemalloc.start()
    try:
        with pytest.raises((FeedError, CellFileError)) as refusal:
            read_cells(content, []) if is_table else read_content(content, NOON)
        return str(refusal.value), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("filler", [b"\n", b"7"], ids=["newlines", "endless line"])
@pytest.mark.parametrize("kind", BEGINNINGS)
def test_no_reader_holds_the_text(monkeypatch, kind, filler):
    monkeypatch.setattr(galileo_xml, "_LONGEST", 2**12)
    content = gzip.compress(BEGINNINGS[kind]) + gzip.compress(filler * (MIB // 4), 1) * 4
    refusal_and_peak(BEGINNINGS[kind], kind == "cells")  # imports are not the reader's memory
    assert refusal_and_peak(content, kind == "cells")[1] < MIB / 2


def zipped(content):
    with zipfile.ZipFile(archive := io.BytesIO(), "w", zipfile.ZIP_BZIP2) as writer:
        writer.writestr("file", content)
    return archive.getvalue()


@pytest.mark.parametrize(
    "compress", [zipped, lambda text: ncompress.compress(text)], ids=["zip", "Z"]
)
def test_no_compression_is_undone_all_at_once(compress):
    cause, peak = refusal_and_peak(compress(RINEX + b"\n" * 2 * MIB))
    assert (cause, peak < MIB) == ("it holds no navigation records", True)


def test_a_file_that_is_refused_early_leaves_no_thread_unpacking_it():
    before = set(threading.enumerate())
    with pytest.raises(FeedError, match="version 7") as refusal:
        read_content(ncompress.compress(RINEX.replace(b"3.04", b"7.00") + b"\n" * MIB))
    assert refusal.traceback and set(threading.enumerate()) <= before


@pytest.mark.parametrize(
    ("kind", "line", "cause"),
    [
        ("RINEX", b"x\n", "more than 100 parts of it cannot be read: line 3"),
        ("RINEX", b"    1\n", "more than 32 lines"),
        ("RINEX header", b"x\n", "no END OF HEADER"),
        ("SP3", b"*\n", "more than 100 parts"),
        ("YUMA", b"ID: 1\n", "more than 100 parts"),
        ("AGL", b"26 12 2021 100\n", "more than 100 parts"),
        ("SEM", b"1\n", "no SEM almanac"),
        ("cells", b"1\n", "more than 100 parts"),
        ("cells", b'123456","\n', "a row reaches"),
    ],
)
def test_a_file_of_nothing_but_damage_is_given_up(monkeypatch, kind, line, cause):
    monkeypatch.setattr(batch, "_MOST_LOSSES", 100)
    content = BEGINNINGS[kind] + line * 11_000
    with pytest.raises((FeedError, CellFileError), match=cause):
        read_cells(content, []) if kind == "cells" else read_content(content, NOON)


def test_a_recording_is_not_held_and_nor_are_its_warnings(monkeypatch):
    monkeypatch.setattr(decoder, "_PREVIEW_FRAMES", 10)
    monkeypatch.setattr(decoder, "_MOST_WARNINGS", 10)
    content = frame(SFRBX, bytes([0, 5]) + bytes(6)) * 1000
    refusal_and_peak(content[:32])
    assert refusal_and_peak(content)[1] < MIB / 10
    found = read_content(content + rtcm(simulated("G05")), NOON)
    assert (len(found.records), len(found.warnings)) == (1, 11)


def test_a_few_positions_do_not_make_a_week_of_epochs():
    position = b"PE01  20000.000000  20000.000000   5000.000000      1.000000\n"
    epochs = (b"*  2020  %d 25  0  0  0.0\n" % month + position for month in (6, 12))
    with pytest.raises(FeedError, match="under 1 in 100"):
        read_content(SP3 + b"".join(epochs))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("size", [1, 2, 3, 7])
def test_lines_do_not_depend_on_where_the_chunks_end(encoding, size):
    content = "title\r\r\n\r\n  ø\u00a0b \r\r\rc\n\n \n  d\x1a".encode(encoding)
    chunks = (content[start : start + size] for start in range(0, len(content), size))
    assert list(lines.numbered_lines(chunks)) == [(1, "title"), (3, "  ø b"), (6, "c"), (9, "  d")]
    assert decode_text(content) == "title\n\n  ø b \n\n\nc\n\n \n  d"
