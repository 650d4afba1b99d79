"""A programme of work, and its outcome: length, cost and breaks by year, whatever chose it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.linalg import toeplitz

from geopipe.arrays import NO_ROW, Floats, Integers, Rows, pick
from geopipe.economics.life.herz import Herz
from geopipe.renewal.actions import UNTREATED, Action, Treated
from geopipe.renewal.calendar import NEVER, Calendar
from geopipe.renewal.stock import Stock
from geopipe.units import Lengths


@dataclass(frozen=True, kw_only=True)
class Programme:
    action: Action
    job: Rows  # each stretch's; NO_ROW for none
    year: Integers  # each job's, or NEVER
    cost: Floats  # each job's
    spare: Floats | float = 0.0  # each year's money for renewing new mains in their turn
    treated: Treated = UNTREATED

    @cached_property
    def stretch_year(self) -> Integers:
        return pick(self.year, self.job, NEVER)


def doing_nothing(action: Action) -> Programme:
    none = np.full(len(action.price), NO_ROW)
    return Programme(action=action, job=none, year=np.zeros(0, dtype=int), cost=np.zeros(0))


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """One value for each year. New mains that are renewed in their turn are included.

    Treatments that do not renew count in the cost, but not in the length.
    """

    length: Lengths
    cost: Floats
    breaks: Floats | None  # None where too little has a forecast
    break_cost: Floats | None
    customer_hours: Floats | None  # without water; None without [network] too

    def without_breaks(self) -> "Outcome":
        return replace(self, breaks=None, break_cost=None, customer_hours=None)


def outcome(stock: Stock, programme: Programme, n_years: int | None = None) -> Outcome:
    """Over the stock's calendar, or so many years."""
    calendar = replace(stock.calendar, n_years=n_years or stock.calendar.n_years)
    year, action, costs = programme.stretch_year, programme.action, stock.costs
    per_break = [np.ones(len(stock)), costs.repair, costs.customer_hours]
    weights = [np.nan_to_num(each) for each in per_break if each is not None]
    sizes = [stock.length, action.price, *(action.share * each for each in weights)]
    laid = np.array([calendar.totals(year, each) for each in sizes])
    laid[1] = calendar.totals(programme.year, programme.cost)
    lives = [action.life, *(life for _, life in action.other_lives)]
    others = [
        [calendar.totals(year, each * own) for each in sizes] for own, _ in action.other_lives
    ]
    by_life = np.array([laid - np.sum(others, axis=0), *others])
    laid, harm = _renewed_again(by_life, lives, action.breaks, programme.spare)
    harm += _on_old(stock, calendar, year, weights)
    if len(rows := programme.treated.rows):
        spared = stock.breaks.rates[rows] @ stock.breaks.weights(calendar.middles)
        spared *= programme.treated.share_spared(year, calendar.n_years)
        harm -= np.array([each[rows] for each in weights]) @ spared
        laid[1] += calendar.totals(programme.treated.year, programme.treated.cost)
    breaks, break_cost, *hours = harm
    return Outcome(
        length=laid[0],
        cost=laid[1],
        breaks=breaks,
        break_cost=break_cost,
        customer_hours=hours[0] if hours else None,
    )


def breaks_spared(stock: Stock, action: Action, rows: Rows, worth: Floats, n_starts: int) -> Floats:
    """These stretches by the first years: the breaks that work in that year spares, as `outcome`
    counts them. A break in each year ahead counts as its `worth`."""
    calendar = replace(stock.calendar, n_years=len(worth))
    after = 1 - _still_old(len(worth))[:, :n_starts]
    old = stock.breaks.rates[rows] @ (stock.breaks.weights(calendar.middles) * worth @ after)
    new = worth @ toeplitz(action.breaks[: len(worth)], np.zeros(n_starts))
    return old - np.outer(action.share[rows], new)


def _still_old(n_years: int) -> Floats:
    """Years by years of work, the last of which is none. A main counts by half in its own."""
    return np.triu(np.ones((n_years, n_years + 1))) - np.eye(n_years, n_years + 1) / 2


def _on_old(stock: Stock, calendar: Calendar, year: Integers, weights: list[Floats]) -> Floats:
    n_years, table = calendar.n_years, stock.breaks
    cells = (np.minimum(year, n_years), np.arange(len(stock) + 1))
    at_middles, still_old, found = table.weights(calendar.middles), _still_old(n_years), []
    for weight in weights:
        by_year_of_work = sparse.csc_array((weight, *cells), (n_years + 1, len(stock)))
        found.append((still_old @ (by_year_of_work @ table.rates) * at_middles.T).sum(axis=1))
    return np.array(found)


def _renewed_again(
    laid: Floats, lives: list[Herz], by_age: Floats, spare: Floats | float
) -> tuple[Floats, Floats]:
    """For each life, the rows of `laid` are length, cost and shares of the new mains' breaks.

    Returns their sums with the mains that are renewed in their turn, and the breaks on new mains.
    """
    _, n_rows, n_years = laid.shape
    laid, in_ground, breaks = laid.copy(), laid.copy(), np.zeros((n_rows - 2, n_years))
    going = np.array([[life.share_gone(np.arange(n_years) * 1.0, 1.0)] for life in lives])
    for this, money in enumerate(np.resize(spare, n_years)):
        leaving = in_ground[..., :this] * going[..., :this][..., ::-1]
        if (cost := leaving[:, 1].sum()) > money:
            leaving *= money / cost
        in_ground[..., :this] -= leaving
        laid[..., this] += leaving.sum(axis=2)
        in_ground[..., this] = laid[..., this]
        breaks[:, this] = in_ground[:, 2:, : this + 1].sum(axis=0) @ by_age[this::-1]
    return laid.sum(axis=0), breaks
