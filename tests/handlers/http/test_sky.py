import math
from datetime import datetime

import pytest

from tests.handlers.http.clients import client_of, json_of, refusal
from tests.judges import receiver
from tests.judges.acquisition import local_frame
from tests.judges.handset import Received
from tests.judges.precise_orbits import precise_orbits
from tests.serving import ESBC, recorded_service, utc_of


def assert_stands_at(satellite, position):
    origin, axes = local_frame(**ESBC)
    east, north, up = axes @ (position - origin)
    turn = math.remainder(math.degrees(math.atan2(east, north)) - satellite["azimuth"], 360)
    elevation = math.degrees(math.atan2(up, math.hypot(east, north)))
    assert (turn, elevation) == pytest.approx((0, satellite["elevation"]), abs=0.002)


async def sky(client, time):
    reply = await json_of(client.get("/v1/sky", params=ESBC | {"time": time}))
    return {each["satellite"]: each for each in reply["satellites"]}


async def test_the_satellites_stand_where_a_receiver_computes_them(client):
    seen = await sky(client, "2026-03-04T12:00:00Z")
    asked = {"elements": "navigation", "time": "2026-03-04T12:00:00Z", "location": ESBC}
    received = Received((await json_of(client.post("/v1/assistance", json=asked)))["pdus"])
    now = receiver.gps_seconds(datetime(2026, 3, 4, 12, 0, 18))
    for system in ("gps", "galileo", "glonass", "bds"):
        models = receiver.read_models(received, system, now)
        assert len(models) >= 5
        for name, model in models.items():
            assert_stands_at(seen[name], receiver.locate(model, now))


async def test_the_real_sky_agrees_with_precise_orbits():
    time = receiver.gps_seconds(datetime(2020, 6, 25, 12))
    truth = precise_orbits()[time]
    async with client_of(recorded_service("rinex/ESBC*")) as client:
        seen = await sky(client, utc_of(time).isoformat())
    assert len(seen.keys() & truth.keys()) >= 30
    for name in seen.keys() & truth.keys():
        assert_stands_at(seen[name], truth[name][0])


async def test_health_tells_a_mark_from_the_satellites_own_word(client):
    await client.put("/v1/integrity/E11?signal=E5a")
    seen = await sky(client, "2026-03-04T12:00:00Z")
    assert {name: each["marked"] for name, each in seen.items() if not each["healthy"]} == {
        "G13": False,
        "E11": True,
    }
    assert (seen["E11"]["signals"], seen["E11"]["bad_signals"]) == (["E1", "E5a", "E5b"], ["E5a"])


async def test_it_needs_a_place(client):
    assert "give lat and lon" in await refusal(client.get("/v1/sky"))
    assert "location.lon" in await refusal(client.get("/v1/sky?lat=5"))
