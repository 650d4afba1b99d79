"""The forecast of groups of pipes, such as stretches: the sum of their own."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from geopipe.arrays import NO_ROW, Floats, Rows, best_in_group, bisect, ratio, scatter, sums
from geopipe.models.forecasts.forecast import Forecast, Spread, Years


@dataclass(frozen=True)
class Summed(Forecast):
    pipes: Forecast
    group: Rows  # of each pipe
    n_groups: int

    def rate(self, years: Years) -> Floats:
        return sums(self.group, self.pipes.rate(self._by_pipe(years)), self.n_groups)

    def cumulative(self, years: Years) -> Floats:
        return sums(self.group, self.pipes.cumulative(self._by_pipe(years)), self.n_groups)

    def discounted(self, years: Years, discount: float) -> Floats:
        by_pipe = self.pipes.discounted(self._by_pipe(years), discount)
        return sums(self.group, by_pipe, self.n_groups)

    def _by_pipe(self, years: Years) -> Years:
        return years[self.group] if isinstance(years, np.ndarray) and years.ndim else years

    def take(self, rows: Rows) -> Self:
        return self.joined(scatter(np.arange(len(rows)), rows, self.n_groups, NO_ROW), len(rows))

    def joined(self, larger: Rows, n_groups: int) -> Self:
        """With each group in a `larger` one. Those in NO_ROW are left out."""
        group = larger[self.group]
        kept = np.flatnonzero(group != NO_ROW)
        pipes = self.pipes if len(kept) == len(group) else self.pipes.take(kept)
        return replace(self, pipes=pipes, group=group[kept], n_groups=n_groups)

    def simplest(self) -> Forecast:
        """Groups of one pipe each are just those pipes, which is quicker."""
        return self.pipes if np.array_equal(self.group, np.arange(self.n_groups)) else self

    def first_reaching(self, level: Floats, horizon: float) -> Floats:
        # A group cannot reach its level before one of its pipes has reached its own share of it.
        rate = self.pipes.rate(0)
        total = sums(self.group, rate, self.n_groups)
        shares = np.maximum(np.nan_to_num(ratio(rate, total[self.group]), nan=1), 1e-300)
        by_pipe = self.pipes.first_reaching(level[self.group] * shares, horizon)
        earliest, latest = np.full(self.n_groups, np.inf), np.zeros(self.n_groups)
        np.minimum.at(earliest, self.group, by_pipe)
        np.maximum.at(latest, self.group, by_pipe)
        years = np.where(total >= level, 0, earliest)
        rows = np.flatnonzero((years > 0) & (latest > earliest + 1e-3))
        part, target, last = self.take(rows), level[rows], np.minimum(latest[rows], horizon)
        found = bisect(lambda time: part.rate(time) >= target, earliest[rows], last, 14)
        years[rows] = np.where(part.rate(last) >= target * (1 - 1e-9), found, np.inf)
        return years

    def worst_pipes(self) -> Rows:
        """The pipe of each group that breaks most."""
        return best_in_group(self.group, self.pipes.rate(0), self.n_groups)

    def spread(self, of_pipes: Spread) -> Spread:
        """Frailties are independent, so they average out. The parameters' error does not."""
        rate = self.pipes.rate(0)
        variance = sums(self.group, rate**2 / of_pipes.frailty_shape, self.n_groups)
        shape = self.rate(0) ** 2 / np.maximum(variance, 1e-300)
        # Rounded, since each distinct shape costs a quantile of its own.
        shape = np.exp(np.log(shape.clip(1e-3, 1e9)).round(2))
        return Spread(shape, of_pipes.take(self.worst_pipes()).parameter_variance)
