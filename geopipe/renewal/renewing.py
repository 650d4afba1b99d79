"""The stock under its rules and lives: each stretch's year alone, and each job's."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from geopipe.arrays import Floats, Integers, Rows, best_in_group, sums
from geopipe.renewal.actions import Action
from geopipe.renewal.calendar import NEVER
from geopipe.renewal.jobs import JobLimits, join_jobs
from geopipe.renewal.level_budgets import LevelBudgets
from geopipe.renewal.need import Need, first_age
from geopipe.renewal.programme import Outcome, Programme, outcome
from geopipe.renewal.queue import by_length, worst_first
from geopipe.renewal.rules import Rule, Timing, earliest_deadline, timing_of
from geopipe.renewal.stock import Stock


@dataclass(frozen=True, kw_only=True)
class Renewal:
    stock: Stock
    action: Action
    rules: list[Rule]
    need: Need
    job: Rows  # each stretch's

    @property
    def counts_breaks(self) -> bool:
        """Whether enough mains have a forecast for their breaks to stand for the network's."""
        return self.stock.forecast_share >= 0.5

    @cached_property
    def job_due(self) -> Floats:
        """For each stretch, the first deadline in its job. No first age stands in its way."""
        first = np.full(len(self._price), np.inf)
        np.minimum.at(first, self.job, earliest_deadline(self.rules, len(self.stock))[0])
        return first[self.job]

    @cached_property
    def timing(self) -> Timing:
        calendar = self.stock.calendar
        too_young = first_age(self.need.too_young, self.job_due, calendar)
        return timing_of([*self.rules, too_young], len(self.stock), calendar)

    @cached_property
    def alone(self) -> tuple[Integers, Rows]:
        """Each stretch's year were it dug by itself, and their order: by year, then worst first."""
        queues, rows = worst_first(self.stock, self.action.price), np.arange(len(self.stock))
        year = by_length(self._lengths(rows), self.need.pool, self.timing, queues, self.need.length)
        today = queues[0][1]
        return year, today[np.argsort(year[today], kind="stable")]

    def in_jobs(self, limits: JobLimits) -> "Renewal":
        (year, order), length, price = self.alone, self.stock.length, self.action.price
        return replace(self, job=join_jobs(order, year, self.timing.opens, length, price, limits))

    @cached_property
    def schedule(self) -> Programme:
        """Jobs take their turn in the order of their most urgent stretches."""
        if len(self._price) == len(self.stock):
            year = self.alone[0][self._first_stretch]
        else:
            pool, years = self.need.pool[self._first_stretch], range(self.stock.calendar.n_years)
            queues = [(years, self._order)]
            year = by_length(self._lengths(self.job), pool, self._timing, queues, self.need.length)
        cost = self._timing.prices(self._price, year)
        return Programme(action=self.action, job=self.job, year=year, cost=cost, spare=np.inf)

    @cached_property
    def lead(self) -> Rows:
        """The stretch that sets each job's year: one that is due then, or else its most urgent."""
        year = self.schedule.stretch_year
        is_due = (year == self.timing.due) & (year != NEVER)
        return best_in_group(self.job, is_due * 1.0 * len(year) - self._rank, len(self._price))

    @cached_property
    def level_budgets(self) -> LevelBudgets:
        return LevelBudgets(
            stock=self.stock,
            action=self.action,
            job=self.job,
            price=self._price,
            timing=self._timing,
            order=self._order[np.argsort(self.schedule.year[self._order], kind="stable")],
        )

    def outcome(self, programme: Programme) -> Outcome:
        found = outcome(self.stock, programme)
        return found if self.counts_breaks else found.without_breaks()

    @cached_property
    def _rank(self) -> Rows:
        return np.argsort(self.alone[1])

    @cached_property
    def _first_stretch(self) -> Rows:
        return best_in_group(self.job, -1.0 * self._rank, len(self._price))

    @cached_property
    def _order(self) -> Rows:
        return np.argsort(self._rank[self._first_stretch])

    @cached_property
    def _price(self) -> Floats:
        return sums(self.job, self.action.price)

    @cached_property
    def _timing(self) -> Timing:
        return self.timing.joined(self.job, len(self._price), self.action.price)

    def _lengths(self, group: Rows) -> Floats:
        """Groups by pools."""
        n_groups, n_pools = group.max(initial=-1) + 1, len(self.need.length)
        cells = sums(group * n_pools + self.need.pool, self.stock.length, n_groups * n_pools)
        return cells.reshape(n_groups, n_pools)


def each_alone(stock: Stock, action: Action, rules: list[Rule]) -> Renewal:
    """With no jobs and no need of service life, so that each stretch waits until it is due."""
    none = np.zeros(len(stock))
    need = Need(pool=none.astype(int), length=np.zeros((1, stock.calendar.n_years)), too_young=none)
    return Renewal(stock=stock, action=action, rules=rules, need=need, job=np.arange(len(stock)))
