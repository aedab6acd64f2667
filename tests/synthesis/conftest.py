import pytest

from facewright.core import api


@pytest.fixture(scope="session")
def head():
    return api.model_head(identity=[1, -1, 0.5])


@pytest.fixture(scope="session")
def library():
    return api.motion_library()
