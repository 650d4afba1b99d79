import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from pytest import approx

from tests.helpers import CRS, EAST, NORTH, line, shared, study_of, village, village_project
from tests.records.helpers import AS_POINTS, counts, log_of


def test_repeated_ids(tmp_path):
    pipes = village()[0][:6].assign(
        id=["A", "A", "B", "B", "C", None], laid=[1950, 2010, 1950, 1950, 1950, 1950]
    )
    pipes = pd.concat([pipes, pipes[4:5]]).assign(gone=["2010-01-01", *[None] * 6])
    log = log_of(
        ("A", "2005-01-01", 0, 0),
        ("A", "2015-01-01", 0, 0),
        ("B", "2005-01-01", 1, 150),
        columns=["id", "day", "x", "y"],
    )
    log[["x", "y"]] += [EAST, NORTH]
    study = study_of(
        village_project(
            tmp_path, pipes, log, pipes={"retired": "gone"}, breaks=AS_POINTS | {"pipe_id": "id"}
        )
    )
    assert study.inventory.pipes["pipe_id"].tolist() == ["A", "A#2", "B", "B#2", "C", "row 6"]
    assert study.breaks.breaks["pipe"].tolist() == [0, 1, 3]
    assert counts(study, "pipes", True) == {"duplicate_row": 1}


@pytest.mark.parametrize(
    "y, day, kind, size, expected",
    [
        (2, "2015-01-01", "", "", 0),
        (2, "2015-01-01", "Cast iron", "", 1),
        (2, "2015-01-01", "", "150", 1),
        (2, "2005-01-01", "", "", 1),
        (-20, "2015-01-01", "", "", 0),
        (-25, "2005-01-01", "", "", "before_installation"),
        (-31, "2015-01-01", "", "", "no_pipe_nearby"),
    ],
)
def test_snapping_prefers_a_plausible_pipe(tmp_path, y, day, kind, size, expected):
    columns = {
        "id": ["new", "old"],
        "laid": [2010, 1950],
        "kind": ["PVC", "CI"],
        "size": [300, 150],
    }
    pipes = gpd.GeoDataFrame(
        columns, geometry=[line((0, 0), (100, 0)), line((0, 8), (100, 8))], crs=CRS
    )
    rows = [(EAST + 50, NORTH + y, day, kind, size), (EAST + 9, NORTH + 4.5, "2016-01-01", "", "")]
    log = log_of(*rows, columns=["x", "y", "day", "kind", "size"])
    study = study_of(
        village_project(
            tmp_path, pipes, log, breaks=AS_POINTS | {"material": "kind", "diameter": "size"}
        )
    )
    found = study.breaks.breaks
    if isinstance(expected, str):
        assert counts(study, "breaks", True) == {expected: 1}
    else:
        assert found.loc[0, ["pipe", "snap_distance"]].tolist() == [
            expected,
            approx(abs(y - 8 * expected)),
        ]
    assert found["snap_ambiguous"].iloc[-1]


def test_akron_snaps_to_the_right_pipe_at_3_m_of_noise(tmp_path):
    random, path = np.random.default_rng(0), shared("akron/data_600.shp")
    lines = gpd.read_file(path).to_crs(CRS).geometry.to_numpy()
    truth = random.integers(len(lines), size=3000)
    places = shapely.get_coordinates(
        shapely.line_interpolate_point(lines[truth], random.random(3000), normalized=True)
    )
    log = pd.DataFrame(places + random.normal(0, 3, places.shape), columns=["x", "y"]).assign(
        day="2019-06-01"
    )
    pipes = {
        "path": path,
        "id": "ASSET_ID",
        "installed": "INSTALLY_1",
        "material": None,
        "diameter": None,
    }
    breaks = study_of(village_project(tmp_path, log=log, pipes=pipes, breaks=AS_POINTS)).breaks
    assert (breaks.breaks["pipe"] == truth[breaks.table.frame.index - 2]).sum() >= 0.95 * 3000
