"""Which jobs and projects of the previous plan still stand."""

import numpy as np
import pandas as pd

from geopipe.arrays import NO_ROW, Floats, Integers, pick, sums
from geopipe.errors import Warn, listing
from geopipe.renewal.calendar import Calendar
from geopipe.renewal.rules import Rule, timing_of


def still_standing(
    number: pd.Series, rules: list[Rule], calendar: Calendar, price: Floats, room: float, warn: Warn
) -> Integers:
    """Each stretch's group, numbered from 0, if it has a `number` and fits; else NO_ROW.

    A group fits if the rules leave it a year, and it costs no more than the `room` in a budget.
    """
    group, numbers = pd.factorize(number)
    if not len(numbers):
        return group
    timing = timing_of(rules, len(group), calendar)
    price, rows = np.nan_to_num(price), np.flatnonzero(group != NO_ROW)
    together = timing.joined(group, len(numbers), price)
    cost = sums(group[rows], price[rows], len(numbers)) * (1 - together.best_saving)
    unfit = cost > room + 0.01
    unfit[group[rows][together.latest[group[rows]] > timing.latest[rows]]] = True
    if unfit.any():
        warn(
            "These projects of the previous plan no longer fit a year's budget or the rules, and "
            f"are planned afresh: {listing(numbers[unfit].astype(int), most=20)}."
        )
    return pd.factorize(np.where(pick(unfit, group, True), np.nan, group))[0]
