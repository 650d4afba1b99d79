import json
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import geopipe
from geopipe.economics import CRITERIA
from geopipe.economics.case import Case
from geopipe.economics.costs import Costs
from geopipe.economics.cycles import (
    best_cycle,
    by_critical_order,
    critical_order,
    cycle_cost,
    order_cost,
)
from geopipe.models.forecasts.curves import Exponential, Weibull
from geopipe.models.forecasts.order_forecast import ExponentialWaits, WeibullFirst
from tests.helpers import cli

HONG = {
    "total-cost": [6.11, 38.53, 3.39],
    "total-cost-renewed": [6.42, 39.15, 3.32],
    "average-cost": [27.32, 89.86, 12.49],
    "average-cost-renewed": [18.32, 64.25, 6.06],
    "average-cost-residual": [23.77, 80.93, 5.61],
    "average-cost-residual-renewed": [18.26, 64.22, 6.05],
}
# α, λ₀, r, F/C; then the critical order, mean years between replacements, best cycle, saving in %.
MAILHOT = [
    (0.08, 0.01, 0.12, 120, 181, 169.81, 90.93, 3.0),
    (0.09, 0.04, 0.10, 100, 113, 77.71, 61.58, 9.3),
    (0.10, 0.04, 0.06, 80, 53, 65.30, 49.15, 24.7),
    (0.12, 0.07, 0.06, 40, 26, 40.53, 32.08, 21.5),
    (0.19, 0.10, 0.04, 20, 10, 21.81, 16.40, 27.6),
]
ONE = np.ones(1)


def hong_cases():
    log_rate, growth, age = (
        np.log([0.1, 0.125, 1.2e-5]),
        np.array([0.08, 0.052, 0.18]),
        np.array([40.0, 53, 73]),
    )
    costs = Costs(np.ones(3), np.array([80, 1_750_000 / 6000, 1_350_000 / 6000]), 0.05)
    return Case(
        Exponential(log_rate, growth, age), age, costs, 150, Exponential(log_rate, growth, 0 * age)
    )


def weibull_cases():
    log_scale, age = np.log([2e-5, 5e-5]), np.array([15.0, 10])
    costs = Costs(np.ones(2), np.array([20.0, 40]), 0.01)
    return Case(Weibull(log_scale, 3.5, age), age, costs, 300, Weibull(log_scale - 1, 3.5, 0 * age))


@pytest.mark.parametrize("name", HONG)
def test_hongs_three_cases(name):
    assert CRITERIA[name].years(hong_cases()) == approx(HONG[name], abs=0.006)


@pytest.mark.parametrize("cases", [hong_cases, weibull_cases])
@pytest.mark.parametrize("name", HONG)
def test_cost_rises_on_both_sides_of_each_optimum(name, cases):
    criterion, case = CRITERIA[name].years, cases()
    best = criterion(case)
    for step in (-0.2, 0.2):
        assert (criterion.cost(case, best + step) > criterion.cost(case, best)).all()


def test_cost_rises_on_both_sides_of_the_cycle_and_of_the_first_replacement():
    case = weibull_cases()
    cycle, endless = best_cycle(case.new, case.costs)

    def from_now(years):
        later = (case.costs.replace + endless) * np.exp(-0.01 * years)
        return case.forecast.discounted(years, 0.01) + later

    first = CRITERIA["cycle"].years(case)
    for step in (-0.2, 0.2):
        assert (cycle_cost(case.new, case.costs, cycle + step) > endless).all()
        assert (from_now(first + step) > from_now(first)).all()


def test_an_optimum_at_zero_or_past_the_horizon_is_reported_as_such():
    case = hong_cases()
    overdue = replace(case, costs=replace(case.costs, replace=np.ones(3)))
    for name in ("threshold", "total-cost", "total-cost-renewed", "cycle"):
        assert (CRITERIA[name].years(overdue) == 0).all()
        assert (CRITERIA[name].years(replace(case, horizon=2)) == np.inf).all()


def test_a_better_new_pipe_brings_replacement_forward():
    case = weibull_cases()
    worse = replace(case, renewed=case.new.scaled(np.full(2, 20.0)))
    assert (CRITERIA["cycle"].years(case) < CRITERIA["cycle"].years(worse)).all()


@pytest.mark.parametrize("alpha, base, r, ratio, order, mean_years, cycle, saving", MAILHOT)
def test_mailhots_table(alpha, base, r, ratio, order, mean_years, cycle, saving):
    found = geopipe.timing(
        initial_rate=base, growth=alpha, age=0, repair=1, replace=ratio, discount_rate=np.expm1(r)
    )
    assert found["critical-order"]["break_order"] == order
    assert found["critical-order"]["years_from_now"] == approx(mean_years, abs=0.006)
    assert found["cycle"]["years_from_now"] == approx(cycle, abs=0.006)
    new, costs = (
        ExponentialWaits(alpha, base * ONE, base * ONE, 0 * ONE),
        Costs(ONE, ratio * ONE, r),
    )
    endless = critical_order(new, costs)[1]
    assert 100 * (1 - endless / best_cycle(new, costs)[1]) == approx(saving, abs=0.06)
    assert all(order_cost(new, costs, ONE * order + step) > endless for step in (-1, 1))


@pytest.mark.parametrize("weibull_first", [False, True])
@pytest.mark.parametrize("alpha", [0.19, 0.04])
def test_simulation_confirms_the_cost_and_time_of_the_critical_order_rule(weibull_first, alpha):
    random, costs = np.random.default_rng(1), Costs(ONE, 20 * ONE, 0.04)
    new = ExponentialWaits(alpha, 0.1 * ONE, 0.1 * ONE, 0 * ONE)
    if weibull_first:
        new = WeibullFirst(
            alpha, 0.1 * ONE, 0.1 * ONE, ONE, Weibull(-2 * np.log(15) * ONE, 2.0, 0 * ONE)
        )
    order, endless = critical_order(new, costs)
    lives = (20_000, 10)
    waits = random.exponential(
        1 / (0.1 + alpha * np.arange(int(order[0]) - weibull_first)),
        (*lives, int(order[0]) - weibull_first),
    )
    if weibull_first:
        waits = np.concatenate([15 * random.weibull(2, (*lives, 1)), waits], axis=2)
    discounts = np.exp(-0.04 * np.cumsum(waits.reshape(lives[0], -1), axis=1)).reshape(waits.shape)
    assert (discounts.sum(axis=(1, 2)) + 20 * discounts[:, :, -1].sum(axis=1)).mean() == approx(
        endless[0], rel=0.015
    )
    assert waits.sum(axis=2).mean() == approx(
        by_critical_order(Case(new, 0 * ONE, costs, 400, new))[0], rel=0.005
    )


def test_timing_command():
    options = [
        "--initial-rate",
        0.1,
        "--growth",
        0.08,
        "--age",
        40,
        "--repair",
        1,
        "--replace",
        80,
        "--discount-rate",
        np.expm1(0.05),
    ]
    found = json.loads(cli("timing", *options, "--json").stdout)
    assert list(found) == list(CRITERIA)
    assert {name: found[name]["years_from_now"] for name in HONG} == approx(
        {n: v[0] for n, v in HONG.items()}, abs=0.006
    )
    assert "27.32" in cli("timing", *options).stdout


def test_timing_of_a_pipe_that_does_not_age():
    found = geopipe.timing(
        initial_rate=0.1, growth=0, age=40, repair=1, replace=80, discount_rate=0.05
    )
    assert {answer["status"] for answer in found.values()} == {"beyond_horizon"}
