"""The plan itself, beside simpler rules and other budgets."""

import statistics
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from geopipe.arrays import NO_ROW, Array, Floats, Rows, pick, sums
from geopipe.errors import Warn
from geopipe.models.totals import PastYears
from geopipe.network.stretches import Stretches
from geopipe.renewal.plan.choosers import Terms, best_projects, down_a_ranking
from geopipe.renewal.plan.misfits import too_dear, warn_of_eased, warn_of_misfits
from geopipe.renewal.programme import Programme, breaks_spared, doing_nothing, outcome
from geopipe.renewal.reasons import causes, joined_texts, reasons
from geopipe.renewal.rules import Cause
from geopipe.units import Length

OTHER_BUDGETS = (0.5, 1.5, 2.0)


@dataclass(frozen=True, kw_only=True)
class Strategy:
    title: str
    annual_budget: float  # its mean, if it differs by year
    n_projects: int
    length: Length
    cost: float
    breaks_avoided: float
    customer_hours_avoided: float | None  # without water; None without [network]
    present_cost: float
    breaks_per_year: Floats


@dataclass(frozen=True, kw_only=True)
class PlanSummary:
    first_year: int
    look_ahead_years: int
    gap: float | None
    breaks_avoided_range: Floats  # by the plan itself: low and high, 80%
    length_before_due: Length
    length_due_not_planned: Length
    budget: Floats  # in each year
    spending: Floats
    spending_on_treatments: Floats  # the part that goes to those which do not renew
    length_treated: Length
    new_main_life: float  # over which a new main loses its value
    strategies: dict[str, Strategy]  # plan, oldest-first, after-breaks and nothing
    budgets: list[Strategy]  # from the least

    @property
    def all_strategies(self) -> list[Strategy]:
        named = list(self.strategies.values())
        return named + [each for each in self.budgets if not any(each is one for one in named)]


@dataclass(frozen=True)
class BudgetPlan:
    programme: Programme
    stretch_of_pipe: Rows
    project_of_pipe: Rows
    breaks_avoided: Floats  # by each project
    cost_avoided: Floats  # their present cost
    saving: Floats  # on each project, by other works
    reason: Array  # for each project's year
    summary: PlanSummary


def make_plan(
    terms: Terms,
    stretches: Stretches,
    *,
    due_years: Floats,
    n_breaks: Floats,
    dearest_pipe: Floats,
    after_breaks: int,
    past: PastYears,
    warn: Warn,
) -> BudgetPlan:
    """The arrays hold a value for each stretch."""
    stock, calendar, budget = terms.stock, terms.calendar, statistics.mean(terms.budget.tolist())
    if stock.renewed is None:
        warn("This model knows nothing of new pipes, so the plan assumes that they do not break.")
    if (found := best_projects(terms)) is None:
        raise too_dear(terms)
    budgets, best = _other_budgets(terms, warn), found.programme
    warn_of_eased(terms, found, warn)
    terms = found.terms
    oldest = down_a_ranking(terms, np.nan_to_num(stock.age))
    most_broken = down_a_ranking(terms, np.where(n_breaks >= after_breaks, n_breaks, 0.0))
    strategies = {
        "plan": _strategy("This plan", terms, best, budget),
        "oldest-first": _strategy("Oldest first", terms, oldest, budget),
        "after-breaks": _strategy(f"After {after_breaks} breaks", terms, most_broken, budget),
        "nothing": _strategy("Do nothing", terms, doing_nothing(terms.action), 0),
    }
    budgets = [strategies["nothing"], strategies["plan"], *budgets]
    planned, due = best.job != NO_ROW, calendar.year_holding(due_years)
    is_due = due < calendar.n_years
    warn_of_misfits(terms, planned, is_due, dearest_pipe, warn)
    on_treatments = calendar.totals(best.treated.year, best.treated.cost)
    summary = PlanSummary(
        first_year=calendar.first_year,
        look_ahead_years=terms.look_ahead,
        gap=found.gap,
        breaks_avoided_range=past.range(
            max(strategies["plan"].breaks_avoided, 0),
            calendar.idle_years + calendar.n_years / 2,
            calendar.idle_years + terms.look_ahead,
        ),
        length_before_due=stock.length[planned & ~terms.must & (best.stretch_year < due)].sum(),
        length_due_not_planned=stock.length[is_due & ~planned].sum(),
        budget=terms.budget,
        spending=calendar.totals(best.year, best.cost) + on_treatments,
        spending_on_treatments=on_treatments,
        length_treated=stock.length[best.treated.rows].sum(),
        new_main_life=terms.action.life.ages[1],
        strategies=strategies,
        budgets=sorted(budgets, key=lambda strategy: strategy.annual_budget),
    )
    of_pipe = pick(best.job, stretches.of_pipe, NO_ROW)
    price = terms.action.price
    saving = (price - terms.timing.prices(price, best.stretch_year))[planned]
    return BudgetPlan(
        best,
        stretches.of_pipe,
        of_pipe,
        *_avoided_by_project(terms, best),
        sums(best.job[planned], saving, len(best.year)),
        _reasons(terms, best),
        summary,
    )


def _reasons(terms: Terms, programme: Programme) -> Array:
    year, n_projects = programme.stretch_year, len(programme.year)
    found = joined_texts(programme.job, reasons(terms.rules, year, terms.calendar), n_projects)
    kept = np.isin(np.arange(n_projects), programme.job[year == terms.kept_year])
    usual = np.where(kept, "In its year of the previous plan.", "As the budget allows.")
    # A deadline may put a project in the plan, and still leave its year to the money.
    is_set = causes(terms.rules, terms.timing, year, terms.calendar) != Cause.NONE
    is_set |= terms.timing.prices(np.ones(len(year)), year) < 1
    is_set = np.isin(np.arange(n_projects), programme.job[is_set])
    chosen = np.where(kept, " It keeps its previous year.", " The budget sets its year.")
    return np.where(
        pd.isna(found), usual, pd.Series(found).fillna("") + np.where(is_set, "", chosen)
    )


def _avoided_by_project(terms: Terms, programme: Programme) -> tuple[Floats, Floats]:
    rows, n_years = np.flatnonzero(programme.job != NO_ROW), terms.calendar.n_years
    project, in_its_year = programme.job[rows], (np.arange(len(rows)), programme.stretch_year[rows])
    breaks = breaks_spared(terms.stock, terms.action, rows, np.ones(terms.look_ahead), n_years)
    cost = terms.cost_spared(rows, n_years)
    return sums(project, breaks[in_its_year]), sums(project, cost[in_its_year])


def _strategy(title: str, terms: Terms, programme: Programme, annual_budget: float) -> Strategy:
    found = outcome(terms.stock, programme, terms.look_ahead)
    idle = outcome(terms.stock, doing_nothing(terms.action), terms.look_ahead)
    assert found.breaks is not None and idle.breaks is not None and found.break_cost is not None
    paid, hours_avoided = float((found.break_cost + found.cost) @ terms.discounts), None
    if found.customer_hours is not None and idle.customer_hours is not None:
        hours_avoided = float((idle.customer_hours - found.customer_hours).sum())
    return Strategy(
        title=title,
        annual_budget=annual_budget,
        n_projects=len(programme.year),
        length=found.length.sum(),
        cost=found.cost.sum(),
        breaks_avoided=(idle.breaks - found.breaks).sum(),
        customer_hours_avoided=hours_avoided,
        present_cost=paid - _value_left(terms, programme),
        breaks_per_year=found.breaks,
    )


def _value_left(terms: Terms, programme: Programme) -> float:
    """At the end of the look-ahead, in today's money. A main loses it evenly over its life."""
    action, rows = terms.action, np.flatnonzero(programme.job != NO_ROW)
    job, price = programme.job[rows], action.price[rows].clip(1e-9)
    age = terms.look_ahead - programme.year[job] - 0.5
    left = (1 - age / np.nan_to_num(action.lasts[rows], nan=action.life.ages[1])).clip(0)
    value = programme.cost @ (sums(job, price * left) / sums(job, price))
    return float(value * terms.discounts[-1] * np.exp(-terms.stock.costs.discount / 2))


def _other_budgets(terms: Terms, warn: Warn) -> list[Strategy]:
    found = []
    for factor in OTHER_BUDGETS:
        other = replace(terms, budget=factor * terms.budget)
        if best := best_projects(other, quickly=True):
            budget = statistics.mean(other.budget.tolist())
            found.append(_strategy(f"{factor:g} × the budget", terms, best.programme, budget))
        else:
            warn(f"{factor:g} times the budget is not compared: what is forced would not fit.")
    return found
