"""Two choosers of projects within a yearly budget: the best, and those first in a ranking."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from geopipe.arrays import NO_ROW, Floats, Integers, Mask, Rows, links, pick, ratio, sums
from geopipe.renewal.actions import Action, Treatment
from geopipe.renewal.calendar import NEVER, Calendar
from geopipe.renewal.plan.bundling import Candidates, Sizes, bundle, chain_by, within_groups
from geopipe.renewal.plan.choice import (
    NOT_BUILT,
    DoesNotFit,
    choose,
    choose_quickly,
)
from geopipe.renewal.programme import Programme, breaks_spared
from geopipe.renewal.rules import Cause, Rule, Timing, timing_of
from geopipe.renewal.steering import spread_out
from geopipe.renewal.stock import Stock
from geopipe.renewal.treatments import paying_in_a_plan

# Benefits are counted until this long after the plan's last year.
YEARS_AFTER = 20
# The optimiser chooses among projects worth this many times the money there is.
OVERSUPPLY = 2.0
# A project of the previous plan leaves its year only for a gain of this share of its benefit.
REAL_GAIN = 0.5


@dataclass(frozen=True, kw_only=True)
class Terms:
    """What a plan is made from."""

    stock: Stock
    action: Action
    calendar: Calendar  # of the plan's years
    budget: Floats  # for each of them
    rules: list[Rule]
    paced: list[Rule]  # the schedule's spreading of the deadlines, kept to if the money allows
    kept_year: Integers  # each stretch's in the previous plan, or NEVER
    treatments: list[Treatment]
    sizes: Sizes
    job: Rows  # each stretch's. A project is one job or several
    linked: sparse.csr_array | None  # which jobs touch
    group: Integers | None  # where there are no lines: jobs with one code can share a project

    @property
    def look_ahead(self) -> int:
        return self.calendar.n_years + YEARS_AFTER

    @cached_property
    def timing(self) -> Timing:
        return timing_of(self.rules, len(self.stock), self.calendar)

    @property
    def must(self) -> Mask:
        return self.timing.latest != NEVER

    @cached_property
    def discounts(self) -> Floats:
        """What money in each year of the look-ahead is worth today."""
        middles = replace(self.calendar, n_years=self.look_ahead).middles
        return np.exp(-self.stock.costs.discount * middles)

    def cost_spared(self, rows: Rows, n_starts: int) -> Floats:
        """These stretches by years: the present cost of the breaks that work then would spare."""
        spared = breaks_spared(self.stock, self.action, rows, self.discounts, n_starts)
        return spared * np.nan_to_num(self.stock.costs.repair[rows, None])

    @cached_property
    def merit(self) -> Floats:
        """The break cost that work in the first year would spare, for each unit of money."""
        merit = ratio(self.cost_spared(np.arange(len(self.stock)), 1)[:, 0], self.action.price)
        return np.where(merit > 1e-6, merit, 0)


@dataclass(frozen=True)
class Best:
    programme: Programme
    gap: float  # no choice among its projects spares more than this share more
    terms: Terms  # that it was made on, which may have been eased


def best_projects(terms: Terms, *, quickly: bool = False) -> Best | None:
    """The programme that spares the most discounted break cost; None if the rules cost too much."""
    for eased in _ever_easier(terms):
        with suppress(DoesNotFit):
            return _best(eased, quickly)
    return None


def down_a_ranking(terms: Terms, merit: Floats) -> Programme:
    """The programme that works down a ranking, with the same money, rules and project sizes."""
    project = _bundled(terms, merit)
    cents, must = _cents(terms, project), _forced(terms, project)
    # Projects are numbered in their turn.
    turn = cents * np.arange(len(cents), 0, -1)[:, None]
    year = choose_quickly(turn, cents, _in_cents(terms.budget), must)
    return _in_order(terms.action, project, year, cents)


def _ever_easier(terms: Terms) -> Iterator[Terms]:
    """With the deadlines' work spread over the years, then not, and at last in single stretches."""
    price = sums(terms.job, terms.action.price)
    rank = np.argsort(np.argsort(-_of_jobs(terms, terms.merit), kind="stable"))
    own = [rule for rule in terms.rules if rule.spread and rule.cause == Cause.PLAN]
    paced = terms.paced + [spread_out(rule, terms.job, price, rank, terms.budget) for rule in own]
    # Bundles of forced jobs may not pack into the years where single ones do.
    alone = replace(terms.sizes, forced_alone=True)
    for rules in ([*terms.rules, *paced], terms.rules):
        yield replace(terms, rules=rules)
        yield replace(terms, rules=rules, sizes=alone)
    job = np.where(terms.must, len(price) + np.arange(len(terms.job)), terms.job)
    job = np.unique(job, return_inverse=True)[1]
    yield replace(terms, sizes=replace(alone, least=0), job=job, linked=None, group=None)


def _best(terms: Terms, quickly: bool) -> Best:
    # A saving makes a stretch cheaper, and so worth offering sooner.
    merit = terms.merit / (1 - terms.timing.best_saving)
    project = _bundled(terms, np.where(terms.kept_year == NEVER, merit, merit.max(initial=0) + 1))
    rows, cents = np.flatnonzero(project != NO_ROW), _cents(terms, project)
    spared = terms.cost_spared(rows, terms.calendar.n_years)
    kept = terms.kept_year[rows, None] == np.arange(terms.calendar.n_years)
    spared = np.where(kept, spared.clip(1e-3) * (1 + REAL_GAIN), spared)
    benefit = links(project[rows], np.arange(len(rows)), (len(cents), len(rows))) @ spared
    must, budget = _forced(terms, project), _in_cents(terms.budget)
    treated, eased = paying_in_a_plan(terms.stock, terms.treatments, len(budget), terms.look_ahead)
    price = np.round(100 * treated.cost).clip(1)[:, None]
    # Renewing a stretch gives up what treating it would have gained.
    forgone = (eased - price / 100 * terms.discounts[: len(budget)]).max(axis=1).clip(0)
    benefit -= sums(project[treated.rows] + 1, forgone, len(cents) + 1)[1:, None]
    offered = ~pick(must, project[treated.rows], False)
    # No stretch gets both, so those that were renewed are no longer offered a treatment.
    while True:
        prices = np.where(offered[:, None] & (eased > 0), price, np.maximum(price, budget + 1))
        forced = np.append(must, np.zeros(len(price), dtype=bool))
        problem = (np.vstack([benefit, eased]), np.vstack([cents, prices]), budget, forced)
        found, gap = (choose_quickly(*problem), np.nan) if quickly else choose(*problem)
        year, of_treatments = np.split(found, [len(cents)])
        renewed = pick(year, project[treated.rows], NOT_BUILT) != NOT_BUILT
        if not (renewed & (of_treatments != NOT_BUILT)).any():
            break
        offered &= ~renewed
    if (year[must] == NOT_BUILT).any():
        raise DoesNotFit
    programme = _in_order(terms.action, project, year, cents)
    treated = treated.in_years(of_treatments, programme.stretch_year)
    return Best(replace(programme, treated=treated), gap, terms)


def _of_jobs(terms: Terms, merit: Floats) -> Floats:
    price = terms.action.price
    return np.nan_to_num(ratio(sums(terms.job, merit * price), sums(terms.job, price)))


def _bundled(terms: Terms, merit: Floats) -> Rows:
    job, linked, price = terms.job, terms.linked, sums(terms.job, terms.action.price)
    timing, merit = terms.timing.joined(job, len(price), terms.action.price), _of_jobs(terms, merit)
    if terms.group is not None:
        linked = chain_by(np.where(timing.opens != NEVER, terms.group, -1), merit)
    if linked is not None:
        # A project of the previous plan stands as it is.
        stands = sums(job, terms.kept_year != NEVER) > 0
        linked = within_groups(linked, np.where(stands, np.arange(len(price)), -1))
    offer = Candidates(sums(job, terms.stock.length), price, timing.opens, timing.latest, linked)
    sizes = replace(terms.sizes, annual_budget=terms.budget.max())
    money, kept = terms.budget.sum(), terms.action.price[terms.kept_year != NEVER].sum()
    return bundle(offer, merit, sizes, max(OVERSUPPLY * money, kept + money))[job]


def _forced(terms: Terms, project: Rows) -> Mask:
    return np.isin(np.arange(project.max(initial=-1) + 1), project[terms.must])


def _cents(terms: Terms, project: Rows) -> Floats:
    """Projects by years. In a year that the rules forbid, the price is beyond the budget."""
    n_projects, price = project.max(initial=-1) + 1, terms.action.price
    timing, rows = terms.timing.joined(project, n_projects, price), project != NO_ROW
    whole = sums(project[rows], price[rows], n_projects)[:, None] * (1 - timing.savings.toarray())
    cents, years = (
        np.round(100 * (whole + terms.sizes.fixed_cost)).clip(1),
        np.arange(len(terms.budget)),
    )
    # Joined to others, a stretch may lose the years that its own deadline allows.
    latest = np.full(n_projects, NEVER)
    np.minimum.at(latest, project[rows], terms.timing.latest[rows])
    allowed = (timing.opens[:, None] <= years) & (years <= latest[:, None])
    allowed &= timing.closed.toarray() == 0
    return np.where(allowed, cents, np.maximum(cents, _in_cents(terms.budget) + 1))


def _in_cents(budget: Floats) -> Floats:
    """Sums of whole numbers are exact, so a plan that just fits is not lost to rounding."""
    return np.floor(100 * budget + 1e-4)


def _in_order(action: Action, project: Rows, year: Integers, cents: Floats) -> Programme:
    """With the projects that are built numbered in order of year."""
    built = np.flatnonzero(year >= 0)
    built = built[np.argsort(year[built], kind="stable")]
    number = np.full(len(year), NO_ROW)
    number[built] = np.arange(len(built))
    return Programme(
        action=action,
        job=pick(number, project, NO_ROW),
        year=year[built],
        cost=cents[built, year[built]] / 100,
    )
