"""RRLP numbers the systems in three ways, and the satellites in one of its own."""

from ..gnss.satellites import SBAS_PROVIDERS, Satellite, System
from .request import RequestError

# Table A.40. Galileo is the absence of the field.
GANSS_IDS = {
    System.SBAS: 0,
    System.MODERNIZED_GPS: 1,
    System.QZSS: 2,
    System.GLONASS: 3,
    System.BDS: 4,
}
# Table A.34, in the order in which we prefer them. Galileo is again the absence.
TIME_IDS = {
    System.GALILEO: None,
    System.MODERNIZED_GPS: 0,
    System.QZSS: 1,
    System.SBAS: 0,
    System.BDS: 3,
    System.GLONASS: 2,
}
# Table A.42
TIME_OFFSET_IDS = {
    System.GPS: 0,
    System.GALILEO: 1,
    System.QZSS: 2,
    System.GLONASS: 3,
    System.BDS: 4,
}

# Table A.10.14: the satellite numbers that have an SV ID, in order.
_NUMBERED = {
    System.GPS: range(1, 64),
    System.GALILEO: range(1, 37),
    System.SBAS: range(20, 59),
    System.QZSS: range(1, 6),
    System.GLONASS: range(1, 25),
    System.BDS: range(1, 38),
}
SV_IDS = {
    Satellite(system, number): sv_id
    for system, numbers in _NUMBERED.items()
    for sv_id, number in enumerate(numbers)
    if system is not System.SBAS or Satellite(system, number) in SBAS_PROVIDERS
}
UNNUMBERED = "RRLP v13 has no identifier for it"


def system_of(ganss_id: int | None) -> System:
    if ganss_id is None:
        return System.GALILEO
    for system, number in GANSS_IDS.items():
        if number == ganss_id:
            return system
    raise RequestError(f"ganssID {ganss_id} is reserved")
