import os
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "repeatable",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=50,
    # Examples overwrite one file in tmp_path, and a busy machine is no reason to fail.
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
settings.load_profile("repeatable")

EXIT_STATUS = pytest.StashKey[int]()


@pytest.fixture(scope="session")
def test_data():
    """The folder of real scans, which are not the project's to distribute."""
    folder = os.environ.get("FACEWRIGHT_TEST_DATA")
    if not folder:
        pytest.skip("needs real data: set FACEWRIGHT_TEST_DATA to its folder")
    if not Path(folder).is_dir():
        pytest.fail(f"FACEWRIGHT_TEST_DATA is {folder}, which is not a folder")
    return Path(folder).resolve()


def pytest_sessionfinish(session, exitstatus):
    session.config.stash[EXIT_STATUS] = int(exitstatus)


@pytest.hookimpl(trylast=True)
def pytest_unconfigure(config):
    """After a glTF export, bpy can crash or hang as Python shuts down. Leave before that, with pytest's status."""
    if "bpy" in sys.modules and EXIT_STATUS in config.stash:
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(config.stash[EXIT_STATUS])


@pytest.fixture(scope="session")
def model():
    from facewright.core.formats.model import builtin_model

    return builtin_model()
