"""HTTP clients of servers that differ from the `client` fixture's."""

from aiohttp.test_utils import TestClient, TestServer

from tests.serving import app_of, simulated_service


def client_of(service=None, keys=(), **options):
    app = app_of(service or simulated_service(), **options)
    app.update(keys)
    return TestClient(TestServer(app))


async def json_of(call, status=200):
    response = await call
    assert response.status == status, await response.text()
    return await response.json()


async def refusal(call, status=400):
    return (await json_of(call, status))["error"]["message"]
