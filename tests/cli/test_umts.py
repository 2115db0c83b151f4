import json

import pytest

from tests.cli.test_commands import FIXED, delivery, smlc
from tests.handlers.http.test_umts import MEASURED


def test_the_summary_lists_the_elements_of_the_json():
    flags = [*FIXED, "--protocol", "nbap", "--systems", "gps,bds", "--elements", "almanac,utc"]
    gps, bds = (len(ie["hex"]) // 2 for ie in delivery(*flags)["ies"])
    assert smlc("assist", *flags).stdout.splitlines()[:5] == [
        f"2026-03-04T12:00:00Z, SIMULATED sky: 2 elements, {gps + bds} octets",
        f"   1  {gps} octets  gps GPS-Almanac",
        f"   2  {bds} octets  bds GANSS-Almanac",
        "omitted:",
        "      gps utc: in NBAP we serve only almanac, time_model",
    ]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--protocol", "lpp"], "'nbap', 'pcap' or 'rrc'"),
        (["--protocol", "rrc", "2400"], "a request PDU is for RRLP"),
        (["--protocol", "pcap", "--pcap", "out.pcap"], "--pcap is for RRLP"),
        (["--protocol", "rrc", "--systems", "gps"], "nothing can be served"),
    ],
)
def test_a_refusal_says_why(flags, words):
    result = smlc("assist", *FIXED, *flags)
    assert (result.exit_code, result.stdout) == (1, "")
    assert words in result.stderr.splitlines()[-1]


def test_measured_results():
    assert json.loads(smlc("decode-umts", MEASURED).stdout)["time_modulo_1h"] == 1800.25
    result = smlc("decode-umts", MEASURED[:-2])
    assert (result.exit_code, "the octets end inside this field" in result.stderr) == (1, True)
