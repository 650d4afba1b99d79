"""Two choosers that hand each year's length, or money, to the head of a queue."""

import numpy as np

from geopipe.arrays import Floats, Integers, Rows, descending, ratio
from geopipe.renewal.actions import Action
from geopipe.renewal.calendar import NEVER
from geopipe.renewal.programme import Programme
from geopipe.renewal.rules import Timing
from geopipe.renewal.stock import Stock

# The queue is sorted afresh in each of these years.
PERIODS = (0, 10, 20, 30, 50, 75, 100, 150, 250)
Queues = list[tuple[range, Rows]]


def worst_first(stock: Stock, price: Floats) -> Queues:
    """For each period, the stretches from the most break cost for the money.

    Ties, and networks with no forecast at all, go by the share of its life that each has used.
    """
    age = np.nan_to_num(stock.age)
    by_age = descending(age / stock.life)
    per_break = np.nan_to_num(ratio(stock.costs.repair, price))[by_age]
    n_years, queues = stock.calendar.n_years, []
    starts = [start for start in PERIODS if start < n_years]
    for start, end in zip(starts, [*starts[1:], n_years], strict=True):
        merit = stock.breaks.at(start)[by_age] * per_break
        if not merit.any():
            merit = ((age + start) / stock.life)[by_age]
        queues.append((range(start, end), by_age[descending(merit)]))
    return queues


def by_length(
    stock: Stock, action: Action, timing: Timing, queues: Queues, need: Floats
) -> Programme:
    """The length renewed by each year's end follows `need`. What is due counts towards it."""
    year, length = timing.due.copy(), stock.length
    due_length, done = np.append(stock.calendar.totals(year, length), 0), 0.0
    for years, order in queues:
        queue = _Queue(order, length, year, timing, until=years.stop)
        for this in years:
            done += due_length[this]
            waiting = queue.head(this, need[this] - done)
            # A stretch is taken if most of it is needed.
            middles = np.cumsum(length[waiting]) - length[waiting] / 2
            taken = waiting[: np.searchsorted(middles, need[this] - done)]
            np.subtract.at(due_length, np.minimum(year[taken], len(need)), length[taken])
            year[taken] = this
            done += length[taken].sum()
    return _programme(action, timing, year, np.inf)


def by_money(
    stock: Stock, action: Action, timing: Timing, queues: Queues, budget: float
) -> Programme:
    """What is left of a year's money is saved towards the next stretch in the queue.

    Today's mains come first. New ones are renewed with the money that none is waiting for.
    """
    price, year = action.price, np.full(len(stock), NEVER, dtype=np.int16)
    spare, saved = np.zeros(stock.calendar.n_years), 0.0
    for years, order in queues if budget else []:
        queue = _Queue(order, price, year, timing, until=years.stop)
        for this in years:
            saved += budget
            waiting = queue.head(this, saved)
            taken = waiting[: np.searchsorted(np.cumsum(price[waiting]), saved, side="right")]
            year[taken] = this
            saved -= price[taken].sum()
            if len(taken) == len(waiting):
                spare[this], saved = max(saved, 0.0), 0.0
    return _programme(action, timing, year, spare)


def _programme(action: Action, timing: Timing, year: Integers, spare: Floats | float) -> Programme:
    cost = timing.prices(action.price, year)
    return Programme(action=action, job=np.arange(len(year)), year=year, cost=cost, spare=spare)


class _Queue:
    """Stretches in order. Only as many are looked at as a year could reach."""

    def __init__(
        self, order: Rows, size: Floats, year: Integers, timing: Timing, *, until: int
    ) -> None:
        self.size, self.year, self.timing, self.until = size, year, timing, until
        self.front, self.rest = order[:0], order

    def head(self, this: int, room: float) -> Rows:
        """The first of those that wait in this year: more than fill the `room`, or else all."""
        self.front = self.front[self.year[self.front] > this]
        waiting = self.front[self.timing.is_open(self.front, this)]
        step = 256 + len(self.size) // 200
        while len(self.rest) and self.size[waiting].sum() <= room:
            more, self.rest = self.rest[:step], self.rest[step:]
            more = more[(self.year[more] > this) & (self.timing.opens[more] < self.until)]
            self.front = np.append(self.front, more)
            waiting = np.append(waiting, more[self.timing.is_open(more, this)])
            step += step // 2
        return waiting
