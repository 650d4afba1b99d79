"""A replacement programme, and what it would do to breaks and costs beside simpler rules."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy import sparse

from geopipe.arrays import NO_ROW, Floats, Integers, Mask, Rows, links, pick
from geopipe.economics.case import Case
from geopipe.errors import InputError
from geopipe.models.forecasts.forecast import Forecast
from geopipe.planning.plan.bundling import Sizes, Stock, bundle, chain_by
from geopipe.planning.plan.choice import (
    MUST_DOES_NOT_FIT,
    NOT_BUILT,
    choose,
    choose_quickly,
    first_come,
)

# Benefits are counted until this long after the plan's last year.
YEARS_AFTER = 20
# The optimiser chooses among projects worth this many times the money there is.
OVERSUPPLY = 2.0
# A new main loses its value evenly over this long; what is left at the end is credited.
LIFE_YEARS = 100
# A curve through a few breaks can run off to millions. No pipe is counted as breaking more than
# this many times as often as now, or than once a year if that is more.
MOST_GROWTH = 5.0


@dataclass(frozen=True)
class Programme:
    project: Rows  # each pipe's, numbered in order of year; NO_ROW if it is not replaced
    year: Integers  # each project's, counted from 0
    cost: Floats  # each project's
    gap: float | None = None

    @property
    def planned(self) -> Mask:
        return self.project != NO_ROW

    @property
    def pipe_year(self) -> Integers:
        return pick(self.year, self.project, NOT_BUILT)


@dataclass(frozen=True)
class Outcome:
    breaks: Floats  # in each year of the look-ahead
    present_cost: float  # of those breaks and of the projects
    avoided: Floats  # breaks that each pipe is spared
    avoided_cost: Floats  # their present cost


@dataclass(frozen=True, kw_only=True)
class Planner:
    stock: Stock
    sizes: Sizes
    group: Integers | None  # where there are no lines: pipes with the same code can share a project
    savings: sparse.csr_array  # pipes by years: the share of the cost that road works save
    case: Case  # for the pipes that have a forecast
    case_row: Rows  # each pipe's in the case
    delay: float  # years from now until the first year of the plan

    @property
    def n_years(self) -> int:
        return self.savings.shape[1]

    @property
    def look_ahead(self) -> int:
        return self.n_years + YEARS_AFTER

    @cached_property
    def discounts(self) -> Floats:
        return np.exp(-self.case.costs.discount * (self.delay + np.arange(self.look_ahead) + 0.5))

    @cached_property
    def merit(self) -> Floats:
        """The break cost that replacing each pipe now would avoid, for each unit of money."""
        case, spared = self.case, np.zeros(len(self.case.age))
        for discount, old, new in zip(
            self.discounts, self._kept(case), self._new(case), strict=True
        ):
            spared += discount * (old - new)
        merit = pick(spared * case.costs.repair / case.costs.replace, self.case_row, 0.0)
        return np.where(merit > 1e-6, merit, 0)

    @cached_property
    def doing_nothing(self) -> tuple[Floats, Floats]:
        """Breaks in each year, and their cost."""
        breaks, cost = np.array(
            [(n.sum(), n @ self.case.costs.repair) for n in self._kept(self.case)]
        ).T
        return breaks, cost

    @cached_property
    def n_capped(self) -> int:
        last = self.case.forecast.rate(self.delay + self.look_ahead)
        return int((last > _ceiling(self.case)).sum())

    def best(self, annual_budget: float, *, quickly: bool = False) -> Programme:
        """The programme that avoids the most discounted break cost."""
        sizes = replace(self.sizes, annual_budget=annual_budget)
        try:
            return self._best(sizes, quickly)
        except InputError:
            # Bundles of forced pipes may not pack into the years where single pipes do.
            return self._best(replace(sizes, forced_alone=True), quickly)

    def _best(self, sizes: Sizes, quickly: bool) -> Programme:
        # Road works make a pipe cheaper, and so worth offering sooner.
        project = self._bundle(self.merit / (1 - self.savings.max(axis=1).toarray().ravel()), sizes)
        pipes = np.flatnonzero(project != NO_ROW)
        members, cents = self._price(project)
        old, new, repair = self._yearly(pipes)
        gains = [
            (old[:, y:] - new[:, : self.look_ahead - y]) @ self.discounts[y:]
            for y in range(self.n_years)
        ]
        benefit = members @ (np.column_stack(gains) * repair[:, None])
        must = members @ self.stock.must[pipes] > 0
        problem = (benefit, cents, _in_cents(sizes.annual_budget), must)
        year, gap = (choose_quickly(*problem), None) if quickly else choose(*problem)
        if (year[must] == NOT_BUILT).any():
            raise InputError(MUST_DOES_NOT_FIT)
        return replace(_in_order(project, year, cents), gap=gap)

    def by_rule(self, merit: Floats) -> Programme:
        """The programme that works down a ranking, with the same money and project sizes."""
        project = self._bundle(merit, self.sizes)
        cents = self._price(project)[1]
        return _in_order(project, first_come(cents, _in_cents(self.sizes.annual_budget)), cents)

    def nothing(self) -> Programme:
        return Programme(np.full(len(self.case_row), NO_ROW), np.zeros(0, dtype=int), np.zeros(0))

    def outcome(self, programme: Programme) -> Outcome:
        pipes = np.flatnonzero(programme.planned)
        old, new, repair = self._yearly(pipes)
        age = np.arange(self.look_ahead) - programme.pipe_year[pipes, None]
        spared = (old - np.take_along_axis(new, age.clip(0), axis=1)) * (age >= 0)
        avoided, avoided_cost = np.zeros((2, len(self.case_row)))
        avoided[pipes], avoided_cost[pipes] = spared.sum(axis=1), spared @ self.discounts * repair
        breaks, cost = self.doing_nothing
        r, left = self.case.costs.discount, 1 - (self.look_ahead - programme.year) / LIFE_YEARS
        net = np.exp(-r * programme.year) - left * np.exp(-r * self.look_ahead)
        capital = programme.cost @ net * np.exp(-r * self.delay)
        present_cost = cost @ self.discounts - avoided_cost.sum() + capital
        return Outcome(breaks - spared.sum(axis=0), present_cost, avoided, avoided_cost)

    def _bundle(self, merit: Floats, sizes: Sizes) -> Rows:
        stock = self.stock
        if self.group is not None:
            stock = replace(stock, linked=chain_by(np.where(stock.allowed, self.group, -1), merit))
        return bundle(stock, merit, sizes, OVERSUPPLY * sizes.annual_budget * self.n_years)

    def _price(self, project: Rows) -> tuple[sparse.csr_array, Floats]:
        """Projects by their pipes, and each project's cost in each year, in whole cents."""
        pipes = np.flatnonzero(project != NO_ROW)
        members = links(project[pipes], np.arange(len(pipes)), (project.max() + 1, len(pipes)))
        prices = self.stock.cost[pipes, None] * (1 - self.savings[pipes].toarray())
        return members, np.round(100 * (members @ prices + self.sizes.fixed_cost)).clip(1)

    def _yearly(self, pipes: Rows) -> tuple[Floats, Floats, Floats]:
        """These pipes' breaks by year if kept, breaks by age if new, and the cost of a break."""
        known = self.case_row[pipes] != NO_ROW
        case = self.case.take(self.case_row[pipes[known]])
        old, new = np.zeros((2, len(pipes), self.look_ahead))
        old[known] = np.column_stack(list(self._kept(case)))
        new[known] = np.column_stack(list(self._new(case)))
        return old, new, pick(self.case.costs.repair, self.case_row[pipes], 0.0)

    def _kept(self, case: Case) -> Iterator[Floats]:
        return self._each_year(case.forecast, self.delay, _ceiling(case))

    def _new(self, case: Case) -> Iterable[Floats]:
        if case.renewed is None:
            return [np.zeros(len(case.age))] * self.look_ahead
        return self._each_year(case.renewed, 0.0, _ceiling(case))

    def _each_year(self, forecast: Forecast, start: float, ceiling: Floats) -> Iterator[Floats]:
        so_far = (forecast.cumulative(start + year) for year in range(self.look_ahead + 1))
        return (np.minimum(after - before, ceiling) for before, after in pairwise(so_far))


def _ceiling(case: Case) -> Floats:
    return np.maximum(MOST_GROWTH * case.forecast.rate(0), 1)


def _in_cents(budget: float) -> float:
    """Sums of whole numbers are exact, so a plan that just fits is not lost to rounding."""
    return float(np.floor(100 * budget + 1e-4))


def _in_order(project: Rows, year: Integers, cents: Floats) -> Programme:
    built = np.flatnonzero(year >= 0)
    built = built[np.argsort(year[built], kind="stable")]
    number = np.full(len(year), NO_ROW)
    number[built] = np.arange(len(built))
    return Programme(pick(number, project, NO_ROW), year[built], cents[built, year[built]] / 100)
