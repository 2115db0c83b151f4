"""What the RRLP builders give, in the form that a UMTS element is made from."""

from collections.abc import Generator, Iterator
from typing import NamedTuple

from ..assistance.entries import Built, Entry, Omission
from ..gnss.satellites import SbasProvider, System
from ..rrlp.codec import Tree


class InformationElement(NamedTuple):
    type_name: str
    system: System
    value: Tree
    provider: SbasProvider | None = None  # the message around the element has to name it


Made = Iterator[InformationElement | Omission]
Groups = dict[tuple[System, SbasProvider | None], list[Entry]]


def grouped(built: Built) -> Generator[Omission, None, Groups]:
    """Passes the omissions on, and returns the entries by system. Each SBAS is one of its own."""
    groups: Groups = {}
    for item in built:
        if isinstance(item, Omission):
            yield item
            continue
        for entry in item.parts:
            assert entry.system is not None
            groups.setdefault((entry.system, entry.provider), []).append(entry)
    return groups
