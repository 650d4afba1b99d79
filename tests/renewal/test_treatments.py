"""Anodes and liners beside replacement."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import geopipe
from geopipe.economics.costs import Costs, annuity
from geopipe.economics.life.herz import Herz
from geopipe.errors import InputError
from geopipe.renewal.actions import Treatment, replacement
from geopipe.renewal.calendar import NEVER
from geopipe.renewal.programme import doing_nothing, outcome
from geopipe.renewal.rules import timing_of
from geopipe.renewal.treatments import best_treatments, putting_off
from geopipe.units import to_dates
from tests.helpers import findings_of, village_project
from tests.renewal.stocks import CALENDAR, stock_of
from tests.renewal.towns import cut_town

R = np.log(1.03)
ANODES = {
    "name": "anodes",
    "where": {"material": ["CI"]},
    "cost": 110,
    "lasts": 20,
    "break_factor": 0.2,
}
LINER = {"name": "liner", "where": {"material": ["CI"]}, "cost": 450, "lasts": 50, "renews": True}
COSTS = {"discount_rate": 0.03, "repair": 40_000, "replace": 1000}


def kilometres(*rates):
    """A kilometre at each level rate, with the costs of the reference case; and anodes for them."""
    n = len(rates)
    stock = stock_of(np.full(n, 1000.0), np.array(rates))
    stock = replace(
        stock, price=np.full(n, 1e6), costs=Costs(np.full(n, 40_000.0), np.full(n, 1e6), R)
    )
    timing = timing_of([], n, CALENDAR)
    return stock, [
        Treatment(
            name="anodes", price=np.full(n, 110_000.0), lasts=20, break_factor=0.2, timing=timing
        )
    ]


def test_anodes_pay_above_the_reference_rate_and_only_while_the_main_stays():
    assert annuity(20, R) == approx(15.10, abs=0.005)
    stock, anodes = kilometres(0.226, 0.230, 0.5, 0.5)
    # At 0.5 a year they take 7.7 years to pay: 110,000 = 0.8 × 40,000 × 0.5 × A(7.7).
    found = best_treatments(stock, anodes, np.array([NEVER, NEVER, 7, 8]))
    assert (found.rows.tolist(), found.year.tolist()) == ([1, 3], [0, 0])


def test_the_outcome_counts_their_cost_and_their_breaks_while_they_last():
    stock, anodes = kilometres(0.5)
    nothing = doing_nothing(replacement(stock, Herz.from_ages((30, 90, 110))))
    treated = best_treatments(stock, anodes, np.array([NEVER]))
    found = outcome(stock, replace(nothing, treated=treated))
    assert found.breaks[:23] == approx([0.3] + [0.1] * 19 + [0.3, 0.5, 0.5])
    assert found.cost[:2] == approx([110_000, 0]) and not found.length.any()


def test_a_renewal_that_pays_waits_for_anodes_where_they_pay_better():
    # A year of anodes costs 7,285 and leaves a fifth of the breaks. One of a new main costs 29,559.
    # So anodes are the cheaper below 2.78 breaks a year.
    stock, anodes = kilometres(0.8, 2.7, 2.9, 0.8)
    action = replacement(stock, Herz.from_ages((30, 90, 110)))
    rule = putting_off(stock, action, anodes, np.zeros(4, int), np.array([NEVER] * 3 + [10]))
    assert (rule.stretches.tolist(), rule.end.tolist()) == ([0, 1], [20, 20])


def town(folder, lined=False, **changes):
    """Mains of 200 m with level rates by size: 0.05, 0.4 and 1.2 breaks per km a year."""
    random = np.random.RandomState(2)
    size, kind = np.tile([300, 200, 150], 600), np.repeat(["CI", "PVC"], 900)
    rate = np.tile([0.05, 0.4, 1.2], 600) / 5
    pipe = np.repeat(np.arange(1800), random.poisson(20 * rate))
    time = 2000 + 20 * random.random_sample(len(pipe))
    done = np.where(lined & (np.arange(1800) < 150), 2012, np.nan)
    kept = ~(time >= done[pipe] + 1) | (random.random_sample(len(pipe)) < 0.1)
    laid = random.randint(1930, 1975, 1800)
    pipes = pd.DataFrame({"id": range(1800), "laid": laid, "m": 200, "kind": kind, "size": size})
    log = pd.DataFrame({"id": pipe, "day": to_dates(time).astype(str)})[kept]
    pipes = pipes.assign(band=pipes["size"].astype(str) + " mm", done=pd.array(done, "Int64"))
    columns = {"length": "m", "covariates": ["band"]}
    settings = {"pipes": columns, "costs": COSTS, "model": {"new_pipe_factor": 0.01}} | changes
    return village_project(folder, pipes, log, **settings)


def test_anodes_go_where_they_pay_and_nowhere_else(tmp_path):
    pipes = findings_of(town(tmp_path, treatments=[ANODES])).layers.pipes
    pays = (pipes["material"] == "CI") & (pipes["diameter"] < 300)
    assert (pipes["treatment"].eq("anodes").fillna(False) == pays).all()
    assert (
        pipes["treatment_year"][pays].eq(2020).all() and pipes["treatment_year"][~pays].isna().all()
    )
    worst = pipes.query("diameter == 150").groupby("material")["replace_year"]
    assert worst.min().to_dict() == {"CI": 2040, "PVC": 2020}


def test_treatments_share_every_budget_and_the_outlook_shows_what_they_change(tmp_path):
    plan = {"annual_budget": 3e6, "years": 5}
    plain = findings_of(town(tmp_path, life={}, plan=plan)).summary
    result = geopipe.run(town(tmp_path, life={}, plan=plan, treatments=[ANODES]))
    pipes, found, outlook = result.pipes, result.summary["plan"], result.summary["outlook"]
    treated = pipes.dropna(subset="plan_treatment")
    assert len(treated) and treated["plan_year"].isna().all()
    spent = pd.concat(
        [
            110 * treated.groupby("plan_treatment_year")["length"].sum(),
            pipes.groupby("plan_year")["replace_cost"].sum(),
        ]
    )
    assert spent.groupby(level=0).sum().tolist() == approx(found["spending"])
    assert 2.8e6 < min(found["spending"]) <= max(found["spending"]) <= 3e6
    assert (
        found["strategies"]["plan"]["breaks_avoided"]
        > 1.5 * plain.plan.strategies["plan"].breaks_avoided
    )
    (anodes,) = outlook["treatments"]
    assert sum(anodes["cost"]) == approx(110 * pipes["length"][pipes["treatment"].notna()].sum())
    first = pipes[pipes["treatment_year"].eq(2020).fillna(False)]
    assert anodes["breaks_spared"][1] == approx(0.8 * first["break_rate"].sum(), rel=0.05)
    for level in outlook["budgets"]:
        if not level["is_own"]:
            assert (
                np.cumsum(level["course"]["cost"]) <= level["annual_budget"] * np.arange(1, 101) + 1
            ).all()
    assert "fewer breaks" in (result.folder / "report.html").read_text("utf-8")
    assert len(pd.read_excel(result.folder / "plan.xlsx", "Treatments", engine="openpyxl")) >= len(
        treated
    )


@pytest.mark.parametrize("cost, taken", [(800, True), (860, False)])
def test_a_liner_meets_the_need_where_it_costs_less_for_its_life(tmp_path, cost, taken):
    # A(50) / A(90) is 0.83, so a liner must cost under 830 to beat a new main at 1,000.
    settings = {"life": {}, "costs": COSTS | {"repair": 100}}
    plain = findings_of(town(tmp_path, **settings)).summary.outlook.schedule.course
    found = findings_of(town(tmp_path, treatments=[LINER | {"cost": cost}], **settings))
    iron, course = (
        found.layers.pipes.query("material == 'CI'").dropna(subset="replace_year"),
        found.summary.outlook.schedule.course,
    )
    assert iron["treatment"].notna().eq(taken).all()
    assert iron["replace_cost"].eq(200 * (cost if taken else 1000)).all()
    assert course.length[:10].sum() == approx(plain.length[:10].sum(), rel=0.01)
    # Its shorter life shows later.
    assert (course.length.sum() > 1.1 * plain.length.sum()) == taken


@pytest.mark.parametrize("treatment", [LINER, ANODES])
def test_a_past_treatment_starts_a_new_history(tmp_path, treatment):
    treatments = [treatment | {"done": "done"}]
    pipes = findings_of(town(tmp_path, lined=True, life={}, treatments=treatments)).layers.pipes
    worst = pipes.query("diameter == 150 and material == 'CI'")
    treated = worst.index < 150
    assert worst["breaks_per_km_year"][treated].mean() == approx(0.12, abs=0.06)
    assert worst["breaks_per_km_year"][~treated].mean() == approx(1.2, rel=0.15)
    assert worst["replace_year"][treated].min() >= 2030


def test_anodes_fitted_after_the_records_last_from_their_own_year(tmp_path):
    pipes, log = cut_town(6)
    anodes = ANODES | {"where": {}, "cost": 3, "lasts": 7, "done": "fitted"}
    settings = {"start_year": 2027, "stretches": {}, "treatments": [anodes]}
    found = findings_of(village_project(tmp_path, pipes.assign(fitted="2026"), log, **settings))
    assert found.layers.pipes["treatment_year"].min() == 2034


def test_what_the_plan_never_takes_is_not_treated_in_it_either(tmp_path):
    plan = {"annual_budget": 300_000, "years": 3, "never": {"size": [150]}}
    pipes = findings_of(town(tmp_path, treatments=[ANODES], plan=plan)).layers.pipes
    assert set(pipes["diameter"][pipes["plan_treatment"].notna()]) == {200}


def test_a_lined_pipe_is_not_dug_up_with_the_unlined_rest_of_its_block(tmp_path):
    pipes, log = cut_town(6)
    pipes["lined"] = np.where(pipes["id"].str.endswith("-3"), "2015", None)
    treatments = [LINER | {"done": "lined", "where": {}}]
    project = village_project(tmp_path, pipes, log, stretches={}, life={}, treatments=treatments)
    years = findings_of(project).layers.pipes.groupby(pipes["lined"].notna())["replace_year"].min()
    assert years[False] == 2020 and years[True] > 2030


@pytest.mark.parametrize("change", [{"renews": True}, {"break_factor": None}])
def test_a_treatment_has_one_kind_of_effect(tmp_path, change):
    with pytest.raises(InputError, match="either break_factor or renews"):
        findings_of(village_project(tmp_path, treatments=[ANODES | change]))
