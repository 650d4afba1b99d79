import geopandas as gpd
import pandas as pd
import pytest
from pytest import approx

import geopipe
from geopipe.records.audit import Audit, Reason
from geopipe.records.breaks.log import read_breaks
from geopipe.stages.reading import open_project
from geopipe.units import to_dates
from tests.helpers import shared, village, village_project
from tests.records.helpers import log_of


@pytest.mark.parametrize(
    "name, columns, count, strays, first_day, place",
    [
        (
            "toronto.zip",
            {"date": "BREAK_DATE"},
            35_465,
            None,
            "1991-12-20",
            (-79.368551, 43.709734),
        ),
        (
            "syracuse.csv",
            {"date": "fullDate", "x": "lon", "y": "lat"},
            None,
            4,
            "2011-01-14",
            (-76.175575, 43.046733),
        ),
    ],
)
def test_public_break_points(tmp_path, name, columns, count, strays, first_day, place):
    path, audit = shared(f"break-points/{name}"), Audit()
    project = open_project(
        village_project(tmp_path, breaks={"path": path, "pipe_id": None, **columns})
    )
    found = read_breaks(project.breaks, audit, diameter_unit="mm", material_names={})
    assert len(found.table) == (count or len(pd.read_csv(path)))
    assert (
        strays is None or audit.counts("breaks", set_aside=False)[Reason.stray_geometry] == strays
    )
    assert str(to_dates(found.time[0])) == first_day
    point = gpd.GeoSeries(found.table.geometry[:1], crs=found.table.crs).to_crs(4326)[0]
    assert (point.x, point.y) == approx(place, abs=1e-4)


def test_each_break_is_used_or_set_aside_for_one_reason(tmp_path):
    pipes = village()[0].assign(gone=None)
    pipes.loc[:4, "laid"] = [1950, 2010, 0, 1950, 1950]
    pipes.loc[3, "gone"], pipes.loc[4, "kind"] = "2012-01-01", "AC"
    rows = {
        None: ("P0", "2005-06-01", "CB1"),
        "filtered": ("P0", "2005-06-01", "HYD"),
        "no_date": ("P0", "", "CB1"),
        "unreadable_date": ("P0", "soon", "CB1"),
        "no_pipe_named": ("", "2005-06-01", "CB2"),
        "pipe_not_in_inventory": ("X9", "2005-06-01", "CB1"),
        "pipe_filtered": ("P4", "2005-06-01", "CB1"),
        "pipe_has_no_install_date": ("P2", "2005-06-01", "CB1"),
        "before_installation": ("P1", "2005-06-01", "CB1"),
        "after_retirement": ("P3", "2015-06-01", "CB1"),
        "before_records_begin": ("P0", "1999-12-31", "CB1"),
        "after_records_end": ("P0", "2020-01-01", "CB1"),
        "soon_after_installation": ("P1", "2011-06-01", "CB1"),
        "soon_after_another": ("P0", "2005-06-08", "cb1"),
    }
    project = village_project(
        tmp_path,
        pipes,
        log_of(*rows.values(), columns=["id", "day", "code"]),
        pipes={"impute": False, "retired": "gone", "drop": {"kind": "Asbestos cement"}},
        breaks={"keep": {"code": ["CB*"]}, "merge_within_days": 7, "ignore_first_years": 3},
    )
    found = geopipe.check(project, out=tmp_path / "issues.gpkg")["counts"]["breaks"]
    assert (found["kept"], found["set_aside"]) == (1, dict.fromkeys(filter(None, rows), 1))
    issues = gpd.read_file(tmp_path / "issues.gpkg", layer="issues")
    assert (
        issues.query("subject == 'breaks'").sort_values("row")["reason"].tolist() == list(rows)[1:]
    )
    assert (
        issues.query("reason == 'no_install_date'").geometry.iloc[0].intersects(pipes.geometry[2])
    )


def test_a_row_may_stand_for_several_breaks(tmp_path):
    log = village()[1]
    yearly = log.groupby(["id", log["day"].str[:4]]).size().rename("n").reset_index()
    found = geopipe.run(village_project(tmp_path, log=yearly, breaks={"count": "n"})).pipes
    assert found.set_index("pipe_id")["n_breaks"].loc[lambda n: n > 0].to_dict() == dict(
        log["id"].value_counts()
    )
    with pytest.raises(geopipe.InputError, match=r"column 'n'.* not a count of breaks"):
        geopipe.run(village_project(tmp_path, log=yearly.assign(n=1.5), breaks={"count": "n"}))
