"""Fills an ASN.1 SEQUENCE from a record, by table."""

from dataclasses import dataclass

from ...gnss.scales import Scales
from ...rrlp.codec import Tree


@dataclass(frozen=True)
class WireTable:
    type_name: str
    scales: Scales
    attributes: dict[str, str]  # by ASN.1 field

    def fill(self, record: object, **values: float | None) -> Tree:
        """`values` stand in for the record's attributes; None leaves the field out.

        Raises `DoesNotFit`.
        """
        fields = {}
        for name, attribute in self.attributes.items():
            value = values[attribute] if attribute in values else getattr(record, attribute)
            if value is not None:
                fields[name] = self.scales[attribute].count(value, attribute)
        return fields
