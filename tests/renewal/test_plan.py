from itertools import product

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import sparse
from scipy.optimize import linprog
from scipy.sparse.csgraph import connected_components

import geopipe
from geopipe.errors import InputError
from geopipe.renewal.calendar import NEVER
from geopipe.renewal.plan import choice
from geopipe.renewal.plan.bundling import Candidates, Sizes, bundle
from geopipe.renewal.plan.choice import choose, choose_quickly, first_come, spending
from geopipe.spatial.neighbours import touching
from tests.helpers import box, save, village, village_project

seeds = st.integers(0, 10_000)


def total(year, benefit):
    return sum(benefit[project, y] for project, y in enumerate(year) if y >= 0)


@given(seeds)
def test_the_choice_equals_brute_force(seed):
    random = np.random.default_rng(seed)
    benefit, cost, must = (
        random.uniform(-2, 10, (6, 2)),
        random.integers(1, 9, (6, 2)) * 1.0,
        random.random(6) < 0.15,
    )
    plans = [np.array(year) for year in product([-1, 0, 1], repeat=6)]
    feasible = [
        year for year in plans if (spending(year, cost) <= 10).all() and (year[must] >= 0).all()
    ]
    if not feasible:
        with pytest.raises(InputError, match="do not fit the budget"):
            choose(benefit, cost, 10, must)
        return
    found = choose(benefit, cost, 10, must)
    assert total(found.year, benefit) == approx(max(total(year, benefit) for year in feasible))
    assert found.gap == approx(0, abs=1e-6)


@given(seeds, st.floats(0.5, 300))
def test_no_way_of_choosing_exceeds_the_budget(seed, budget):
    random = np.random.default_rng(seed)
    benefit, cost, must = (
        random.uniform(0, 10, (10, 3)),
        random.lognormal(3, 1, (10, 3)),
        np.zeros(10, bool),
    )
    for year in (
        choose(benefit, cost, budget, must).year,
        choose_quickly(benefit, cost, budget, must),
        first_come(cost, budget),
    ):
        assert (spending(year, cost) <= budget).all()


def test_a_large_choice_is_near_the_linear_bound_and_reports_a_true_gap():
    random = np.random.default_rng(0)
    cost = np.tile(random.lognormal(0, 0.7, (1500, 1)), 4)
    benefit, must = (
        cost * random.lognormal(0, 1, (1500, 1)) * 0.95 ** np.arange(4),
        np.arange(1500) < 20,
    )
    found = choose(benefit, cost, 150, must)
    assert (spending(found.year, cost) <= 150).all() and (found.year[must] >= 0).all()
    once = sparse.kron(sparse.eye(1500), np.ones((1, 4))).tocsr()
    spend = sparse.kron(np.ones((1, 1500)), sparse.eye(4)) @ sparse.diags(cost.ravel())
    bound = -linprog(
        -benefit.ravel(),
        sparse.vstack([once, spend]),
        [1] * 1500 + [150] * 4,
        once[:20],
        np.ones(20),
    ).fun
    assert bound / total(found.year, benefit) - 1 <= found.gap + 1e-9 < 0.005


def test_a_fifty_year_plan_needs_no_open_ended_search(monkeypatch):
    monkeypatch.setattr(choice, "milp", None)
    random = np.random.default_rng(0)
    cost = np.tile(random.uniform(10, 60, (400, 1)), 50)
    benefit = cost * random.lognormal(0, 1, (400, 1)) * 0.95 ** np.arange(50)
    found = choose(benefit, cost, 200, np.arange(400) < 30)
    assert (spending(found.year, cost) <= 200).all() and (found.year[:30] >= 0).all()
    assert found.gap < 0.01


def test_forced_projects_that_only_just_fit_are_all_built():
    cost = np.tile(np.array([[6.0], [4.0]] * 10 + [[1.0]] * 30), 10)
    benefit, must = np.where(cost == 1, 50, 1) * 0.9 ** np.arange(10), np.arange(50) < 20
    year = choose(benefit, cost, 10, must).year
    assert (year[must] >= 0).all() and (spending(year, cost) <= 10).all()


@given(seeds)
def test_projects_are_connected_within_their_limits_and_honour_must_and_never(seed):
    random, linked = np.random.default_rng(seed), touching(village(5)[0].geometry.to_numpy(), 0.1)
    length, draw = random.uniform(2, 150, 50), random.random(50)
    stock = Candidates(
        length,
        length * 10,
        np.where(draw > 0.15, 0, NEVER),
        np.where(draw > 0.95, 9, NEVER),
        linked,
    )
    project = bundle(
        stock, random.lognormal(size=50), Sizes(160, 400, 500, annual_budget=4000), 20_000
    )
    assert (
        (project[~stock.allowed] < 0).all()
        and (project[stock.must] >= 0).all()
        and project.max() >= 0
    )
    for members in (project == number for number in range(project.max() + 1)):
        assert connected_components(linked[members][:, members])[0] == 1
        assert length[members].sum() <= 350
        # It stands short only if no neighbour that is still free would fit.
        free = (linked[members].sum(axis=0) > 0) & stock.allowed & (project < 0)
        if (room := 350 - length[members].sum()) > 190 and not stock.must[members].any():
            assert (length[free] > room).all()


def test_the_towns_plan_is_consistent_across_its_outputs(town):
    projects, pipes = (
        gpd.read_file(town.folder / "geopipe.gpkg", layer="projects").set_index("project_id"),
        town.pipes,
    )
    assert projects.groupby("plan_year")["cost"].sum().between(900_000, 1_000_000).all()
    assert projects["plan_year"].unique().tolist() == list(range(2026, 2036))
    by_project = pipes.groupby("project_id")
    assert (by_project["replace_cost"].sum() + 15_000).tolist() == approx(projects["cost"].tolist())
    assert by_project["plan_year"].first().tolist() == projects["plan_year"].tolist()
    assert projects.length.to_numpy() == approx(by_project["length"].sum().to_numpy())
    book = pd.read_excel(town.folder / "plan.xlsx", sheet_name=None)
    assert book["Pipes"]["Pipe ID"].is_unique and len(book["Pipes"]) == pipes["plan_year"].count()
    assert book["Years"]["Cost ($)"].sum() == approx(projects["cost"].sum())
    assert (pipes.groupby("stretch_id")["project_id"].nunique(dropna=False) == 1).all()


@pytest.mark.parametrize("run", ["town", "kitchener"])
def test_the_plan_costs_less_than_both_simple_rules(run, request):
    plan = request.getfixturevalue(run).summary["plan"]
    avoided = {name: strategy["breaks_avoided"] for name, strategy in plan["strategies"].items()}
    cost = {name: strategy["present_cost"] for name, strategy in plan["strategies"].items()}
    assert cost["plan"] < min(cost["oldest-first"], cost["after-breaks"])
    # It goes by the breaks' cost, so a rule may avoid slightly more of the cheap ones.
    assert avoided["plan"] > 0.98 * avoided["after-breaks"]
    assert avoided["plan"] > avoided["oldest-first"] > avoided["nothing"] == 0
    assert (np.diff([budget["breaks_avoided"] for budget in plan["budgets"]]) > 0).all()
    assert plan["gap"] < 0.04


def test_spending_on_pipes_that_are_not_due_is_said(kitchener):
    assert "before it is strictly due" in (kitchener.folder / "report.html").read_text(
        encoding="utf-8"
    )


def test_must_and_never(tmp_path):
    plan = {"annual_budget": 120_000, "years": 2, "max_length": 200}
    free = (
        geopipe.run(village_project(tmp_path, plan=plan))
        .pipes.sort_values("priority")
        .set_index("pipe_id")
    )
    first, last = free.index[[0, -1]]
    assert free["plan_year"][[first, last]].notna().tolist() == [True, False]
    bound = geopipe.run(
        village_project(tmp_path, plan=plan | {"must": {"id": last}, "never": {"id": first}})
    ).pipes.set_index("pipe_id")
    assert bound["plan_year"][[first, last]].notna().tolist() == [False, True]
    with pytest.raises(InputError, match="do not fit the budget"):
        geopipe.run(village_project(tmp_path, plan=plan | {"must": {"kind": "CI"}}))


def test_road_works_draw_projects_to_their_year_at_their_saving(tmp_path):
    save(tmp_path / "roads.gpkg", [box(-10, -10, 900, 900)], year=[2021], share=[0.5])
    plan = {
        "annual_budget": 80_000,
        "years": 2,
        "max_length": 100,
        "road_works": {"path": "roads.gpkg", "year": "year", "saving": "share"},
    }
    projects = gpd.read_file(
        geopipe.run(village_project(tmp_path, plan=plan)).folder / "geopipe.gpkg", layer="projects"
    )
    assert (
        projects[["plan_year", "cost"]].to_numpy().tolist()
        == [[2020, 40_000]] * 2 + [[2021, 20_000]] * 4
    )


def test_without_lines_pipes_are_bundled_by_a_column(tmp_path):
    pipes = pd.DataFrame(village()[0].drop(columns="geometry")).assign(
        metres=100, road=np.arange(128) // 4
    )
    plan = {"annual_budget": 400_000, "years": 2, "bundle_by": "road", "min_length": 200}
    planned = geopipe.run(
        village_project(tmp_path, pipes, pipes={"length": "metres"}, plan=plan)
    ).pipes.groupby("project_id")
    assert len(planned) and (planned["road"].nunique() == 1).all() and (planned.size() >= 2).all()


def test_a_budget_too_small_for_any_project_gives_an_empty_plan(tmp_path):
    result = geopipe.run(village_project(tmp_path, plan={"annual_budget": 100}))
    assert result.pipes["plan_year"].isna().all()
    assert any("The plan is empty" in warning for warning in result.summary["warnings"])


def test_forced_pipes_that_only_just_fit_are_all_built(tmp_path):
    forced = ["P0", "P1", "P40", "P41", "P100", "P101"]
    plan = {"annual_budget": 120_000.30, "years": 2, "must": {"id": forced}}
    result = geopipe.run(village_project(tmp_path, plan=plan, costs={"replace": 400.001}))
    assert result.pipes["pipe_id"][result.pipes["plan_year"].notna()].tolist() == forced
    assert any(
        "0.5 times the budget is not compared" in warning for warning in result.summary["warnings"]
    )


def test_a_network_of_one_material_is_told_to_say_how_good_new_pipes_are(tmp_path):
    pipes, plan = village()[0].assign(kind="CI"), {"annual_budget": 200_000, "years": 2}
    same, better = (
        geopipe.run(
            village_project(tmp_path, pipes, plan=plan, model={"new_pipe_factor": f})
        ).summary
        for f in (1, 0.1)
    )
    assert any("set [model] new_pipe_factor" in warning for warning in same["warnings"])
    assert (
        better["plan"]["strategies"]["plan"]["breaks_avoided"]
        > same["plan"]["strategies"]["plan"]["breaks_avoided"]
    )


def test_runaway_curves_do_not_reach_the_plans_totals(tmp_path):
    result = geopipe.run(
        village_project(tmp_path, plan={"annual_budget": 200_000, "years": 2}), model="pim-per-pipe"
    )
    most = np.maximum(2 * result.pipes["break_rate"], 0.05 * result.pipes["length"]).sum()
    assert max(result.summary["plan"]["strategies"]["nothing"]["breaks_per_year"]) <= most
    assert any("ceiling" in warning for warning in result.summary["warnings"])
