"""Frames in the place of files, and dictionaries in the place of project files."""

import json
import pickle
import tomllib

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal, assert_index_equal

import geopipe
from geopipe import InputError
from tests.helpers import CRS, box, line, village, village_project

INDEXES = {
    "reversed": lambda n: pd.Index(range(n, 0, -1)),
    "text": lambda n: pd.Index([f"r{i}" for i in range(n)]),
    "repeated": lambda n: pd.Index([7] * n),
    "levels": lambda n: pd.MultiIndex.from_arrays(
        [["a"] * n, np.arange(n) // 2], names=["z", None]
    ),
    "times": lambda n: pd.date_range("2001", periods=n, tz="UTC"),
    "gaps": lambda n: pd.Index([None, *range(1, n)], dtype="Int64"),
}
FOUND = ["pipe_id", "install_year", "diameter", "n_breaks", "expected_breaks", "replace_year"]


def project(mains, breaks, **pipes):
    columns = {"id": "id", "installed": "laid", "material": "kind", "diameter": "size"}
    window = {"observed_from": "2000-01-01", "observed_to": pd.Timestamp("2019-12-31")}
    return {
        "length_unit": "m",
        "pipes": {"data": mains, **columns, **pipes},
        "breaks": {"data": breaks, "pipe_id": "id", "date": "day", **window},
        "costs": {"discount_rate": 0.04, "repair": np.int64(8000), "replace": 400},
        "backtest": {"enabled": False},
    }


@pytest.fixture(scope="module")
def from_files(tmp_path_factory):
    return geopipe.run(village_project(tmp_path_factory.mktemp("village")))


def test_the_town_is_the_same_from_labelled_frames_as_from_files(
    town, town_project, nothing_written
):
    def load(section):
        for key, value in list(section.items()):
            if isinstance(value, dict):
                load(value)
            elif key in ("path", "table"):
                read = pd.read_csv if value.endswith(".csv") else gpd.read_file
                frame = read(town_project.parent / section.pop(key)).rename(index="r{}".format)
                section["data" if key == "path" else key] = frame
        return section

    result = geopipe.run(load(tomllib.loads(town_project.read_text(encoding="utf-8"))))
    assert_frame_equal(result.pipes.reset_index(drop=True), town.pipes)
    assert result.layers["pipes"] is result.pipes
    for name in ("stretches", "grid", "soils", "projects", "breaks", "issues"):
        written = gpd.read_file(town.folder / "geopipe.gpkg", layer=name)
        assert (len(result.layers[name]), *result.layers[name]) == (len(written), *written)
    for key in ("counts", "model", "plan", "outlook", "network", "backtest"):
        assert result.summary[key] == town.summary[key]
    assert len(repr(result)) < 200


@pytest.mark.parametrize("index", INDEXES.values(), ids=INDEXES)
def test_the_index_is_kept_and_a_row_set_aside_is_missing(index, from_files):
    mains, breaks = village()
    mains = pd.concat([mains.head(1).assign(id="drain"), mains])
    mains, breaks = mains.set_axis(index(len(mains))), breaks.set_axis(index(len(breaks)))
    before = mains.copy(), breaks.copy()
    pipes = geopipe.run(project(mains, breaks, drop={"id": ("drain",)})).pipes
    assert_index_equal(pipes.index, mains.index)
    assert pipes.iloc[0].isna().all() and pipes.crs == CRS
    assert pipes["n_breaks"].dtype.kind == "i"
    found = pipes[FOUND][1:].reset_index(drop=True)
    assert_frame_equal(found, from_files.pipes[FOUND], check_dtype=False)
    assert_frame_equal(mains, before[0])
    assert_frame_equal(breaks, before[1])


def arrow(frame):
    return frame.convert_dtypes(dtype_backend="pyarrow")


@pytest.mark.parametrize(
    "typed, day",
    [
        (lambda frame: frame.astype("category"), lambda day: day.astype("category")),
        (lambda frame: frame.convert_dtypes(), lambda day: day.dt.tz_localize("Asia/Tokyo")),
        (lambda frame: frame.astype(object), lambda day: day.dt.date),
        (arrow, lambda day: day.dt.date.astype("date32[pyarrow]")),
        (lambda frame: frame.astype({"size": "Sparse[int]"}), lambda day: day.dt.to_period("D")),
    ],
    ids=["categories", "nullable", "objects", "arrow", "sparse"],
)
def test_any_types_give_the_same_results_and_can_be_written(typed, day, from_files, tmp_path):
    mains, breaks = village()
    table = typed(pd.DataFrame(mains.drop(columns="geometry"))).set_index("id")
    table[0], table[1, 2] = pd.cut(mains["laid"], 3).array, [[1, 2]] * len(mains)
    table["middle"], table["shape"] = mains.centroid.array, mains.geometry.array
    mains = gpd.GeoDataFrame(table, geometry="shape")
    breaks = breaks.assign(day=day(pd.to_datetime(breaks["day"])))
    result = geopipe.run(project(mains, breaks), out=tmp_path)
    assert result.pipes.geometry.name == "shape"
    found = result.pipes.reset_index()
    assert_frame_equal(found[FOUND], from_files.pipes[FOUND])
    written = gpd.read_file(tmp_path / "geopipe.gpkg", layer="pipes")
    assert written["id"].tolist() == found["id"].tolist() == mains.index.tolist()
    summary = json.loads((tmp_path / "summary.json").read_bytes())
    assert summary == result.summary
    assert summary["settings"]["pipes"]["path"] == "<a frame of 128 rows>"


def test_a_level_named_like_a_result_does_not_hide_it():
    mains, breaks = village()
    mains = mains.rename(columns={"id": "pipe_id"}).assign(status="live")
    pipes = geopipe.run(project(mains.set_index(["status", "pipe_id"]), breaks, id="pipe_id")).pipes
    assert "scheduled" in set(pipes["status"]) and "pipe_id" not in pipes


def test_a_missing_value_in_a_filter_can_be_written(tmp_path):
    geopipe.run(project(*village(), drop={"kind": [pd.NA]}), out=tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_bytes())
    assert summary["settings"]["pipes"]["drop"] == {"kind": [None]}


def test_changing_a_result_leaves_the_callers_frame_alone():
    mains, breaks = village()
    pipes = geopipe.run(project(mains, breaks)).pipes
    pipes.loc[0, ["laid", "geometry"]] = 1, None
    pipes.index.name = "mine"
    assert_frame_equal(mains, village()[0])


def test_one_frame_can_be_both_the_pipes_and_the_breaks():
    mains, breaks = village()
    both = mains.merge(breaks, how="left")
    summary = geopipe.check(project(both, both))
    assert [summary["counts"][name]["kept"] for name in ("pipes", "breaks")] == [128, len(breaks)]


def test_paths_start_from_the_working_folder(from_files, monkeypatch):
    monkeypatch.chdir(from_files.folder.parent)
    given = project("mains.gpkg", "breaks.csv")
    result = geopipe.run(given, model="linear")
    assert result.folder is None and result.summary["settings"]["pipes"]["path"] == "mains.gpkg"
    assert given == project("mains.gpkg", "breaks.csv")
    tested = geopipe.backtest(given, split=2015)
    assert tested["rankings"] == geopipe.backtest("geopipe.toml", split=2015)["rankings"]


def test_messages_and_issues_name_a_row_by_its_label(tmp_path):
    mains, breaks = village()
    breaks = breaks.rename(index="job {}".format).set_axis(["id", "day"], axis=1)
    breaks.loc["job 3", "day"] = "soon"
    result = geopipe.run(project(mains, breaks), out=tmp_path)
    assert any("[breaks] data" in it and "row job 3:" in it for it in result.summary["warnings"])
    issues = gpd.read_file(tmp_path / "geopipe.gpkg", layer="issues")
    assert issues.query("reason == 'unreadable_date'")["row"].tolist() == ["job 3"]
    checked = geopipe.check(project(mains, breaks.set_axis([5] * len(breaks))))
    assert any("row 5 (position 3):" in warning for warning in checked["warnings"])


@pytest.mark.parametrize(
    "change, message",
    [
        (lambda mains: {"data": mains[:0]}, "[pipes] data has no rows."),
        (lambda mains: {"data": mains.set_crs(None, allow_override=True)}, "Set [pipes] crs ="),
        (lambda mains: {"data": mains["id"]}, "give a path or, in Python, a DataFrame"),
        (lambda mains: {"data": mains.rename(columns={"kind": "id"})}, "two columns are called"),
        (lambda mains: {"data": "gone.csv"}, "there is no file gone.csv. Check its name"),
        (lambda mains: {"path": mains}, "give either data or path"),
        (lambda mains: {"length": mains}, "length = <a frame of 128 rows>: it should be"),
    ],
)
def test_bad_frames_are_refused_plainly(change, message):
    mains, breaks = village()
    with pytest.raises(InputError) as error:
        geopipe.run(project(mains, breaks, **change(mains)))
    assert message in str(error.value)


def test_a_cluster_needs_a_folder_and_a_frame_is_no_project():
    with pytest.raises(InputError, match="scheduler needs out"):
        geopipe.run(project(*village()), scheduler="127.0.0.1:1")
    with pytest.raises(InputError, match="or a dictionary of its sections"):
        geopipe.run(village()[0])


def test_a_result_can_be_made_by_hand_and_pickled(from_files):
    made = geopipe.Result(from_files.folder, from_files.pipes, {})
    assert list(made.layers) == ["pipes"] and "128 pipes" in repr(made)
    assert list(pickle.loads(pickle.dumps(from_files)).layers) == list(from_files.layers)


def test_overlay_of_frames(nothing_written):
    lines = [line((0, 5), (100, 5)), line((80, 5), (90, 5))]
    mains = gpd.GeoDataFrame({"shape": lines}, index=["a", "a"], geometry="shape")
    areas = [box(0, 0, 25, 10), box(25, 0, 100, 10)]
    soils = gpd.GeoDataFrame(index=pd.Index(["clay", "sand"], name="soil"), geometry=areas, crs=CRS)
    series = pd.DataFrame({"soil": ["sand", "clay"], "pH": [8, 6]})
    with pytest.raises(InputError, match=r'`pipes` has no coordinate system\. Set crs="EPSG'):
        geopipe.overlay(mains, soils, table=series)
    found = geopipe.overlay(mains, soils, table=series, crs=CRS)
    assert found["pH"].tolist() == pytest.approx([0.25 * 6 + 0.75 * 8, 8])
    assert found.index.equals(mains.index) and found.geometry.name == "shape"
    assert mains.crs is None and list(mains) == ["shape"]


def test_shutoffs_of_frames(nothing_written):
    """A tank feeds three mains in a row, with a valve between each and the next."""

    def points(*places):
        return gpd.GeoSeries([box(x - 1, -1, x + 1, 1).centroid for x in places], crs=CRS)

    lines = [line((x, 0), (x + 100, 0)) for x in (0, 100, 200)]
    mains = gpd.GeoDataFrame(index=["c", "b", "a"], geometry=lines, crs=CRS)
    homes = gpd.GeoDataFrame(
        {"n": [1, 10, 100]}, ["x", "y", "z"], geometry=points(50, 150, 250).array
    )
    layers = {"valves": points(100, 200), "sources": points(0), "customers": homes}
    found = geopipe.shutoffs(mains, **layers, weight="n")
    assert found["customers_out"].to_dict() == {"c": 111, "b": 110, "a": 100}
    homes.loc["y", "n"] = -1
    with pytest.raises(InputError, match="`customers`, column 'n': '-1' in row y is below zero"):
        geopipe.shutoffs(mains, **layers, weight="n")
