"""The choosers, the rules and the outcome, on stocks whose breaks are known."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from geopipe.economics.life.herz import Herz
from geopipe.renewal import level_budgets
from geopipe.renewal.calendar import NEVER, Calendar
from geopipe.renewal.plan.bundling import Sizes
from geopipe.renewal.plan.choosers import Terms, best_projects, down_a_ranking
from geopipe.renewal.programme import breaks_spared, doing_nothing, outcome
from geopipe.renewal.rules import Cause, Rule, bar, deadline, timing_of
from tests.renewal.stocks import CALENDAR, YEARS, growing, random_stock, renewal, stock_of

seeds = st.integers(0, 10_000)


def done_by(year, size):
    return CALENDAR.totals(year, size).cumsum()


def some(random, share, values, others):
    return np.where(random.random_sample(len(values)) < share, values, others)


@given(seeds)
def test_the_length_scheduled_follows_the_need_and_what_is_due_counts_towards_it(seed):
    random = np.random.RandomState(seed)
    stock, need = random_stock(random), random.uniform(500, 1200, YEARS).cumsum()
    due = some(random, 0.05, random.randint(5, YEARS, 400), np.inf)
    opens = np.minimum(some(random, 0.3, random.randint(0, YEARS, 400), 0), due)
    rules = [deadline(Cause.COST, due), bar(Cause.LIFE, opens)]
    year = renewal(stock, rules, need=need).schedule.stretch_year
    assert (year <= due).all() and (year >= opens).all()
    gap, by_life = done_by(year, stock.length) - need, np.unique(year[year < due.clip(0, YEARS)])
    assert gap.min() >= -150 and gap[by_life].max() <= 150


@given(seeds, st.floats(10, 3000))
def test_a_level_budget_is_never_overspent_and_takes_the_worst_first(seed, budget):
    stock = random_stock(np.random.RandomState(seed))
    programme = renewal(stock).level_budgets.at(budget)
    spent = done_by(programme.year, programme.cost) + programme.spare.cumsum()
    saved = budget * np.arange(1, YEARS + 1) - spent
    assert saved.min() > -1e-6 and saved.max() < 300
    assert (np.diff(programme.stretch_year[np.argsort(-stock.rate / stock.length)]) >= 0).all()


@given(seeds)
def test_every_chooser_obeys_a_kind_of_rule_that_it_was_not_written_for(seed):
    """A moratorium in the middle of the calendar, with a saving in the year before it."""
    random = np.random.RandomState(seed)
    stock, named = random_stock(random, 60), np.arange(30)
    start, due = random.randint(1, 4, 30) * 1.0, np.where(np.arange(60) < 3, 3.5, np.inf)
    rules = [
        Rule(cause=Cause.PLAN, stretches=named, start=start, end=start + 3),
        Rule(
            cause=Cause.PLAN, stretches=named, start=start - 1, end=start, saving=0 * start + 0.25
        ),
        replace(deadline(Cause.PLAN, due), binding=True),
    ]
    ours = renewal(stock, rules, need=600.0 * np.arange(1, YEARS + 1))
    calendar = replace(CALENDAR, n_years=8)
    terms = Terms(
        stock=stock,
        action=ours.action,
        calendar=calendar,
        budget=np.full(8, 1000.0),
        rules=rules,
        paced=[],
        treatments=[],
        kept_year=np.full(60, NEVER),
        sizes=Sizes(0, 1000, 0),
        job=np.arange(60),
        linked=None,
        group=None,
    )
    programmes = [
        ours.level_budgets.at(1000),
        ours.schedule,
        best_projects(terms).programme,
        down_a_ranking(terms, stock.age),
    ]
    for programme in programmes:
        year = programme.stretch_year
        assert not ((year[:30] >= start) & (year[:30] < start + 3)).any()
        price = stock.length * np.where(year == np.append(start - 1, [-1] * 30), 0.75, 1)
        spent = calendar.totals(programme.year, programme.cost)
        assert spent == approx(calendar.totals(year, price), abs=0.1)
    assert all((each.stretch_year[:3] <= 3).all() for each in programmes)


def test_a_bar_puts_off_a_deadline_that_it_leaves_no_year_for():
    rules = [
        deadline(Cause.COST, np.array([2.5, 2.5, 2.5, np.inf])),
        bar(Cause.PLAN, np.array([5, np.inf, 0, 0])),
        Rule(cause=Cause.PLAN, stretches=np.array([0, 2, 3]), start=2, end=7),
    ]
    assert timing_of(rules, 4, CALENDAR).due.tolist() == [7, NEVER, 1, NEVER]


@pytest.mark.parametrize("now, first", [(2021.0, 2021), (2021.25, 2022), (2021.93, 2022)])
def test_the_calendar_begins_with_the_first_whole_year(now, first):
    calendar = Calendar(now, 100)
    times = np.array([2000, first, first + 9.99, first + 10, first + 100, np.nan]) - now
    assert calendar.first_year == first
    assert calendar.year_holding(times).tolist() == [0, 0, 9, 10, NEVER, NEVER]
    assert (times < calendar.soon).tolist() == [True] * 3 + [False] * 3


@given(seeds)
def test_the_outcome_is_the_integral_of_old_and_new_mains_rates(seed):
    random = np.random.RandomState(seed)
    growth, new_rate = random.uniform(0, 0.04, 400), random.uniform(0.001, 0.01, 400)
    stock = random_stock(random, growth=growth, new=growing(new_rate, 0.03))
    stock = replace(stock, new_factor=1e9)  # so that no new main is held to its old one's rate
    ours = renewal(stock, need=1000.0 * np.arange(1, YEARS + 1), life=Herz.from_ages((50, 90, 110)))
    year = ours.schedule.stretch_year
    edges, laid = np.arange(YEARS + 1)[:, None], np.minimum(year + 0.5, YEARS)
    old = stock.rate * np.expm1(growth * np.minimum(edges, laid)) / growth
    new = new_rate * np.expm1(0.03 * (edges - laid).clip(0)) / 0.03
    found = outcome(stock, ours.schedule)
    assert found.breaks == approx(np.diff((old + new).sum(axis=1)), rel=0.015)
    # What a plan is chosen by is the same quantity, stretch by stretch.
    rows = np.flatnonzero(year != NEVER)
    spared = breaks_spared(stock, ours.action, rows, np.ones(YEARS), YEARS)
    idle = outcome(stock, doing_nothing(ours.action))
    assert spared[np.arange(len(rows)), year[rows]].sum() == approx(
        (idle.breaks - found.breaks).sum()
    )


def test_new_mains_are_renewed_in_their_turn_at_the_rate_that_renewal_theory_gives():
    # With a = 0, lives are exponential: a share 1 − exp(−b) of all mains goes in every year.
    stock = stock_of(np.array([1000.0]), np.array([2.0]))
    ours = renewal(stock, [deadline(Cause.COST, np.zeros(1))], life=Herz(0, 0.1, 0))
    found = outcome(stock, ours.schedule)
    assert found.length == approx([1000] + [1000 * -np.expm1(-0.1)] * (YEARS - 1))
    assert found.breaks == approx([1] + [0] * (YEARS - 1), abs=1e-9)


def test_the_holding_budget_of_a_sample_is_that_of_the_whole(monkeypatch):
    ours = renewal(random_stock(np.random.RandomState(0), 40_000, growth=0.03))
    whole = ours.level_budgets.holding()
    monkeypatch.setattr(level_budgets, "SAMPLE", 10_000)
    assert ours.level_budgets.holding() == approx(whole, rel=0.05)


def test_the_holding_budget_is_found_where_a_huge_one_would_not_hold():
    """New mains break only at the age of 20, so laying all at once makes a peak."""
    ours = renewal(stock_of(np.full(400, 100.0), np.full(400, 0.1), growth=0.005))
    peak = replace(
        ours.action,
        share=np.full(400, 1.5),
        breaks=1.0 * (np.arange(YEARS) == 20),
        life=Herz.from_ages((100, 150, 170)),
    )
    ours = replace(ours, action=peak)
    assert ours.outcome(ours.level_budgets.at(4000)).breaks.max() > 1.02 * 40
    assert (
        ours.outcome(ours.level_budgets.at(ours.level_budgets.holding())).breaks.max() <= 1.02 * 40
    )
