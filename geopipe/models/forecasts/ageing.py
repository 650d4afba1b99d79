"""Forecasts that grow at least so much a year: by default, that do not fall.

A few decades of records, of the pipes that survived, often show old mains getting better.
Extending that would have cast iron improve for ever.
"""

from dataclasses import dataclass, replace

import numpy as np

from geopipe.arrays import Floats, bisect
from geopipe.models.forecasts.curves import Exponential
from geopipe.models.forecasts.fading import Fading
from geopipe.models.forecasts.forecast import Fit, Forecast, Years

# Faults of laying show early, so the rate of a pipe younger than this may still fall.
SETTLED_AGE = 10.0
FAR_AHEAD = 500.0


@dataclass(frozen=True)
class Floored(Forecast):
    """`base`, but for each pipe's span of years in which `floor` lies above it."""

    base: Forecast
    floor: Forecast
    start: Floats
    end: Floats

    def rate(self, years: Years) -> Floats:
        on_floor = (years >= self.start) & (years < self.end)
        return np.where(on_floor, self.floor.rate(years), self.base.rate(years))

    def cumulative(self, years: Years) -> Floats:
        until = np.clip(years, self.start, self.end)
        before = self.base.cumulative(np.minimum(years, self.start))
        total = before + self.floor.expected(self.start, until)
        if np.any(years > self.end):
            total += self.base.expected(np.minimum(years, self.end), years)
        return total

    def first_reaching(self, level: Floats, horizon: float) -> Floats:
        by_floor = np.maximum(self.floor.first_reaching(level, horizon), self.start)
        by_floor[(by_floor >= self.end) | (by_floor > horizon)] = np.inf
        return np.minimum(self.base.first_reaching(level, horizon), by_floor)


def growing_at_least(base: Forecast, growth: float, clock: Floats) -> Forecast:
    """From now on, or once `clock` reads ten years. A curve is taken to cross the floor once."""
    if isinstance(base, Fading):
        # The floor is for age alone. A lead may still fade.
        return replace(base, base=growing_at_least(base.base, growth, clock))
    settled = (SETTLED_AGE - clock).clip(0)
    with np.errstate(divide="ignore"):
        floor = Exponential(np.log(base.rate(settled)), np.log1p(growth), -settled)
    far = np.full(len(clock), FAR_AHEAD)
    low_at_first = base.rate(settled + 0.01) < floor.rate(settled + 0.01) * (1 - 1e-9)
    low_at_last = base.rate(far) < floor.rate(far) * (1 - 1e-9)
    if not (low_at_first | low_at_last).any():
        return base
    crossing, rows = far.copy(), np.flatnonzero(low_at_first != low_at_last)
    curve, line, ends_low = base.take(rows), floor.take(rows), low_at_last[rows]
    crossing[rows] = bisect(
        lambda years: (curve.rate(years) < line.rate(years)) == ends_low,
        settled[rows],
        far[rows],
        20,
    )
    start = np.where(low_at_first, settled, crossing)
    end = np.where(low_at_last, np.inf, crossing)
    return Floored(base, floor, start, end)


def with_least_growth(fit: Fit, growth: float, age: Floats) -> Fit:
    """The fit with that floor under its forecasts, those of new pipes too."""
    renewed = fit.renewed

    def floored_new(material: str | None) -> Forecast:
        assert renewed is not None
        return growing_at_least(renewed(material), growth, np.zeros(len(age)))

    return replace(
        fit,
        forecast=growing_at_least(fit.forecast, growth, age if fit.clock is None else fit.clock),
        renewed=floored_new if renewed else None,
    )


def unfloored(forecast: Forecast) -> Forecast:
    return forecast.base if isinstance(forecast, Floored) else forecast
