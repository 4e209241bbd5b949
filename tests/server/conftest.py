import os
import shutil
from contextlib import ExitStack

import pytest

from tests.support.servers import Redis


@pytest.fixture
def running():
    """Starts processes, and ends them with the test."""
    with ExitStack() as stack:
        yield stack.enter_context


@pytest.fixture
def redis(tmp_path, running):
    if not shutil.which("redis-server"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs redis-server on the PATH")
    return running(Redis(tmp_path / "redis"))
