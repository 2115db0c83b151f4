"""Deliberate faults and captures, as pycrate and tshark read them."""

from datetime import datetime
from functools import partial

import pytest
from pycrate_core.utils import PycrateErr

from smlc.handlers.http.keys import FAULTS_ENABLED
from smlc.rrlp.codec import decode
from smlc.rrlp.dialects import Dialect
from tests.handlers.http.clients import client_of, json_of, refusal
from tests.judges import pycrate, receiver, tshark
from tests.judges.handset import Received
from tests.serving import simulated_service

SERVICE = simulated_service()
ORDER = "410128d8260804002a0004400c"  # GPS and Galileo
FIXED = "/v1/rrlp?lat=55.5&lon=8.5&time=2026-03-04T12:00:00Z"
NOW = receiver.gps_seconds(datetime(2026, 3, 4, 12, 0, 18))


@pytest.fixture
async def ask():
    async with client_of(SERVICE, {FAULTS_ENABLED: True}) as client:
        yield lambda query="", path=FIXED, **more: client.post(
            f"{path}&{query}", data=ORDER, **more
        )


def times(pdus):
    """Seconds of GPS time, by the GPS and by the Galileo reference time."""
    received = Received(pdus)
    gps = received.gps["referenceTime"]["gpsTime"]
    cycle = received.additional_gps["gpsReferenceTime-R10-Ext"]["gpsWeekCycleNumber"]
    ganss = received.common["ganssReferenceTime"]["ganssRefTimeInfo"]
    days = received.common["ganssReferenceTime-R10-Ext"]["ganssDayCycleNumber"] * 8192
    return (
        (cycle * 1024 + gps["gpsWeek"]) * 604_800 + gps["gpsTOW23b"] * 0.08,
        (1024 * 7 + days + ganss["ganssDay"]) * 86_400 + ganss["ganssTOD"],
    )


async def test_faults_are_off_unless_enabled(client):
    reply = await json_of(client.post(f"{FIXED}&fault_drop=1", data=ORDER), 403)
    assert reply["error"]["code"] == "faults_disabled"
    assert not (await json_of(client.get("/v1/status")))["faults_enabled"]


@pytest.mark.parametrize(
    ("time", "offset"),
    [
        ("2026-03-04T12:00:00", -10),
        ("2019-04-06T23:59:40", 30),  # over the end of a GPS week cycle
        ("2022-01-25T00:00:00", -86_400),  # and back over that of Galileo's days
    ],
)
async def test_a_time_offset_moves_both_reference_times_and_nothing_else(ask, time, offset):
    path = f"/v1/rrlp?lat=55.5&lon=8.5&elements=reference_time,navigation&time={time}"
    true, faulty = (
        await json_of(ask("", path)),
        await json_of(ask(f"fault_time_offset={offset}", path)),
    )
    expected = receiver.gps_seconds(datetime.fromisoformat(time)) + 18 + offset
    assert times(faulty["pdus"]) == pytest.approx((expected, expected), abs=0.05, rel=0)
    for system in ("gps", "galileo"):
        assert Received(faulty["pdus"]).navigation(system) == Received(true["pdus"]).navigation(
            system
        )
    assert [fault["fault"] for fault in faulty["faults"]] == ["time_offset"]
    assert "faults" not in true


async def test_stale_ephemerides_are_those_of_the_earlier_time_and_do_not_linger(ask):
    true = await json_of(ask())
    faulty = await json_of(ask("fault_stale=21600"))
    earlier = await json_of(ask("elements=navigation", "/v1/rrlp?time=2026-03-04T06:00:00Z"))
    assert faulty["faults"] == [
        {"fault": "stale", "effect": "the ephemerides are those of 2026-03-04T06:00:00Z"}
    ]
    assert times(faulty["pdus"]) == times(true["pdus"])
    received = Received(faulty["pdus"])
    assert (
        received.navigation("galileo").items()
        <= Received(earlier["pdus"]).navigation("galileo").items()
    )
    for system in ("gps", "galileo"):
        ages = [NOW - m["toe"] for m in receiver.read_models(received, system, NOW).values()]
        assert len(ages) >= 6
        assert all(4 * 3600 <= age <= 9 * 3600 for age in ages)
    assert await json_of(ask()) == true


async def test_a_dropped_and_a_truncated_pdu(ask):
    true = await json_of(ask("describe=true"))
    faulty = await json_of(ask("fault_drop=1&fault_truncate=3&decode=true&describe=true"))
    _, second, third, *rest = true["pdus"]
    assert faulty["pdus"] == [second, third[: len(third) // 4 * 2], *rest]
    assert faulty["contents"] == true["contents"][1:]
    assert [n for n, decoded in enumerate(faulty["decoded"]) if decoded is None] == [1]
    assert [fault["fault"] for fault in faulty["faults"]] == ["truncate", "drop"]
    with pytest.raises(PycrateErr):
        pycrate.decode(bytes.fromhex(faulty["pdus"][1]))
    framed = await ask("fault_drop=1", headers={"Accept": "application/octet-stream"})
    assert framed.headers["X-Smlc-Faults"] == "drop"


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("fault_drop=99", "fault_drop: this delivery has"),
        ("fault_drop=0", "fault_drop"),
        ("fault_drop=2&fault_truncate=2", "also to be dropped"),
        ("fault_time_offset=0.01", "changes no time"),
        ("fault_time_offset=5&elements=utc", "changes no time"),
        ("fault_stale=1", "still the current ones"),
        ("fault_stale=9000&elements=utc", "no navigation model"),
    ],
)
async def test_a_fault_that_would_change_nothing_is_refused(ask, query, cause):
    assert cause in await refusal(ask(query, FIXED.replace("12:00:00", "12:00:20")))


async def test_the_download_opens_in_tshark_unaided(ask):
    query = "dialect=r11"
    pdus = (await json_of(ask(query)))["pdus"]
    response = await ask(f"{query}&format=pcap")
    assert response.headers["Content-Disposition"].endswith('"rrlp-20260304T120000Z.pcap"')
    capture, in_r11 = await response.read(), partial(decode, codec=Dialect.R11.codec)
    tshark.assert_same_values(list(map(bytes.fromhex, pdus)), in_r11, capture)
    text = tshark.read_capture(capture)
    assert "Epoch Time: 1772625600.0" in text or "Epoch Arrival Time: 1772625600.0" in text
