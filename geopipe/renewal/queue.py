"""Two choosers that hand each year's length, or money, to the head of a queue."""

import numpy as np

from geopipe.arrays import Floats, Integers, Rows, descending, ratio, sums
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
        merit = stock.breaks.at(stock.calendar.idle_years + start)[by_age] * per_break
        if not merit.any():
            merit = ((age + start) / stock.life)[by_age]
        queues.append((range(start, end), by_age[descending(merit)]))
    return queues


def by_length(
    lengths: Floats, pool: Integers, timing: Timing, queues: Queues, need: Floats
) -> Integers:
    """Each job's year, so that the length renewed in each pool by each year's end follows `need`.

    `lengths` are jobs by pools, and a job queues in its own `pool`. What is due counts too.
    """
    year, n_years, done = timing.due.copy(), need.shape[1], np.zeros(len(need))
    own_length = lengths[np.arange(len(pool)), pool]
    due = np.array([sums(year.clip(max=n_years), each, n_years + 1) for each in lengths.T]).T
    for years, order in queues:
        by_pool = {
            each: _Queue(order[pool[order] == each], own_length, year, timing, until=years.stop)
            for each in np.flatnonzero(need[:, -1])
        }
        for this in years:
            done += due[this]
            for each, queue in by_pool.items():
                room = need[each, this] - done[each]
                waiting = queue.head(this, room)
                # A job is taken if most of it is needed.
                middles = np.cumsum(own_length[waiting]) - own_length[waiting] / 2
                taken = waiting[: np.searchsorted(middles, room)]
                np.subtract.at(due, year[taken].clip(max=n_years), lengths[taken])
                year[taken] = this
                done += lengths[taken].sum(axis=0)
    return year


def by_money(
    price: Floats, timing: Timing, order: Rows, budget: Floats
) -> tuple[Integers, Floats] | None:
    """Each job's year, and each year's money that no job is waiting for.

    What is left of a year's money is saved: for binding deadlines, and then towards the next job in
    the queue. None if the money does not meet those deadlines.
    """
    n_years, year = len(budget), timing.latest.copy()
    free = np.append(budget, 0) - sums(year.clip(max=n_years), price, n_years + 1)
    if free[:-1].cumsum().min() < 0:
        return None
    queue, spare, saved = _Queue(order, price, year, timing, until=n_years), np.zeros(n_years), 0.0
    for this in range(n_years):
        room = saved + free[this:-1].cumsum().min()
        waiting = queue.head(this, room)
        taken = waiting[: np.searchsorted(np.cumsum(price[waiting]), room, side="right")]
        np.add.at(free, year[taken].clip(max=n_years), price[taken])
        year[taken] = this
        saved -= price[taken].sum()
        if len(taken) == len(waiting):
            spare[this] = max(saved + free[this:-1].cumsum().min(), 0.0)
        saved += free[this] - spare[this]
    return year, spare


class _Queue:
    """Jobs in order. Only as many are looked at as a year could reach."""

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
