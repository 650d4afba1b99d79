"""The length that reaches the threshold within ten years, at other discount rates and costs."""

from dataclasses import dataclass, replace

import numpy as np

from geopipe.arrays import Floats
from geopipe.economics.case import Case
from geopipe.economics.costs import net_discount
from geopipe.economics.threshold import threshold_rate
from geopipe.units import Lengths

BREAK_COST_FACTORS = (0.5, 1, 2, 4, 8)
DISCOUNT_STEPS = (-0.04, -0.02, 0, 0.02)


@dataclass(frozen=True)
class Sensitivity:
    discount_rates: list[float]
    break_cost_factors: tuple[float, ...]
    length_within_10_years: Lengths  # rates by factors


def cost_sensitivity(
    case: Case, length: Floats, *, soon: float, discount_rate: float, inflation_rate: float
) -> Sensitivity:
    peak = np.maximum(case.forecast.rate(0), case.forecast.rate(soon))
    rates = [round(discount_rate + step, 10) for step in DISCOUNT_STEPS]
    rates = [rate for rate in rates if rate > max(inflation_rate, 0)]
    lengths = np.empty((len(rates), len(BREAK_COST_FACTORS)))
    for column, factor in enumerate(BREAK_COST_FACTORS):
        # The threshold is proportional to the net discount rate.
        costs = replace(case.costs, repair=factor * case.costs.repair, discount=1.0)
        per_discount = threshold_rate(costs)
        for row, rate in enumerate(rates):
            threshold = per_discount * net_discount(rate, inflation_rate)
            lengths[row, column] = length @ (peak >= threshold)
    return Sensitivity(rates, BREAK_COST_FACTORS, lengths)
