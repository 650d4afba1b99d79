"""A forecast in which each pipe's lead over pipes like it, or its lag, wears off."""

from dataclasses import dataclass

import numpy as np

from geopipe.arrays import Floats, ratio
from geopipe.models.forecasts.forecast import Forecast, Years

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)
HALVINGS, CHORDS = 5, 3


@dataclass(frozen=True)
class Fading(Forecast):
    """`base` times a multiple that goes from 1 to `settled`."""

    base: Forecast
    settled: Floats
    speed: float  # the gap shrinks as exp(−speed·years)

    def multiple(self, years: Years) -> Floats:
        return 1 - (self.settled - 1) * np.expm1(-self.speed * years)

    def rate(self, years: Years) -> Floats:
        return self.base.rate(years) * self.multiple(years)

    def cumulative(self, years: Years) -> Floats:
        # ∫rate·exp(−speed·t)dt by parts, since the count is smooth where the rate need not be.
        # The nodes are spread over the cube root of exp(−speed·t), so they serve for any span.
        whole, span = self.base.cumulative(years), -np.expm1(-self.speed * years / 3)
        unfaded = whole * np.exp(-self.speed * years)
        for node, weight in zip((_NODES + 1) / 2, _WEIGHTS / 2, strict=True):
            root = 1 - node * span
            unfaded += (
                3 * weight * span * root**2 * self.base.cumulative(-3 * np.log(root) / self.speed)
            )
        return self.settled * whole + (1 - self.settled) * unfaded

    def discounted(self, years: Years, discount: float) -> Floats:
        # Fading acts as a further discount. Going through `cumulative` is five times as slow.
        whole, unfaded = self.base.discounted_at(years, [discount, discount + self.speed])
        return self.settled * whole + (1 - self.settled) * unfaded

    def first_reaching(self, level: Floats, horizon: float) -> Floats:
        last = self.multiple(horizon)
        earliest = self.base.first_reaching(level / np.maximum(last, 1), horizon)
        years = np.where(self.base.rate(0) >= level, 0, np.inf)
        rows = np.flatnonzero((years > 0) & np.isfinite(earliest))
        part, target = self.take(rows), level[rows]
        latest = part.base.first_reaching(target / np.minimum(last[rows], 1), horizon)
        years[rows] = _crossing(part, target, earliest[rows], np.minimum(latest, horizon))
        return years


def _crossing(forecast: Forecast, level: Floats, low: Floats, high: Floats) -> Floats:
    """When the rate passes `level` between two times, or inf. Chords save most of the halving."""
    under, over = level - forecast.rate(low), forecast.rate(high) - level
    reached = over >= -1e-9 * level

    def chord() -> Floats:
        return low + (high - low) * np.nan_to_num(ratio(under, under + over)).clip(0, 1)

    for step in range(HALVINGS + CHORDS):
        time = (low + high) / 2 if step < HALVINGS else chord()
        excess = forecast.rate(time) - level
        passed = excess >= 0
        low, under = np.where(passed, low, time), np.where(passed, under, -excess)
        high, over = np.where(passed, time, high), np.where(passed, excess, over)
    return np.where(reached, chord(), np.inf)
