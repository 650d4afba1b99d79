from datetime import date

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import geopipe
from geopipe.example_town.simulate import simulate_breaks
from geopipe.units import to_dates
from tests.helpers import (
    cli,
    faults_of,
    outlook_of,
    schedule_of,
    shared,
    village,
    village_project,
    write_project,
)


def simulated_city(folder, seed, count=5000, shape=2.0):
    """A project, and a function giving the true breaks in 30 years if mains go in those years."""
    random = np.random.RandomState(seed)
    laid, length = random.randint(1925, 2015, count), random.uniform(40, 250, count)
    average = 0.25 / 50**shape * length / 50
    scale = average * random.gamma(1.25, 0.8, count)
    pipe, age = simulate_breaks(random, scale, shape, (1995.0 - laid).clip(0), 2020.0 - laid)
    pipes = pd.DataFrame({"id": range(count), "laid": laid, "m": length, "kind": "DI", "size": 150})
    log = pd.DataFrame({"id": pipe, "day": to_dates(laid[pipe] + age).astype(str)})
    project = village_project(
        folder,
        pipes,
        log,
        pipes={"length": "m"},
        breaks={"observed_from": date(1995, 1, 1)},
        life={},
    )

    def breaks_suffered(year):
        when = np.nan_to_num(year + 0.5, nan=2050).clip(2020, 2050)
        old = simulate_breaks(random, scale, shape, 2020.0 - laid, when - laid)[0]
        new = simulate_breaks(random, average, shape, 0 * when, 2050 - when)[0]
        return len(old) + len(new)

    return project, breaks_suffered


@pytest.mark.parametrize("seed", range(3))
def test_the_schedule_beats_oldest_first_and_suffers_the_breaks_forecast(tmp_path, seed):
    project, breaks_suffered = simulated_city(tmp_path, seed)
    pipes, outlook = outlook_of(project)
    year, length = pipes["replace_year"].to_numpy(float, na_value=np.nan), pipes["length"]
    ours, oldest = np.argsort(year), np.argsort(pipes["install_year"].to_numpy(), kind="stable")
    by_age = np.empty(len(year))
    reached = np.searchsorted(length[ours].cumsum(), length[oldest].cumsum() - 1e-3)
    by_age[oldest] = year[ours][reached]
    suffered = breaks_suffered(year)
    assert suffered < 0.92 * breaks_suffered(by_age)
    assert outlook.schedule.course.breaks[:30].sum() == approx(suffered, rel=0.15)
    without = outlook.schedule.breaks_without_renewal[:30].sum()
    assert without == approx(breaks_suffered(year * np.nan), rel=0.15)


def test_the_interval_the_chance_and_the_driver_never_contradict_the_year(town):
    pipes = town.pipes[town.pipes["replace_year"].notna()]
    year, economic = pipes["replace_year"], pipes["economic_year"].fillna(9999)
    assert (pipes["replace_year_low"] <= year).all()
    assert (pipes["replace_year_high"].fillna(9999) >= year).all()
    assert ((pipes["p_due_10y"] >= 0.5) == (year < 2036)).all()
    assert set(pipes["driver"]) == {"cost", "life", "job"}
    assert ((pipes["driver"] == "cost") == (year == economic)).all() and (year <= economic).all()
    by_life = pipes[pipes["driver"] == "life"]
    assert by_life["note"].astype(str).str.contains("assumed").all()
    mains = by_life[by_life["length"] >= 30]
    assert (mains["replace_year"] - mains["install_year"] >= 29).all()


def test_more_money_longer_lives_and_more_growth_each_pull_the_right_way(town):
    outlook = town.summary["outlook"]
    breaks = [sum(budget["course"]["breaks"][:30]) for budget in outlook["budgets"]]
    assert breaks == sorted(breaks, reverse=True)
    others = outlook["other_assumptions"]
    cost = [sum(others[key]["course"]["cost"][:50]) for key in ("shorter-lives", "longer-lives")]
    assert cost[0] > sum(outlook["schedule"]["course"]["cost"][:50]) > cost[1]
    unchecked = [others[f"growth-{n}"]["breaks_without_renewal"][29] for n in (0, 2, 4)]
    assert unchecked == sorted(unchecked)
    drivers = np.sum([share["cost"] for share in outlook["by_driver"].values()], axis=0)
    assert drivers == approx(outlook["schedule"]["course"]["cost"], rel=1e-4)


def test_the_holding_budget_holds_and_a_smaller_one_does_not(town):
    outlook = town.summary["outlook"]
    for budget in outlook["budgets"]:
        held = max(budget["course"]["breaks"]) <= 1.0201 * outlook["breaks_today"]
        assert held == (budget["annual_budget"] >= outlook["schedule"]["holding_budget"])


def test_a_limit_is_the_driver_where_it_comes_first(tmp_path):
    project = village_project(tmp_path, costs={"repair": 10}, limits={"max_age": 100}, life={})
    pipes = schedule_of(project)
    at_limit = pipes["replace_year"] == np.maximum(pipes["install_year"] + 100, 2020)
    assert ((pipes["driver"] == "limit") == at_limit).all() and 0 < at_limit.sum() < len(pipes)


def test_with_no_break_records_the_oldest_go_first_with_a_warning(tmp_path):
    village()[0].to_file(tmp_path / "mains.gpkg")
    pipes = {"path": "mains.gpkg", "id": "id", "installed": "laid", "diameter": "size"}
    done = cli("run", write_project(tmp_path, length_unit="m", pipes=pipes, life={}))
    assert done.returncode == 0 and "no break records" in done.stderr
    found = pd.read_csv(tmp_path / "results" / "pipes.csv").sort_values("priority")
    assert found["install_year"].is_monotonic_increasing
    assert found["replace_year"].fillna(9999).is_monotonic_increasing
    assert found["replace_year"].notna().mean() > 0.9


@pytest.mark.parametrize(
    "years, fault",
    [([90, 30, 110], "rising ages"), ([30, 40, 110], "must be under 60"), ([30, 90], "too few")],
)
def test_ages_that_make_no_curve_are_refused(tmp_path, years, fault):
    assert fault in faults_of(village_project(tmp_path, life={"years": years}))[0]


@pytest.mark.parametrize("mains", ["mains_approximate_lines.gpkg", "Water_Mains.csv"])
def test_init_then_run_gives_kitchener_its_years(tmp_path, mains):
    data, project = shared("kitchener"), tmp_path / "geopipe.toml"
    geopipe.init(data / mains, data / "Water_Main_Breaks.csv", out=project)
    pipes, outlook = outlook_of(project)
    assert pipes["length"][pipes["replace_year"].notna()].sum() > 0.75 * pipes["length"].sum()
    assert (pipes.groupby("stretch_id")["length"].sum()[:100] < 15).sum() <= 5
    need = outlook.need.cumsum()[[9, 29, 49, 99]] / 1000
    assert need == approx([48.5, 197, 396, 811], rel=0.01)


@pytest.mark.parametrize("end", [date(2019, 1, 31), date(2019, 6, 30), date(2019, 7, 31)])
def test_the_first_year_gets_one_years_need_whenever_the_records_end(tmp_path, end):
    pipes, outlook = outlook_of(village_project(tmp_path, breaks={"observed_to": end}, life={}))
    assert outlook.need[0] == approx(outlook.need[1], rel=0.05)
    assert pipes.query("driver == 'life'")["replace_year"].min() >= outlook.first_year


def test_a_forecast_for_a_few_pipes_is_not_given_as_the_networks(tmp_path):
    pipes, log = village()
    project = village_project(tmp_path, log=log[log["id"].isin(pipes["id"][:30])], life={})
    results, outlook = outlook_of(project, model="pim-per-pipe")
    assert results["break_rate"].notna().any()
    assert outlook.breaks_today is None and outlook.schedule.course.breaks is None


def test_without_breaks_the_material_of_the_shorter_life_goes_first(tmp_path):
    pipes = village()[0].assign(kind=["AC", "CI"] * 64, laid=[1965, 1940] * 64)
    pipes.to_file(tmp_path / "mains.gpkg")
    project = write_project(
        tmp_path,
        pipes={"path": "mains.gpkg", "id": "id", "installed": "laid", "material": "kind"},
        costs={"repair": 8000, "replace": 400},
        life={"by_material": {"AC": [30, 50, 60], "CI": [60, 120, 150]}},
    )
    results = schedule_of(project)
    assert set(results.nsmallest(30, "priority")["material"]) == {"AC"}
    years = results.groupby("material")["replace_year"]
    assert years.quantile(0.75)["AC"] < years.quantile(0.25)["CI"]
