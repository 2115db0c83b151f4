import gzip
import random
import re
import tracemalloc

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyrtcm import calc_crc24q

from smlc.feeds.batch import FeedError
from smlc.feeds.formats import read_content
from smlc.feeds.stream import framing as stream_framing
from smlc.feeds.stream.decoder import MAX_UNFRAMED, StreamDecoder
from smlc.gnss.time import MINUTE
from tests.feeds.generated_streams import NOON, rtcm, rtcm_message, simulated, ubx
from tests.judges.ublox_log import SFRBX, frame

MESSAGES = [rtcm(simulated(name)) for name in ("G05", "R03", "E11")] + ubx(simulated("C20"))
CLEAN = b"".join(MESSAGES)
NMEA = b"$GNGGA,120442.00,5529.61,N,00827.41,E,1,12,0.6,19.0,M,40.5,M,,*7B\r\n"
HEADER = b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n"


def chunked(content, size):
    pieces = [content[start : start + size] for start in range(0, len(content), size)] + [b""]
    return HEADER + b"".join(b"%X\r\n%s\r\n" % (len(piece), piece) for piece in pieces)


def rtcm_frame(payload):
    body = b"\xd3" + len(payload).to_bytes(2) + payload
    return body + calc_crc24q(body).to_bytes(3)


@pytest.mark.parametrize(
    "content",
    [
        NMEA.join([b"", *MESSAGES]),
        MESSAGES[2][20:] + CLEAN,
        b"\xd3\x03\xff\xb5\x62\x02\x13\x00\x10" + CLEAN,
        b"ICY 200 OK\r\n" + CLEAN,
        chunked(CLEAN, 26),
        HEADER + CLEAN,
        gzip.compress(CLEAN),
    ],
    ids=["NMEA", "mid-frame", "false headers", "ICY", "chunked", "unchunked", "gzip"],
)
def test_whatever_surrounds_the_frames_the_records_are_the_same(content):
    batch, expected = read_content(content, NOON), read_content(CLEAN, NOON)
    assert (batch.format, batch.warnings) == ("RTCM 3, UBX", [])
    assert batch.records == expected.records
    assert len(batch.records) > 4


def test_a_damaged_frame_costs_only_itself():
    damaged = bytearray(b"".join(MESSAGES[:3]))
    damaged[len(MESSAGES[0]) + 9] ^= 1
    batch = read_content(bytes(damaged), NOON)
    assert [str(record.satellite) for record in batch.records] == ["G05", "E11"]
    assert batch.warnings == ["octet 67: RTCM 3 frame skipped: it fails its checksum"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (rtcm_message(1005, {}), r"RTCM 3 \(1 of 1005\), but holds no ephemeris: .*1019.*MSM4"),
        (rtcm_frame((1004 << 4).to_bytes(2) + bytes(9)) * 3, r"\(3 of 1004\).*MSM4 to MSM7"),
        (rtcm(simulated("G05"), sqrt_a=0), "no ephemeris in it can be used.*G05 is empty"),
        (
            frame(b"\x01\x07", bytes(92)) * 2,
            r"UBX \(2 of NAV-PVT\), but holds no RXM-SFRBX: enable",
        ),
        (frame(SFRBX, bytes([1, 123, 0, 0, 8, 0, 2, 0]) + bytes(32)), "must track GPS"),
        (frame(b"\x13\x02", b"\x01" + bytes(75)), "AssistNow .* of Galileo are not read"),
    ],
)
def test_frames_without_a_usable_message_say_what_they_hold_and_need(content, cause):
    with pytest.raises(FeedError, match=cause):
        read_content(content + content[:8], NOON)  # a last frame that is cut short is not to blame
    decoder = StreamDecoder()
    assert decoder.diagnosis() is None
    decoder.feed(content, NOON)
    assert re.search(cause, decoder.diagnosis())
    decoder.feed(CLEAN, NOON)
    assert decoder.diagnosis() is None


@given(st.binary(max_size=40), st.integers(1, 90))
def test_a_stream_recovers_from_garbage_however_it_is_cut(garbage, size):
    content = garbage + CLEAN + bytes(2**14 if b"\xd3" in garbage or b"\xb5b" in garbage else 0)
    decoder = StreamDecoder()
    pieces = (content[start : start + size] for start in range(0, len(content), size))
    records = [record for piece in pieces for record in decoder.feed(piece, NOON).records]
    assert records == StreamDecoder().feed(CLEAN, NOON).records


def test_any_payload_under_a_good_checksum_gives_records_or_warnings():
    chance, frames = random.Random(1), []
    for _ in range(600):
        number = chance.choice([1013, 1019, 1020, 1042, 1044, 1045, 1046, 1077])
        frames.append(
            rtcm_frame(((number << 4).to_bytes(2) + chance.randbytes(70))[: chance.randrange(90)])
        )
        words = chance.choice([0, 4, 8, 10])
        head = bytes([chance.randrange(8), chance.randrange(70), 0, 0, words, 0, 2, 0])
        frames.append(frame(SFRBX, (head + chance.randbytes(4 * words))[: chance.randrange(99)]))
    for batch in StreamDecoder().feed(b"".join(frames), NOON), read_content(b"".join(frames)):
        assert batch.records
        assert len(batch.warnings) > 100


@pytest.mark.parametrize("name", ["G05", "J02", "E11", "C20", "R03"])
def test_any_fields_under_good_parity_raise_nothing(name):
    chance, sent, decoder = random.Random(2), simulated(name), StreamDecoder()
    fields = ["week", "toe", "toc", "tk", "tb", "nt", "n4", "leap_week", "leap_after", "sqrt_a"]
    records = []
    for _ in range(30):
        pages = ubx(sent, **{field: chance.getrandbits(16) for field in chance.sample(fields, 3)})
        records += decoder.feed(b"".join(pages), NOON).records
    assert records


def test_a_stream_of_something_else_is_refused_and_may_recover():
    decoder = StreamDecoder()
    with pytest.raises(FeedError, match="no RTCM 3 or UBX frame"):
        decoder.feed(NMEA * (MAX_UNFRAMED // len(NMEA) + 2), NOON)
    assert decoder.feed(CLEAN, NOON).records


def test_false_headers_cost_work_in_proportion_to_their_length(monkeypatch):
    summed = []
    monkeypatch.setattr(stream_framing, "crc24q", lambda octets: summed.append(len(octets)) or 1)
    content = b"\xd3\x03\xff" * 40_000
    assert list(stream_framing.Framer().frames(content, [])) == []
    assert sum(summed) < 10 * len(content)


def test_memory_is_flat_while_the_ephemerides_change():
    decoder, sent, sizes = StreamDecoder(), [simulated("E11"), simulated("G05")], []
    rounds = [
        rtcm(sent[0], toe=step) + b"".join(ubx(sent[1], NOON + step * MINUTE, m0=step))
        for step in range(150)
    ]
    decoder.feed(rounds[0], NOON)
    tracemalloc.start()
    for content in rounds[1:]:
        assert decoder.feed(content, NOON).records
        sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert sizes[-1] - sizes[50] < 30_000  # a hundred rounds of records would be 300 kB
