import pytest

from facewright.core.errors import FileError
from facewright.core.formats.scans import read_scan


@pytest.fixture
def saved(tmp_path):
    """Save text or bytes under a name, and return the path."""

    def save(name, content):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def refusal(saved):
    """The message with which a file is refused, which must name it."""

    def refuse(name, content, read=read_scan):
        with pytest.raises(FileError) as caught:
            read(saved(name, content))
        assert name in str(caught.value)
        return str(caught.value)

    return refuse
