import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from facewright.core.learning.shapes import split_shapes
from facewright.core.models.arkit import ARKIT_NAMES, arkit_name


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("eyeBlink_L", "eyeBlinkLeft"),
        ("Eye Blink.R", "eyeBlinkRight"),
        ("blendShape1.mouthSmile.L", "mouthSmileLeft"),
        ("head:blendShape12_JAW-OPEN", "jawOpen"),
        ("mouthFunnel", "mouthFunnel"),
        ("MouthRollLower", "mouthRollLower"),
        ("Jaw_L", "jawLeft"),
        *((text, None) for text in ("", "L", "Basis", "jaw", "eyeBlink", "cheekPuff_L", "jawOpen.001", "no_jawOpen")),
    ],
)
def test_names_as_riggers_spell_them(text, name):
    assert arkit_name(text) == name


@given(
    st.sampled_from(ARKIT_NAMES),
    st.sampled_from(["", "blendShape1.", "rig|Face:"]),
    st.sampled_from(["", " ", "_", "-", "."]),
    st.sampled_from([str, str.upper, str.lower]),
)
def test_every_name_in_any_style(name, prefix, separator, case):
    words = "".join(separator + letter if letter.isupper() else letter for letter in name)
    assert arkit_name(case(prefix + words)) == name


def test_halves_are_summed_only_where_the_whole_is_missing():
    names = ["cheekPuff_L", "cheekPuff_R", "browInnerUp_L", "browInnerUp_R", "BrowInnerUp", "JawOpen", "jawOpen", "sad"]
    keys, others = split_shapes({name: np.full((1, 3), 2**place) for place, name in enumerate(names)})
    assert {name: offsets[0, 0] for name, offsets in keys.items()} == {"cheekPuff": 3, "browInnerUp": 16, "jawOpen": 64}
    assert list(others) == ["browInnerUp_L", "browInnerUp_R", "JawOpen", "sad"]


def test_a_lone_half_is_no_key():
    assert split_shapes({"cheekPuff_L": np.ones((1, 3))})[0] == {}
