"""The rules that follow from the costs and from `[limits]`."""

from dataclasses import replace

import numpy as np

from geopipe.arrays import Floats, Rows
from geopipe.renewal.actions import Action
from geopipe.renewal.calendar import NEVER
from geopipe.renewal.programme import breaks_spared
from geopipe.renewal.rules import Cause, Rule, deadline
from geopipe.renewal.stock import Stock
from geopipe.renewal.yearly_breaks import LEAST_REACH

BLOCK = 20_000


def age_limit(max_age: float, oldest_age: Floats) -> Rule:
    return deadline(Cause.AGE_LIMIT, (max_age - oldest_age).clip(0))


def deadlines_of(stock: Stock, by_cost: Floats, given: list[Rule]) -> list[Rule]:
    """The `given` rules, with those that follow from the forecast."""
    case, rules = stock.case, [deadline(Cause.COST, by_cost), *given]
    if case.rate_limit is not None:
        years = case.forecast.first_reaching(case.rate_limit, case.horizon)
        rules.append(deadline(Cause.RATE_LIMIT, stock.for_all(years)))
    return rules


def once_it_pays(stock: Stock, action: Action, years: Floats) -> Floats:
    """A criterion's `years`, put off until the breaks spared would pay for the work; maybe to inf.

    Most criteria take a new main to be sound, and a high rate to last. The outlook does neither.
    """
    calendar = stock.calendar
    year, paying = calendar.year_holding(years), years.copy()
    due = np.flatnonzero(year != NEVER)
    for rows in np.array_split(due, 1 + len(due) // BLOCK):
        pays = gain_by_year(stock, action, rows) >= 0
        first = np.where(pays, np.arange(calendar.n_years), NEVER)
        first = first.min(axis=1, initial=NEVER, where=first >= year[rows, None])
        paying[rows] = np.where(first == year[rows], years[rows], calendar.middle_of(first))
    return paying


def gain_by_year(stock: Stock, action: Action, rows: Rows) -> Floats:
    """These stretches by years: what renewing then gains today, against doing so at the far end."""
    calendar, discount = stock.calendar, stock.costs.discount
    far = replace(calendar, n_years=max(calendar.n_years, LEAST_REACH))
    worth = np.exp(-discount * far.middles)
    interest = worth[: calendar.n_years] - worth[-1] * np.exp(-discount / 2)
    spared = breaks_spared(stock, action, rows, worth, calendar.n_years)
    return spared * stock.costs.repair[rows, None] - np.outer(stock.costs.replace[rows], interest)
