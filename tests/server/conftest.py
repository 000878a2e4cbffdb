import pytest

from tests.server.running import serving


@pytest.fixture(scope="session")
def server():
    with serving("--wyoming", 0, "--allow-origin", "https://friend.example") as running:
        yield running
