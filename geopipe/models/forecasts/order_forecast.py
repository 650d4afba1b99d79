"""Forecasts for waits whose rate rises with each break: λⱼ = λ₀ + α·(j − m − 1)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import exprel

from geopipe.arrays import Floats
from geopipe.models.forecasts.curves import LOG_CAP, Weibull
from geopipe.models.forecasts.forecast import ByOrder, Years

NODES = 400 * np.linspace(0, 1, 81) ** 2


@dataclass(frozen=True)
class ExponentialWaits(ByOrder):
    """Pipes that are past their Weibull wait, or never had one."""

    def rate(self, years: Years) -> Floats:
        return self.next_rate * np.exp(np.minimum(self.step * years, LOG_CAP))

    def cumulative(self, years: Years) -> Floats:
        return self.next_rate * years * exprel(np.minimum(self.step * years, LOG_CAP))

    def first_wait(self, discount: float = 0) -> Floats:
        return np.zeros(len(self.next_rate))

    def density(self, nth: int, years: Years) -> Floats:
        """The density of the time of the `nth` break from now.

        It is the chance of nth − 1 breaks, which is negative binomial, times the rate then.
        Mailhot's partial fractions (Eqs. 7 and 8) are equal, but lose all precision at high orders.
        """
        from scipy.stats import nbinom  # slow to import, and no run needs it

        before = nbinom.pmf(nth - 1, self.next_rate / self.step, np.exp(-self.step * years))
        return before * (self.next_rate + self.step * (nth - 1))


@dataclass(frozen=True)
class WeibullFirst(ByOrder):
    """Pipes that may still be in a Weibull wait. Later breaks are tabulated at `NODES`."""

    hazard: Weibull

    @cached_property
    def _table(self) -> tuple[Floats, Floats, Floats]:
        """By node and pipe: later breaks' rate, its growth to the next node, and their count."""
        rate = np.empty((len(NODES), len(self.unbroken)))
        waiting, later = self.unbroken, (1 - self.unbroken) * self.next_rate
        for k, (years, span) in enumerate(zip(NODES, np.diff(NODES, prepend=0), strict=True)):
            left = self.unbroken * np.exp(-self.hazard.cumulative(years))
            half = np.exp(min(self.step * span / 2, 3))
            later = np.minimum((later * half + self.base_rate * (waiting - left)) * half, 1e100)
            rate[k], waiting = np.maximum(later, 1e-100), left
        spans = np.diff(NODES)[:, None]
        growth = np.diff(np.log(rate), axis=0) / spans
        breaks = rate[:-1] * spans * exprel(growth * spans)
        return rate, growth, np.vstack([np.zeros(rate.shape[1]), np.cumsum(breaks, axis=0)])

    def _at(self, years: Years) -> tuple[Floats, Floats, Floats, Floats]:
        node = np.clip(np.searchsorted(NODES, years, side="right") - 1, 0, len(NODES) - 2)
        rate, growth, breaks = (part[node, np.arange(len(self.unbroken))] for part in self._table)
        since = years - NODES[node]
        return rate, np.minimum(growth * since, LOG_CAP / 2), since, breaks

    def rate(self, years: Years) -> Floats:
        rate, rise, _, _ = self._at(years)
        return rate * np.exp(rise) + self.unbroken * self._first_density(years)

    def cumulative(self, years: Years) -> Floats:
        rate, rise, since, breaks = self._at(years)
        first = -self.unbroken * np.expm1(-self.hazard.cumulative(years))
        return first + breaks + rate * since * exprel(rise)

    def _first_density(self, years: Years) -> Floats:
        return self.hazard.rate(years) * np.exp(-self.hazard.cumulative(years))

    def first_wait(self, discount: float = 0) -> Floats:
        step = 0.125
        times = np.exp(np.arange(-10, 14, step))
        parts = (t * np.exp(-discount * t - self.hazard.cumulative(t)) for t in times)
        return step * sum(parts, np.zeros(len(self.unbroken)))

    def density(self, nth: int, years: float) -> Floats:
        """The density of the time of the `nth` break from now (Eqs. 9 to 11, 28 and 29)."""
        none = np.zeros(len(self.unbroken))
        from_next = ExponentialWaits(self.step, self.next_rate, self.next_rate, none)
        from_base = ExponentialWaits(self.step, self.base_rate, self.base_rate, none)
        first = self._first_density
        nodes, weights = np.polynomial.legendre.leggauss(64)
        pairs = zip((nodes + 1) / 2 * years, weights / 2 * years, strict=True)
        waited = (
            first(years)
            if nth == 1
            else sum(w * first(t) * from_base.density(nth - 1, years - t) for t, w in pairs)
        )
        return self.unbroken * waited + (1 - self.unbroken) * from_next.density(nth, years)
