"""A replacement programme, and what it would do to breaks and costs beside simpler rules."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from geopipe.arrays import Array, pick
from geopipe.economics.case import Case
from geopipe.economics.costs import discounted_breaks
from geopipe.planning.budget import choose, choose_quickly, first_come
from geopipe.planning.projects import Sizes, Stock, bundle, chain_by

# Benefits are counted until this long after the plan's last year.
YEARS_AFTER = 20
# The optimiser chooses among projects worth this many times the money there is.
OVERSUPPLY = 2.0
# A new main loses its value evenly over this long; what is left at the end is credited.
LIFE_YEARS = 100


@dataclass(frozen=True)
class Programme:
    project: Array  # each pipe's, numbered from 0 in order of year; -1 if it is not replaced
    year: Array  # each project's, counted from 0
    cost: Array  # each project's
    gap: float | None = None

    @property
    def pipe_year(self) -> Array:
        return pick(self.year, self.project, -1)


@dataclass(frozen=True)
class Outcome:
    breaks: Array  # in each year of the look-ahead
    present_cost: float  # of those breaks and of the projects
    avoided: Array  # breaks that each pipe is spared
    avoided_cost: Array  # their present cost


@dataclass(frozen=True)
class Planner:
    stock: Stock
    sizes: Sizes
    group: Array | None  # where there are no lines: pipes with the same code can share a project
    savings: sparse.csr_array  # pipes by years: the share of the cost that road works save
    case: Case  # for the pipes that have a forecast
    place: Array  # each pipe's in the case, or -1
    delay: float  # years from now until the first year of the plan

    @property
    def n_years(self) -> int:
        return self.savings.shape[1]

    @property
    def look_ahead(self) -> int:
        return self.n_years + YEARS_AFTER

    @cached_property
    def discounts(self) -> Array:
        return np.exp(-self.case.costs.discount * (self.delay + np.arange(self.look_ahead) + 0.5))

    @cached_property
    def merit(self) -> Array:
        """The break cost that replacing each pipe now would avoid, for each unit of money."""
        case = self.case
        spared = discounted_breaks(case.forecast, self.look_ahead, case.costs.discount)
        if case.renewed:
            spared -= discounted_breaks(case.renewed, self.look_ahead, case.costs.discount)
        return pick(spared * case.costs.repair / case.costs.replace, self.place, 0.0).clip(0, 1e12)

    @cached_property
    def doing_nothing(self) -> tuple[Array, Array]:
        """Breaks in each year, and their cost."""
        so_far = (self.case.forecast.cumulative(self.delay + y) for y in range(self.look_ahead + 1))
        breaks, cost = np.diff([(n.sum(), n @ self.case.costs.repair) for n in so_far], axis=0).T
        return breaks, cost

    def best(self, annual_budget: float, *, quickly: bool = False) -> Programme:
        """The programme that avoids the most discounted break cost."""
        # Road works make a pipe cheaper, and so worth offering sooner.
        project = self._bundle(
            self.merit / (1 - self.savings.max(axis=1).toarray().ravel()), annual_budget
        )
        pipes = np.flatnonzero(project >= 0)
        members, cost = self._price(project)
        old, new, repair = self._yearly(pipes)
        gains = [
            (old[:, y:] - new[:, : self.look_ahead - y]) @ self.discounts[y:]
            for y in range(self.n_years)
        ]
        benefit = members @ np.minimum(
            np.column_stack(gains) * repair[:, None], 1e6 * self.stock.cost[pipes, None]
        )
        problem = (benefit, cost, annual_budget, members @ self.stock.must[pipes] > 0)
        year, gap = (choose_quickly(*problem), None) if quickly else choose(*problem)
        return replace(_in_order(project, year, cost), gap=gap)

    def by_rule(self, merit: Array) -> Programme:
        """The programme that works down a ranking, with the same money and project sizes."""
        project = self._bundle(merit, self.sizes.annual_budget)
        cost = self._price(project)[1]
        return _in_order(project, first_come(cost, self.sizes.annual_budget), cost)

    def nothing(self) -> Programme:
        return Programme(np.full(len(self.place), -1), np.zeros(0, dtype=int), np.zeros(0))

    def outcome(self, programme: Programme) -> Outcome:
        pipes = np.flatnonzero(programme.project >= 0)
        old, new, repair = self._yearly(pipes)
        age = np.arange(self.look_ahead) - programme.pipe_year[pipes, None]
        spared = (old - np.take_along_axis(new, age.clip(0), axis=1)) * (age >= 0)
        avoided, avoided_cost = np.zeros((2, len(self.place)))
        avoided[pipes], avoided_cost[pipes] = spared.sum(axis=1), spared @ self.discounts * repair
        breaks, cost = self.doing_nothing
        r, left = self.case.costs.discount, 1 - (self.look_ahead - programme.year) / LIFE_YEARS
        net = np.exp(-r * programme.year) - left * np.exp(-r * self.look_ahead)
        capital = programme.cost @ net * np.exp(-r * self.delay)
        present_cost = cost @ self.discounts - avoided_cost.sum() + capital
        return Outcome(breaks - spared.sum(axis=0), present_cost, avoided, avoided_cost)

    def _bundle(self, merit: Array, annual_budget: float) -> Array:
        stock = self.stock
        if self.group is not None:
            stock = replace(stock, linked=chain_by(np.where(stock.allowed, self.group, -1), merit))
        sizes = replace(self.sizes, annual_budget=annual_budget)
        return bundle(stock, merit, sizes, OVERSUPPLY * annual_budget * self.n_years)

    def _price(self, project: Array) -> tuple[sparse.csr_array, Array]:
        """Projects by their pipes, and each project's cost in each year."""
        pipes = np.flatnonzero(project >= 0)
        shape = (project.max() + 1, len(pipes))
        members = sparse.csr_array(
            (np.ones(len(pipes)), (project[pipes], np.arange(len(pipes)))), shape
        )
        prices = self.stock.cost[pipes, None] * (1 - self.savings[pipes].toarray())
        return members, (members @ prices + self.sizes.fixed_cost).round(2)

    def _yearly(self, pipes: Array) -> tuple[Array, Array, Array]:
        """These pipes' breaks by year if kept, breaks by age if new, and the cost of a break."""
        known = self.place[pipes] >= 0
        case = self.case.take(self.place[pipes[known]])
        old, new = np.zeros((2, len(pipes), self.look_ahead))
        edges = range(self.look_ahead + 1)
        old[known] = np.diff([case.forecast.cumulative(self.delay + y) for y in edges], axis=0).T
        if case.renewed:
            new[known] = np.diff([case.renewed.cumulative(float(y)) for y in edges], axis=0).T
        return old, new, pick(self.case.costs.repair, self.place[pipes], 0.0)


def _in_order(project: Array, year: Array, cost: Array) -> Programme:
    built = np.flatnonzero(year >= 0)
    built = built[np.argsort(year[built], kind="stable")]
    number = np.full(len(year), -1)
    number[built] = np.arange(len(built))
    return Programme(pick(number, project, -1), year[built], cost[built, year[built]])
