import pytest

from tests.servers import running_service


@pytest.fixture(scope="session")
def server():
    """One service with default settings, for tests that do it no harm."""
    with running_service() as running:
        yield running


@pytest.fixture
def client(server):
    return server.client
