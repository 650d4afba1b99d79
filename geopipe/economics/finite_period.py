"""Hong, Allouche and Trivedi's six criteria: least total or average cost over a planning period."""

from dataclasses import dataclass

import numpy as np

from geopipe.arrays import Floats
from geopipe.economics.case import Case, least_cost_time
from geopipe.models.forecasts.forecast import Forecast

LOG_STEP = 0.2
WAITS = np.exp(np.arange(-7, 12, LOG_STEP))


@dataclass(frozen=True)
class FinitePeriod:
    renewed: bool  # the period goes on until the new pipe is as old as the old one got
    average: bool = False  # cost per year of the period
    residual: bool = False  # the period is stretched to the next break

    def cost(self, case: Case, years: Floats) -> Floats:
        """What is minimised, for replacement `years` from now."""
        costs = case.costs
        new_age = case.age + years if self.renewed else np.zeros(len(years))
        afterwards = costs.replace
        if self.renewed:
            afterwards = afterwards + costs.repair * case.new.discounted(new_age, costs.discount)
        total = costs.repair * case.forecast.discounted(years, costs.discount)
        total += afterwards * np.exp(-costs.discount * years)
        period = np.maximum(years + new_age, 1e-9)
        if self.residual:
            return total * _mean_reciprocal(period, case.new, new_age)
        return total / period if self.average else total

    def __call__(self, case: Case) -> Floats:
        years, _ = least_cost_time(lambda t: self.cost(case, t), len(case.age), case.horizon)
        return np.where(years >= case.horizon, np.inf, years)


def _mean_reciprocal(period: Floats, new: Forecast, age: Floats) -> Floats:
    """E[1/(P + U)] = ∫ Pr(U ≤ u)/(P + u)² du, for U the new pipe's wait for a break from `age`."""
    so_far = new.cumulative(age)
    total = np.zeros(len(period))
    for wait in WAITS:
        broken = -np.expm1(so_far - new.cumulative(age + wait))
        total += broken * LOG_STEP * wait / (period + wait) ** 2
        # Once every pipe has broken, the rest of the sum needs no forecast.
        if (broken > 1 - 1e-9).all():
            later = WAITS[wait < WAITS][:, None]
            total += (LOG_STEP * later / (period + later) ** 2).sum(axis=0)
            break
    return total + broken / (period + WAITS[-1] * np.exp(LOG_STEP / 2))
