import re
import subprocess
import sys
from pathlib import Path

import pytest

from facewright.core import api


def test_every_public_name_exists_and_is_in_the_manual():
    manual = " ".join(page.read_text("utf-8") for page in Path(__file__).parents[1].glob("docs/*.md"))
    words = set(re.findall(r"\w+", manual))
    assert [name for name in api.__all__ if not (getattr(api, name) and name in words)] == []
    with pytest.raises(AttributeError, match="no attribute 'builtin_guide'"):
        _ = api.builtin_guide


def test_a_fit_loads_neither_sizing_nor_learning():
    script = "import sys; from facewright.core import api; api.fit, api.read_scan; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert set(re.findall(r"core\.(fitting|sizing|learning)\b", loaded)) == {"fitting"}
