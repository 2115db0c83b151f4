"""What the RRLP builders give, in the form that a UMTS element is made from."""

from collections.abc import Generator, Iterator
from typing import NamedTuple

from ..assistance.pieces import Built, Omission, Piece
from ..gnss.satellites import SBAS_PROVIDERS, SbasProvider, System
from ..rrlp.codec import Tree


class InformationElement(NamedTuple):
    type_name: str
    system: System
    value: Tree
    provider: SbasProvider | None = None  # the message around the element has to name it


Made = Iterator[InformationElement | Omission]
Groups = dict[tuple[System, SbasProvider | None], list[Piece]]


def grouped(built: Built) -> Generator[Omission, None, Groups]:
    """Passes the omissions on, and returns the pieces by system. Each SBAS is one of its own."""
    groups: Groups = {}
    for item in built:
        if isinstance(item, Omission):
            yield item
        elif item.system is not None:
            provider = SBAS_PROVIDERS.get(item.satellite) if item.satellite else None
            groups.setdefault((item.system, provider), []).append(item)
    return groups
