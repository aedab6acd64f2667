import bpy
import pytest

from facewright.addon import library
from facewright.core.errors import FileError
from facewright.core.learning.derived import derived_name


def names():
    return [entry.name for entry in library.entries()]


def shelve(wanted):
    name = library.free_name(wanted)
    library.add(name, "", lambda folder: None)
    return name


def test_names_agree_with_the_core(model):
    assert model.name == library.BUILTIN
    assert library.split_name(derived_name("A (b)", "wavelet-pca")) == ("A (b)", "wavelet-pca")


def test_any_name_stays_text_and_is_given_once():
    wanted = ["../../up", "CON", "con", 'Zoë: "a\\b"?', "顔", "顔", library.BUILTIN, "A (linear)", " \n", "x" * 500]
    given = [shelve(name) for name in wanted]
    assert given == [*wanted[:5], "顔 2", "Built-in head 2", "A (linear) 2", "Model", "x" * 60]
    assert sorted(names()) == sorted(given)
    for entry in library.entries():
        assert entry.folder.parent == library.user_folder() / "models"
        assert entry.folder.name.isascii()
        assert entry.folder.name.replace("-", "").isalnum()


def test_a_failed_write_leaves_nothing():
    def write(folder):
        (folder / "half").touch()
        raise OSError("no space left")

    with pytest.raises(FileError, match="no space left"):
        library.add("Half", "", write)
    assert not list((library.user_folder() / "models").iterdir())


def test_the_choice_does_not_shift_when_the_library_changes(sample):
    settings = bpy.context.scene.facewright
    settings.model_menu = shelve("M")
    shelve("A")
    assert (settings.model, settings.model_menu) == ("M", "M")
    library.remove("M")
    assert (settings.model, settings.model_menu) == ("M", "M")
    with pytest.raises(RuntimeError, match='"M" is not in your library'):
        bpy.ops.facewright.fit(model=settings.model)


def test_a_model_file_is_added_beside_its_namesake_and_can_be_removed(mask, mask_file):
    before, settings = (mask.folder / library.MODEL_FILE).read_bytes(), bpy.context.scene.facewright
    bpy.ops.facewright.add_model(filepath=str(mask_file))
    assert (names(), settings.model) == (["Mask", "Mask 2"], "Mask 2")
    library.cache_folder("Mask 2").mkdir()
    bpy.ops.facewright.remove_model(model="Mask 2")
    assert (names(), settings.model) == (["Mask"], library.BUILTIN)
    assert not library.cache_folder("Mask 2").exists()
    assert (mask.folder / library.MODEL_FILE).read_bytes() == before
    with pytest.raises(RuntimeError, match="cannot be removed"):
        bpy.ops.facewright.remove_model(model=library.BUILTIN)


@pytest.mark.parametrize("file", ["model.npz", "about.json"])
def test_a_damaged_file_is_named_and_its_model_can_be_removed(mask, file):
    (mask.folder / file).write_text("[1]")
    settings = bpy.context.scene.facewright
    settings.model = "Mask"
    assert settings.model_menu == "Mask"
    with pytest.raises(RuntimeError, match=f"{file}: it is missing or damaged. Remove"):
        bpy.ops.facewright.add_head(model="Mask")
    bpy.ops.facewright.remove_model(model="Mask")
    assert names() == []


def test_what_is_no_model_is_named_and_changes_nothing(tmp_path, contents):
    bpy.ops.object.camera_add()
    (tmp_path / "broken.npz").write_bytes(b"PK\x03\x04 broken")
    before = contents()
    for options, message in [
        ({"filepath": str(tmp_path / "broken.npz")}, "broken.npz"),
        ({"filepath": str(tmp_path)}, "not that of ICT-FaceKit"),
        ({"filepath": "a.npz", "object": "Camera"}, "one model"),
        ({}, "is not a mesh"),
    ]:
        with pytest.raises(RuntimeError, match=message) as raised:
            bpy.ops.facewright.add_model(**options)
        assert "Traceback" not in str(raised.value)
    assert (contents(), names(), bpy.context.scene.facewright.model) == (before, [], library.BUILTIN)
