"""Bad input, and failures while writing."""

import errno
import sqlite3
from contextlib import closing
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import geopipe
from geopipe.errors import InputError
from geopipe.outputs import results
from tests.helpers import cli, village, village_project


def faults_of(project):
    with pytest.raises(InputError) as error:
        geopipe.run(project)
    return error.value.faults


def test_all_faults_of_a_project_file_come_at_once(tmp_path):
    project = village_project(
        tmp_path,
        pipes={"instaled": "x", "installed": None},
        costs={"discount_rate": 7},
        model={"name": "pin"},
        soils={"path": "no.gpkg"},
    )
    done = cli("run", project)
    assert (done.returncode, done.stdout, "Traceback" in done.stderr) == (2, "", False)
    for expected in (
        "Did you mean 'installed'",
        "[pipes] installed is missing",
        "Write 7% as 0.07",
        "'pin' is unknown",
        "no file",
    ):
        assert expected in done.stderr
    assert not (tmp_path / "results").exists()


def test_all_missing_columns_of_all_files_come_at_once(tmp_path):
    first, second, third = faults_of(
        village_project(
            tmp_path, pipes={"material": "kinds", "diameter": "zzz"}, breaks={"date": "days"}
        )
    )
    assert (
        first == "mains.gpkg: there is no column 'kinds' ([pipes] material). Did you mean 'kind'?"
    )
    assert "Choose from: id, laid, kind, size" in second and third.startswith("breaks.csv")


@pytest.mark.parametrize(
    "changes, message",
    [
        (
            {"pipes": {"installed": "kind"}},
            "mains.gpkg, column 'kind': 'DI' in row 1 is not a date",
        ),
        ({"pipes": {"diameter_unit": "in"}}, 'Set [pipes] diameter_unit = "mm"'),
        ({"pipes": {"keep": {"kind": ["XX"]}}}, "keep leaves no record"),
        ({"pipes": {"crs": "EPSG:0"}}, "not a known coordinate system"),
        ({"breaks": {"pipe_id": "day"}}, "no break is usable (Its pipe is not in the inventory"),
        ({"breaks": {"pipe_id": None}}, "has no points"),
        ({"breaks": {"observed_from": 1997}}, "write a whole date"),
        ({"costs": {"inflation_rate": 0.05}}, "discount_rate must be above inflation_rate"),
        ({"costs": {"repair": -5}}, "give a number above 0"),
        ({"model": {"covariates": ["lenght"]}}, "Did you mean 'length'"),
        ({"plan": {"annual_budget": 1, "road_works": {"pth": "x"}}}, "Did you mean 'path'"),
        ({"cost": {}}, "Did you mean 'costs'"),
    ],
)
def test_a_fault_names_its_place_and_remedy(tmp_path, changes, message):
    assert message in "\n".join(faults_of(village_project(tmp_path, **changes)))


def test_an_unreadable_project_file(tmp_path):
    assert "cannot read the project file" in faults_of(tmp_path / "none.toml")[0]
    (tmp_path / "bad.toml").write_text('[pipes]\npath = "C:\\Users\\mains.shp"')
    assert "line 2" in faults_of(tmp_path / "bad.toml")[0]


@pytest.fixture
def earlier(tmp_path):
    """A project with results, changed so that another run would write different ones."""
    folder = geopipe.run(village_project(tmp_path)).folder
    (folder / "notes.txt").write_text("mine")
    before = {path.name: path.read_bytes() for path in folder.iterdir()}
    yield village_project(tmp_path, costs={"repair": 99_999})
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == before


def fail_with(error):
    def fail(*_):
        raise error

    return fail


def test_a_full_disk_leaves_earlier_results_whole(earlier, monkeypatch):
    monkeypatch.setattr(
        results, "write_report", fail_with(OSError(errno.ENOSPC, "No space left on device"))
    )
    assert "No space left on device" in faults_of(earlier)[0]


@pytest.mark.parametrize(
    "error, raised", [(PermissionError, InputError), (KeyboardInterrupt, KeyboardInterrupt)]
)
@pytest.mark.parametrize("at_move", [3, 9])
def test_a_locked_file_or_an_interrupt_during_the_swap(
    earlier, monkeypatch, error, raised, at_move
):
    moves, replace = [], Path.replace

    def unreliable(self, target):
        moves.append(self)
        return fail_with(error)() if len(moves) == at_move else replace(self, target)

    monkeypatch.setattr(Path, "replace", unreliable)
    with pytest.raises(raised):
        geopipe.run(earlier)


def test_results_that_are_open_in_qgis_are_left_alone(tmp_path):
    project = village_project(tmp_path)
    with closing(sqlite3.connect(geopipe.run(project).folder / "geopipe.gpkg")) as database:
        # As QGIS does on opening a GeoPackage.
        database.execute("PRAGMA journal_mode = WAL")
        database.execute("SELECT * FROM gpkg_contents").fetchall()
        assert "is open in another program" in faults_of(project)[0]
    assert len(geopipe.run(project).pipes) == 128


def test_an_input_is_never_overwritten(tmp_path):
    village()[1].to_csv(tmp_path / "pipes.csv", index=False)
    with pytest.raises(InputError, match="is one of the inputs"):
        geopipe.run(village_project(tmp_path, breaks={"path": "pipes.csv"}), out=tmp_path)
    geopipe.example(geopipe.example(tmp_path / "town").parent).write_text("# my own edits")
    for folder in (tmp_path, tmp_path / "town"):
        with pytest.raises(InputError, match="would be overwritten"):
            geopipe.example(folder)


def test_text_cannot_become_a_formula_and_stale_files_go(tmp_path):
    pipes = village()[0].assign(
        kind="=1+1", **{"@remark": ["+cmd", "-5", " =A1", "\tx", "a\x07b", *["ok"] * 123]}
    )
    folder = geopipe.run(
        village_project(tmp_path, pipes, plan={"annual_budget": 200_000, "years": 2})
    ).folder
    table = pd.read_csv(folder / "pipes.csv", dtype=str)
    assert (table["material"][0], table["'@remark"][:4].tolist()) == (
        "'=1+1",
        ["'+cmd", "-5", "' =A1", "'\tx"],
    )
    cells = [
        cell
        for sheet in openpyxl.load_workbook(folder / "plan.xlsx")
        for row in sheet
        for cell in row
    ]
    assert {cell.data_type for cell in cells if cell.value == "=1+1"} == {"s"}
    geopipe.run(village_project(tmp_path))
    assert not (folder / "plan.xlsx").exists()


def test_odd_folder_names_work_or_are_refused(tmp_path):
    (folder := tmp_path / "Jürgen's data #2 (50%)").mkdir()
    assert len(geopipe.run(village_project(folder)).pipes) == 128
    with pytest.raises(InputError, match="with ! in their path"):
        geopipe.run(folder / "geopipe.toml", out=tmp_path / "new!")


def test_a_fault_in_the_materials_does_not_hide_the_others(tmp_path):
    columns = {"installed": "kind", "material": "id", "diameter_unit": "in"}
    assert len(faults_of(village_project(tmp_path, pipes=columns))) == 3
