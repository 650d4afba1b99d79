"""Every criterion side by side, for one pipe whose break rate grows exponentially."""

from dataclasses import dataclass

import numpy as np

from geopipe.economics import CRITERIA
from geopipe.economics.case import Case
from geopipe.economics.costs import Costs
from geopipe.economics.cycles import critical_order
from geopipe.models.forecasts.order_forecast import ExponentialWaits


@dataclass(frozen=True)
class Comparison:
    years: dict[str, float]  # from now, by criterion; inf past the horizon
    critical_order: int | None  # the break at which a new pipe is best replaced


def compare_criteria(
    costs: Costs, *, initial_rate: float, growth: float, age: float, horizon: float
) -> Comparison:
    """The new pipe is like the old one."""
    when_new, unbroken = np.array([initial_rate], dtype=float), np.zeros(1)
    old = ExponentialWaits(growth, when_new * np.exp(growth * age), when_new, unbroken)
    new = ExponentialWaits(growth, when_new, when_new, unbroken)
    case = Case(old, np.array([age], dtype=float), costs, horizon, new)
    # A rate that does not rise with each break has no critical one.
    rises = growth > 0
    years = dict.fromkeys(CRITERIA, np.inf)
    for name, criterion in CRITERIA.items():
        if rises or not criterion.needs_order:
            years[name] = float(criterion.years(case)[0])
    return Comparison(years, int(critical_order(new, costs)[0][0]) if rises else None)
