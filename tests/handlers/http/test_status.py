from aiohttp.test_utils import TestClient, TestServer

from smlc.gnss.time import HOUR
from tests.serving import app_of, service_of
from tests.store.tracks import NOON, track


async def test_expired_data_is_not_served_and_readiness_and_status_say_so():
    service = service_of(track("G05", 1) + track("R03", 1))
    async with TestClient(TestServer(app_of(service))) as client:

        async def at(time):
            service.clock.set(time)
            status = await (await client.get("/v1/status")).json()
            return status, await client.get("/readyz"), await client.post("/v1/assistance")

        status, ready, delivery = await at(NOON + HOUR)
        assert (status["ready"], ready.status, delivery.status) == (True, 200, 200)
        assert list(status["systems"]) == ["gps"]
        assert {s: a["kind"] for s, a in status["almanacs"].items()} == dict.fromkeys(
            ("gps", "glonass", "modernized_gps"), "derived"
        )
        assert status["expired"] == {"glonass": "2025-03-12T12:45:00Z"}
        assert status["systems"]["gps"]["satellites"]["G05"]["valid_for"] == 2 * HOUR + 55 * 60

        status, ready, _ = await at(NOON + 4 * HOUR)
        assert (status["ready"], ready.status, status["systems"]) == (False, 503, {})
        message = (await ready.json())["error"]["message"]
        assert message.endswith("the last expired at 2025-03-12T15:59:42Z")
        asked = await client.post("/v1/assistance", json={"elements": ["navigation"]})
        assert asked.status == 503
