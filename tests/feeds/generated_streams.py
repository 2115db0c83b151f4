"""RTCM 3 and UBX of the simulated sky, for what no recording shows and for a bare clone."""

import struct
from datetime import datetime

from pyrtcm import RTCM_DATA_FIELDS, RTCM_PAYLOADS_GET, RTCMMessage

from smlc.feeds.rtcm.messages import EPHEMERIS_TYPES
from smlc.feeds.simulated import simulated_records
from smlc.gnss import scales
from smlc.gnss.ephemeris import Ephemeris, Message
from smlc.gnss.frames import bds, galileo, glonass, lnav
from smlc.gnss.frames.coding import lnav_symbols
from smlc.gnss.frames.layout import UNKNOWN, binary
from smlc.gnss.frames.parameters import kepler_counts
from smlc.gnss.frames.parity import bch_parity, crc24q, hamming_parity
from smlc.gnss.satellites import Signal, System
from smlc.gnss.time import DAY, GPST, KNOWN_LEAPS, TIME_SCALES, WEEK
from tests.judges.ublox_log import SFRBX, frame

NOON = int(GPST.from_calendar(datetime(2025, 3, 12, 12, 5)))  # a Wednesday


def simulated(name, time=NOON, message=None):
    return next(
        record
        for record in simulated_records(time, time)
        if isinstance(record, Ephemeris)
        and str(record.satellite) == name
        and message in (None, record.message)
    )


def counts_of(ephemeris, sent):
    system, number = ephemeris.satellite
    counts = {"satellite": number, "svid": number, "slot": number, "health": ephemeris.health}
    if system is not System.GLONASS:
        return {**kepler_counts(ephemeris), **counts, "week": TIME_SCALES[system].week(sent)}
    names = scales.GLONASS.keys() - {"tb"}
    counts |= {name: scales.GLONASS[name].count(getattr(ephemeris, name)) for name in names}
    minutes, second = divmod(int(KNOWN_LEAPS.glonass_seconds(sent) % DAY), 60)
    counts["n4"], counts["nt"] = KNOWN_LEAPS.glonass_day(sent)
    tk = minutes // 60 << 7 | minutes % 60 << 1 | second // 30
    return counts | {"tk": tk, "tb": ephemeris.tb, "channel": ephemeris.channel + 7}


def rtcm(ephemeris, sent=NOON, **changes):
    number, kind = next(
        (number, kind)
        for number, kind in EPHEMERIS_TYPES.items()
        if (kind.system, kind.message) == (ephemeris.satellite.system, ephemeris.message)
    )
    counts = counts_of(ephemeris, sent) | changes
    return rtcm_message(number, {df: counts.get(name, 0) for name, df in kind.fields.items()})


def rtcm_message(number, fields):
    """Laid out by pyrtcm's tables. `fields` are counts by DF number."""
    bits = binary(number, 12)
    for key in list(RTCM_PAYLOADS_GET[str(number)])[1:]:
        if key in RTCM_DATA_FIELDS:
            form, width = RTCM_DATA_FIELDS[key][:2]
            count = fields.get(int(key[2:5]), 0)
            bits += binary(1 << width - 1 | -count if form == "SNT" and count < 0 else count, width)
    bits += "0" * (-len(bits) % 8)
    return RTCMMessage(int(bits, 2).to_bytes(len(bits) // 8)).serialize()


def sfrbx(gnss_id, ephemeris, words, signal_id=0):
    channel = getattr(ephemeris, "channel", -7) + 7
    head = bytes([gnss_id, ephemeris.satellite.number, signal_id, channel, len(words), 0, 2, 0])
    return frame(SFRBX, head + struct.pack(f"<{len(words)}I", *words))


def ubx(ephemeris, time=NOON, **changes):
    """One message for each page of the ephemeris, in the cycle that `time` lies in."""
    system = ephemeris.satellite.system
    scale = TIME_SCALES.get(system)
    second = int(scale.seconds(time) if scale else KNOWN_LEAPS.glonass_seconds(time)) // 30 * 30
    pages = {Message.LNAV: _lnav, Message.INAV: _inav, Message.D1D2: _d1, Message.FDMA: _strings}
    return list(pages[ephemeris.message](ephemeris, counts_of(ephemeris, time) | changes, second))


def _written(layout, counts):
    return layout.write(counts).replace(UNKNOWN, "0")


def _split(bits, width):
    return [int(bits[start : start + width], 2) for start in range(0, len(bits), width)]


def _lnav(ephemeris, counts, second):
    for number, layout in lnav.SUBFRAMES.items():
        header = {"preamble": 0x8B, "subframe": number, "next_tow": second % WEEK // 6 + number}
        sent = _split(lnav_symbols(_written(layout, counts | header)), 30)
        upright = [
            w ^ 0x3FFFFFFF * (before & 1) for before, w in zip([0, *sent], sent, strict=False)
        ]
        yield sfrbx(0 if ephemeris.satellite.system is System.GPS else 5, ephemeris, upright)


def _inav(ephemeris, counts, second):
    signal = counts.get("signal", Signal.GALILEO_E1)
    for number in sorted(galileo.REPEATING, key=galileo.SCHEDULES[signal].get):
        timing = {"type": number, "tow": second % WEEK + galileo.SCHEDULES[signal][number]}
        word = int(_written(galileo.WORDS[number], counts | timing), 2)
        parts = {"odd": 1, "word": word, "reserved": 0xAAAAAA, "last": 0xFD}
        parts["crc"] = crc24q(int(_written(galileo.PAGE, parts)[:196], 2).to_bytes(25))
        bits = _written(galileo.PAGE, parts)
        words = _split(bits[:114].ljust(128, "0") + bits[114:].ljust(128, "0"), 32)
        yield sfrbx(2, ephemeris, words, 1 if signal is Signal.GALILEO_E1 else 5)


def _d1(ephemeris, counts, second):
    counts["toe_high"], counts["toe_low"] = divmod(counts["toe"], 1 << 15)
    for number, layout in bds.SUBFRAMES.items():
        sow = second % WEEK + 6 * (number - 1)
        bits = _written(layout, counts | {"preamble": 0x712, "subframe": number, "sow": sow})
        words = [int(bits[:26], 2) << 4 | bch_parity(int(bits[15:26], 2))]
        for data in _split(bits[26:], 22):
            words.append(data << 8 | bch_parity(data >> 11) << 4 | bch_parity(data & 0x7FF))
        yield sfrbx(3, ephemeris, words)


def _strings(ephemeris, counts, second):
    for number in range(1, 6):
        flags = {"string": number, "p3": int(second // 30 % 5 != 4)}
        bits = _written(glonass.STRINGS[number], counts | flags)
        bits += binary(hamming_parity(int(bits, 2)), 8)
        yield sfrbx(6, ephemeris, [*_split(bits.ljust(96, "0"), 32), second // 30 % 2**16])
