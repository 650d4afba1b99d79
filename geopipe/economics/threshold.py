"""The threshold break rate (dissertation, chapter 3): above it, replacing beats repairing."""

import numpy as np

from geopipe.arrays import Floats, ratio
from geopipe.economics.case import Case
from geopipe.economics.costs import Costs
from geopipe.errors import Warn


def threshold_rate(costs: Costs) -> Floats:
    return costs.discount / np.log1p(costs.repair / costs.replace)


def break_even_cost(rate: Floats, costs: Costs) -> Floats:
    """The cost of a break at which a year's delay would cost what it saves."""
    return ratio(costs.discount * costs.replace, rate)


def at_threshold(case: Case) -> Floats:
    return case.forecast.first_reaching(threshold_rate(case.costs), case.horizon)


def by_present_cost(case: Case) -> Floats:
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


def cross_checked_years(case: Case, warn: Warn) -> Floats:
    """The years of least present cost, with a warning where they part from the threshold's."""
    years = by_present_cost(case)
    gap = np.minimum(years, case.horizon) - np.minimum(at_threshold(case), case.horizon)
    if n_apart := (np.abs(gap) > 1).sum():
        warn(
            f"For {n_apart:,} of {len(years):,} pipes or stretches, present_cost_year is over a "
            "year from the threshold's. The two part where a break costs a large share of the "
            "pipe, or the rate rises slowly."
        )
    return years
