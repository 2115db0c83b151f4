"""Galileo's ionosphere model (TS 25.453 9.2.2.116)."""

from ..assistance.context import Context
from ..assistance.elements.ionosphere import ionosphere
from ..assistance.entries import Omission, ganss_header
from ..assistance.request import Element
from ..gnss.satellites import System
from .fields import FieldTable
from .protocols import Protocol
from .source import InformationElement, Made

_NEQUICK = FieldTable(
    "GANSS-Ionospheric-Model",
    {"ai0": "alpha-zero-ionos", "ai1": "alpha-one-ionos", "ai2": "alpha-two-ionos"},
)
_REGIONS = ("one", "two", "three", "four", "five")


def ionosphere_models(context: Context, protocol: Protocol) -> Made:
    for built in ionosphere(context):
        if isinstance(built, Omission):
            yield built
        elif built.first.system is not System.GALILEO:  # RRLP would send Klobuchar's in its place
            reason = "no NeQuick model is valid at this time"
            yield Omission(System.GALILEO, Element.IONOSPHERE, reason)
        else:
            header = ganss_header(built.first.body["rel7-AssistanceData-Extension"])
            model = header["ganssCommonAssistData"]["ganssIonosphericModel"]
            value = _NEQUICK.fill(protocol.codec, model["ganssIonoModel"])
            if storms := model.get("ganssIonoStormFlags"):
                value["gANSS-IonosphereRegionalStormFlags"] = {
                    f"storm-flag-{name}": bool(storms[f"ionoStormFlag{region}"])
                    for region, name in enumerate(_REGIONS, 1)
                }
            yield InformationElement(_NEQUICK.type_name, System.GALILEO, value)
