"""A check of the worst pipes' forecasts against the records' own past, and its correction.

Effects multiply in the model, but on real mains they seem to run out: a small, old, cast iron pipe
with bad neighbours and a bad record is not as bad as their product. So the records are cut into
periods, each is forecast from the breaks before it, and the log rates above a knee are given
the slope that fits. Half of all forecast breaks lie above the knee. The order of the pipes and
the total stay as they were.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from geopipe.arrays import Floats, ratio
from geopipe.models.forecasts.forecast import Forecast
from geopipe.models.histories import Histories

PERIODS = 5
SLOPES = (0.4, 1.5)
# A slope within this many standard errors of 1 is taken as 1. Beyond, it is trusted by degrees.
DOUBT = 1.5


class _Period(NamedTuple):
    forecast: Floats
    excess: Floats  # of each pipe's log rate per length over the knee
    observed: Floats


def learn_top_slope(histories: Histories, average: Forecast, frailty_variance: float) -> float:
    """1 where the worst pipes break as often as forecast, and less where they break less.

    `average` gives each pipe's breaks in the past, as if its frailty were 1.
    """
    periods = list(_periods(histories, average, frailty_variance))
    change = 0.0
    for _ in range(6):
        score, information, scatter = _poisson_terms(periods, change)
        if not information > 1e-9:
            return 1.0
        change = float(np.clip(change + score / information, SLOPES[0] - 1, SLOPES[1] - 1))
    doubt = DOUBT * np.sqrt(max(scatter, information)) / information
    return 1.0 if abs(change) <= doubt else 1 + change * (1 - (doubt / change) ** 2)


def calibration_factors(rate: Floats, length: Floats, slope: float) -> tuple[Floats, float]:
    """What each pipe's rate is to be multiplied by, and that multiple for those below the knee."""
    factor = np.exp((slope - 1) * _excess(rate / length, rate))
    lift = float(rate.sum() / (rate @ factor))
    return factor * lift, lift


def _periods(histories: Histories, average: Forecast, variance: float) -> Iterator[_Period]:
    edges = np.linspace(histories.year_edges[0], histories.now, PERIODS + 1)
    at_entry = average.cumulative(histories.watched_until(-np.inf))
    for start, end in pairwise(edges):
        first, last = histories.watched_until(start), histories.watched_until(end)
        n_before = histories.per_pipe(histories.break_time < start)
        n_within = histories.per_pipe(histories.break_time < end) - n_before
        until_start = average.cumulative(first)
        frailty = (1 + variance * n_before) / (1 + variance * (until_start - at_entry))
        forecast = frailty * (average.cumulative(last) - until_start)
        scored = forecast > 0
        if histories.broken_only:
            # The others are listed only because they broke later.
            scored &= n_before > 0
        if n_within[scored].any():
            per_length = ratio(forecast, histories.length * (last - first))[scored]
            yield _Period(forecast[scored], _excess(per_length, forecast[scored]), n_within[scored])


def _excess(per_length: Floats, breaks: Floats) -> Floats:
    log_rate = np.log(np.maximum(per_length, 1e-300))
    order = np.argsort(log_rate)
    below = np.cumsum(breaks[order]) - breaks[order] / 2
    knee = np.interp(breaks.sum() / 2, below, log_rate[order])
    return np.maximum(log_rate - knee, 0)


def _poisson_terms(periods: list[_Period], change: float) -> tuple[float, float, float]:
    """For a change of slope: its score, its information, and the score's variance as seen.

    Each period has a level of its own, so that hard years play no part.
    """
    score = information = scatter = 0.0
    for forecast, excess, observed in periods:
        expected = forecast * np.exp(change * excess)
        expected *= observed.sum() / expected.sum()
        centred = excess - np.average(excess, weights=expected)
        score += float(observed @ centred)
        information += float(expected @ centred**2)
        scatter += float((observed - expected) ** 2 @ centred**2)
    return score, information, scatter
