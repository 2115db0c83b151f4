"""What all Lb links share."""

from dataclasses import dataclass, field
from itertools import count

from ...cells.table import CellTable
from ..connections.manager import ConnectionManager
from .settings import BscSettings

_TRANSACTION_IDS = 1 << 18


@dataclass
class LbEndpoint:
    """`settings` may be replaced at any time, and holds for the requests that come afterwards."""

    manager: ConnectionManager
    cells: CellTable
    settings: BscSettings
    _transactions: "count[int]" = field(default_factory=count, init=False)

    def new_extended_reference(self) -> tuple[int, int]:
        return self.settings.smlc_code, next(self._transactions) % _TRANSACTION_IDS
