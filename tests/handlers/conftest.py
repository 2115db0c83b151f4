import pytest
from aiohttp.test_utils import TestClient, TestServer

from tests.serving import app_of, simulated_service


@pytest.fixture
async def client():
    """An HTTP client of a server on the simulated sky."""
    async with TestClient(TestServer(app_of(simulated_service()))) as connected:
        yield connected
