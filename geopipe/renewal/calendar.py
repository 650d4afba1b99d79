"""The years in which work can be done."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geopipe.arrays import Floats, Integers, sums

NEVER = 10_000  # in place of a year


@dataclass(frozen=True)
class Calendar:
    """Whole years, from the first after the records or from `start_year`.

    Work is done in the middle of each. A `year` is counted from 0, and `years` are a time from
    the end of the records.
    """

    now: float
    n_years: int
    start_year: int | None = None

    @property
    def first_year(self) -> int:
        return max(math.ceil(self.now), self.start_year or 0)

    @property
    def years(self) -> range:
        return range(self.first_year, self.first_year + self.n_years)

    @property
    def delay(self) -> float:
        """From now until the first year begins."""
        return self.first_year - self.now

    @property
    def idle_years(self) -> int:
        """The whole years that pass before it, with breaks but no work."""
        return self.first_year - math.ceil(self.now)

    @property
    def horizon(self) -> int:
        """How far from now a year is sought."""
        return self.idle_years + self.n_years

    @property
    def soon(self) -> float:
        """From now until the first ten years end."""
        return self.delay + 10

    @cached_property
    def middles(self) -> Floats:
        return self.delay + 0.5 + np.arange(self.n_years)

    def year_holding(self, years: Floats) -> Integers:
        """What falls before the first year waits for it."""
        return self._or_never(np.floor(years - self.delay + 1e-9))

    def year_after(self, years: Floats) -> Integers:
        """The first year whose middle is not before each of these times."""
        return self._or_never(np.ceil(years - self.delay - 0.5 - 1e-9))

    def middle_of(self, year: Integers) -> Floats:
        return np.where(year < self.n_years, self.delay + 0.5 + year, np.inf)

    def dated(self, years: Floats) -> Floats:
        """As calendar times, none before the first year."""
        return np.maximum(self.now + years, self.first_year)

    def totals(self, year: Integers, values: Floats) -> Floats:
        """The sum of the values in each year."""
        return sums(np.minimum(year, self.n_years), values, self.n_years + 1)[:-1]

    def _or_never(self, year: Floats) -> Integers:
        return np.where(year < self.n_years, np.maximum(year, 0), NEVER).astype(np.int16)
