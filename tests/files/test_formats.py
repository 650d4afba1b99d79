import shutil
import sqlite3
import struct
from contextlib import closing

import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely
from pytest import approx

import geopipe
from geopipe.errors import InputError
from geopipe.files.formats import vector
from geopipe.records import geometry
from tests.helpers import CRS, EAST, NORTH, line, study_of, village, village_project


def accented():
    return village()[0].replace({"CI": "Fonte grisée"})


def write_as(form, pipes, folder):
    """Save the pipes in one form, and return the settings that read them."""
    path, settings = folder / f"other.{form.split()[0]}", {}
    if form in ("csv", "xlsx"):
        table = pd.DataFrame(pipes.to_wkt()).rename(columns={"geometry": "WKT"})
        (table.to_csv if form == "csv" else table.to_excel)(path, index=False)
        settings["crs"] = CRS
    elif form == "parquet":
        pipes.to_parquet(path)
    elif form.startswith("zip"):
        (folder / "export/inner").mkdir(parents=True)
        pipes.to_file(folder / "export/inner/mains.shp", encoding=form.split()[1])
        if form.endswith("bare"):
            (folder / "export/inner/mains.cpg").unlink()
        shutil.make_archive(path.with_suffix(""), "zip", folder / "export")
    else:
        pipes = pipes.to_crs(4326) if form == "geojson" else pipes
        pipes.astype({"laid": "int32", "size": "int32"}).to_file(
            path, driver="OpenFileGDB" if form == "gdb" else None
        )
    return {"path": path.name, **settings}


@pytest.mark.parametrize(
    "form",
    [
        "shp",
        "gdb",
        "geojson",
        "parquet",
        "csv",
        "xlsx",
        "zip utf-8",
        "zip cp1252",
        "zip utf-8 bare",
        "zip cp1252 bare",
    ],
)
def test_every_format_gives_the_same_pipes(tmp_path, form):
    pipes = accented()
    found = study_of(
        village_project(tmp_path, pipes=write_as(form, pipes, tmp_path))
    ).inventory.pipes
    assert (
        found[["pipe_id", "installed", "material", "diameter"]].to_numpy().tolist()
        == pipes.iloc[:, :4].to_numpy().tolist()
    )
    assert found["length"].to_numpy() == approx(100, rel=5e-4)


def test_curved_measured_multi_part_and_empty_lines(tmp_path):
    def wkb(kind, *points):
        return struct.pack(
            f"<BII{len(points) * len(points[0])}d", 1, kind, len(points), *np.ravel(points)
        )

    arc = wkb(8, (EAST, NORTH), (EAST + 50, NORTH + 50), (EAST + 100, NORTH))
    raised = wkb(3002, (EAST, NORTH, 0, 1), (EAST + 30, NORTH + 40, 500, 2))
    others = [
        shapely.MultiLineString([line((0, 0), (10, 0)), line((20, 0), (25, 0))]),
        shapely.GeometryCollection([shapely.Point(EAST, NORTH), line((0, 0), (7, 0))]),
        shapely.LineString(),
        line((5, 5), (5, 5)),
    ]
    shapes = np.array([arc, raised, *shapely.to_wkb(others), None], dtype=object)
    fields = [
        np.array([f"P{i}" for i in range(7)], dtype=object),
        np.full(7, 1950),
        np.full(7, "CI", dtype=object),
        np.full(7, 150),
    ]
    pyogrio.raw.write(
        tmp_path / "odd.gpkg",
        shapes,
        fields,
        ["id", "laid", "kind", "size"],
        geometry_type="Unknown",
        crs=CRS,
    )
    result = geopipe.run(village_project(tmp_path, pipes={"path": "odd.gpkg"}))
    assert result.pipes["length"].tolist() == approx(
        [50 * np.pi, 50, 15, 7, *[np.nan] * 3], rel=1e-3, nan_ok=True
    )
    assert result.pipes["note"].tolist()[4:] == ["No length."] * 3


def test_several_layers_are_told_apart_or_asked_about(tmp_path):
    pipes, path = village()[0], tmp_path / "all.gpkg"
    pipes.set_geometry(pipes.centroid).to_file(path, layer="valves")
    pipes.to_file(path, layer="mains")
    assert len(study_of(village_project(tmp_path, pipes={"path": path})).inventory) == 128
    pipes[:50].to_file(path, layer="old mains")
    with pytest.raises(
        InputError, match=r"several layers: valves, mains, old mains\. Set \[pipes\] layer"
    ):
        study_of(village_project(tmp_path, pipes={"path": path}))
    assert (
        len(
            study_of(
                village_project(tmp_path, pipes={"path": path, "layer": "old mains"})
            ).inventory
        )
        == 50
    )


@pytest.mark.parametrize("key", ["fid", "OBJECTID"])
def test_an_id_that_is_the_primary_key(tmp_path, key):
    pipes, log = village()
    pipes.assign(**{key: pipes.index + 1}).drop(columns="id").to_file(
        tmp_path / "keyed.gpkg", FID=key
    )
    log["id"] = log["id"].str[1:].astype(int) + 1
    study = study_of(village_project(tmp_path, log=log, pipes={"path": "keyed.gpkg", "id": key}))
    assert (study.inventory.pipes["pipe_id"][0], len(study.breaks)) == ("1", len(log))


def test_clashing_column_names_are_kept_with_a_prefix(tmp_path):
    pipes = village()[0].assign(
        FID="same", Note="one", NOTE="two", geom=1.5, src_note="three", tags=[["a"]] * 128
    )
    pipes.to_parquet(tmp_path / "clash.parquet")
    result = geopipe.run(village_project(tmp_path, pipes={"path": "clash.parquet"}))
    row = pyogrio.read_dataframe(result.folder / "geopipe.gpkg", layer="pipes").iloc[0]
    assert row[
        ["src_FID", "src_geom", "src_note", "src_src_Note", "src_src_src_NOTE"]
    ].tolist() == ["same", 1.5, "three", "one", "two"]


def test_limits_on_archives_and_vertices(tmp_path, monkeypatch):
    project = village_project(tmp_path, pipes=write_as("zip utf-8", village()[0], tmp_path))
    monkeypatch.setattr(geometry, "MAX_VERTICES", 100)
    with pytest.raises(InputError, match="over 100 vertices"):
        study_of(project)
    monkeypatch.setattr(vector, "MAX_ARCHIVE_BYTES", 100)
    with pytest.raises(InputError, match="unpacks to over"):
        study_of(project)


@pytest.mark.parametrize(
    "name", ["x.gpkg", "x.zip", "x.xlsx", "x.parquet", "x.shp", "x.geojson", "x.xls"]
)
def test_a_damaged_file_is_named(tmp_path, name):
    (tmp_path / name).write_bytes(b"not what it says")
    with pytest.raises(InputError, match=name):
        study_of(village_project(tmp_path, pipes={"path": name}))


def test_inputs_are_not_written_to(tmp_path):
    project = village_project(tmp_path)
    with closing(sqlite3.connect(tmp_path / "mains.gpkg")) as database:
        database.execute("PRAGMA journal_mode = WAL")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    geopipe.run(project)
    assert {path: path.read_bytes() for path in before} == before
