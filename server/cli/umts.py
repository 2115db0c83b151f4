"""`smlc decode-umts`"""

import json
from typing import Annotated

import typer

from .errors import failing_on
from .pdus import read_pdu


def decode_umts(element: Annotated[str, typer.Argument(metavar="HEX|FILE|-")]) -> None:
    """Print a PCAP GANSS-MeasuredResults element in plain units."""
    from ..rrlp.codec import RrlpError
    from ..umts.measured_results import describe_measured_results

    with failing_on(RrlpError):
        typer.echo(json.dumps(describe_measured_results(read_pdu(element)), indent=2))
