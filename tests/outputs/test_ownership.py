import shutil
import sqlite3
from contextlib import closing
from zipfile import ZipFile

import geopandas as gpd
import openpyxl
import pandas as pd
import pyogrio
import pytest

import geopipe
from geopipe.errors import InputError
from geopipe.outputs.ownership import copies_to_keep
from tests.helpers import ROOT, box, save, village, village_project


def execute(path, statement):
    with closing(sqlite3.connect(path)) as database, database:
        return database.execute(statement).fetchall()


def layers(path):
    return set(pyogrio.list_layers(path)[:, 0]) - {"layer_styles"}


def files(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    project = village_project(tmp_path_factory.mktemp("first"), stretches={}, life={})
    return geopipe.run(project).folder


@pytest.fixture
def results(first_run, tmp_path):
    return shutil.copytree(first_run, tmp_path / "results")


@pytest.mark.parametrize(
    "name", ["plan.xlsx", "pipes.csv", "report.html", "summary.json", "geopipe.gpkg"]
)
def test_a_users_file_with_a_results_name_stops_the_run_before_any_work(tmp_path, name):
    (theirs := tmp_path / "shared").mkdir()
    (theirs / name).write_text("mine")
    with pytest.raises(InputError, match=f"{name} would be overwritten"):
        geopipe.run(village_project(tmp_path), out=theirs, progress=pytest.fail)
    assert files(theirs) == {name: b"mine"}


def test_a_rerun_carries_over_the_users_layers_and_styles_and_drops_its_own_old_ones(results):
    path = results / "geopipe.gpkg"
    village(2)[0].to_file(path, layer="my_notes")
    execute(path, "UPDATE layer_styles SET useAsDefault = 0 WHERE f_table_name = 'pipes'")
    execute(
        path,
        "INSERT INTO layer_styles (f_table_name, styleName, styleQML, useAsDefault) "
        "VALUES ('pipes', 'Mine', '<qgis/>', 1)",
    )
    geopipe.run(village_project(results.parent))
    assert layers(path) == {"pipes", "breaks", "grid", "issues", "atlas", "my_notes"}
    assert len(gpd.read_file(path, layer="my_notes")) == 8
    styles = "SELECT styleName FROM layer_styles WHERE f_table_name = 'pipes' AND "
    assert execute(path, styles + "useAsDefault") == [("Mine",)]
    assert execute(path, styles + "styleName = 'Priority'") == [("Priority",)]
    assert execute(path, "PRAGMA foreign_key_check") == []
    assert not list(results.glob("*yours*")) and not (results / "plan.xlsx").exists()


def test_results_that_the_user_changed_are_kept_under_another_name(results):
    book = openpyxl.load_workbook(results / "plan.xlsx")
    book.create_sheet("My sums")
    book.save(results / "plan.xlsx")
    pd.read_csv(results / "pipes.csv").to_csv(results / "pipes.csv")
    with ZipFile(results / "geopipe.qgz", "w") as project:
        project.writestr("geopipe.qgs", '<qgis saveDateTime="2026-01-01"/>')
    execute(results / "geopipe.gpkg", "ALTER TABLE pipes ADD COLUMN checked TEXT")
    before = files(results)
    warnings = geopipe.run(village_project(results.parent)).summary["warnings"]
    for name in ("plan.xlsx", "pipes.csv", "geopipe.qgz", "geopipe.gpkg"):
        kept = name.replace(".", "-yours-1.")
        assert (results / kept).read_bytes() == before[name]
        assert any(kept in warning for warning in warnings)
    assert len(list(results.glob("*yours*"))) == 4


def test_an_edit_by_plain_sql_or_in_a_text_editor_is_noticed_too(results):
    execute(results / "geopipe.gpkg", "DELETE FROM pipes WHERE fid = 1")
    with (results / "pipes.csv").open("a") as file:
        file.write("checked\n")
    geopipe.run(village_project(results.parent))
    assert {path.suffix for path in results.glob("*yours*")} == {".gpkg", ".csv"}


def test_one_stage_alone_does_not_replace_a_runs_pipes(results, first_run):
    with pytest.raises(InputError, match="holds the results of a run"):
        geopipe.shutoffs(first_run.parent / "mains.gpkg", out=results / "geopipe.gpkg")


def test_untouched_results_of_the_first_release_are_simply_replaced(tmp_path):
    shutil.unpack_archive(ROOT / "tests/releases/28119c7/results.zip", tmp_path / "results")
    assert not list(geopipe.run(village_project(tmp_path)).folder.glob("*yours*"))


def test_pages_are_known_by_their_mark_whatever_their_title(results):
    for page in (results / "report.html", results / "map.html"):
        page.write_bytes(page.read_bytes().replace(b"<title>Water main", b"<title>Pipe"))
    assert copies_to_keep(results, ["report.html", "map.html"]) == {}


def test_check_and_overlay_add_their_layer_to_a_users_geopackage(tmp_path):
    project, city = village_project(tmp_path), tmp_path / "city.gpkg"
    soils = save(tmp_path / "soils.gpkg", [box(-50, -50, 900, 900)], name=["Loam"], pH=[7])
    village(2)[0].to_file(city, layer="hydrants")
    for _ in range(2):
        geopipe.check(project, out=city)
        geopipe.overlay(tmp_path / "mains.gpkg", soils, out=city)
    assert layers(city) == {"hydrants", "issues", "pipes"}
    assert len(gpd.read_file(city, layer="pipes")) == 128
    pyogrio.write_dataframe(village(2)[0], city, layer="pipes", append=True)
    village(2)[0].to_file(other := tmp_path / "other.gpkg", layer="Pipes")
    for path in (city, other):
        with pytest.raises(InputError, match=r"(?i)holds the layer pipes"):
            geopipe.overlay(tmp_path / "mains.gpkg", soils, out=path)


@pytest.mark.parametrize("name", ["a.csv", "a.png", "a.svg", "a.pdf", "a.zip"])
def test_other_commands_overwrite_only_their_own_files(tmp_path, name):
    path = tmp_path / name
    write = {
        ".csv": lambda: geopipe.threshold(csv=path),
        ".zip": lambda: geopipe.write_qgis_plugin(path),
    }.get(path.suffix, lambda: geopipe.threshold(plot=path))
    write(), write()
    path.write_text("mine")
    with pytest.raises(InputError, match="geopipe did not write it"):
        write()
    assert path.read_text() == "mine"


def test_a_layer_of_the_users_called_jobs_is_refused_only_if_the_run_makes_jobs(tmp_path):
    file = geopipe.run(village_project(tmp_path)).folder / "geopipe.gpkg"
    village()[0].to_file(file, layer="jobs")
    geopipe.run(village_project(tmp_path))
    with pytest.raises(geopipe.InputError, match="holds the layer jobs"):
        geopipe.run(village_project(tmp_path, stretches={"dig_once_years": 5}))
    assert len(gpd.read_file(file, layer="jobs")) == 128
