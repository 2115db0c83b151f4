"""Says what a stream that gives no records holds, and what it would need."""

from collections import Counter

from ..rtcm.messages import EPHEMERIS_TYPES, POSITION_TYPES, message_number
from ..rtcm.msm import MSM_TYPES
from ..ubx.assistnow import MGA
from ..ubx.pages import SFRB, SFRBX
from .framing import RTCM, UBX, Frame

_KINDS_SHOWN = 6


class Contents:
    def __init__(self) -> None:
        self._rtcm: Counter[int] = Counter()  # by message number
        self._ubx: Counter[bytes] = Counter()  # by class and ID
        self._fault: str | None = None

    def add(self, frame: Frame, fault: str | None) -> None:
        """`fault` is why its message was skipped, if it was."""
        if frame.protocol == RTCM:
            self._rtcm[message_number(frame.octets[3:-3][:2])] += 1
        else:
            self._ubx[frame.octets[2:4]] += 1
        self._fault = self._fault or fault

    def diagnosis(self) -> str | None:
        """None if there was no frame."""
        parts = []
        if rtcm := Counter({str(number): count for number, count in self._rtcm.items()}):
            parts.append(_describe(RTCM, rtcm, self._rtcm_need()))
        if ubx := Counter({_ubx_name(kind): count for kind, count in self._ubx.items()}):
            parts.append(_describe(UBX, ubx, self._ubx_need()))
        return "; ".join(filter(None, [*parts, self._fault])) or None

    def _rtcm_need(self) -> str:
        held = self._rtcm.keys()
        if not held.isdisjoint(EPHEMERIS_TYPES):
            return "no ephemeris in it can be used"
        wanted = ", ".join(map(str, EPHEMERIS_TYPES))
        need = f"holds no ephemeris: choose a stream with any of the messages {wanted}"
        if held.isdisjoint(MSM_TYPES):
            return f"{need}, or for a reference station MSM4 to MSM7 with 1005 or 1006"
        if held.isdisjoint(POSITION_TYPES):
            return f"{need}; its observations need the station's position, message 1005 or 1006"
        return f"{need}; its observations give no dated epoch on L1 at a known position"

    def _ubx_need(self) -> str:
        if SFRBX in self._ubx or SFRB in self._ubx:
            return (
                "has no dated page of a signal that is read: the receiver must track GPS or QZSS"
                " L1 C/A, Galileo E1 or E5b, GLONASS G1 or BDS B1I for a minute"
            )
        if any(kind[0] == MGA for kind in self._ubx):
            return "of AssistNow only GPS and QZSS ephemerides after MGA-INI-TIME_UTC are read"
        return "holds no RXM-SFRBX: enable that message on the receiver (RXM-SFRB up to u-blox 6)"


def _describe(protocol: str, kinds: Counter[str], need: str) -> str:
    shown = [f"{count} of {name}" for name, count in kinds.most_common(_KINDS_SHOWN)]
    if len(kinds) > _KINDS_SHOWN:
        shown.append("and others")
    return f"it is {protocol} ({', '.join(shown)}), but {need}"


def _ubx_name(kind: bytes) -> str:
    from pyubx2 import UBX_CLASSES, UBX_MSGIDS

    group = UBX_CLASSES.get(kind[:1], f"0x{kind[0]:02X}")
    return str(UBX_MSGIDS.get(kind, f"{group}-0x{kind[1]:02X}"))
