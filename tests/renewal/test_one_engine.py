"""The schedule, the outlook and the plan agree, on a town that is cut as finely as a real one."""

import json
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from geopipe.outputs.styled_layers import style_layers
from geopipe.results.columns import column_titles
from tests.helpers import findings_of, village, village_project
from tests.renewal.towns import cut_project, cut_town

PLAN = {"annual_budget": 300_000, "years": 5}


def test_the_fixture_is_finely_cut(tmp_path):
    layers = findings_of(cut_project(tmp_path)).layers
    assert len(layers.pipes) > 4 * len(layers.stretches)


def test_a_plain_fit_gives_the_years_and_the_outlook_of_release_b954d39(tmp_path):
    pinned = json.loads(Path(__file__).with_name("b954d39.json").read_bytes())
    found = findings_of(cut_project(tmp_path, **pinned["settings"]))
    long_pipes = found.layers.pipes.query("stub == 'no'")[::2]
    assert long_pipes["replace_year"].fillna(0).tolist() == pinned["replace_year"]
    course = found.summary.outlook.schedule.course
    assert course.cost[:30] == approx(pinned["cost"], rel=1e-3)
    assert course.breaks[:30] == approx(pinned["breaks"], rel=0.02)


@pytest.mark.parametrize("end", [date(2019, 3, 31), date(2019, 11, 30), date(2019, 12, 31)])
def test_all_outputs_begin_with_the_first_whole_year_after_the_records(tmp_path, end):
    found = findings_of(cut_project(tmp_path, breaks={"observed_to": end}, plan=PLAN))
    summary, pipes = found.summary, found.layers.pipes
    assert (pipes["status"] == "due").any()
    firsts = [each.first_year for each in (summary.schedule, summary.outlook, summary.plan)]
    firsts += [pipes[name].min() for name in ("replace_year", "replace_year_low", "plan_year")]
    assert set(firsts) == {2020}
    styled = style_layers(found.layers, summary, column_titles(summary.units))
    assert styled["pipes"].legends[0].entries[1].label == "2020 to 2029"
    in_ten = pipes["length"][pipes["replace_year"].lt(2030).fillna(False)].sum()
    assert summary.schedule.within_10_years.length == approx(in_ten)
    assert summary.outlook.schedule.course.length[:10].sum() == approx(in_ten)
    assert found.layers.grid["length_due_10y"].sum() == approx(in_ten)


@pytest.mark.parametrize("horizon", [10, 100])
def test_doing_nothing_has_one_forecast(tmp_path, horizon):
    model = {"growth": 0.08, "horizon_years": horizon}
    summary = findings_of(cut_project(tmp_path, model=model, plan=PLAN)).summary
    of_plan = summary.plan.strategies["nothing"].breaks_per_year[:horizon]
    assert of_plan == approx(summary.outlook.schedule.breaks_without_renewal[:25])
    assert of_plan[9] == approx(summary.outlook.breaks_today * 1.08**9.5, rel=0.01)


@pytest.mark.parametrize("median", [40, 150])
def test_a_new_main_loses_its_value_over_the_life_that_was_given(tmp_path, median):
    life = {"years": [10, median, median + 20]}
    plan = findings_of(cut_project(tmp_path, life=life, plan=PLAN)).summary.plan
    ours, middles = plan.strategies["plan"], np.arange(25) + 0.5
    left = plan.spending @ (1 - (25 - middles[:5]) / median) / 1.04**25
    paid = plan.spending @ 1.04 ** -middles[:5] + 8000 * ours.breaks_per_year @ 1.04**-middles
    assert ours.present_cost == approx(paid - left)


def test_the_projects_breaks_avoided_add_up_to_the_plans(tmp_path):
    found = findings_of(cut_project(tmp_path, plan=PLAN))
    whole = found.summary.plan.strategies["plan"].breaks_avoided
    assert found.layers.projects["breaks_avoided"].sum() == approx(whole)


@pytest.mark.parametrize("life", [{}, None])
def test_the_age_limit_binds_stubs_and_spares_the_young_mains_beside_them(tmp_path, life):
    project = cut_project(tmp_path, limits={"max_age": 70}, costs={"repair": 10}, life=life)
    pipes = findings_of(project).layers.pipes
    at_limit = np.maximum(pipes["install_year"] + 70, 2020)
    assert (pipes["replace_year"].fillna(9999) <= at_limit).all()
    by_limit = (pipes["driver"] == "limit") & (pipes["stub"] == "no")
    assert by_limit.any() and (at_limit - pipes["replace_year"])[by_limit].max() <= 10


def test_never_on_stubs_moves_no_year_and_leaves_their_mains_in_the_plan(tmp_path):
    free = findings_of(cut_project(tmp_path / "free", plan=PLAN))
    planned = free.layers.pipes.dropna(subset="plan_year")
    stubs = planned.query("stub == 'yes'")["pipe_id"].tolist()[::3]
    bound = findings_of(cut_project(tmp_path / "bound", plan=PLAN | {"never": {"id": stubs}}))
    pipes, same = bound.layers.pipes, ["replace_year", "stretch_id", "priority"]
    pd.testing.assert_frame_equal(pipes[same], free.layers.pipes[same])
    assert pipes["plan_year"][pipes["pipe_id"].isin(stubs)].isna().all()
    beside = pipes["stretch_id"].isin(pipes["stretch_id"][pipes["pipe_id"].isin(stubs)])
    assert pipes["plan_year"][beside & (pipes["stub"] == "no")].notna().mean() > 0.5
    idle = [run.summary.plan.strategies["nothing"].breaks_per_year for run in (free, bound)]
    assert idle[0] == approx(idle[1], rel=1e-3)


def test_retired_pipes_are_no_part_of_the_outlook(tmp_path):
    pipes = village()[0].assign(gone=["2019-06-01", "2019-06-01", None] * 42 + [None] * 2)
    life = {"years": [30, 90, 110]}
    found = findings_of(village_project(tmp_path, pipes, pipes={"retired": "gone"}, life=life))
    assert found.summary.outlook.breaks_today == approx(found.layers.pipes["break_rate"].sum())
    assert not any("has a forecast" in warning for warning in found.summary.warnings)


def test_the_advice_on_a_stretch_that_is_too_dear_works(tmp_path):
    def too_dear(**stretches):
        plan = {"annual_budget": 30_000, "min_length": 0}
        warnings = findings_of(
            cut_project(tmp_path, plan=plan, stretches=stretches)
        ).summary.warnings
        return [warning for warning in warnings if "more than a year's budget" in warning]

    assert cut_town()[0].length.max() * 400 < 30_000
    (warning,) = too_dear()
    assert "stretch(es)" in warning and "lower [stretches] max_length" in warning
    assert not too_dear(max_length=55, min_length=10)
