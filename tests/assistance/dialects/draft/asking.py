"""A short way to ask in the draft dialect."""

from datetime import datetime

from smlc.assistance.options import JsonOptions
from smlc.rrlp.dialects import Dialect
from smlc.rrlp.json_form import to_json
from tests.judges.draft_handset import DraftHandset
from tests.judges.receiver import gps_seconds
from tests.serving import utc_of

CODEC = Dialect.DRAFT_R7.codec
NOON = gps_seconds(datetime(2030, 5, 17, 12))


def own_decode(octets):
    """For tests that must run without Erlang; tests/rrlp/test_draft.py holds it to Erlang's."""
    return to_json(CODEC.decode(octets), CODEC)


def ask_draft(service, time, elements, decode=own_decode, **options):
    """The delivery, and what a handset makes of it. `time` is in GPS seconds."""
    options = {"systems": "galileo", "elements": elements, "time": utc_of(time)} | options
    delivery = service.assist(JsonOptions(dialect="draft-r7", **options))
    return delivery, DraftHandset([decode(pdu) for pdu in delivery.pdus], time)
