"""The same money each year, spent on the schedule's jobs in the schedule's order."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from geopipe.arrays import NO_ROW, Floats, Integers, Rows, scatter
from geopipe.renewal.actions import Action, replacement
from geopipe.renewal.programme import Programme, doing_nothing, outcome
from geopipe.renewal.queue import by_money
from geopipe.renewal.rules import Timing, timing_of
from geopipe.renewal.stock import Stock

# Breaks this little above today's count as held.
HELD_WITHIN = 1.02
# In a very large network, that budget is sought on this many jobs, spread along the queue.
SAMPLE = 50_000
# The search starts from the first of these shares of the network's cost that is enough.
TRIED_SHARES = 0.1 / 1.5 ** np.arange(12)


@dataclass(frozen=True, kw_only=True)
class LevelBudgets:
    stock: Stock
    action: Action
    job: Rows  # each stretch's
    price: Floats  # each job's, as is the timing
    timing: Timing
    last_year: Integers  # by the binding deadlines, were their work not spread
    order: Rows
    schedule: Programme

    def at(self, budget: Floats | float) -> Programme | None:
        """Deadlines are spread if the money allows. None if it cannot meet them at all."""
        budget = np.broadcast_to(budget, self.stock.calendar.n_years)
        price, timing, order = self._queue
        unspread = replace(
            timing, latest=np.append(self.last_year, timing.latest[len(self.price) :])
        )
        found = by_money(price, timing, order, budget) or by_money(price, unspread, order, budget)
        if found is None:
            return None
        (year, of_treatments), spare = np.split(found[0], [len(self.price)]), found[1]
        return Programme(
            action=self.action,
            job=self.job,
            year=year,
            cost=self.timing.prices(self.price, year),
            spare=spare,
            treated=self.schedule.treated.in_years(of_treatments, year[self.job]),
        )

    @cached_property
    def _queue(self) -> tuple[Floats, Timing, Rows]:
        """The jobs and then the treatments, each of which is first in its year of the schedule."""
        treated, calendar = self.schedule.treated, self.stock.calendar
        if not (n_treated := len(treated.rows)):
            return self.price, self.timing, self.order
        own = treated.treatments[0].timing.closed.tocsr()[treated.rows][:, : calendar.n_years]
        timing = replace(timing_of([], n_treated, calendar), opens=treated.year, closed=own.tocsc())
        order = np.append(len(self.price) + np.arange(n_treated), self.order)
        year = np.append(self.schedule.year, treated.year)
        order = order[np.argsort(year[order], kind="stable")]
        return np.append(self.price, treated.cost), self.timing.then(timing), order

    def holding(self) -> float | None:
        """The least at which no year has more breaks than at the start; None if there is none."""
        if (step := len(self.order) // SAMPLE) > 1 and not len(self.schedule.treated.rows):
            found = self._sample(step).holding()
            return found and found * step
        today = HELD_WITHIN * self.stock.breaks.total(self.stock.calendar.idle_years)

        def holds(budget: float) -> bool:
            programme = self.at(budget) if budget else doing_nothing(self.action)
            breaks = outcome(self.stock, programme).breaks if programme else None
            return breaks is not None and breaks.max() <= today

        if holds(0):
            return 0.0
        # More is not always better: mains that are all laid at once all grow old at once.
        enough = next(filter(holds, self.price.sum() * TRIED_SHARES), None)
        if enough is None:
            return None
        too_little = enough / 1000
        while enough > 1.02 * too_little:
            middle = np.sqrt(too_little * enough)
            too_little, enough = (too_little, middle) if holds(middle) else (middle, enough)
        return float(enough)

    def _sample(self, step: int) -> "LevelBudgets":
        jobs = self.order[step // 2 :: step]
        rows = np.arange(len(jobs))
        place = scatter(rows, jobs, len(self.order), NO_ROW)
        member = scatter(np.arange(len(self.job)), self.job, len(self.order), NO_ROW)
        stock = self.stock.joined(place[self.job], member[jobs])
        return LevelBudgets(
            stock=stock,
            action=replacement(stock, self.action.life),
            job=rows,
            price=self.price[jobs],
            timing=self.timing.joined(place, len(jobs), self.price),
            last_year=self.last_year[jobs],
            order=rows,
            schedule=self.schedule,
        )
