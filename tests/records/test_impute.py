import numpy as np
import pandas as pd
import pytest

import geopipe
from geopipe.stages.backtesting import backtest_in_run
from geopipe.stages.joining import join_pipes
from geopipe.stages.overlaying import overlay_pipes
from tests.helpers import (
    EAST,
    study_of,
    village,
    village_project,
)
from tests.records.helpers import checked, counts, project_of


def test_gaps_are_filled_from_neighbours_and_flagged(tmp_path):
    pipes = village()[0]
    west = pipes.centroid.x < EAST + 400
    pipes = pipes.assign(
        laid=np.where(west, 1935, 1985),
        kind=np.where(west, "CI", "DI"),
        size=np.where(west, 150, 300),
    )
    pipes.loc[0, ["laid", "kind", "size"]] = [0, "UNK", 0]
    pipes.loc[127, "kind"] = None
    found = geopipe.run(village_project(tmp_path, pipes)).pipes[
        ["install_year", "material", "diameter", "imputed"]
    ]
    assert found.iloc[0].tolist() == [1935, "CI", 150, "install_year, material, diameter"]
    assert (found.iloc[127].tolist(), found["imputed"].count()) == (
        [1985, "DI", 300, "material"],
        2,
    )


def test_without_lines_gaps_are_filled_from_the_era(tmp_path):
    pipes = pd.DataFrame(village()[0].drop(columns="geometry")).assign(metres=100)
    pipes.loc[:1, ["laid", "kind"]] = [[1941, None], [0, "DI"]]
    found = study_of(village_project(tmp_path, pipes, pipes={"length": "metres"})).inventory.pipes
    assert found["material"][0] == "CI" and 1970 <= found["installed"][1] < 1995


@pytest.mark.parametrize("settings", [{}, {"ignore_first_years": 3}])
def test_a_filled_in_year_discards_no_break(settings):
    pipes, log = village()
    dated = ~pipes["id"].isin(log["id"]) & (pipes.index < 40)
    study = checked(project_of(pipes.assign(laid=np.where(dated, 2016, np.nan)), log, **settings))
    assert len(study.breaks) == len(log)
    laid = study.inventory.pipes.set_index("pipe_id")["installed"]
    assert (laid[log["id"][log["day"] < "2016"]] < 2000).all()
    assert (laid.drop(log["id"]) == 2016).all()
    (warning,) = study.audit.warnings
    assert f"{(~dated).mean():.0%} of the length, have no year" in warning


def test_a_year_that_breaks_refute_comes_from_older_pipes_and_a_recorded_one_stands():
    mains = pd.DataFrame({"id": range(1, 11), "m": 100, "kind": ["DI"] + ["CI"] * 9})
    mains["laid"] = [1990, 1950, *[2015] * 6, None, None]
    log = pd.DataFrame(
        {"id": [9, 3, 10, 10], "day": ["2010-05-01"] * 2 + ["1900-01-01", "2018-05-01"]}
    )
    study = checked(project_of(mains, log, observed_from="2005-01-01"))
    assert study.inventory.pipes["installed"].tolist()[-3:] == [2015, 1950, 2015]
    assert counts(study, "breaks", True) == {"before_installation": 1, "before_records_begin": 1}


def test_a_filled_in_year_leaves_room_for_months_to_each_break():
    mains = pd.DataFrame({"id": [1, 2, 3], "m": 100, "laid": [2010, 2012, None], "t1": [9, 9, 300]})
    project = project_of(mains, mains.copy(), date=None, months="t", observed_from=None)
    assert len(checked(project).breaks) == 3


def test_breaks_after_the_split_reach_the_backtest_through_no_filled_in_year(monkeypatch):
    # The undated pipes take 2016 from their neighbours, unless a break refutes it.
    pipes, log = village()
    pipes = pipes.assign(kind="CI", laid=np.where(pipes.index % 2, 1960, 1961.0))
    pipes.loc[:60, "laid"] = np.where(pipes.index[:61] % 3, 2016, np.nan)
    undated = pipes["id"][pipes["laid"].isna()]
    log = log[~log["id"].isin(undated)]
    seen = []
    monkeypatch.setattr(
        "geopipe.stages.backtesting.compare_rankings",
        lambda records, options, *, choose, **more: seen.append(choose.args),
    )
    for more in (log[:0], pd.DataFrame({"id": undated, "day": "2015-06-01"})):
        project = project_of(pipes, pd.concat([log, more], ignore_index=True))
        project |= {"stretches": {"min_length": 300}, "backtest": {"split": 2015}}
        study = checked(project)
        assert study.inventory.redated == bool(len(more))
        overlay = overlay_pipes(study)
        backtest_in_run(study, overlay, join_pipes(study).stretches, None)
    (then, stretches, *_), (then_too, stretches_too, *_) = seen
    pd.testing.assert_frame_equal(then.inventory.pipes, then_too.inventory.pipes)
    assert (stretches.of_pipe == stretches_too.of_pipe).all()
    assert (stretches.of_pipe != join_pipes(study).stretches.of_pipe).any()
