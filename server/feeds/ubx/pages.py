"""Checks and dates the pages in UBX-RXM-SFRBX and SFRB. They date themselves and each other."""

import struct
from collections.abc import Sequence
from typing import NamedTuple

from ...gnss.frames import bds, galileo, glonass, lnav
from ...gnss.frames.received import CYCLE, Page
from ...gnss.orbits import is_bds_geostationary
from ...gnss.satellites import Satellite, Signal, System
from ...gnss.time import BDT, DAY, GPST, GST, KNOWN_LEAPS, WEEK, GpsTime, TimeScale, unwrap
from ..stream.dates import gps_era

SFRBX, SFRB = b"\x02\x13", b"\x02\x11"
_SFRB_FRAME = struct.Struct("<7xB10I2x")  # the satellite and its words
# By gnssId and sigId, with the fewest words. Receivers of one band leave sigId at zero.
_SIGNALS = {
    (0, 0): (Signal.GPS_L1CA, 10),
    (2, 0): (Signal.GALILEO_E1, 8),
    (2, 1): (Signal.GALILEO_E1, 8),
    (2, 5): (Signal.GALILEO_E5B, 8),
    (3, 0): (Signal.BDS_B1I, 10),
    (5, 0): (Signal.QZSS_L1CA, 10),
    (6, 0): (Signal.GLONASS_G1, 4),
}
_CNAV_PREAMBLE = 0x8B


class Reception(NamedTuple):
    satellite: Satellite
    signal: Signal
    channel: int
    words: Sequence[int]
    has_parity: bool = True


class Undated(Exception):
    """No page has given the date yet."""


def read_reception(frame: bytes) -> Reception | None:
    """None for any other message, and for a signal that is not decoded."""
    if frame[2:4] == SFRB:
        return _legacy_reception(frame)
    if frame[2:4] != SFRBX or len(frame) < 16 or (frame[6], frame[8]) not in _SIGNALS:
        return None
    from pyubx2 import VALNONE, UBXReader

    signal, needed = _SIGNALS[frame[6], frame[8]]
    satellite = Satellite(signal.system, frame[7])
    # A GLONASS satellite is number 255 until the receiver has read its slot.
    if not 1 <= satellite.number <= 63 or is_bds_geostationary(satellite):
        return None
    if frame[10] < needed or len(frame) != 16 + 4 * frame[10]:
        raise ValueError(f"it does not hold the {needed} words of a page of {satellite}")
    message = UBXReader.parse(frame, validate=VALNONE, parsebitfield=False)
    words = [getattr(message, f"dwrd_{index + 1:02d}") for index in range(needed)]
    return Reception(satellite, signal, message.freqId - 7, words)


def _legacy_reception(frame: bytes) -> Reception | None:
    """Receivers up to u-blox 6 check the parity of a GPS word, and give its 24 data bits."""
    if len(frame) != _SFRB_FRAME.size:
        raise ValueError("it does not hold the 10 words of a subframe")
    prn, *words = _SFRB_FRAME.unpack(frame)
    if not 1 <= prn <= 32:  # SBAS
        return None
    return Reception(Satellite(System.GPS, prn), Signal.GPS_L1CA, 0, words, has_parity=False)


class _GlonassFrame(NamedTuple):
    tag: int  # the receiver's numbers for the superframe and the frame
    strings: dict[int, dict[str, int]]


class PageDater:
    def __init__(self) -> None:
        self.leaps = KNOWN_LEAPS
        self.date: GpsTime | None = None  # of the last page that named its week or day
        self._time: GpsTime | None = None  # of the last page that named its second
        self._glonass: dict[Satellite, _GlonassFrame] = {}
        self._last_glonass_date = 0  # in GLONASS seconds

    def page(self, reception: Reception, now: GpsTime | None) -> Page | None:
        """None for a page of no use. Raises `ValueError` for a damaged one, or `Undated`."""
        match reception.signal.system:
            case System.GALILEO:
                return self._inav(reception)
            case System.GLONASS:
                return self._string(reception)
            case System.BDS:
                return self._d1(reception)
        return self._lnav(reception, now)

    def _lnav(self, reception: Reception, now: GpsTime | None) -> Page | None:
        if not reception.has_parity:
            bits = int.from_bytes(b"".join(word.to_bytes(4)[1:] for word in reception.words))
        elif reception.words[0] >> 24 == _CNAV_PREAMBLE:  # early firmware has no sigId
            return None
        else:
            bits = _intact(lnav.checked_data(reception.words), reception)
        header = lnav.HEADER.read(bits)
        if header["preamble"] != lnav.PREAMBLE:
            return None
        seconds = (header["next_tow"] - 1) * lnav.DURATION % WEEK
        if header["subframe"] == 1:
            week = lnav.SUBFRAMES[1].read(bits)["week"]
            self.date = gps_era(GPST.at(week, seconds), self.date, now)
        return Page(header["subframe"], self._at(GPST, seconds), bits)

    def _d1(self, reception: Reception) -> Page | None:
        bits = _intact(bds.checked_data(reception.words), reception)
        header = bds.HEADER.read(bits)
        if header["preamble"] != bds.PREAMBLE:
            return None
        if header["subframe"] == 1:
            self.date = BDT.at(bds.SUBFRAMES[1].read(bits)["week"], header["sow"])
        return Page(header["subframe"], self._at(BDT, header["sow"]), bits)

    def _inav(self, reception: Reception) -> Page | None:
        page = _joined(reception.words[:4], 114) << 114 | _joined(reception.words[4:], 114)
        parts = galileo.PAGE.read(page)
        if parts["alert"]:
            return None
        _intact(page if galileo.crc_holds(page) else None, reception)
        word, signal = parts["word"], reception.signal
        number, schedule = word >> 122, galileo.SCHEDULES[signal]
        counts = galileo.WORDS[number].read(word) if number in (0, 5, 6) else {}
        if counts and counts.get("has_time", galileo.HAS_TIME) == galileo.HAS_TIME:
            if "week" in counts:
                self.date = GST.at(counts["week"], counts["tow"])
            start = self._at(GST, counts["tow"])
        elif number not in schedule:
            return None
        elif self._time is None:
            raise Undated
        else:  # its place in the subframe, from a little before the last time heard
            start = GpsTime(unwrap(schedule[number], CYCLE, self._time + CYCLE / 4))
        extra = parts["reserved"] << 8 | parts["last"] if signal is Signal.GALILEO_E5B else 0
        return Page(number, start, word, extra) if number else None

    def _string(self, reception: Reception) -> Page | None:
        bits = _intact(glonass.checked_data(_joined(reception.words[:3], 85)), reception)
        number, tag = bits >> 72 & 0xF, reception.words[3]
        frame = self._glonass.pop(reception.satellite, None)
        if number == 1:
            frame = _GlonassFrame(tag, {})
        # Only string 1 tells the time, so the others count only as it is followed in its frame.
        elif not frame or frame.tag != tag or not max(frame.strings) < number <= 5:
            return None
        self._glonass[reception.satellite] = frame
        frame.strings[number] = glonass.STRINGS[number].read(bits)
        tk = frame.strings[1]["tk"]
        if number == 5 and 4 in frame.strings and (n4 := frame.strings[5]["n4"]):
            seconds = glonass.calendar_time(n4, frame.strings[4]["nt"], tk)
            # A damaged string can pass its check, so it takes two to move a date once known.
            if self.date is None or abs(seconds - self._last_glonass_date) < DAY:
                self.date = self.leaps.from_glonass_seconds(seconds)
            self._last_glonass_date = seconds
        if self.date is None:
            raise Undated
        start = unwrap(glonass.frame_seconds(tk), DAY, self.leaps.glonass_seconds(self.date))
        start += (number - 1) * glonass.DURATION
        sent = self.leaps.from_glonass_seconds(start)
        return Page(glonass.page_number(start), sent, bits, reception.channel)

    def _at(self, scale: TimeScale, time_of_week: int) -> GpsTime:
        if self.date is None:
            raise Undated
        self._time = scale.nearest(time_of_week, self.date)
        return self._time

    def rewind(self) -> None:
        """Forgets all but the date, so that the pages heard before it can be read again."""
        self._time = None
        self._glonass.clear()


def _joined(words: Sequence[int], width: int) -> int:
    """The first `width` bits of 32-bit words."""
    bits = 0
    for word in words:
        bits = bits << 32 | word
    return bits >> 32 * len(words) - width


def _intact(bits: int | None, reception: Reception) -> int:
    if bits is None:
        raise ValueError(f"a page of {reception.satellite} fails its parity check")
    return bits
