"""The stock under its rules and lives, to be renewed as they call for or at a level budget."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from geopipe.arrays import NO_ROW, Floats, scatter
from geopipe.economics.life.lives import Lives
from geopipe.network.stretches import Stretches
from geopipe.renewal.actions import Action, replacement
from geopipe.renewal.programme import Outcome, Programme, outcome
from geopipe.renewal.queue import Queues, by_length, by_money, worst_first
from geopipe.renewal.rules import Cause, Rule, Timing, bar, earliest_deadline, timing_of
from geopipe.renewal.stock import Stock

# Breaks this little above today's count as held.
HELD_WITHIN = 1.02
# In a very large network, that budget is sought on this many stretches, spread along the queue.
SAMPLE = 50_000
# The search starts from the first of these shares of the network's cost that is enough.
TRIED_SHARES = 0.1 / 1.5 ** np.arange(12)


@dataclass(frozen=True, kw_only=True)
class Renewal:
    stock: Stock
    action: Action
    timing: Timing
    need: Floats  # the length of today's mains whose life has ended, by each year's end

    @property
    def counts_breaks(self) -> bool:
        """Whether enough mains have a forecast for their breaks to stand for the network's."""
        return self.stock.forecast_share >= 0.5

    @cached_property
    def queues(self) -> Queues:
        return worst_first(self.stock, self.action.price)

    @cached_property
    def schedule(self) -> Programme:
        return by_length(self.stock, self.action, self.timing, self.queues, self.need)

    def at_budget(self, budget: float) -> Programme:
        return by_money(self.stock, self.action, self.timing, self.queues, budget)

    def outcome(self, programme: Programme) -> Outcome:
        found = outcome(self.stock, programme)
        return found if self.counts_breaks else found.without_breaks()

    def holding_budget(self) -> float | None:
        """The least level budget at which no year has more breaks than today; None if none does."""
        if not self.counts_breaks:
            return None
        if (step := len(self.stock) // SAMPLE) > 1:
            found = self._sample(step).holding_budget()
            return found and found * step
        today = HELD_WITHIN * self.stock.breaks.at(0).sum()

        def holds(budget: float) -> bool:
            breaks = self.outcome(self.at_budget(budget)).breaks
            return breaks is not None and breaks.max() <= today

        if holds(0):
            return 0.0
        # More is not always better: mains that are all laid at once all grow old at once.
        enough = next(filter(holds, self.action.price.sum() * TRIED_SHARES), None)
        if enough is None:
            return None
        too_little = enough / 1000
        while enough > 1.02 * too_little:
            middle = np.sqrt(too_little * enough)
            too_little, enough = (too_little, middle) if holds(middle) else (middle, enough)
        return float(enough)

    def _sample(self, step: int) -> "Renewal":
        rows = self.queues[0][1][step // 2 :: step]
        group = scatter(np.arange(len(rows)), rows, len(self.stock), NO_ROW)
        stock = self.stock.joined(group, rows)
        return replace(
            self,
            stock=stock,
            action=replacement(stock, self.action.life),
            timing=self.timing.joined(group, len(rows), self.action.price),
        )


def renewal_of(
    pipes: Stock, stretches: Stretches, stock: Stock, rules: list[Rule], lives: Lives
) -> Renewal:
    """`stock` is that of the `stretches`, which the `pipes` make up."""
    calendar = stock.calendar
    due = earliest_deadline(rules, len(stock))[0]
    rules = [*rules, first_age(pipes, stretches, lives, due)]
    return Renewal(
        stock=stock,
        action=replacement(stock, lives.of_new_mains),
        timing=timing_of(rules, len(stock), calendar),
        need=lives.need(
            pipes.age + calendar.delay, pipes.length, np.arange(calendar.n_years) + 1.0
        ),
    )


def first_age(pipes: Stock, stretches: Stretches, lives: Lives, due: Floats) -> Rule:
    """No stretch is renewed before the first age of its service life, unless it is `due`."""
    calendar = pipes.calendar
    to_go = stretches.greatest(np.maximum(lives.first_ages, 1) - pipes.age)
    start_of_due_year = calendar.middle_of(calendar.year_holding(due)) - 0.5
    return bar(Cause.LIFE, np.fmin(to_go, start_of_due_year))
