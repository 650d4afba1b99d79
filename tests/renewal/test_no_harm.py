"""Renewal is never shown to add breaks, or called cheaper, without records that say so."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from geopipe.economics.life.herz import Herz
from geopipe.example_town.simulate import simulate_breaks
from geopipe.renewal.actions import replacement
from geopipe.renewal.deadlines import once_it_pays
from geopipe.units import to_dates
from tests.helpers import findings_of, shared, village_project
from tests.renewal.stocks import growing, stock_of


def table_project(folder, laid, pipe, time, **changes):
    pipes = pd.DataFrame(
        {"id": range(len(laid)), "laid": laid, "m": 100, "kind": "CI", "size": 150}
    )
    log = pd.DataFrame({"id": pipe, "day": to_dates(time).astype(str)})
    return village_project(folder, pipes, log, pipes={"length": "m"}, life={}, **changes)


def thin_last_year(folder, **changes):
    """Breaks that owe nothing to age, of which the last year's are half recorded."""
    random = np.random.RandomState(3)
    year = np.repeat(np.arange(2015, 2020), [560, 600, 540, 500, 260])
    time, pipe = year + random.random_sample(len(year)), random.randint(0, 1800, len(year))
    window = {"observed_from": date(2015, 1, 1)}
    return table_project(
        folder, random.randint(1915, 1990, 1800), pipe, time, breaks=window, **changes
    )


@pytest.mark.parametrize("model", ["pim", "leyp", "phm", "exponential"])
def test_a_thin_last_year_does_not_make_renewal_add_breaks_or_pay(tmp_path, model):
    plan = {"annual_budget": 2e6}
    found = findings_of(thin_last_year(tmp_path, plan=plan), model=model)
    outlook = found.summary.outlook
    for course in (outlook.schedule.course, *(budget.course for budget in outlook.budgets)):
        assert (course.breaks <= 1.01 * outlook.schedule.breaks_without_renewal).all()
    assert found.summary.plan.strategies["plan"].breaks_avoided >= 0
    by_cost = outlook.by_driver["cost"].length.sum()
    assert by_cost < (0.1 if model == "phm" else 0.02) * found.summary.schedule.network.length


def test_young_mains_that_really_break_more_are_forecast_to(tmp_path):
    random = np.random.RandomState(4)
    laid = random.randint(1940, 2018, 4000)
    pipe, age = simulate_breaks(
        random, np.full(4000, 0.1), 0.4, (2000.0 - laid).clip(0), 2020.0 - laid
    )
    outlook = findings_of(table_project(tmp_path, laid, pipe, laid[pipe] + age)).summary.outlook
    assert outlook.schedule.course.breaks[5] > 1.02 * outlook.schedule.breaks_without_renewal[5]


def test_a_renewal_is_due_on_cost_only_once_the_breaks_spared_pay_the_interest():
    # At 3%, a price of 100 costs 3 a year. The new mains break once a year, at 1 a break.
    stock = stock_of(np.full(3, 100.0), np.array([3.9, 4.1, 4.1]), new=growing(np.ones(3), 0.0))
    action = replacement(stock, Herz.from_ages((30, 90, 110)))
    assert once_it_pays(stock, action, np.array([0, 0, 7.3])).tolist() == [np.inf, 0, 7.3]


def test_the_plan_honours_the_first_age_unless_it_must(tmp_path):
    random = np.random.RandomState(4)
    laid = random.randint(1940, 2020, 1000)
    pipe, age = simulate_breaks(
        random, np.full(1000, 0.1), 0.4, (2000.0 - laid).clip(0), 2020.0 - laid
    )
    young = int(np.flatnonzero(laid == 2015)[0])
    plan = {"annual_budget": 400_000, "must": {"id": young}}
    project = table_project(
        tmp_path,
        laid,
        pipe,
        laid[pipe] + age,
        plan=plan,
        model={"new_pipe_factor": 0.1},
        costs={"repair": 100},
    )
    pipes = findings_of(project).layers.pipes
    planned = pipes.dropna(subset="plan_year")
    assert len(planned) > 50
    assert planned.query("plan_year - install_year < 30").index.tolist() == [young]
    assert pipes.nsmallest(100, "priority")["install_year"].max() < 2000


def test_a_swiss_utilitys_newest_pipes_do_not_come_first(tmp_path):
    data, project = shared("qwat"), tmp_path / "geopipe.toml"
    text = (
        (data / "careful.toml")
        .read_text("utf-8")
        .replace('path = "', f'path = "{data.as_posix()}/')
    )
    project.write_text(text + "\n[plan]\nannual_budget = 500_000\n", "utf-8")
    pipes = findings_of(project).layers.pipes.query("length >= 30")
    assert pipes.nsmallest(20, "priority")["install_year"].max() < 2000
    assert pipes.eval("plan_year - install_year").min() >= 29


def test_the_break_even_cost_is_the_interest_on_the_price_over_the_rate(tmp_path):
    pipes = findings_of(village_project(tmp_path)).layers.pipes
    expected = np.log(1.04) * pipes["replace_cost"] / pipes["break_rate"]
    assert pipes["break_even_cost"].to_numpy() == approx(expected.to_numpy())
