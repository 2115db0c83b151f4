import pytest

from tests.judges.handset import Received


async def delivered(client, system):
    reply = await client.post(
        "/v1/assistance", json={"systems": [system], "elements": "navigation"}
    )
    return Received((await reply.json())["pdus"])


async def test_a_marked_satellite_is_reported_bad_and_not_assisted_until_the_mark_is_lifted(client):
    reply = await client.put("/v1/integrity/g5")
    assert await reply.json() == {"marks": [{"satellite": "G05", "signal": None}]}
    received = await delivered(client, "gps")
    assert received.bad("gps").keys() == {"G05", "G13"}
    assert "G05" not in received.navigation("gps")
    status = await (await client.get("/v1/status")).json()
    assert status["marks"] == [{"satellite": "G05", "signal": None}]
    assert not status["systems"]["gps"]["satellites"]["G05"]["healthy"]
    for name in ("G05", "G05", "G13"):  # a satellite's own word cannot be lifted
        assert await (await client.delete(f"/v1/integrity/{name}")).json() == {"marks": []}
    received = await delivered(client, "gps")
    assert received.bad("gps").keys() == {"G13"}
    assert "G05" in received.navigation("gps")


@pytest.mark.parametrize("how", [{"params": {"signal": "e5a"}}, {"json": {"signal": "E5a"}}])
async def test_one_signal(client, how):
    await client.put("/v1/integrity/E11", **how)
    received = await delivered(client, "galileo")
    assert list(received.bad("galileo")["E11"]) == [1]
    assert "E11" in received.navigation("galileo")
    await client.delete("/v1/integrity/E11")
    assert (await delivered(client, "galileo")).bad("galileo") == {}


async def test_lifting_one_signal_leaves_the_others_bad(client):
    await client.put("/v1/integrity/E11")
    reply = await client.delete("/v1/integrity/E11?signal=E1")
    assert [mark["signal"] for mark in (await reply.json())["marks"]] == ["E5a", "E5b"]


@pytest.mark.parametrize(
    ("target", "cause"),
    [
        ("X05", "not a satellite name"),
        ("G00", "not a satellite name"),
        ("E11?signal=L5", "E11 has E1, E5a, E5b, but no 'L5'"),
        ("E11?signals=E1", "signals: unknown option"),
    ],
)
async def test_a_bad_mark_is_refused(client, target, cause):
    reply = await client.put(f"/v1/integrity/{target}")
    assert reply.status == 400
    assert cause in (await reply.json())["error"]["message"]
