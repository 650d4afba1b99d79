"""What can be done to a stretch: its price, and the breaks and the life that follow."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geopipe.arrays import Floats, Integers, Mask, Rows
from geopipe.economics.life.herz import Herz
from geopipe.models.forecasts.ageing import SETTLED_AGE
from geopipe.renewal.rules import Timing
from geopipe.renewal.stock import Stock
from geopipe.renewal.yearly_breaks import new_main_breaks


@dataclass(frozen=True, kw_only=True)
class Action:
    """Renews a stretch: with a new main, or a treatment that is as good as one."""

    price: Floats  # for each stretch; 0 where it is unknown
    share: Floats  # each stretch's, of the breaks that would follow if all were treated
    breaks: Floats  # those breaks, in the year of the work and in each after it
    life: Herz  # of a new main
    lasts: Floats  # the median life of what renews each stretch, unless that is a new main

    @cached_property
    def other_lives(self) -> list[tuple[Mask, Herz]]:
        medians = np.unique(self.lasts[np.isfinite(self.lasts)])
        return [(self.lasts == each, self.life.with_median(each)) for each in medians]


@dataclass(frozen=True, kw_only=True)
class Treatment:
    """Leaves the old main in the ground, with fewer breaks for some years."""

    name: str
    price: Floats  # for each stretch; inf where it does not suit
    lasts: int
    break_factor: float
    timing: Timing


@dataclass(frozen=True)
class Treated:
    """Some stretches, each with its place among the treatments and its year."""

    treatments: list[Treatment]
    rows: Rows
    kind: Integers
    year: Integers

    @property
    def cost(self) -> Floats:
        prices = [each.price[self.rows] for each in self.treatments]
        return np.array(prices)[self.kind, np.arange(len(self.rows))] if prices else np.zeros(0)

    def in_years(self, year: Integers, replaced: Integers) -> "Treated":
        """In these years instead, without those that are none or come too late."""
        kept = (year >= 0) & (year < replaced[self.rows])
        return Treated(self.treatments, self.rows[kept], self.kind[kept], year[kept])

    def share_spared(self, replaced: Integers, n_years: int) -> Floats:
        """Of each one's breaks in each year."""
        lasts = np.array([each.lasts for each in self.treatments])[self.kind]
        factor = np.array([each.break_factor for each in self.treatments])[self.kind]
        end, years = np.minimum(self.year + lasts, replaced[self.rows]) + 0.5, np.arange(n_years)
        covered = np.minimum(years + 1, end[:, None]) - np.maximum(years, self.year[:, None] + 0.5)
        return (1 - factor[:, None]) * covered.clip(0)


UNTREATED = Treated([], *np.zeros((3, 0), dtype=int))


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
    return Action(
        price=np.nan_to_num(stock.price), share=share, breaks=breaks, life=life, lasts=stock.lasts
    )
