"""Damaged files are refused with the project's own error, or give something usable. `readers` asserts the latter."""

import io
import json
import os
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from facewright.core.errors import FacewrightError
from tests.formats import readers
from tests.formats.published import BASEL, hdf5

pytestmark = pytest.mark.filterwarnings("ignore")  # trimesh's and numpy's, about the damage
EXAMPLES = int(os.environ.get("FACEWRIGHT_FUZZ_EXAMPLES", "20"))
WORDS = [
    b"",
    b"0",
    b"-1",
    b"2.5",
    b"1,5",
    b"99999999999",
    b"1e999",
    b"nan",
    b"null",
    b"[]",
    b'""',
    b"\n",
    b"\xff",
    b"\0",
]
VALUES = [None, True, 0, -1, 0.5, 10**12, float("nan"), "", "a", [], [[]], {}]
PLACE = st.randoms(use_true_random=True)  # seeded by hypothesis, and spread more evenly than its integers
ARRAY_DAMAGE = [
    lambda array: None,
    lambda array: array[:0],
    lambda array: array[1:],
    lambda array: array[::-1],
    lambda array: array[None],
    lambda array: array.T,
    lambda array: array.ravel(),
    lambda array: array.astype(str),
    lambda array: array.astype(float) + 0.5,
    lambda array: array.astype(complex),
    lambda array: array.astype(int) - 1,
    lambda array: array.astype(int) * 10**6,
    lambda array: np.full(array.shape, np.nan),
    lambda array: np.full(array.shape, 1e300),
    lambda array: np.zeros(()),
]


def assert_usable_or_refused(read, path):
    try:
        read(path)
        return
    except FacewrightError as error:
        message = str(error)
    assert str(path.parent) in message
    assert "\n" not in message
    assert "in memory" not in message


def damaged(content, random):
    pieces = re.split(rb"([-\w.]+)", content) if random.random() < 0.6 else content.splitlines(keepends=True) or [b""]
    place, start = random.randrange(len(pieces)), random.randrange(len(content) + 1)
    return random.choice(
        [
            content[:start] + random.randbytes(1) + content[start + 1 :],
            content[:start] + random.choice(WORDS) + content[start + random.randrange(4) :],
            content[:start],
            *[b"".join([*pieces[:place], word, *pieces[place + 1 :]]) for word in random.sample(WORDS, 3)],
            b"".join([*pieces[:place], random.choice(pieces), *pieces[place:]]),
        ]
    )


def with_another_value(value, random):
    if not (isinstance(value, dict | list) and value) or random.random() < 0.15:
        return random.choice(VALUES)
    key = random.choice(list(value) if isinstance(value, dict) else range(len(value)))
    value[key] = with_another_value(value[key], random)
    return value


# The HDF5 library parses its own bytes; the arrays in them are damaged below.
@pytest.mark.parametrize("name", [name for name in readers.ALL if name != "basel.h5"])
@settings(max_examples=EXAMPLES)
@given(random=PLACE, count=st.integers(1, 3))
def test_damaged_bytes(saved, name, random, count):
    read, content = readers.ALL[name]
    for _ in range(count):
        content = damaged(content, random)
    assert_usable_or_refused(read, saved(name, content))


@settings(max_examples=10 * EXAMPLES)
@given(name=st.sampled_from(sorted(readers.ALL)), content=st.binary() | st.text('0123456789 .,;-/\nvfe#"[]{}<>:xyz'))
def test_garbage(saved, name, content):
    assert_usable_or_refused(readers.ALL[name].read, saved(name, content))


@settings(max_examples=10 * EXAMPLES)
@given(name=st.sampled_from([name for name in readers.TEXT if name.endswith("json")]), random=PLACE)
def test_json_with_another_value(saved, name, random):
    read, sample = readers.TEXT[name]
    assert_usable_or_refused(read, saved(name, json.dumps(with_another_value(json.loads(sample), random))))


@pytest.mark.parametrize("name", readers.ARCHIVES)
@settings(max_examples=3 * EXAMPLES)
@given(random=PLACE)
def test_an_archive_with_another_array_or_header(saved, name, random):
    read, sample = readers.ARCHIVES[name]
    arrays = dict(np.load(io.BytesIO(sample)))
    header = json.loads(arrays.pop("header").tobytes()) if "header" in arrays else {}
    if header and random.random() < 0.3:
        key = random.choice(list(header))
        content = readers.repacked(sample, {key: with_another_value(header[key], random)})
    else:
        key = random.choice([key for key, array in arrays.items() if array.dtype.kind != "U"])
        content = readers.repacked(sample, arrays={key: random.choice(ARRAY_DAMAGE)(arrays[key])})
    assert_usable_or_refused(read, saved(name, content))


@settings(max_examples=EXAMPLES)
@given(key=st.sampled_from(sorted(BASEL)), damage=st.sampled_from(ARRAY_DAMAGE))
def test_hdf5_with_another_array(saved, key, damage):
    array = damage(np.array(BASEL[key]))
    arrays = {name: one for name, one in BASEL.items() if name != key}
    arrays |= {} if array is None else {key: array.astype("S") if array.dtype.kind == "U" else array}
    assert_usable_or_refused(readers.foreign, saved("a.h5", hdf5(arrays)))
