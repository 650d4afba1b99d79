"""The stock under its rules and lives: each stretch's year alone, and each job's."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from geopipe.arrays import Floats, Integers, Rows, best_in_group, sums
from geopipe.renewal.actions import Action, Treatment
from geopipe.renewal.jobs import JobLimits, join_jobs
from geopipe.renewal.level_budgets import LevelBudgets
from geopipe.renewal.need import Need, first_age
from geopipe.renewal.programme import Outcome, Programme, outcome
from geopipe.renewal.queue import Queues, by_length, worst_first
from geopipe.renewal.reasons import causes
from geopipe.renewal.rules import Cause, Rule, Timing, earliest_deadline, timing_of
from geopipe.renewal.steering import meeting_works, spread_out
from geopipe.renewal.stock import Stock
from geopipe.renewal.treatments import best_treatments


@dataclass(frozen=True, kw_only=True)
class Renewal:
    stock: Stock
    action: Action
    rules: list[Rule]
    need: Need
    job: Rows  # each stretch's
    treatments: list[Treatment]

    @property
    def counts_breaks(self) -> bool:
        """Whether enough mains have a forecast for their breaks to stand for the network's."""
        return self.stock.forecast_share >= 0.5

    @cached_property
    def in_force(self) -> list[Rule]:
        """The rules, with each deadline that is to be spread shared evenly among its years."""
        calendar, found = self.stock.calendar, []
        for rule in self.rules:
            if rule.spread:
                rank = np.full(len(self._price), len(self.job))
                np.minimum.at(rank, self.job, np.argsort(self._queues[0][1]))
                n_years = int(np.max(rule.due) - calendar.delay) + 1
                rule = spread_out(rule, self.job, self._price, rank, np.ones(n_years))
            found.append(rule)
        return found

    @cached_property
    def job_due(self) -> Floats:
        """For each stretch, the first deadline in its job. No first age stands in its way."""
        first = np.full(len(self._price), np.inf)
        np.minimum.at(first, self.job, earliest_deadline(self.in_force, len(self.stock))[0])
        return first[self.job]

    @cached_property
    def timing(self) -> Timing:
        calendar = self.stock.calendar
        too_young = first_age(self.need.too_young, self.job_due, calendar)
        return timing_of([*self.in_force, too_young], len(self.stock), calendar)

    @cached_property
    def alone(self) -> tuple[Integers, Rows]:
        """Each stretch's year were it dug by itself, and their order: by year, then worst first."""
        queues, rows = self._queues, np.arange(len(self.stock))
        year = by_length(self._lengths(rows), self.need.pool, self.timing, queues, self.need.length)
        today = queues[0][1]
        return year, today[np.argsort(year[today], kind="stable")]

    def meeting_works(self) -> Rule:
        calendar, discount = self.stock.calendar, self.stock.costs.discount
        return meeting_works(self.timing, self.alone[0], calendar, discount)

    def in_jobs(self, limits: JobLimits) -> "Renewal":
        """A job follows a stretch whose year a decision or other works have fixed."""
        (year, order), timing = self.alone, self.timing
        fixed = np.zeros(len(year), dtype=bool)
        for rule in self.rules:
            fixed[rule.stretches] |= rule.cause in (Cause.DECISION, Cause.WORKS)
        order = order[np.argsort(~(fixed & (timing.opens == timing.due))[order], kind="stable")]
        job = join_jobs(order, year, timing, self.stock.length, self.action.price, limits)
        return replace(self, job=job)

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
        treated = best_treatments(self.stock, self.treatments, year[self.job])
        return Programme(
            action=self.action, job=self.job, year=year, cost=cost, spare=np.inf, treated=treated
        )

    @cached_property
    def by_rule(self) -> Integers:
        """The `Cause` of each stretch's year, where one of its own rules sets it."""
        return causes(self.in_force, self.timing, self.schedule.stretch_year, self.stock.calendar)

    @cached_property
    def lead(self) -> Rows:
        """The stretch that sets each job's year: by a decision, by another rule, or by its turn."""
        standing = 1.0 * (self.by_rule != Cause.NONE) + (self.by_rule == Cause.DECISION)
        return best_in_group(self.job, standing * len(self.job) - self._rank, len(self._price))

    @cached_property
    def level_budgets(self) -> LevelBudgets:
        unspread = self._timing
        if any(rule.spread for rule in self.rules):
            own = timing_of(self.rules, len(self.stock), self.stock.calendar)
            unspread = own.joined(self.job, len(self._price), self.action.price)
        return LevelBudgets(
            stock=self.stock,
            action=self.action,
            job=self.job,
            price=self._price,
            timing=self._timing,
            last_year=unspread.latest,
            order=self._order[np.argsort(self.schedule.year[self._order], kind="stable")],
            schedule=self.schedule,
        )

    def outcome(self, programme: Programme) -> Outcome:
        found = outcome(self.stock, programme)
        return found if self.counts_breaks else found.without_breaks()

    @cached_property
    def _queues(self) -> Queues:
        return worst_first(self.stock, self.action.price)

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


def each_alone(
    stock: Stock, action: Action, rules: list[Rule], treatments: Iterable[Treatment] = ()
) -> Renewal:
    """With no jobs and no need of service life, so that each stretch waits until it is due."""
    none = np.zeros(len(stock))
    need = Need(pool=none.astype(int), length=np.zeros((1, stock.calendar.n_years)), too_young=none)
    job = np.arange(len(stock))
    return Renewal(
        stock=stock, action=action, rules=rules, need=need, job=job, treatments=[*treatments]
    )
