import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("repeatable", derandomize=True, deadline=None, database=None)
settings.load_profile("repeatable")


@pytest.fixture(scope="session")
def real_data():
    """The folder of third-party clips, topologies and captures, which cannot ship with the project."""
    folder = os.environ.get("CRVIDEO_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("CRVIDEO_DATA does not name a folder of real inputs")
    return Path(folder).resolve()
