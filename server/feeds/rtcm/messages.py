"""The RTCM 3 messages that are used, as the integers that the satellites broadcast."""

from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from ...gnss.ephemeris import Message
from ...gnss.satellites import System


class EphemerisType(NamedTuple):
    system: System
    message: Message
    fields: Mapping[str, int]  # the data field (DF) number of each parameter


def _run(first: int, names: str) -> dict[str, int]:
    return {name: number for number, name in enumerate(names.split(), first)}


_ORBIT = "crs delta_n m0 cuc e cus sqrt_a toe cic omega0 cis i0 crc omega omega_dot"
_GALILEO = {"satellite": 252, **_run(289, f"week iode sisa i_dot toc af2 af1 af0 {_ORBIT} tgd")}
_GPS = {
    "satellite": 9,
    "iode": 71,
    **_run(76, "week ura codes_on_l2 i_dot"),
    **_run(81, f"toc af2 af1 af0 iodc {_ORBIT} tgd health l2p_flag"),
    "fit_flag": 137,
}
_GLONASS = {
    "satellite": 38,
    "channel": 40,
    **_run(106, "p1 tk health p2 tb vx x ax vy y ay vz z az p3 gamma p ln tau delta_tau age"),
    **_run(127, "p4 ft nt m has_string_5"),
    "n4": 134,
}
_BDS = _run(488, f"satellite week ura i_dot iode toc af2 af1 af0 iodc {_ORBIT} tgd tgd2 health")
_QZSS = {
    **_run(429, f"satellite toc af2 af1 af0 iode {_ORBIT} i_dot codes_on_l2"),
    **_run(452, "week ura health tgd iodc fit_flag"),
}
_FNAV = {**_GALILEO, **_run(314, "e5a_hs e5a_dvs")}
_INAV = {**_GALILEO, **_run(286, "sisa e1_hs e1_dvs"), "tgd2": 313, **_run(316, "e5b_hs e5b_dvs")}

EPHEMERIS_TYPES = {
    1019: EphemerisType(System.GPS, Message.LNAV, _GPS),
    1020: EphemerisType(System.GLONASS, Message.FDMA, _GLONASS),
    1042: EphemerisType(System.BDS, Message.D1D2, _BDS),
    1044: EphemerisType(System.QZSS, Message.LNAV, _QZSS),
    1045: EphemerisType(System.GALILEO, Message.FNAV, _FNAV),
    1046: EphemerisType(System.GALILEO, Message.INAV, _INAV),
}
SYSTEM_PARAMETERS = 1013
DATE_FIELDS = _run(51, "mjd seconds")
POSITION_TYPES = (1005, 1006)
POSITION_FIELDS = _run(25, "x y z")


def message_number(payload: bytes) -> int:
    return int.from_bytes(payload[:2]) >> 4


def read_counts(payload: bytes, fields: Mapping[str, int]) -> dict[str, int]:
    """pyrtcm scales some fields and not others, in mixed units, so its scaling is undone."""
    from pyrtcm import RTCM_DATA_FIELDS

    message = _parsed(payload)
    keys = {name: f"DF{number:03d}" for name, number in fields.items()}
    return {
        name: round(getattr(message, key) / (RTCM_DATA_FIELDS[key][2] or 1))
        for name, key in keys.items()
    }


@lru_cache(maxsize=1)  # a message is read for its date, and then for the rest
def _parsed(payload: bytes) -> object:
    from pyrtcm import RTCMMessage, RTCMTypeError

    try:
        return RTCMMessage(payload)
    except RTCMTypeError as error:
        raise ValueError(f"{len(payload)} octets are too few for it") from error
