"""Stocks with simple, known break rates."""

from dataclasses import replace

import numpy as np

from geopipe.economics.costs import Costs
from geopipe.economics.life.herz import Herz
from geopipe.models.forecasts.curves import Exponential
from geopipe.models.forecasts.summed import Summed
from geopipe.renewal.actions import replacement
from geopipe.renewal.calendar import Calendar
from geopipe.renewal.renewing import each_alone
from geopipe.renewal.stock import Stock

YEARS = 40
CALENDAR = Calendar(2020.0, YEARS)


def growing(rate, growth):
    rows = np.arange(len(rate))
    return Summed(Exponential(np.log(rate), growth, 0.0 * rows), rows, len(rows))


def stock_of(length, rate, growth=0.0, new=None):
    """At 1 a metre and 1 a break. Without `new`, new mains never break."""
    return Stock(
        calendar=CALENDAR,
        length=length,
        age=np.full(len(length), 50.0),
        life=np.full(len(length), 90.0),
        price=length,
        lasts=np.full(len(length), np.nan),
        costs=Costs(np.ones(len(length)), length, 0.03),
        forecast=growing(rate, growth),
        renewed=new,
    )


def random_stock(random, count=400, **more):
    return stock_of(random.uniform(30, 300, count), random.gamma(0.5, 0.1, count) + 1e-6, **more)


def renewal(stock, rules=(), *, need=None, life=None):
    alone = each_alone(stock, replacement(stock, life or Herz.from_ages((30, 90, 110))), [*rules])
    return alone if need is None else replace(alone, need=replace(alone.need, length=need[None]))
