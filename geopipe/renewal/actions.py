"""What can be done to a stretch: its price, and the breaks and the life that follow."""

from dataclasses import dataclass

import numpy as np

from geopipe.arrays import Floats
from geopipe.economics.life.herz import Herz
from geopipe.models.forecasts.ageing import SETTLED_AGE
from geopipe.renewal.stock import Stock
from geopipe.renewal.yearly_breaks import new_main_breaks


@dataclass(frozen=True, kw_only=True)
class Action:
    price: Floats  # for each stretch; 0 where it is unknown
    share: Floats  # each stretch's, of the breaks that would follow if all were treated
    breaks: Floats  # those breaks, in the year of the work and in each after it
    life: Herz


def replacement(stock: Stock, life: Herz) -> Action:
    """A new main is no worse than the one that it replaces, unless young mains' records show it.

    If the model knows nothing of new mains, they do not break.
    """
    share: Floats = np.zeros(len(stock))
    breaks: Floats = np.zeros(int(stock.breaks.knots[-1]))
    if stock.renewed is not None:
        old = stock.breaks
        on_record = np.outer(stock.young_rate * stock.length, old.knots < SETTLED_AGE)
        ceilings = stock.new_factor * np.maximum(old.rates, on_record)
        share, breaks = new_main_breaks(stock.renewed, old.knots, ceilings)
    return Action(price=np.nan_to_num(stock.costs.replace), share=share, breaks=breaks, life=life)
