"""Choosing a year for each project, or none, within an annual budget."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp, minimize
from scipy.special import logsumexp

from geopipe.arrays import Floats, Integers, Mask, Rows, links, sums
from geopipe.errors import InputError

NOT_BUILT = -1
# All limits are on work, not time, so that every machine finds the same plan.
SOLVED_EXACTLY, SEARCHED_BRIEFLY = 120, 400  # project-years
# In a larger plan, each year's knapsack decides among this many of its closest calls.
CLOSE_CALLS, BUDGET_STEPS = 80, 20_000


class DoesNotFit(InputError):
    """The forced projects cannot all be built."""


class Choice(NamedTuple):
    year: Integers  # counted from 0, or NOT_BUILT
    gap: float  # no choice among these projects gains more than this share more


def choose(benefit: Floats, cost: Floats, budget: Floats | float, must: Mask) -> Choice:
    """The choice of most total benefit. `benefit` and `cost` are projects by years."""
    n_projects, n_years = benefit.shape
    budget = np.broadcast_to(budget, n_years)
    benefit = np.where(cost <= budget, benefit, -np.inf)
    if not n_projects:
        return Choice(np.full(0, NOT_BUILT), 0.0)
    if not np.isfinite(benefit[must]).any(axis=1).all():
        raise DoesNotFit("The forced projects do not fit the budget.")
    if benefit.size <= SOLVED_EXACTLY:
        return _checked(*_solve(benefit, cost, budget, must), benefit, cost, budget, must)
    prices, bound = _prices(benefit, np.minimum(cost / budget.clip(1e-9), 2), must)
    year = _year_by_year(benefit, cost, budget, must, prices)
    if (year[must] == NOT_BUILT).any():
        # The forced projects are a tight fit, so they are packed first.
        packed = choose_quickly(benefit[must], cost[must], budget, must[must])
        if (packed == NOT_BUILT).any():
            packed = _solve(0 * benefit[must].clip(0), cost[must], budget, must[must])[0]
        fixed = benefit.copy()
        fixed[must] = np.where(np.arange(n_years) == packed[:, None], benefit[must], -np.inf)
        year = _year_by_year(fixed, cost, budget, must, prices)
    if benefit.size <= SEARCHED_BRIEFLY:
        searched, tighter = _solve(benefit, cost, budget, must)
        year, bound = max(year, searched, key=lambda y: _total(y, benefit)), min(bound, tighter)
    return _checked(year, bound, benefit, cost, budget, must)


def choose_quickly(benefit: Floats, cost: Floats, budget: Floats | float, must: Mask) -> Integers:
    """Nearly as good a choice, at once: projects take their turn by benefit for the money."""
    worth = (benefit / cost).max(axis=1)
    # Forced projects go first: those with least time, and then the dearest.
    years_to_spare = (cost <= budget)[:, ::-1].argmax(axis=1) * must
    order = np.lexsort((-np.where(must, cost.min(axis=1), worth), -years_to_spare, ~must))
    order = order[must[order] | (worth[order] > 0)]
    year = np.full(len(cost), NOT_BUILT)
    year[order] = first_come(cost[order], budget)
    return year


def first_come(cost: Floats, budget: Floats | float) -> Integers:
    """Each project in turn takes the first year that still has room for it."""
    left = np.full(cost.shape[1], budget, dtype=float)
    year = np.full(len(cost), NOT_BUILT)
    for project, prices in enumerate(cost):
        if (room := prices <= left).any():
            year[project] = room.argmax()
            left[year[project]] -= prices[year[project]]
    return year


def spending(year: Integers, cost: Floats) -> Floats:
    built = np.flatnonzero(year >= 0)
    return sums(year[built], cost[built, year[built]], cost.shape[1])


def _solve(benefit: Floats, cost: Floats, budget: Floats, must: Mask) -> tuple[Integers, float]:
    """The years from the integer program, and its bound on the benefit."""
    project, year = np.nonzero(((benefit > 0) | must[:, None]) & np.isfinite(benefit))
    chosen = np.full(len(benefit), NOT_BUILT)
    if not len(project):
        return chosen, 0.0
    gains, option = benefit[project, year], np.arange(len(project))
    # The solver's tolerances suit numbers that are neither huge nor tiny.
    unit, scale = np.abs(gains).mean() or 1.0, budget.clip(1e-9) / 1e4
    once = links(project, option, (len(benefit), len(option)))
    spend = sparse.csr_array(
        (cost[project, year] / scale[year], (year, option)), (cost.shape[1], len(option))
    )
    small = benefit.size <= SOLVED_EXACTLY
    result = milp(
        -gains / unit,
        integrality=np.ones(len(option)),
        bounds=Bounds(0, 1),
        constraints=[LinearConstraint(once, must * 1.0, 1), LinearConstraint(spend, 0, 1e4)],
        options={"mip_rel_gap": 0 if small else 0.005, "node_limit": 500 if small else 20},
    )
    if result.x is None:
        raise DoesNotFit("The forced projects do not fit the budget.")
    chosen[project[result.x > 0.5]] = year[result.x > 0.5]
    return chosen, -unit * (result.fun if result.mip_dual_bound is None else result.mip_dual_bound)


def _prices(benefit: Floats, share: Floats, must: Mask) -> tuple[Floats, float]:
    """The price of each year's whole budget at which demand meets it, and a bound.

    At any prices, the budgets' worth plus each project's best surplus bounds every plan's benefit.
    """
    unit = np.abs(benefit[np.isfinite(benefit)]).mean() if np.isfinite(benefit).any() else 1.0
    gains = np.column_stack([benefit / (unit or 1.0), np.where(must, -np.inf, 0)])
    typical = share.mean()
    sizes = np.column_stack([share / typical, np.zeros(len(share))])

    def smooth_bound(prices: Floats, blur: float) -> tuple[float, Floats]:
        surplus = (gains - sizes * np.append(prices, 0)) / blur
        best = logsumexp(surplus, axis=1, keepdims=True)
        demand = (np.exp(surplus - best) * sizes).sum(axis=0)[:-1]
        return prices.sum() + blur * best.sum() * typical, 1 - demand * typical

    prices = np.ones(benefit.shape[1])
    for blur in (0.05, 0.005, 0.0005):
        prices = minimize(
            smooth_bound, prices, (blur,), jac=True, bounds=Bounds(0, 1e6), options={"maxiter": 60}
        ).x
    best = (gains - sizes * np.append(prices, 0)).max(axis=1)
    return prices * unit / typical, float((prices.sum() / typical + best.sum()) * unit)


def _year_by_year(
    benefit: Floats, cost: Floats, budget: Floats, must: Mask, prices: Floats
) -> Integers:
    """Each year takes the projects that would lose most by waiting for a later one."""
    year = np.full(len(cost), NOT_BUILT)
    surplus = np.column_stack(
        [benefit - prices * cost / budget.clip(1e-9), np.where(must, -np.inf, 0)]
    )
    for this in range(cost.shape[1]):
        waiting = np.flatnonzero((year == NOT_BUILT) & np.isfinite(benefit[:, this]))
        loss = benefit[waiting, this] - surplus[waiting, this + 1 :].max(axis=1)
        last_chance = np.isinf(loss)
        forced, free = waiting[last_chance], waiting[~last_chance]
        year[forced[np.cumsum(cost[forced, this]) <= budget[this]]] = this
        left = budget[this] - cost[year == this, this].sum()
        # A project that could as well wait is still worth taking, where money would be left over.
        worth = np.maximum(loss[~last_chance], 1e-6 * benefit[free, this])
        year[free[_knapsack(worth, cost[free, this], left)]] = this
    return year


def _knapsack(worth: Floats, cost: Floats, budget: float) -> Rows:
    """The items of most worth within the budget: the clear ones at once, the rest exactly."""
    order = np.argsort(-worth / cost, kind="stable")
    order = order[(worth[order] > 0) & (cost[order] <= budget)]
    spent = np.append(0, np.cumsum(cost[order]))
    n_clear = max(int(np.searchsorted(spent, budget, side="right")) - CLOSE_CALLS // 3, 0)
    close, left = order[n_clear : n_clear + CLOSE_CALLS], budget - spent[n_clear]
    step = max(left / BUDGET_STEPS, 1e-9)
    size = np.ceil(cost[close] / step - 1e-9).astype(int).clip(1, BUDGET_STEPS + 1)
    best, helps = np.zeros(BUDGET_STEPS + 1), np.zeros((len(close), BUDGET_STEPS + 1), dtype=bool)
    for row, item in enumerate(close):
        with_it = best[: -size[row]] + worth[item]
        helps[row, size[row] :] = with_it > best[size[row] :]
        best[size[row] :] = np.maximum(best[size[row] :], with_it)
    room, taken = BUDGET_STEPS, list(order[:n_clear])
    for row in reversed(range(len(close))):
        if helps[row, room]:
            taken.append(close[row])
            room -= size[row]
    return np.array(taken, dtype=np.intp)


def _total(year: Integers, benefit: Floats) -> float:
    built = np.flatnonzero(year >= 0)
    return benefit[built, year[built]].sum()


def _checked(
    year: Integers, bound: float, benefit: Floats, cost: Floats, budget: Floats, must: Mask
) -> Choice:
    """The choice with its gap, after undoing any overrun that the solver's tolerance let by."""
    while (over := spending(year, cost) > budget).any():
        members = np.flatnonzero(year == over.argmax())
        least_needed = np.lexsort((benefit[members, over.argmax()], must[members]))[0]
        year[members[least_needed]] = NOT_BUILT
    total = _total(year, benefit)
    return Choice(year, float(max(bound - total, 0) / abs(total)) if total else 0.0)
