"""RXM-SFRB of old receivers, and AssistNow."""

import struct
from dataclasses import replace

import pytest
from pyubx2 import SET, UBX_PAYLOADS_SET, UBXMessage

from smlc.feeds.batch import FeedError
from smlc.feeds.formats import read_content
from smlc.gnss.ephemeris import Ephemeris
from smlc.gnss.frames.parameters import kepler_counts
from smlc.gnss.time import WEEK
from tests.feeds.generated_streams import NOON, simulated, ubx
from tests.feeds.same_records import assert_same_ephemeris, ephemerides
from tests.judges.ublox_log import RAWX, convbin, frame
from tests.outside import program, recording

OUR_NAMES = {
    "fitInterval": "fit_flag",
    "uraIndex": "ura",
    "svHealth": "health",
    "deltaN": "delta_n",
    "sqrtA": "sqrt_a",
    "omegaDot": "omega_dot",
    "idot": "i_dot",
}
TIME = UBXMessage("MGA", "MGA-INI-TIME-UTC", SET, type=0x10, year=2025, month=3, day=12, hour=12)


def assistnow(ephemeris):
    """Laid out by pyubx2's tables."""
    system, number = ephemeris.satellite
    counts, payload = {"type": 1, "svId": number, **kepler_counts(ephemeris)}, b""
    for name, form in UBX_PAYLOADS_SET[f"MGA-{system.name}-EPH"].items():
        form = form if isinstance(form, str) else form[0]
        count = counts.get(OUR_NAMES.get(name, name), 0)
        payload += count.to_bytes(int(form[1:]), "little", signed=form[0] == "I")
    return frame(b"\x13\x00" if system == "gps" else b"\x13\x05", payload)


@pytest.mark.parametrize("name", ["G05", "J02"])
def test_assistnow_is_dated_by_its_own_time_and_never_by_the_clock(name):
    sent = simulated(name)
    [found] = read_content(TIME.serialize() + assistnow(sent) * 2, NOON + 9 * WEEK).records
    assert (found.satellite, found.toe) == (sent.satellite, sent.toe)
    assert kepler_counts(found) == kepler_counts(replace(sent, codes_on_l2=0, l2p_flag=0))
    with pytest.raises(FeedError, match="needs MGA-INI-TIME_UTC"):
        read_content(assistnow(sent), NOON)


def test_legacy_subframes_give_what_sfrbx_gives():
    pages, legacy = ubx(simulated("G05")), b""
    for page in pages:
        words = [0xFF000000 | word >> 6 for word in struct.unpack("<10I", page[14:-2])]
        legacy += frame(b"\x02\x11", struct.pack("<BB10I", 0, 5, *words))
    batch = read_content(legacy, NOON)
    assert batch == read_content(b"".join(pages), NOON)
    assert sum(isinstance(record, Ephemeris) for record in batch.records) == 1


def test_real_legacy_subframes_agree_with_rtklib(tmp_path):
    content = recording("faults/legacy_sfrb.ubx").read_bytes()
    epoch = frame(RAWX, struct.pack("<dHb5x", 108_000, 1481, 14))
    converted = convbin(
        program("convbin"), epoch + content, tmp_path, "-r", "ubx", "-tr", "2008/05/26", "06:00:00"
    )
    [ours] = ephemerides(read_content(content, 1481 * WEEK)).values()
    [theirs] = ephemerides(read_content(converted)).values()
    assert_same_ephemeris(ours, theirs)
