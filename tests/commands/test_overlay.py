import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
from pytest import approx

import geopipe
from geopipe.errors import InputError
from tests.helpers import box, cli, line, save


@pytest.fixture
def layers(tmp_path):
    """A pipe with 300 m in clay, 100 m in sand (which lacks LL) and 100 m in neither."""
    lines = [line((0, 10), (500, 10)), None, line((450, 20), (490, 20))]
    pipes = save(tmp_path / "pipes.gpkg", lines, name=["a", "b", "c"], ph=[1, 2, 3])
    polygons = [box(0, -361, 300, 20), box(300, -361, 400, 20)]
    return pipes, save(
        tmp_path / "soils.gpkg", polygons, name=["clay", "sand"], pH=[6.0, 8.0], LL=[0.5, np.nan]
    )


@pytest.mark.parametrize(
    "weighting, expected",
    # The first cell holds 381 m of the pipe, 300 in clay and 81 in sand; the second only sand.
    [("length", 6.5), ("dominant", 6), ("grid", (381 * (300 * 6 + 81 * 8) / 381 + 119 * 8) / 500)],
)
def test_the_three_weightings(layers, tmp_path, weighting, expected):
    found = geopipe.overlay(*layers, out=tmp_path / "out.gpkg", weighting=weighting)
    assert found.loc[0, ["pH", "LL", "soil", "soil_cover"]].tolist() == [
        approx(expected),
        approx(0.5),
        "clay",
        approx(0.8),
    ]


def test_command_keeps_rows_order_and_columns_and_leaves_unknowns_null(layers, tmp_path):
    done = cli("overlay", *layers, "--out", tmp_path / "out.gpkg")
    found = pyogrio.read_dataframe(tmp_path / "out.gpkg", layer="pipes")
    assert (done.returncode, found["name"].tolist(), found["src_ph"].tolist()) == (
        0,
        ["a", "b", "c"],
        [1, 2, 3],
    )
    assert found["pH"].isna().tolist() == [False, True, True] and found["HC"].isna().all()
    assert "2 of 3 pipes have no soil data" in done.stderr


def test_result_is_the_same_in_any_pair_of_systems(layers, tmp_path):
    for path, crs in zip(layers, (4326, 3857), strict=True):
        gpd.read_file(path).to_crs(crs).to_file(tmp_path / f"{crs}.gpkg")
    found = geopipe.overlay(
        tmp_path / "4326.gpkg", tmp_path / "3857.gpkg", out=tmp_path / "out.gpkg"
    )
    assert (found["pH"][0], found.crs) == (approx(6.5, abs=1e-4), 4326)


def test_dominant_adds_up_an_associations_polygons(tmp_path):
    pipes = save(tmp_path / "pipes.gpkg", [line((0, 5), (100, 5))], id=[1])
    polygons = [box(0, 0, 30, 10), box(30, 0, 70, 10), box(70, 0, 100, 10)]
    soils = save(tmp_path / "soils.gpkg", polygons, name=["a", "b", "a"], pH=[5, 7, 5])
    found = geopipe.overlay(pipes, soils, out=tmp_path / "out.gpkg", weighting="dominant")
    assert pd.DataFrame(found).loc[0, ["soil", "pH"]].tolist() == ["a", 5]


def test_layers_that_do_not_overlap_are_refused(layers, tmp_path):
    far = save(tmp_path / "far.gpkg", [box(9000, 9000, 9100, 9100)], pH=[7])
    with pytest.raises(InputError, match=r"far\.gpkg does not overlap any pipe of pipes\.gpkg"):
        geopipe.overlay(layers[0], far, out=tmp_path / "out.gpkg")
    assert not (tmp_path / "out.gpkg").exists()


def test_the_series_table_is_an_input_and_is_not_overwritten(layers, tmp_path):
    table = tmp_path / "series.gpkg"
    pyogrio.write_dataframe(pd.DataFrame({"name": ["clay", "sand"], "pH": [6, 8]}), table)
    with pytest.raises(InputError, match="is one of the inputs"):
        geopipe.overlay(*layers, table=table, out=table)


@pytest.mark.parametrize(
    "options, message",
    [
        ({"crs": "EPSG:0"}, "crs: 'EPSG:0' is not a known coordinate system."),
        ({"soils_crs": "EPSG:4326"}, 'Set soils_crs="EPSG:..." to the true system.'),
        ({"weighting": "area"}, "weighting = 'area': it should be"),
        ({"key": "[pipes] crs"}, "soils.gpkg: there is no column '[pipes] crs' (key)."),
        ({"key": "{x}"}, "soils.gpkg: there is no column '{x}' (key)."),
    ],
)
def test_faults_name_keywords_and_leave_the_users_text_alone(layers, tmp_path, options, message):
    with pytest.raises(InputError) as error:
        geopipe.overlay(*layers, out=tmp_path / "out.gpkg", **options)
    assert message in str(error.value)


def test_warnings_name_keywords_too(layers):
    found = geopipe.overlay(*layers, crs="EPSG:32617")
    assert "but crs was used" in found.attrs["warnings"][0]


def test_the_command_names_its_options(layers, tmp_path):
    done = cli("overlay", *layers, "--out", tmp_path / "out.gpkg", "--soils-crs", "EPSG:4326")
    assert 'Set --soils-crs "EPSG:..." to the true system.' in " ".join(done.stderr.split())
