import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def corpora():
    folder = os.environ.get("RECOGNIZER_CORPORA")
    if not folder:
        pytest.skip("real speech is needed: set RECOGNIZER_CORPORA to the corpora folder")
    return Path(folder).resolve()
