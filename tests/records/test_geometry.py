import geopandas as gpd
import pandas as pd
import pyogrio
import pytest
import shapely
from pytest import approx

import geopipe
from geopipe.errors import InputError
from tests.helpers import CRS, EAST, NORTH, shared, study_of, village, village_project


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
@pytest.mark.parametrize(
    "change, message",
    [
        (lambda pipes: pipes.set_crs(None, allow_override=True), "has no coordinate system"),
        (lambda pipes: pipes.set_crs(4326, allow_override=True), "are not longitude and latitude"),
        (
            lambda pipes: pipes.to_crs(4326).set_crs(CRS, allow_override=True),
            "are longitude and latitude",
        ),
        (lambda pipes: pipes.set_geometry(pipes.centroid), "holds points, but"),
    ],
)
def test_a_missing_or_contradicted_system_is_refused(tmp_path, change, message):
    with pytest.raises(InputError, match=rf"mains\.gpkg .*{message}"):
        study_of(village_project(tmp_path, change(village()[0])))


def test_a_stray_vertex_at_the_origin_leaves_the_grid_small(tmp_path):
    pipes = village()[0]
    pipes.loc[3, "geometry"] = shapely.LineString([(0, 0), (EAST, NORTH)])
    result = geopipe.run(village_project(tmp_path, pipes))
    assert result.summary["counts"]["pipes"]["flagged"] == {"stray_geometry": 1}
    assert pyogrio.read_info(result.folder / "geopipe.gpkg", layer="grid")["features"] <= 9


def test_akron_in_survey_feet(tmp_path):
    path = shared("akron/data_600.shp")
    source = gpd.read_file(path)
    columns = {
        "id": "ASSET_ID",
        "installed": "INSTALLY_1",
        "material": "MATERIAL",
        "diameter": "DIAMETER",
    }
    log = pd.DataFrame({"id": source["ASSET_ID"], "day": "2019-06-01"})
    pipes = study_of(
        village_project(tmp_path, log=log, length_unit="ft", pipes={"path": path, **columns})
    ).inventory.pipes
    assert pipes["length"].to_numpy() == approx(
        source["SHAPE_STLe"].to_numpy() * 1200 / 3937, abs=1e-3
    )
    assert (len(pipes), pipes["diameter"].median()) == (600, approx(152.4))
