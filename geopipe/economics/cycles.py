"""Mailhot, Poulin and Villeneuve's criteria, which count the cost of all later replacements, C∞."""

from dataclasses import replace

import numpy as np
from scipy.special import betaln, digamma

from geopipe.arrays import Floats, sums
from geopipe.economics.case import Case, least_cost_time
from geopipe.economics.costs import Costs
from geopipe.models.forecasts.ageing import unfloored
from geopipe.models.forecasts.forecast import ByOrder, Forecast
from geopipe.models.forecasts.summed import Summed

LONGEST_CYCLE = 400.0


def cycle_cost(new: Forecast, costs: Costs, years: Floats) -> Floats:
    """C∞ where every pipe is replaced at the age of `years`."""
    later = np.exp(-costs.discount * np.maximum(years, 1e-9))
    return (costs.repair * new.discounted(years, costs.discount) + costs.replace * later) / (
        1 - later
    )


def best_cycle(new: Forecast, costs: Costs) -> tuple[Floats, Floats]:
    """The best fixed age of replacement, and its C∞."""
    return least_cost_time(
        lambda years: cycle_cost(new, costs, years), len(costs.repair), LONGEST_CYCLE
    )


def by_cycle(case: Case) -> Floats:
    level = _critical_rate(case.costs, best_cycle(case.new, case.costs)[1])
    return case.forecast.first_reaching(level, case.horizon)


def order_cost(new: ByOrder, costs: Costs, order: Floats) -> Floats:
    """C∞ where every pipe is replaced at its break number `order`."""
    r, step, base = costs.discount, new.step, new.base_rate
    # The sum below has the limit 0/0 at α = r.
    step = step * (1 + 1e-6) if abs(step - r) < 1e-7 * r else step
    waits = order - new.unbroken
    # The product dₖ is a ratio of beta functions, and the sum of the dⱼ telescopes.
    last = np.exp(betaln(base / step + waits, r / step) - betaln(base / step, r / step))
    total = (last * (base + step * waits) - base) / (step - r)
    first = 1 - r * new.first_wait(r)
    return (
        first * (costs.repair * (new.unbroken + total) + costs.replace * last) / (1 - first * last)
    )


def critical_order(new: ByOrder, costs: Costs) -> tuple[Floats, Floats]:
    """The break at which a new pipe is best replaced, and the C∞ of that rule."""
    order: Floats = np.zeros(len(costs.repair))
    endless: Floats = np.zeros(len(costs.repair))
    for _ in range(50):
        better = np.maximum(
            new.unbroken + _breaks_until(new.base_rate, new.step, _critical_rate(costs, endless)), 1
        )
        if (better == order).all():
            break
        order, endless = better, order_cost(new, costs, better)
    return order, endless


def by_critical_order(case: Case) -> Floats:
    """The expected time of the break at which each pipe's rate passes the critical one."""
    old, new = _by_order(case.forecast), _by_order(case.new)
    level = _critical_rate(case.costs, critical_order(new, case.costs)[1])

    def wait_from(rate: Floats) -> Floats:
        start = rate / old.step
        return (digamma(start + _breaks_until(rate, old.step, level)) - digamma(start)) / old.step

    years = (1 - old.unbroken) * wait_from(old.next_rate)
    years += old.unbroken * (old.first_wait() + wait_from(old.base_rate))
    return np.where(years > case.horizon, np.inf, years)


def _by_order(forecast: Forecast) -> ByOrder:
    """A stretch counts as one pipe, with their summed rates and the first wait of its worst."""
    if isinstance(forecast, Summed):
        pipes = _by_order(forecast.pipes)
        return replace(
            pipes.take(forecast.worst_pipes()),
            next_rate=sums(forecast.group, pipes.next_rate, forecast.n_groups),
            base_rate=sums(forecast.group, pipes.base_rate, forecast.n_groups),
        )
    plain = unfloored(forecast)
    assert isinstance(plain, ByOrder)
    return plain


def _critical_rate(costs: Costs, endless: Floats) -> Floats:
    return costs.discount * (costs.replace + endless) / costs.repair


def _breaks_until(rate: Floats, step: float, level: Floats) -> Floats:
    return np.maximum(np.floor((level - rate) / step) + 1, 0)
