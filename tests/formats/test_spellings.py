"""Every text file reads the same however it was saved, and wherever it lies."""

import os
import re
import subprocess
import sys
import unicodedata

import pytest
from PIL import Image

from facewright.core import api
from facewright.core.errors import FileError
from tests.formats import readers
from tests.formats.samples import rows


def commented(text):
    """A remark in a Western code page, where the format has a place for one."""
    if text.startswith(("{", "<")):
        return text
    return text.replace("vertex normal", "tête") if text.startswith("solid") else text.replace("\n", "\n# tête\n", 1)


ENCODINGS = ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")
WAYS = {
    **{encoding: lambda text, encoding=encoding: text.encode(encoding) for encoding in ENCODINGS},
    "code page": lambda text: commented(text).encode("cp1252"),
    "accents apart": lambda text: unicodedata.normalize("NFD", text),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "blank lines": lambda text: "\n" + text.replace("\n", " \n\n  "),
    "no last line end": str.rstrip,
    "tabs": lambda text: re.sub("," if is_csv(text) else '(?m) (?=[^"\n]*$)', "\t", text),
    "semicolons": lambda text: text.replace(",", ";") if is_csv(text) else text,
    "decimal commas": lambda text: re.sub(r"(?<=\d)\.(?=\d)", ",", WAYS["semicolons"](text)),
    "capitals": str.upper,
    "small letters": str.lower,
}
# JSON has one grammar, and its keys one spelling.
REFUSED = {
    "decimal commas": (r".*json", "not valid JSON|not a list of|neither LPS|points without names"),
    "capitals": (r"(expressions|measurements|sizes|.*report)\.json", "not valid JSON|it is not a"),
}
# Names are the user's own.
KEEPS_CASE = ("expressions.json", "measurements.json", "sizes.json")


def is_csv(text):
    return bool(re.search(r"(?m)^\w+,\w+,|columns =", text))


@pytest.mark.parametrize("name", readers.TEXT)
def test_text_reads_the_same_however_it_was_saved(saved, name):
    read, sample = readers.TEXT[name]
    expected = read(saved(name, sample))
    for way, rewrite in WAYS.items():
        files, cause = REFUSED.get(way, ("", ""))
        path = saved(name, rewrite(sample.decode()))
        if re.fullmatch(files, name) and path.read_bytes() != sample:
            with pytest.raises(FileError, match=cause):
                read(path)
        elif not (way == "small letters" and name in KEEPS_CASE):
            assert read(path) == expected, way


def test_names_in_another_code_page_are_pointed_out_and_stay_apart(saved):
    content = rows([["id;face_length"], ["Юлия;120"], ["Ѓ;121"], ["Ќ;122"]]).encode("cp1251")
    people = api.read_table(saved("a.csv", content), api.measurements(["face_length"]), id_column="id")
    assert len(people.names) == 3
    assert "UTF-8" in people.notes[0]
    content = readers.stored("expressions-v1.json").replace("Café", "Улыбка").encode("cp1251")
    with pytest.raises(FileError, match="code page"):
        api.read_expressions(saved("a.json", content))


def test_a_stray_byte_spoils_no_other_letter(saved):
    assert readers.table(saved("a.csv", "id,face_length,face_width\nИя,1,2\nZo".encode() + b"\xeb,3,4"))[0] == [
        "ия",
        "zoë",
    ]


def test_an_open_quote_does_not_swallow_rows(refusal):
    content = readers.TEXT["table.csv"].sample.replace(b"Bo", b'"Bo')
    assert "quote in row 3" in refusal("a.csv", content, readers.table)


IN_ANY_FOLDER = """
import sys
from pathlib import Path
import numpy as np
from facewright.core import api
from facewright.core.formats.textures import write_textures
from facewright.core.formats.wrapped import write_moved_obj
from facewright.core.texturing.bake import Textures
from tests.formats import readers

assert sys.getfilesystemencoding() == "ascii" or sys.platform != "linux"
scan = Path(sys.argv[1])
folder, word = scan.parent, scan.stem
for number, (name, (read, sample)) in enumerate(readers.ALL.items()):
    path = folder / f"{word} {number}" / (name if "skin" in name else f"{word} {name}")
    path.parent.mkdir()
    path.write_bytes(sample)
    assert read(path)
assert api.read_coloured_scan(scan).has_colour
head = folder / "out" / scan.name
write_moved_obj(head, scan, api.read_scan(scan).points)
assert api.read_coloured_scan(head).has_colour
write_textures(head, Textures({1001: np.full((2, 2, 3), 9, np.uint8)}, {}, 1))
assert api.read_coloured_scan(head).images[0].max() == 9
"""


def test_paths_with_spaces_and_other_scripts_work_under_an_ascii_locale(tmp_path, pytestconfig):
    word = "Zoë 顔 Лицо"
    folder = tmp_path / word
    folder.mkdir()
    Image.new("RGB", (2, 2)).save(folder / unicodedata.normalize("NFD", f"{word}.png"))
    (folder / f"{word}.mtl").write_text(readers.MTL.replace("Skin", f"{word}.png"), "utf-8")
    (folder / f"{word}.obj").write_text(readers.TEXTURED.replace("skin.mtl", f"{word}.mtl"), "utf-8")
    locale = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    command = [sys.executable, "-c", IN_ANY_FOLDER, folder / f"{word}.obj"]
    subprocess.run(command, env=os.environ | locale, cwd=pytestconfig.rootpath, check=True)
    assert f"map_Kd {word}_colour.png" in (folder / "out" / f"{word}.mtl").read_text("utf-8")
