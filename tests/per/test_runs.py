"""Parts that were encoded apart, and then joined, against the codec's encoding of the whole."""

import pytest

from smlc.per.frames import frame_of, length_bits_within, octets_of, united
from smlc.per.runs import joined, runs_of
from smlc.rrlp.codec import R13
from smlc.rrlp.dialects import Dialect
from smlc.rrlp.segmenter import encode_body
from tests.judges import pycrate


def data_bits(satellites, symbols):
    signals = [{"ganssSignalType": 0, "ganssDataBits": [1, 0] * symbols}] * 8
    items = [{"svID": number, "ganssDataBitsSgnList": signals} for number in satellites]
    generic = {"ganssDataBitAssist": {"ganssTOD": 7, "ganssDataBitsSatList": items}}
    header = {"ganss-controlHeader": {"ganssGenericAssistDataList": [generic]}}
    return {"rel7-AssistanceData-Extension": {"ganss-AssistData": header}}


@pytest.mark.parametrize(
    ("count", "symbols"), [(1, 1), (3, 30), (15, 512), (17, 512), (32, 512)], ids=str
)
def test_an_extension_of_any_length_is_joined_as_x691_has_it(count, symbols):
    """The lengths lie on both sides of 128 and of 16,384 octets, and above two fragments."""
    parts = [encode_body(Dialect.R13, data_bits([number], symbols)) for number in range(count)]
    whole = R13.encode(data_bits(range(count), symbols), "AssistanceData")
    empty = frame_of(parts[0].frame.root, frozenset(), length_bits_within(len(whole)))
    frame = united(empty, parts[0].frame)
    runs = runs_of(parts[:1]) + runs_of(parts[1:])  # the second adds to the list of the first
    stretches = [(run, 0, len(run.parts)) for run in runs]
    bits = frame.around(joined(frame, dict(frame.constants), stretches))
    assert octets_of(bits) == whole
    assert 0 <= frame.size + sum(part.size for part in parts) - len(bits) < 24
    if len(whole) < 20_000:  # pycrate is slow
        body = pycrate.decode(octets_of("0000010" + bits))["component"][1]
        assert str(body).count("svID") == count
