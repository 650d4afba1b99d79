import numpy as np
import pandas as pd
import pytest
import shapely

from geopipe import InputError
from geopipe.records.breaks import linking
from tests.helpers import study_of, village, village_project
from tests.records.helpers import AS_POINTS, counts


def a_break_on_each(pipes):
    x, y = shapely.get_coordinates(pipes.centroid).T
    days = pd.date_range("2000-02-01", "2019-12-01", len(pipes)).date
    return pd.DataFrame({"id": pipes["id"], "day": days, "x": x, "y": y})


def warnings_of(project):
    return " ".join(study_of(project).audit.warnings)


@pytest.mark.parametrize("unknown, warned", [(13, False), (50, True)])
def test_many_breaks_that_match_no_pipe(tmp_path, unknown, warned):
    log = a_break_on_each(village()[0])
    log.loc[: unknown - 1, "id"] = "W7"
    found = warnings_of(village_project(tmp_path, log=log))
    assert ("50 of 128 breaks (39%) match no pipe" in found and "'W7'" in found) == warned
    assert bool(found) == warned


@pytest.mark.parametrize(
    "shift, scatter, expected",
    [((0, 0), 3, ""), ((12, -8), 1, "12 m east and 8 m south"), ((0, 0), 25, "m or more from")],
)
def test_breaks_that_snap_from_far_away(tmp_path, shift, scatter, expected):
    log = a_break_on_each(village()[0])
    log[["x", "y"]] += np.random.default_rng(0).normal(shift, scatter, (len(log), 2))
    found = warnings_of(village_project(tmp_path, log=log, breaks=AS_POINTS))
    assert expected in found and bool(found) == bool(expected)


def test_breaks_on_pipes_that_were_split_but_not_on_those_replaced(tmp_path):
    pipes = village()[0]
    log = a_break_on_each(pipes)
    pipes.loc[:5, "id"] += "-1"
    pipes.loc[5, "laid"] = 2015
    breaks = AS_POINTS | {"pipe_id": "id"}
    found = warnings_of(village_project(tmp_path, pipes, log, breaks=breaks))
    assert "5 break(s) name an ID" in found and "snap_unknown_ids = true" in found
    breaks |= {"snap_unknown_ids": True, "snap_distance": 80}
    study = study_of(village_project(tmp_path, pipes, log, breaks=breaks))
    assert study.breaks.breaks["pipe"][:6].tolist() == [0, 1, 2, 3, 4, 6]
    assert counts(study, "breaks", False) == {"snapped_unknown_id": 5}
    assert counts(study, "breaks", True) == {"pipe_not_in_inventory": 1}


def test_a_reach_that_pairs_everything_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(linking, "MAX_PAIRS", 10_000)
    log, breaks = a_break_on_each(village()[0]), AS_POINTS | {"snap_distance": 1e6}
    with pytest.raises(InputError, match="snap_distance puts over 10,000 pairs"):
        study_of(village_project(tmp_path, log=log, breaks=breaks))
