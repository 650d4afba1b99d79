"""The whole network's breaks, year by year: seen, fitted and forecast."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import nbdtrik, ndtri, stdtrit

from geopipe.arrays import Floats, Integers, on_threads
from geopipe.errors import Warn
from geopipe.models.forecasts.forecast import Fit, Forecast
from geopipe.models.histories import Histories
from geopipe.models.year_shocks import shock_variance

FORECAST_SHOWN = 20  # years
LATELY = 10.0
TAIL = 0.1  # on each side of a range


@dataclass(frozen=True, kw_only=True)
class PastYears:
    """The network's breaks in each year on record, and what they say of a forecast total."""

    edges: Floats  # calendar times
    observed: Integers
    fitted: Floats | None
    shock_variance: float
    level_variance: Callable[[float], float]  # of the log of the total rate, by years from now

    def ranges(self, expected: Floats, start: Floats, end: Floats) -> Floats:
        """Rows of low and high: 80% ranges for breaks between times, in years from now.

        They allow for chance, for hard and mild years, and for error in the level and its trend.
        """
        times = np.linspace(start.min(), end.max(), 3)
        level = np.polynomial.Polynomial.fit(times, on_threads(self.level_variance, times), 2)
        variance = level((start + end) / 2) + self.shock_variance / np.maximum(end - start, 1)
        # The variance is itself a guess from a few years, which Student's t allows for.
        freedom = max(len(self.observed) - 2, 3)
        variance *= (stdtrit(freedom, TAIL) / ndtri(TAIL)) ** 2
        size = 1 / variance.clip(1e-9, 4)
        chance = size / (size + np.minimum(expected, 1e9))
        # The negative binomial's quantiles. scipy.stats would add a fifth to the start-up.
        quantiles = np.ceil(nbdtrik([TAIL, 1 - TAIL], size[:, None], chance[:, None]))
        return np.where(chance[:, None] == 1, 0, quantiles)

    def range(self, expected: float, start: float, end: float) -> Floats:
        return self.ranges(np.array([expected]), np.array([start]), np.array([end]))[0]


def past_years(histories: Histories, fit: Fit) -> PastYears:
    edges, fitted = histories.year_edges, None
    observed = np.histogram(histories.break_time, edges)[0]
    expected = np.diff(edges) * observed.sum() / np.ptp(edges)
    if (hindcast := fit.hindcast) is not None:
        so_far = on_threads(lambda t: hindcast.cumulative(histories.watched_until(t)).sum(), edges)
        expected = fitted = np.diff(so_far)
    shocks = shock_variance(observed, expected)

    # For a model that does not say how sure it is: the doubt about the mean of the years.
    of_mean = float(1 / observed.sum() + shocks / np.ptp(edges))
    return PastYears(
        edges=edges,
        observed=observed,
        fitted=fitted,
        shock_variance=shocks,
        level_variance=fit.total_variance or (lambda years: of_mean),
    )


@dataclass(frozen=True, kw_only=True)
class BreaksByYear:
    year: Integers
    share_watched: Floats  # of each of those years
    observed: Integers
    fitted: Floats | None
    forecast_from: int
    forecast: Floats  # for each whole year from then
    forecast_range: Floats  # rows of low and high


def breaks_by_year(past: PastYears, forecast: Forecast) -> BreaksByYear:
    now = past.edges[-1]
    ahead = np.ceil(now) - now + np.arange(FORECAST_SHOWN + 1)
    expected = np.diff(on_threads(lambda years: forecast.cumulative(years).sum(), ahead))
    return BreaksByYear(
        year=past.edges[:-1].astype(int),
        share_watched=np.diff(past.edges),
        observed=past.observed,
        fitted=past.fitted,
        forecast_from=int(np.ceil(now)),
        forecast=expected,
        forecast_range=past.ranges(expected, ahead[:-1], ahead[1:]),
    )


def warn_of_a_leap(histories: Histories, forecast: Forecast, warn: Warn) -> None:
    span = min(LATELY, histories.now - histories.start.min())
    lately = max((histories.break_time > histories.now - span).sum(), 1) / span
    ahead = forecast.cumulative(LATELY).sum() / LATELY
    if ahead > 3 * lately:
        warn(
            f"The model forecasts {ahead:,.0f} breaks a year over the next ten years, against "
            f"{lately:,.1f} lately. Do not trust it without a backtest."
        )
