"""How sure a year is: its 80% interval, and the chance that a pipe is due soon.

A pipe's true rate is its forecast times an unknown factor. The log of that factor is the log of a
gamma variable (frailty) plus a normal one (the parameters), and is treated as a log-gamma
variable with their joint variance. A criterion's year falls as the factor rises, so the year's
quantiles are the years at the factor's quantiles.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import digamma, gammaincc, gammaincinv, polygamma

from geopipe.arrays import Floats, Rows, bisect
from geopipe.economics.case import Case
from geopipe.models.forecasts.forecast import Spread

TAIL = 0.1  # on each side of the interval
# A chance below this is reported as 0.
NEGLIGIBLE = 0.005


@dataclass(frozen=True)
class Uncertainty:
    earliest: Floats  # years from now
    latest: Floats
    due_soon: Floats


class _LogFactor:
    def __init__(self, spread: Spread) -> None:
        self.spread = spread
        # A gamma law of so large a shape is a point.
        self.shapes, self.which = np.unique(
            np.minimum(spread.frailty_shape, 1e9), return_inverse=True
        )
        self.centre, self.width = digamma(self.shapes), np.sqrt(polygamma(1, self.shapes))

    def stretch(self, rows: Rows, years: Floats) -> Floats:
        """The joint standard deviation as a multiple of the frailty's own."""
        return np.sqrt(
            1 + self.spread.parameter_variance(rows, years) / self.width[self.which[rows]] ** 2
        )

    def quantile(self, level: float, rows: Rows, stretch: Floats) -> Floats:
        offset = np.log(np.maximum(gammaincinv(self.shapes, level), 1e-300)) - self.centre
        which = self.which[rows]
        return np.clip(
            (self.centre - np.log(self.shapes))[which] + offset[which] * stretch, -50, 50
        )

    def chance_above(self, value: Floats, rows: Rows, stretch: Floats) -> Floats:
        shape, centre = self.shapes[self.which[rows]], self.centre[self.which[rows]]
        return gammaincc(shape, np.exp(centre + (value - centre + np.log(shape)) / stretch))


def uncertainty(
    case: Case,
    criterion: Callable[[Case], Floats],
    years: Floats,
    spread: Spread,
    *,
    soon: float = 10,
) -> Uncertainty:
    """`years` are the criterion's own for the case, and `soon` is in years from now."""
    factor, rows = _LogFactor(spread), np.arange(len(years))

    def years_at(part: Case, log_factor: Floats) -> Floats:
        return criterion(replace(part, forecast=part.forecast.scaled(np.exp(log_factor))))

    def bound(level: float) -> Floats:
        # The parameters' share depends on the year sought, so that is found by repetition.
        found, moving = years.copy(), np.arange(len(years))
        for _ in range(3):
            before = np.minimum(found[moving], case.horizon)
            stretch = factor.stretch(moving, before)
            found[moving] = years_at(case.take(moving), factor.quantile(level, moving, stretch))
            moving = moving[np.abs(np.minimum(found[moving], case.horizon) - before) > 0.5]
        return found

    stretch = factor.stretch(rows, np.full(len(rows), soon))
    high = factor.quantile(1 - NEGLIGIBLE, rows, stretch)
    case_soon = replace(case, horizon=max(case.horizon, 2 * soon))
    maybe = np.flatnonzero(years_at(case_soon, high) < soon)
    part, stretch = case_soon.take(maybe), stretch[maybe]
    low = factor.quantile(NEGLIGIBLE / 5, maybe, stretch)
    needed = bisect(lambda value: years_at(part, value) < soon, low, high[maybe], steps=11)
    due_soon = np.zeros(len(rows))
    due_soon[maybe] = factor.chance_above(needed, maybe, stretch)
    return Uncertainty(np.minimum(bound(1 - TAIL), years), np.maximum(bound(TAIL), years), due_soon)
