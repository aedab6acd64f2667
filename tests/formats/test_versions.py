"""The kept files of each format version still open, and a newer one is refused by name."""

import json

import numpy as np
import pytest

from facewright.core import api
from facewright.core.formats import expressions, measurements, model, results, sizes, take
from tests.formats import readers
from tests.formats.models import tiny_model
from tests.formats.readers import HERE

FORMATS = {
    "model-v{}.npz": (model.VERSION, api.read_model),
    "take-v{}.npz": (take.VERSION, api.read_take),
    "sizes-v{}.json": (sizes.VERSION, api.read_sizes),
    "measurements-v{}.json": (measurements.VERSION, api.read_measurements),
    "expressions-v{}.json": (expressions.VERSION, api.read_expressions),
    "fit-report-v{}.json": (results.REPORT_VERSION, api.read_landmarks),
}


@pytest.mark.parametrize("name", FORMATS)
def test_a_file_of_every_version_is_kept(name):
    newest, read = FORMATS[name]
    assert all(read(HERE / name.format(version)) for version in range(1, newest + 1))


def test_the_model_of_version_1_has_all_its_parts(tmp_path):
    found, built = api.read_model(HERE / "model-v1.npz"), tiny_model()
    values = np.array([1, -2]), np.linspace(0, 1, 53)
    assert found.kind == "multilinear-wavelet"
    np.testing.assert_allclose(found.shape(*values), built.shape(*values))
    np.testing.assert_allclose(*(one.own.shape(one.shape(), *values, 1, True) for one in (found, built)))
    np.testing.assert_allclose(*(one.wavelets.spaces.vectors(np.ones((4, 3))) for one in (found, built)))


def test_the_json_files_of_version_1_keep_their_meaning(saved):
    wink = {"eyeBlinkLeft": 1, "mouthSmileLeft": 0.5, "mouthSmileRight": 0.5}
    assert api.read_expressions(HERE / "expressions-v1.json") == {"Café wink": wink, "Yawn": {"jawOpen": 0.75}}
    brow = api.Measurement("Brow à nez", (5, "sellion"), "surface", 100, ("brow",))
    assert api.read_measurements(HERE / "measurements-v1.json")[0] == brow
    system = api.read_sizes(HERE / "sizes-v1.json")
    assert [system.match(np.array([row])).size for row in ([112, 135], [127, 150], [140, 150])] == [*system.names, None]
    (shapes,) = readers.report(saved("head.json", (HERE / "fit-report-v1.json").read_bytes()))
    np.testing.assert_allclose(shapes[0], 0.31 * tiny_model().shape(), atol=1e-3)


@pytest.mark.parametrize(
    ("name", "read"), [*((n, r) for n, (_, r) in FORMATS.items()), (list(FORMATS)[-1], readers.report)]
)
def test_a_newer_file_is_refused_by_name_whatever_else_it_holds(refusal, name, read):
    newest = FORMATS[name][0]
    content = (HERE / name.format(newest)).read_bytes()
    if name.endswith("npz"):
        content = readers.repacked(content, {"version": newest + 1}, {"quads": None, "new": np.array([{}])})
    else:
        content = json.dumps({"format": json.loads(content)["format"], "version": newest + 1, "new": []})
    kind = name.partition("-v")[0].replace("-", " ")
    expected = f"{kind} format {newest + 1}, and this Facewright reads up to {newest}. Update Facewright."
    assert expected in refusal(name.format("next"), content, read)
