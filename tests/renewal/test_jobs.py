"""Dig once: the schedule, the level budgets and the plan speak of the same jobs."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

import geopipe
from geopipe.renewal.jobs import JobLimits
from geopipe.renewal.rules import Cause, bar, deadline
from geopipe.spatial.neighbours import touching
from tests.helpers import findings_of, line, shared, village, village_project
from tests.renewal.stocks import CALENDAR, YEARS, random_stock, renewal
from tests.renewal.towns import cut_project

ONCE = {"dig_once_years": 5}
GRID = touching(village(10)[0].geometry.to_numpy(), 0.1)


def jobs_on_the_ground(pipes, column, until):
    """Mains of one year that touch: their lengths, and which have another within five years."""
    pipes = pipes[pipes[column].notna()]
    year, near = (
        pipes[column].to_numpy(float),
        pipes.sindex.query(pipes.geometry, "dwithin", distance=0.5),
    )
    gap = np.abs(year[near[0]] - year[near[1]])
    same = near[:, gap == 0]
    job = connected_components(coo_array((np.ones(same.shape[1]), same), (len(pipes),) * 2))[1]
    table = pd.DataFrame({"job": job, "year": year, "length": pipes["length"].to_numpy()})
    table["beside"] = np.isin(job, job[near[0, (gap > 0) & (gap <= 5)]])
    early = table[table["year"] < until].groupby("job")
    return early["length"].sum(), early["beside"].any()


@given(st.integers(0, 10_000), st.integers(0, 8))
def test_jobs_are_joined_within_their_limits_and_break_no_rule(seed, within):
    random = np.random.RandomState(seed)
    stock, need = random_stock(random, 200), 600.0 * np.arange(1, YEARS + 1)
    due = np.where(random.random_sample(200) < 0.1, random.randint(0, YEARS, 200), np.inf)
    opens = np.minimum(random.randint(-30, 30, 200), due)
    alone = renewal(stock, [deadline(Cause.COST, due), bar(Cause.PLAN, opens)], need=need)
    ours = alone.in_jobs(JobLimits(within_years=within, length=900, cost=800, linked=GRID))
    year, own = ours.schedule.stretch_year, alone.schedule.stretch_year
    assert (year <= due).all() and (year >= opens).all()
    assert (ours.level_budgets.at(500).stretch_year >= opens).all()
    for members in (ours.job == job for job in np.flatnonzero(np.bincount(ours.job) > 1)):
        assert connected_components(GRID[members][:, members])[0] == 1
        assert stock.length[members].sum() <= 800 and np.ptp(own[members]) <= 2 * within
    assert (CALENDAR.totals(year, stock.length).cumsum() - need).min() >= -400


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    plan = {"annual_budget": 250_000, "years": 10, "project_cost": 5000}
    projects = (
        cut_project(tmp_path_factory.mktemp("cut"), stretches=stretches, plan=plan)
        for stretches in ({}, ONCE)
    )
    return [findings_of(project) for project in projects]


def test_a_job_has_one_year_in_the_schedule_each_scenario_and_the_plan(runs):
    found = runs[1]
    pipes, outlook = found.layers.pipes, found.outlook
    years = pipes[["replace_year", "plan_year", "project_id"]].copy()
    for place, each in enumerate([*outlook.budget_years, *outlook.other_years.values()]):
        years[place] = each[found.stretch_of_pipe]
    assert (years.groupby(pipes["job_id"]).nunique(dropna=False) == 1).all(axis=None)
    assert (
        pipes["job_id"].notna() == pipes[["replace_year", "plan_year"]].notna().any(axis=1)
    ).all()
    jobs, by_job = found.layers.jobs, pipes.groupby("job_id")
    assert jobs["job_id"].tolist() == list(range(1, len(jobs) + 1))
    assert jobs["replace_year"].dropna().is_monotonic_increasing
    assert jobs["replace_cost"].tolist() == approx(by_job["replace_cost"].sum().tolist())
    assert jobs["n_stretches"].tolist() == by_job["stretch_id"].nunique().tolist()
    assert jobs.length.tolist() == approx(jobs["length"].tolist())
    assert jobs["replace_cost"].max() <= 245_000 and "job" not in set(jobs["driver"])


def test_the_driver_says_where_a_job_moved_a_year(runs):
    apart, joined = (run.layers.pipes for run in runs)
    moved = joined["driver"] == "job"
    assert (
        moved.any() and (joined["replace_year"] != apart["replace_year"])[moved].fillna(True).all()
    )
    assert joined["note"][moved].astype(str).str.contains("dug once").all()
    assert "job_id" not in apart and runs[0].layers.jobs is None
    # What is due on cost is never put off for a neighbour.
    by_cost = apart["driver"] == "cost"
    assert by_cost.any() and (joined["replace_year"] <= apart["replace_year"])[by_cost].all()


@pytest.mark.parametrize("column", ["replace_year", "plan_year"])
def test_fewer_streets_are_dug_twice(runs, column):
    (short, often), (long, seldom) = (
        jobs_on_the_ground(run.layers.pipes, column, 2030) for run in runs
    )
    assert long.median() > short.median() and seldom.sum() < often.sum()


def test_without_service_life_a_job_goes_when_its_first_stretch_is_due(tmp_path):
    project = cut_project(tmp_path, stretches=ONCE, life=None, costs={"repair": 12_000})
    pipes = findings_of(project).layers.pipes.dropna(subset="job_id")
    first_due = pipes.groupby("job_id")["economic_year"].transform("min")
    assert (pipes["replace_year"] == first_due).all()
    assert ((pipes["driver"] == "job") == pipes["economic_year"].ne(first_due).fillna(True)).all()


@pytest.mark.parametrize("stretches", [{}, ONCE])
def test_a_short_main_that_ranks_first_is_not_lost_under_the_least_length(tmp_path, stretches):
    pipes, log = village()
    pipes.loc[128] = pd.Series({"id": "X", "laid": 1950, "kind": "CI", "size": 150})
    pipes.loc[128, "geometry"] = line((2000, 0), (2060, 0))
    days = pd.DataFrame({"id": "X", "day": [f"{year}-02-01" for year in range(2000, 2020)]})
    plan = {"annual_budget": 200_000, "years": 2}
    project = village_project(
        tmp_path, pipes, pd.concat([log, days]), stretches=stretches, plan=plan
    )
    short = findings_of(project).layers.pipes.iloc[-1]
    assert (short["priority"], short["plan_year"]) == (1, 2020)


def test_a_stretch_without_a_price_does_not_keep_its_job_out_of_the_plan(tmp_path):
    pipes = village()[0].assign(price=[400, None] * 64)
    forced = pipes["id"][:20:2].tolist()
    plan = {"annual_budget": 900_000, "must": {"id": forced}}
    project = village_project(
        tmp_path, pipes, costs={"replace": "price"}, stretches=ONCE, life={}, plan=plan
    )
    found = findings_of(project).layers.pipes
    assert found.groupby("job_id")["replace_cost"].agg(lambda c: 0 < c.count() < len(c)).any()
    assert found["plan_year"][:20:2].notna().all() and found["plan_year"][1::2].isna().all()


def test_the_example_shows_its_jobs_in_every_output(town):
    jobs = town.layers["jobs"].query("replace_year < 2036")
    assert town.summary["schedule"]["jobs_within_10_years"]["n_jobs"] == len(jobs)
    sheet = pd.read_excel(town.folder / "plan.xlsx", sheet_name="Jobs", engine="openpyxl")
    assert sheet["Job"].tolist() == jobs["job_id"].tolist()
    assert f"{len(jobs)} jobs in ten years" in (town.folder / "report.html").read_text("utf-8")


def test_kitcheners_first_ten_years_can_be_built(tmp_path):
    data, project = shared("kitchener"), tmp_path / "geopipe.toml"
    geopipe.init(data / "mains_approximate_lines.gpkg", data / "Water_Main_Breaks.csv", out=project)
    found = findings_of(project)
    pipes = found.layers.pipes.to_crs(26917)
    length, beside = jobs_on_the_ground(pipes, "replace_year", 2032)
    assert length.median() >= 260 and beside.mean() <= 0.3
    assert (
        pipes.query("replace_year < 2032")["break_rate"].sum() >= 0.29 * pipes["break_rate"].sum()
    )
    for pool in found.summary.outlook.pools:
        assert pool.scheduled[:30].sum() == approx(pool.need[:30].sum(), rel=0.15)
