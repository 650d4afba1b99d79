"""A forecast, year by year, in a form that is quick to add up over any set of stretches."""

from dataclasses import dataclass

import numpy as np

from geopipe.arrays import Floats
from geopipe.errors import Warn
from geopipe.models.forecasts.forecast import Forecast
from geopipe.renewal.calendar import Calendar

# Rates are worked out at these times. They reach past the look-ahead of the longest plan.
KNOTS = np.array([0, 2, 5, 10, 15, 20, 30, 40, 50, 75, 100, 150, 250, 600], dtype=float)
LEAST_REACH = 75
# A curve can run off to millions. No main counts as breaking more than this, a metre and a year,
# or twice as often as now if that is more.
HIGHEST_RATE = 0.05


@dataclass(frozen=True)
class YearlyBreaks:
    knots: Floats
    rates: Floats  # stretches by knots: breaks a year, if nothing is done
    ceiling: Floats  # of each stretch

    def weights(self, times: Floats) -> Floats:
        """Knots by times: `rates @ weights` are the rates at those times.

        Between knots the network's rate is straight on a log scale, and each stretch's share of it
        is straight. So the stretches always add up to the network.
        """
        total = np.maximum(self.rates.sum(axis=0), 1e-100)
        near = _nearness(self.knots, times)
        return near * np.exp(np.log(total) @ near) / total[:, None]

    def total(self, time: float) -> float:
        return float(self.rates.sum(axis=0) @ self.weights(np.array([time]))[:, 0])

    def at(self, time: float) -> Floats:
        """The rates at the first knot that is not before this time."""
        return self.rates[:, min(int(np.searchsorted(self.knots, time)), len(self.knots) - 1)]

    def warn_of_ceiling(self, until: float, warn: Warn) -> None:
        if n_capped := ((self.at(until) >= self.ceiling) & (self.ceiling > 0)).sum():
            warn(
                f"{n_capped:,} pipes or stretches are forecast to pass {1000 * HIGHEST_RATE:g} "
                f"breaks a year per km in about {until:g} years. Totals count them at that ceiling."
            )


def yearly_breaks(forecast: Forecast, length: Floats, calendar: Calendar) -> YearlyBreaks:
    reach = calendar.idle_years + max(calendar.n_years, LEAST_REACH)
    knots = KNOTS[: np.searchsorted(KNOTS, reach) + 1]
    ceiling = np.maximum(HIGHEST_RATE * length, 2 * forecast.rate(0)).clip(max=1e20)
    return _at_knots(forecast, knots, ceiling)


def new_main_breaks(new: Forecast, knots: Floats, ceilings: Floats) -> tuple[Floats, Floats]:
    """Each new main's share of the breaks on all of them, and those breaks at each age.

    `ceilings` are stretches by knots. A main is laid in mid-year, so its first is a half year.
    """
    found = _at_knots(new, np.maximum(knots, 0.5), ceilings.max(axis=1))
    np.minimum(found.rates, ceilings, out=found.rates)
    by_age = found.rates.sum(axis=0) @ found.weights(np.arange(knots[-1]))
    by_age[0] /= 2
    over_life = np.asarray(np.trapezoid(found.rates, found.knots))
    return over_life / max(over_life.sum(), 1e-300), by_age


def _at_knots(forecast: Forecast, knots: Floats, ceiling: Floats) -> YearlyBreaks:
    rates = np.empty((len(ceiling), len(knots)))
    for place, knot in enumerate(knots):
        rates[:, place] = np.minimum(forecast.rate(knot), ceiling)
    return YearlyBreaks(knots, rates, ceiling)


def _nearness(knots: Floats, times: Floats) -> Floats:
    return np.array([np.interp(times, knots, unit) for unit in np.eye(len(knots))])
