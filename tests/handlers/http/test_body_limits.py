"""What is refused before it is validated, and where a large body that is allowed is worked on."""

import asyncio
import json
import threading

import pytest

from smlc.handlers.http.slow_work import LARGE_BODIES, LargeBodies
from smlc.per.codec import Codec
from tests.handlers.http.clients import client_of, json_of, refusal

OPTION_ROUTES = "POST /v1/assistance", "POST /v1/umts", "PUT /v1/clock", "PUT /v1/integrity/G05"
PDU_ROUTES = "/v1/rrlp", "/v1/decode", "/v1/umts/decode"


@pytest.mark.parametrize(
    ("document", "status", "cause"),
    [
        ({"systems": [1] * 6000}, 413, "this route's limit of 16384 octets"),
        ({"systems": [[1] * 200] * 6}, 400, "more than 1024 values"),
        ({"systems": [[[]]] * 600}, 400, "more than 1024 lists and objects"),
        ({"systems": [1] * 257}, 400, "systems: more than 256 items"),
        ({"models": dict.fromkeys(range(257))}, 400, "models: more than 256 items"),
        ({"systems": "x " * 513}, 400, "systems: a string of more than 1024 characters"),
        ({"x" * 1025: 1}, 400, "the body: a string of more than 1024 characters"),
    ],
)
async def test_options_are_bounded_on_every_route(client, document, status, cause):
    for route in OPTION_ROUTES:
        assert cause in await refusal(client.request(*route.split(), json=document), status)


async def test_a_pdu_in_json_is_bounded(client):
    for document, status, cause in [
        ({"a": "0" * 2**20}, 413, "limit of 1048576 octets"),
        ({"a": [1] * 2**17, "b": 1}, 400, "more than 131072 values"),
        ([[]] * 2**14, 400, "more than 16384 lists and objects"),
        ({"a": [1] * 4097}, 400, "a: more than 4096 items"),
        ({"a": "0" * (2**17 + 1)}, 400, "a: a string of more than 131072 characters"),
    ]:
        assert cause in await refusal(client.post("/v1/encode", data=json.dumps(document)), status)
    assert "too deeply" in await refusal(client.post("/v1/encode", data="[ " * 10_000))
    assert "not JSON" in await refusal(client.post("/v1/encode", data=" " * 20_000 + "["))


async def test_pdus_and_queries_are_bounded_on_every_route(client):
    for path in PDU_ROUTES:
        for body in (bytes(65_536), "00" * 65_536):
            assert "limit of 65535 octets" in await refusal(client.post(path, data=body), 413)
    for route in (*OPTION_ROUTES, *(f"POST {path}" for path in PDU_ROUTES), "GET /v1/sky"):
        asking = client.request(*f"{route}?systems={'x,' * 1024}".split())
        assert "limit of 2048 characters" in await refusal(asking)


async def test_the_largest_delivery_is_decoded_and_encoded_off_the_loop(client, monkeypatch):
    def noting(*arguments):
        threads.add(threading.current_thread().name.partition("_")[0])
        return find_type(*arguments)

    asked = {"elements": "all", "max_pdu": 0, "time": "2026-03-04T12:00:20Z"}
    (pdu,) = (await json_of(client.post("/v1/assistance", json=asked)))["pdus"]
    assert len(pdu) // 2 > 14_000
    threads, find_type = set(), Codec.type
    monkeypatch.setattr(Codec, "type", noting)
    document = await json_of(client.post("/v1/decode", data=pdu))
    indented = json.dumps(document, indent=2)
    assert await json_of(client.post("/v1/encode", data=indented)) == {"pdu": pdu}
    assert (await json_of(client.post("/v1/decode?tree=true", data=bytes.fromhex(pdu))))["tree"]
    assert threads == {"large-bodies"}
    await json_of(client.post("/v1/decode", data="400178a8"))  # on the same connection
    assert threads == {"large-bodies", "MainThread"}


async def test_large_bodies_wait_for_a_place_and_small_ones_do_not():
    async def hold_the_place():
        await places.admit()
        await done.wait()

    places, done = LargeBodies(at_once=1, most_waiting=1), asyncio.Event()
    padded = "400178a8" + "00" * 300
    async with client_of(keys={LARGE_BODIES: places}) as client:
        holding = asyncio.create_task(hold_the_place())
        both = [asyncio.ensure_future(client.post("/v1/decode", data=padded)) for _ in range(2)]
        (refused,), (waiting,) = await asyncio.wait(both, return_when=asyncio.FIRST_COMPLETED)
        assert "limit of 1 waiting large bodies" in await refusal(refused, 503)
        small = await json_of(client.post("/v1/decode", data="400178a8"))
        assert not waiting.done()
        done.set()
        await holding
        assert await json_of(waiting) == small
