import csv
import json
from html.parser import HTMLParser

import numpy as np
import pytest
import trimesh

from facewright.cli import main
from facewright.core import api
from facewright.core.formats.obj import write_obj
from facewright.core.formats.ply import write_ply
from tests.subjects import anywhere


def size(folder, *arguments):
    assert main(["size", *map(str, arguments), "-o", str(folder)]) == 0
    with (folder / "people.csv").open(encoding="utf-8-sig", newline="") as people:
        return json.loads((folder / "sizes.json").read_text()), list(csv.DictReader(people))


@pytest.mark.parametrize(("count", "optimum"), [(3, 4920), (5, 5763)])
def test_the_optima_on_ansur(test_data, tmp_path, count, optimum):
    path, sides = test_data / "ansur2" / "head.csv", {"mentonsellionlength": 15, "bizygomaticbreadth": 12}
    measures = [part for name, side in sides.items() for part in ("--measure", f"{name}={side}")]
    stored, people = size(tmp_path, "--table", path, *measures, "--sizes", count)
    with path.open() as table:
        recount = sum(
            any(all(abs(float(row[k]) - one["center"][k]) <= sides[k] / 2 for k in sides) for one in stored["sizes"])
            for row in csv.DictReader(table)
        )
    assert stored["covered"] == stored["bound"] == recount == sum(bool(row["size"]) for row in people) == optimum
    assert (stored["population"], stored["covered_by_count"][2:5:2]) == (6068, [4920, 5763])
    assert all(one["solved_measurements"] == pytest.approx(one["center"], abs=0.5) for one in stored["sizes"])


def test_names_stay_text_and_the_page_needs_no_other_file(tmp_path):
    names = ["=cmd()", "<script>alert(1)</script>", "+1", 'Zoë "Z", Jr']
    with (tmp_path / "t.csv").open("w", encoding="utf-8", newline="") as table:
        rows = [[name, value] for name in names for value in (100, 100 + 30 * ("<" in name))]
        csv.writer(table).writerows([["id", "<b>x"], *rows])
    stored, people = size(tmp_path / "out", "--table", tmp_path / "t.csv", "--id", "id", "--measure", "<b>x=10")
    assert [row["person"] for row in people] == ["'=cmd()", names[1], "'+1", names[3]]
    assert (stored["restless"], stored["covered"]) == ([names[1]], 3)

    tags, texts, parser = [], [], HTMLParser()
    parser.handle_starttag, parser.handle_data = lambda *tag: tags.append(tag), texts.append
    parser.feed((tmp_path / "out" / "report.html").read_text(encoding="utf-8"))
    assert not {"script", "b", "link"} & {tag for tag, _ in tags}
    assert [dict(fields)["src"][:10] for tag, fields in tags if tag == "img"] == ["data:image"]
    assert any(names[1] in text for text in texts)


def test_simulated_people_get_masks_and_a_new_scan_its_size(tmp_path, capsys):
    stored, _ = size(tmp_path, "--sample", 25, "--preset", "aerosol", "--sizes", 1, "--masks")
    (only,) = stored["sizes"]
    assert stored["simulated"]
    assert "simulated people" in capsys.readouterr().out
    for name in (only["mask"], *only["heads"].values()):
        assert trimesh.load(tmp_path / name).is_volume
    assert 140 < trimesh.load(tmp_path / only["mesh"]).extents[0] < 220
    assert "no certified respirator" in (tmp_path / "report.html").read_text(encoding="utf-8")
    write_ply(tmp_path / "scan.ply", api.sample_scan())
    assert main(["which-size", str(tmp_path / "scan.ply"), "--sizes", str(tmp_path / "sizes.json")]) == 0
    assert "Size 1" in capsys.readouterr().out


def test_a_folder_of_takes_and_fitted_heads(tmp_path, capsys):
    folder, head = tmp_path / "people", api.model_head(identity=[1])
    api.write_take(folder / "Ann" / "smile.npz", api.played(api.motion_library().motion("happiness"), head))
    write_obj(folder / "Bo.obj", anywhere(1, 0.001)(head.neutral), head.template.quads)
    call = ["--takes", folder, "--preset", "aerosol", "--format", "obj", "--head", "mean"]
    stored, (ann, bo) = size(tmp_path / "out", *call)
    assert (stored["population"], stored["covered"], stored["sizes"][0]["mesh"]) == (2, 2, "size_1_mean.obj")
    assert float(bo["lip_width min"]) == pytest.approx(float(ann["lip_width min"]), abs=0.01)
    assert float(ann["lip_width max"]) > float(bo["lip_width max"]) + 4

    write_obj(folder / "Cy.obj", head.neutral * 0.31 + np.ones(3), head.template.quads)
    assert main(["size", *map(str, call), "-o", str(tmp_path / "again")]) == 1
    assert "Cy.obj is unknown" in capsys.readouterr().err
    assert not (tmp_path / "again").exists()


@pytest.mark.parametrize(
    "wrong", [["--measure", "face_length"], ["--measure", "a=0"], ["--preset", "aerosol", "--sizes", "0"]]
)
def test_a_wrong_call(tmp_path, wrong):
    with pytest.raises(SystemExit, match="2"):
        main(["size", "--sample", "5", *wrong, "-o", str(tmp_path)])
