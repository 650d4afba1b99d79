"""The case of whole stretches, from that of their pipes."""

from dataclasses import dataclass, replace

import numpy as np

from geopipe.arrays import Floats, Rows, pick, scatter, sums
from geopipe.economics.case import Case
from geopipe.economics.costs import Costs
from geopipe.models.forecasts.forecast import Spread
from geopipe.models.forecasts.summed import Summed
from geopipe.network.stretches import Stretches


@dataclass(frozen=True, kw_only=True)
class StretchCase:
    case: Case  # of the stretches that have a forecast
    rows: Rows  # theirs among all the stretches
    cost: Floats  # of replacing each of all the stretches

    def for_all(self, values: Floats) -> Floats:
        return scatter(values, self.rows, len(self.cost))

    def spread(self, of_pipes: Spread | None) -> Spread | None:
        if of_pipes is None or not isinstance(self.case.forecast, Summed):
            return of_pipes
        return self.case.forecast.spread(of_pipes)


def with_least_length(costs: Costs, stretches: Stretches) -> Costs:
    """The pipes' costs, raised where their stretch is too short to be dug for its length alone."""
    factor = pick(stretches.cost_factor, stretches.of_pipe, 1.0)
    return replace(costs, replace=costs.replace * factor)


def stretch_case(pipes: Case, rows: Rows, cost: Floats, stretches: Stretches) -> StretchCase:
    """`pipes` holds these `rows` of the network, and `cost` is that of replacing every pipe."""
    if not stretches.joined:
        return StretchCase(case=pipes, rows=rows, cost=cost)
    estimated, group = np.unique(stretches.of_pipe[rows], return_inverse=True)
    forecast = Summed(pipes.forecast, group, len(estimated))
    # A break is likeliest where the rate is highest, and costs what it costs there.
    weight = np.maximum(pipes.forecast.rate(0), 1e-100)

    def per_break(values: Floats) -> Floats:
        return sums(group, weight * values) / sums(group, weight)

    total_cost, hours = stretches.total(cost), pipes.costs.customer_hours
    costs = Costs(
        repair=per_break(pipes.costs.repair),
        replace=total_cost[estimated],
        discount=pipes.costs.discount,
        customer_hours=None if hours is None else per_break(hours),
    )
    case = Case(
        forecast=forecast,
        age=pipes.age[forecast.worst_pipes()],
        costs=costs,
        horizon=pipes.horizon,
        renewed=None if pipes.renewed is None else Summed(pipes.renewed, group, len(estimated)),
        rate_limit=None if pipes.rate_limit is None else sums(group, pipes.rate_limit),
    )
    return StretchCase(case=case, rows=estimated, cost=total_cost)
