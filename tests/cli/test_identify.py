import csv
import io
import json
import shutil
from pathlib import Path

import numpy as np
import pytest

EXAMPLES = Path(__file__).resolve().parents[2] / "docs" / "examples"
pytestmark = pytest.mark.filterwarnings("always::mlat_sage.MlatWarning")


@pytest.fixture(autouse=True)
def examples(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def test_one_structure_in_detail(mlat):
    outcome = mlat("identify", "rutile.cif")
    assert (outcome.status, outcome.err) == (0, "")
    for fact in ("3d_136_f_a", "P4_2/mnm (136)", "m.2m", "(0.305, 0.305, 0)", "A = [", "X = ["):
        assert fact in outcome.out


def test_a_bad_file_does_not_stop_a_batch(mlat):
    outcome = mlat("identify", "./diamond.cif", "absent", "rock-salt.vasp", "--format", "json")
    assert outcome.status == 2
    assert outcome.err == "mlat: error: cannot read absent: there is no such file\n"
    diamond, absent, salt = outcome.json
    assert (diamond["file"], diamond["label"], salt["points"]) == ("./diamond.cif", "3d_227_a", 2)
    assert set(absent) == {"file", "error"}
    assert {"generators", "orbits", "multilattice", "basis", "to_standard"} < set(salt)


def test_standard_input_and_output_file(mlat, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO(Path("magnesium.xyz").read_text()))
    assert mlat("identify", "-", "--format", "json", "--output", "out.json").out == ""
    assert json.loads(Path("out.json").read_text())[0]["label"] == "3d_194_c"


def test_an_input_is_never_overwritten(mlat):
    assert mlat("identify", ".", "--output", "rutile.cif").status == 2
    assert mlat("compare", "rutile.cif", "3d_2_i", "--output", "rutile.cif").status == 2
    assert Path("rutile.cif").read_text() == (EXAMPLES / "rutile.cif").read_text()


def test_warnings(mlat):
    assert "warning: graphene.json: a tolerance ten times" in mlat("identify", "graphene.json").err
    assert mlat("identify", "graphene.json", "--no-tolerance-check").err == ""
    assert "2d_9_d" in mlat("identify", "graphene.json", "--tolerance", "1e-3").out


def test_csv_holds_no_formula(mlat):
    shutil.copy("diamond.cif", "=1+1,x.cif")
    rows = list(csv.DictReader(io.StringIO(mlat("identify", "=1+1,x.cif", "--format", "csv").out)))
    assert [(row["file"], row["label"]) for row in rows] == [("'=1+1,x.cif", "3d_227_a")]


def test_unique(mlat):
    files = ("diamond.cif", "rutile.cif", "silicon.vasp", "absent")
    entries = mlat("identify", "--unique", "--format", "json", *files).json
    assert [entry.get("files") for entry in entries] == [list(files[::2]), ["rutile.cif"], None]
    for format in ("table", "csv"):
        assert mlat("identify", "--unique", "--format", format, *files).out.count("3d_227_a") == 1


def test_unique_above_the_catalogues(mlat):
    grams = [np.eye(7, dtype=int), np.eye(7, dtype=int) + 1, 3 * np.eye(7, dtype=int)]
    Path("x.json").write_text(
        json.dumps([{"gram": g.tolist(), "points": [[0] * 7]} for g in grams])
    )
    entries = mlat("identify", "--unique", "--format", "json", "x.json").json
    assert [e["files"] for e in entries] == [["x.json [1]", "x.json [3]"], ["x.json [2]"]]


def test_an_empty_folder_is_an_error(mlat):
    Path("empty").mkdir()
    outcome = mlat("identify", "empty")
    assert outcome.status == 2 and "no structure files" in outcome.err


def test_compare(mlat):
    same = mlat("compare", "diamond.cif", "silicon.vasp", "--format", "json")
    assert (same.status, same.json["equivalent"], len(same.json["conjugator"])) == (0, True, 4)
    assert mlat("compare", "magnesium.xyz", "3d_194_c").out.startswith("equivalent")
    other = mlat("compare", "diamond.cif", "magnesium.xyz", "--format", "json")
    assert (other.status, other.json["equivalent"]) == (1, False)
    assert "48 and 24" in other.json["reason"]
    assert mlat("compare", "diamond.cif", "absent").status == mlat("compare", "-", "-").status == 2
