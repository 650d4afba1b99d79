"""What service life calls for: a length each year, for each pool of mains.

One queue would starve whatever breaks little for its price. So the trunk mains, and each material
with a life of its own, get the length that their own ages call for.
"""

from dataclasses import dataclass

import numpy as np

from geopipe.arrays import NO_ROW, Floats, Integers, Mask, pick
from geopipe.economics.life.lives import Lives
from geopipe.network.stretches import Stretches
from geopipe.renewal.calendar import Calendar
from geopipe.renewal.rules import Cause, Rule, bar
from geopipe.renewal.stock import Stock

TRUNK_DIAMETER = {"mm": 400, "in": 16}


@dataclass(frozen=True, kw_only=True)
class Need:
    pool: Integers  # each stretch's: the place of its life in `Lives`, or one more for a trunk main
    length: Floats  # pools by years: of today's mains whose life has ended by the year's end
    too_young: Floats  # years until each stretch reaches the first age of its life


def first_age(too_young: Floats, due: Floats, calendar: Calendar) -> Rule:
    """No stretch is renewed before the first age of its life, unless it is `due`."""
    start_of_due_year = calendar.middle_of(calendar.year_holding(due)) - 0.5
    return bar(Cause.LIFE, np.fmin(too_young, start_of_due_year))


def need_of(pipes: Stock, stretches: Stretches, lives: Lives, is_trunk: Mask, never: Mask) -> Need:
    """A stretch is in the pool of its main pipe, and each pipe wears out by its own life.

    Pipes that are `never` to be renewed, such as another owner's, call for nothing.
    """
    calendar, n_lives = pipes.calendar, len(lives.listed)
    pool = np.where(is_trunk, n_lives, lives.of_pipe)[stretches.main_pipe]
    of_pipe, age = pick(pool, stretches.of_pipe, NO_ROW), pipes.age + calendar.delay
    of_pipe[never] = NO_ROW
    ends = np.arange(calendar.n_years) + 1.0
    length = [
        lives.need(np.where(of_pipe == each, age, np.nan), pipes.length, ends)
        for each in range(n_lives + 1)
    ]
    too_young = stretches.greatest(np.maximum(lives.first_ages, 1) - pipes.age)
    return Need(pool=pool, length=np.array(length), too_young=too_young)
