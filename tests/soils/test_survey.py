"""One small survey in each form in which surveys are handed out."""

import shutil
import sqlite3
import zipfile
from contextlib import closing

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
from pytest import approx

from geopipe.errors import InputError
from geopipe.project.ground import Soils
from geopipe.records.audit import Audit
from geopipe.soils.layer import read_soils
from geopipe.spatial import raster_outlines
from tests.helpers import CRS, box
from tests.spatial.helpers import write_raster

NEAR = (-81.001, 43.352, -80.999, 43.354)
TABLES = {
    "mapunit": pd.DataFrame({"mukey": [101, 205], "muname": ["Clay", "Sand"]}),
    "component": pd.DataFrame(
        {"mukey": [101, 101, 205], "cokey": [7, 8, 9], "compname": ["A", "B", "C"]}
        | {"comppct_r": [75, 25, 100], "frostact": "None", "corsteel": "High"}
    ),
    "chorizon": pd.DataFrame(
        {"cokey": [7, 8, 9], "hzdept_r": 0, "hzdepb_r": 200, "ph1to1h2o_r": [6.5, 8.5, 5.5]}
        | {"ksat_r": 9.0, "lep_r": 1.5, "ll_r": 30.0, "dbthirdbar_r": 1.4}
    ),
}
PH = {"Clay": 0.75 * 6.5 + 0.25 * 8.5, "Sand": 5.5}


def polygons(keys=("101", "205")):
    shapes = [box(0, 0, 50, 100), box(50, 0, 100, 100)]
    return gpd.GeoDataFrame({"MUKEY": keys}, geometry=shapes, crs=CRS)


def download(folder, name="soilmu_a_xx001", keys=("101", "205"), **changed):
    (folder / "spatial").mkdir(parents=True)
    (folder / "tabular").mkdir()
    polygons(keys).to_file(folder / "spatial" / f"{name}.shp")
    layout = []
    for table, rows in (TABLES | changed).items():
        file = folder / "tabular" / f"{table.replace('component', 'comp')}.txt"
        rows.to_csv(file, sep="|", header=False, index=False)
        layout += [f'"{table}"|{i}|"{column}"' for i, column in enumerate(rows, 1)]
    (folder / "tabular/mstabcol.txt").write_text("\n".join(layout))
    return folder


def zipped(folder, rename=str):
    with zipfile.ZipFile(path := folder.with_suffix(".zip"), "w", zipfile.ZIP_DEFLATED) as archive:
        for file in filter(lambda found: found.is_file(), folder.rglob("*")):
            archive.writestr(rename(file.relative_to(folder.parent).as_posix()), file.read_bytes())
    shutil.rmtree(folder)
    return path


def add_plain_tables(path, key_type="INTEGER"):
    with closing(sqlite3.connect(path)) as database:
        for name, rows in TABLES.items():
            own = {"mapunit": "mukey", "component": "cokey"}.get(name)
            types = {"mukey": key_type, "cokey": key_type, own: f"{key_type} PRIMARY KEY"}
            rows.to_sql(name, database, index=False, dtype=types)
    return path


def read(path, near=NEAR):
    audit = Audit()
    soils = read_soils(Soils(path=path), audit, near=near)
    return dict(zip(soils.names, soils.values["pH"], strict=True)), " ".join(audit.warnings)


def assert_right(path):
    assert read(path) == (approx(PH), "")


@pytest.mark.parametrize("name", ["soilmu_a_aoi", "gsmsoilmu_a_us", "my clip"])
@pytest.mark.parametrize("rename", [str, str.upper, lambda name: name.replace("/", "\\")])
def test_downloads(tmp_path, name, rename):
    assert_right(folder := download(tmp_path / "wss_[2016-10-13]", name))
    assert_right(zipped(folder, rename))


def test_zips_within_a_zip_keep_their_own_map_units(tmp_path):
    for key in (101, 205):
        own = TABLES["component"].query("mukey == @key")
        zipped(download(tmp_path / "order" / f"area{key}", keys=[key, key], component=own))
    assert_right(zipped(tmp_path / "order"))


def test_statsgo_gives_way_to_ssurgo(tmp_path):
    download(tmp_path / "detailed")
    download(tmp_path / "general", "gsmsoilmu_a_xx", keys=("1", "2"))
    found, warnings = read(tmp_path)
    assert found == approx(PH) and "(STATSGO2) was left out" in warnings


@pytest.mark.parametrize("key_type", ["INTEGER", "TEXT", "REAL"])
@pytest.mark.parametrize(
    "name, options",
    [
        ("s.gpkg", {}),
        ("s.sqlite", {"driver": "SQLite", "SPATIALITE": "YES"}),
        ("s.db", {"driver": "SQLite"}),
    ],
)
def test_databases_whatever_their_keys(tmp_path, name, options, key_type):
    (folder := tmp_path / "portal").mkdir()
    pyogrio.write_dataframe(polygons([101.0, 205.0]), folder / name, layer="mupolygon", **options)
    if name.endswith("gpkg"):
        # With one registered table, GDAL no longer lists the others.
        pyogrio.write_dataframe(pd.DataFrame({"a": [1]}), folder / name, layer="legend")
    assert_right(add_plain_tables(folder / name, key_type))
    assert_right(zipped(folder))


def test_a_geodatabase_in_a_folder_in_a_zip(tmp_path):
    (folder := tmp_path / "state").mkdir()
    for name, rows in (TABLES | {"MUPOLYGON": polygons()}).items():
        rows = rows.astype(dict.fromkeys(rows.select_dtypes("int64"), "int32"))
        pyogrio.write_dataframe(rows, folder / "gSSURGO.gdb", layer=name, driver="OpenFileGDB")
    assert_right(folder / "gSSURGO.gdb")
    assert_right(zipped(folder))


@pytest.mark.parametrize(
    "options", [{"encoding": "utf-8-sig"}, {"sep": ";", "decimal": ","}, {"encoding": "utf-16"}]
)
def test_tables_with_headers(tmp_path, options):
    polygons().to_file(tmp_path / "soils.gpkg")
    for name, rows in TABLES.items():
        rows.rename(columns=str.upper).to_csv(tmp_path / f"{name}.csv", index=False, **options)
    assert_right(tmp_path)


def test_a_raster_of_keys_beside_the_tables(tmp_path, monkeypatch):
    pyogrio.write_dataframe(polygons()[:0], tmp_path / "gNATSGO.gpkg", layer="mupolygon")
    add_plain_tables(tmp_path / "gNATSGO.gpkg")
    keys = np.array([[101, 205, 0], [101, 101, 255]], dtype="uint32")
    write_raster(tmp_path / "muraster_30m.tif", keys)
    soils = read_soils(Soils(path=tmp_path), Audit(), near=NEAR)
    areas = dict(zip(soils.names, [shape.area for shape in soils.table.geometry], strict=True))
    assert areas == {"Clay": 3 * 50**2, "Sand": 50**2}
    assert_right(tmp_path)
    with pytest.raises(InputError, match="tables, but no map"):
        read(tmp_path / "gNATSGO.gpkg")
    with pytest.raises(InputError, match="lacks the soil survey's tables"):
        read(tmp_path / "muraster_30m.tif")
    with pytest.raises(InputError, match="does not overlap"):
        read(tmp_path, near=(-82, 40, -81.9, 40.1))
    monkeypatch.setattr(raster_outlines, "MAX_PIXELS", 5)
    with pytest.raises(InputError, match="over 5 pixels"):
        read(tmp_path)


@pytest.mark.parametrize(
    "part, message",
    [
        ("spatial", "lacks the soil survey's tables component and chorizon"),
        ("spatial/soilmu_a_xx001.shp", "lacks the soil survey's tables"),
        ("tabular", "tables, but no map"),
    ],
)
def test_half_a_survey(tmp_path, part, message):
    with pytest.raises(InputError, match=message):
        read(download(tmp_path) / part)


@pytest.mark.parametrize(
    "file, content, message",
    [
        ("tabular/chorizon.txt", None, "lacks the soil survey's table chorizon"),
        ("tabular/mstabcol.txt", None, "mstabcol.txt, which names its columns, is missing"),
        ("tabular/mstabcol.txt", "nonsense", "does not match mstabcol.txt"),
        ("tabular/comp.txt", "", "comp.txt is empty or damaged"),
        ("spatial/soilmu_a_xx001.shp", "nonsense", "cannot be read"),
        ("spatial/soilmu_a_xx001.prj", None, "has no coordinate system"),
    ],
)
def test_a_damaged_download(tmp_path, file, content, message):
    (download(tmp_path) / file).unlink()
    if content is not None:
        (tmp_path / file).write_text(content)
    with pytest.raises(InputError, match=message):
        read(tmp_path)


def test_polygons_of_a_survey_may_carry_their_own_values(tmp_path):
    polygons().assign(pH=[6, 7]).to_file(path := tmp_path / "soilmu_a_xx001.shp")
    assert read(path)[0] == {"101": 6, "205": 7}


def test_keys_that_do_not_join(tmp_path):
    horizons = TABLES["chorizon"]
    with pytest.raises(InputError, match=r"no mukey of the map \(1, 2\) is in the table component"):
        read(download(tmp_path / "a", keys=("1", "2")))
    with pytest.raises(InputError, match="no cokey of component"):
        read(download(tmp_path / "b", chorizon=horizons.assign(cokey=[1, 2, 3])))
    _, warnings = read(download(tmp_path / "c", keys=("101", "3")))
    assert "1 of 2 map units (mukey 3) have no row in the table component" in warnings
    _, warnings = read(download(tmp_path / "d", chorizon=horizons[:2]))
    assert "(mukey 205) have no cokey that is in the table chorizon" in warnings
