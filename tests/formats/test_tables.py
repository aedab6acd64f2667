import numpy as np
import pytest

from facewright.core import api

PAIR = api.measurements(["face_length", "face_width"])
PLAIN = "Name,MentonSellionLength,Face Width\nZoë,118.5,140\nBo,121,139.5\n"


def table(tmp_path, text, encoding="utf-8", wanted=PAIR, **options):
    (tmp_path / "t.csv").write_bytes(text.encode(encoding))
    return api.read_table(tmp_path / "t.csv", wanted, **options)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (PLAIN, "utf-8-sig"),
        (PLAIN.replace("\n", "\r"), "cp1252"),
        (PLAIN.replace(",", ";").replace(".", ",").replace("\n", "\r\n"), "utf-8"),
        (PLAIN.replace(",", "\t"), "utf-16"),
        ("Survey of face length, 2026,,\n\n" + PLAIN + ",,\n", "utf-8"),
        ("sep=;\n" + PLAIN.replace(",", ";"), "utf-8"),
        ('name,FACE_LENGTH (cm),bizygomatic breadth [mm]\nZoë,"11,85",140\nBo,"12,1","139,5"\n', "utf-8"),
    ],
)
def test_tables_as_spreadsheets_save_them(tmp_path, text, encoding):
    people = table(tmp_path, text, encoding)
    assert (people.names, people.rows.tolist(), people.notes) == (("Zoë", "Bo"), [[118.5, 140], [121, 139.5]], ())


def test_rows_are_grouped_by_id_and_empty_ones_reported(tmp_path):
    text = "who,face length,face width\n007,118,140\n7,120,141\n007,125,139\n7,,141\n,120,140\n8,-999,140\n"
    people = table(tmp_path, text, id_column="WHO")
    assert (people.names, people.least.tolist(), people.most[0].tolist()) == (
        ("007", "7"),
        [[118, 139], [120, 141]],
        [125, 140],
    )
    assert people.notes == ("Left out for empty or impossible cells: 3 of 6 rows (5, 6, 7)",)


def test_a_column_in_another_unit_is_flagged(tmp_path):
    text = "face length,face width\n1180,5.5\n1200,5.6\n"
    people = table(tmp_path, text)
    assert people.rows == pytest.approx(np.array([[118, 139.7], [120, 142.24]]))
    assert [note.split("read as ")[1] for note in people.notes] == ["tenths of a millimetre", "inches"]
    forced = table(tmp_path, text, unit="mm")
    assert forced.rows[0].tolist() == [1180, 5.5]
    assert "seems to be in inches" in forced.notes[1]


def test_the_users_choice_of_column_and_a_column_that_is_no_known_measurement(tmp_path):
    wanted = api.measurements(["face_length", "Weight"])
    people = table(tmp_path, "A,weight\n118,70\n", wanted=wanted, columns={"Face Length": "a"})
    assert (people.names, people.rows.tolist()) == (("Row 2",), [[118, 70]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("face length,other\n1,2\n", "no column 'face_width'.*'other'"),
        ("face length,face width\n118,wide\n", "'wide' in row 2"),
        ("face length,face width\n", "no row with all"),
        ("1,2\n3,4\n", "no header row"),
        ("face length,face width\n118,5,140,5\n", "decimal commas"),
    ],
)
def test_a_bad_table_names_its_fault(tmp_path, text, message):
    with pytest.raises(api.FileError, match=message):
        table(tmp_path, text)


def test_a_users_measurements_come_back_and_a_newer_file_is_refused(tmp_path):
    own, path = [api.Measurement('Brow "A"', (5, "sellion"), "surface", 100, ("b",))], tmp_path / "m.json"
    api.write_measurements(path, own)
    assert api.read_measurements(path) == own
    path.write_text(path.read_text().replace('"version": 1', '"version": 2'))
    with pytest.raises(api.FileError, match="measurements format 2"):
        api.read_measurements(path)


def test_rows_of_units_and_sums_are_no_people(tmp_path):
    (tmp_path / "t.csv").write_text("id,face_length\n,(mm)\nAda,120\nBo,124\nTotal:,244\n")
    people = api.read_table(tmp_path / "t.csv", api.measurements(["face_length"]))
    assert (people.names, people.rows.tolist(), people.notes) == (("Ada", "Bo"), [[120], [124]], ())
