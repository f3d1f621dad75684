import pytest

from tests.servers import running_service

collect_ignore = ["browser"]


def pytest_report_header():
    return "tests/browser runs only when named: make test-browser"


@pytest.fixture(scope="session")
def server():
    """One service with default settings, for tests that do it no harm."""
    with running_service() as running:
        yield running


@pytest.fixture
def client(server):
    return server.client
