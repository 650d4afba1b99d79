"""What a criterion is given, and the search that several of them share."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from geopipe.arrays import Floats, Rows
from geopipe.economics.costs import Costs
from geopipe.models.forecasts.forecast import Forecast

GOLDEN = (np.sqrt(5) - 1) / 2


@dataclass(frozen=True)
class Case:
    """Pipes to be timed. A criterion returns years from now: 0 if due, inf if past the horizon."""

    forecast: Forecast
    age: Floats
    costs: Costs
    horizon: float
    renewed: Forecast | None = None  # the pipes that would take their place
    rate_limit: Floats | None = None  # breaks a year that each pipe may not pass, whatever the cost

    @property
    def new(self) -> Forecast:
        assert self.renewed is not None
        return self.renewed

    def take(self, rows: Rows) -> "Case":
        return replace(
            self,
            forecast=self.forecast.take(rows),
            age=self.age[rows],
            costs=self.costs.take(rows),
            renewed=None if self.renewed is None else self.renewed.take(rows),
            rate_limit=None if self.rate_limit is None else self.rate_limit[rows],
        )

    def within_limit(self, years: Floats) -> Floats:
        """`years`, brought forward where the rate reaches its limit sooner."""
        if self.rate_limit is None:
            return years
        return np.minimum(years, self.forecast.first_reaching(self.rate_limit, self.horizon))


def least_cost_time(
    cost: Callable[[Floats], Floats], n_pipes: int, limit: float
) -> tuple[Floats, Floats]:
    """For each pipe the time up to `limit` at which `cost` is least, and that cost."""
    stops = limit * np.linspace(0, 1, 21) ** 2
    scanned = np.nan_to_num(
        [cost(np.full(n_pipes, stop)) for stop in stops], nan=np.inf, posinf=np.inf
    )
    best = scanned.argmin(axis=0)
    low, high = stops[np.maximum(best - 1, 0)], stops[np.minimum(best + 1, len(stops) - 1)]
    inner = low + GOLDEN * (high - low)
    least = cost(inner)
    # Golden section, with `inner` always the best point yet and nearer to `high` than to `low`.
    for _ in range(22):
        probe = low + high - inner
        value = cost(probe)
        better = value < least
        low, high = np.where(better, low, high), np.where(better, inner, probe)
        inner, least = np.where(better, probe, inner), np.minimum(value, least)
    at_stop = scanned.min(axis=0) <= least
    return np.where(at_stop, stops[best], inner), np.minimum(least, scanned.min(axis=0))
