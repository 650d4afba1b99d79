"""Two choosers of projects within a yearly budget: the best, and those first in a ranking."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from geopipe.arrays import NO_ROW, Floats, Integers, Mask, Rows, links, pick, ratio, sums
from geopipe.errors import InputError
from geopipe.renewal.actions import Action
from geopipe.renewal.calendar import NEVER, Calendar
from geopipe.renewal.plan.bundling import Candidates, Sizes, bundle, chain_by
from geopipe.renewal.plan.choice import (
    MUST_DOES_NOT_FIT,
    NOT_BUILT,
    choose,
    choose_quickly,
    first_come,
)
from geopipe.renewal.programme import Programme, breaks_spared
from geopipe.renewal.rules import Timing
from geopipe.renewal.stock import Stock

# Benefits are counted until this long after the plan's last year.
YEARS_AFTER = 20
# The optimiser chooses among projects worth this many times the money there is.
OVERSUPPLY = 2.0


@dataclass(frozen=True, kw_only=True)
class Terms:
    """What a plan is made from."""

    stock: Stock
    action: Action
    calendar: Calendar  # of the plan's years
    timing: Timing
    sizes: Sizes
    job: Rows  # each stretch's. A project is one job or several
    linked: sparse.csr_array | None  # which jobs touch
    group: Integers | None  # where there are no lines: jobs with one code can share a project

    @property
    def look_ahead(self) -> int:
        return self.calendar.n_years + YEARS_AFTER

    @property
    def must(self) -> Mask:
        return self.timing.due != NEVER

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


def best_projects(terms: Terms, budget: float, *, quickly: bool = False) -> tuple[Programme, float]:
    """The programme that spares the most discounted break cost, and how much more any could."""
    sizes = replace(terms.sizes, annual_budget=budget)
    try:
        return _best(terms, sizes, quickly)
    except InputError:
        # Bundles of forced stretches may not pack into the years where single ones do.
        return _best(terms, replace(sizes, forced_alone=True), quickly)


def down_a_ranking(terms: Terms, merit: Floats) -> Programme:
    """The programme that works down a ranking, with the same money and project sizes."""
    project = _bundled(terms, merit, terms.sizes)
    cents = _cents(terms, project, terms.sizes)
    year = first_come(cents, _in_cents(terms.sizes.annual_budget))
    return _in_order(terms.action, project, year, cents)


def _best(terms: Terms, sizes: Sizes, quickly: bool) -> tuple[Programme, float]:
    # A saving makes a stretch cheaper, and so worth offering sooner.
    most_saved = terms.timing.savings.max(axis=1).toarray().ravel()
    project = _bundled(terms, terms.merit / (1 - most_saved), sizes)
    rows, cents = np.flatnonzero(project != NO_ROW), _cents(terms, project, sizes)
    members = links(project[rows], np.arange(len(rows)), (len(cents), len(rows)))
    benefit = members @ terms.cost_spared(rows, terms.calendar.n_years)
    must = members @ terms.must[rows] > 0
    problem = (benefit, cents, _in_cents(sizes.annual_budget), must)
    year, gap = (choose_quickly(*problem), np.nan) if quickly else choose(*problem)
    if (year[must] == NOT_BUILT).any():
        raise InputError(MUST_DOES_NOT_FIT)
    return _in_order(terms.action, project, year, cents), gap


def _bundled(terms: Terms, merit: Floats, sizes: Sizes) -> Rows:
    job, linked, price = terms.job, terms.linked, sums(terms.job, terms.action.price)
    timing = terms.timing.joined(job, len(price), terms.action.price)
    merit = np.nan_to_num(ratio(sums(job, merit * terms.action.price), price))
    if terms.group is not None:
        linked = chain_by(np.where(timing.opens != NEVER, terms.group, -1), merit)
    length = sums(job, terms.stock.length)
    offer = Candidates(length, price, timing.opens, timing.due != NEVER, linked)
    enough = OVERSUPPLY * sizes.annual_budget * terms.calendar.n_years
    return bundle(offer, merit, sizes, enough)[job]


def _cents(terms: Terms, project: Rows, sizes: Sizes) -> Floats:
    """Projects by years. In a year that the rules forbid, the price is beyond the budget."""
    n_projects, price = project.max(initial=-1) + 1, terms.action.price
    timing, rows = terms.timing.joined(project, n_projects, price), project != NO_ROW
    whole = sums(project[rows], price[rows], n_projects)[:, None]
    cents = np.round(100 * (whole * (1 - timing.savings.toarray()) + sizes.fixed_cost)).clip(1)
    years = np.arange(terms.calendar.n_years)
    allowed = (timing.opens[:, None] <= years) & (years <= timing.due[:, None])
    allowed &= timing.closed.toarray() == 0
    return np.where(allowed, cents, np.maximum(cents, _in_cents(sizes.annual_budget) + 1))


def _in_cents(budget: float) -> float:
    """Sums of whole numbers are exact, so a plan that just fits is not lost to rounding."""
    return float(np.floor(100 * budget + 1e-4))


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
