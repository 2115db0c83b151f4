"""Earth orientation parameters (table A.35.b)."""

from ...gnss.models import EarthOrientation
from ...gnss.quantiser import DoesNotFit
from ...gnss.satellites import System
from ...gnss.time import GPST
from ..context import Context
from ..pieces import Built, Omission, Piece, common
from ..request import Element
from . import tables


def earth_orientation(context: Context) -> Built:
    parts = context.asking(Element.EARTH_ORIENTATION)
    models = context.sky.of_type(EarthOrientation)
    # The field is defined as that of GPS; QZSS and BDS broadcast the same quantities.
    model = min(models, key=lambda model: list(System).index(model.system), default=None)
    reason = "no Earth orientation parameters are valid at this time"
    if parts and model:
        try:
            reference = GPST.time_of_week(model.reference)
            fields = tables.EARTH_ORIENTATION.fill(model, reference=reference)
        except DoesNotFit as error:
            reason = str(error)
        else:
            yield Piece(None, Element.EARTH_ORIENTATION, common({"ganssEarthOrientParam": fields}))
            return
    yield from (Omission(part.system, Element.EARTH_ORIENTATION, reason) for part in parts)
