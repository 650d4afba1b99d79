"""The threshold break rate (dissertation, chapter 3): above it, replacing beats repairing."""

import numpy as np

from geopipe.arrays import Array
from geopipe.economics.case import Case
from geopipe.economics.costs import Costs


def threshold_rate(costs: Costs) -> Array:
    return costs.discount / np.log1p(costs.repair / costs.replace)


def break_even_cost(rate: Array, costs: Costs) -> Array:
    """The cost of a break that would make `rate` the threshold; NaN if too large for a number."""
    with np.errstate(over="ignore", divide="ignore"):
        cost = costs.replace * np.expm1(costs.discount / rate)
    return np.where(np.isfinite(cost), cost, np.nan)


def at_threshold(case: Case) -> Array:
    return case.forecast.first_reaching(threshold_rate(case.costs), case.horizon)


def by_present_cost(case: Case) -> Array:
    """Park and Loganathan's cross-check: the whole year in which replacing costs least in all."""
    costs, last = case.costs, int(np.ceil(case.horizon)) + 1
    repairs, least, best = np.zeros(len(case.age)), costs.replace, np.zeros(len(case.age))
    for year in range(1, last + 1):
        repairs += (
            costs.repair
            * case.forecast.expected(year - 1, year)
            * np.exp(-costs.discount * (year - 0.5))
        )
        total = repairs + costs.replace * np.exp(-costs.discount * year)
        best[total < least] = year
        least = np.minimum(least, total)
    return np.where(best == last, np.inf, best)
