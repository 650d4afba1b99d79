"""Herz's cohort survival, as in KANEW.

S(t) = 1 up to age c, then (a + 1) / (a + exp(b·(t − c)))
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from geopipe.arrays import Floats

Ages = tuple[float, float, float]  # at which all, half and a quarter are still in service
# An assumption: about 1% of a mature network a year.
USUAL_AGES: Ages = (30, 90, 110)


@dataclass(frozen=True)
class Herz:
    a: float
    b: float
    c: float

    @classmethod
    def from_ages(cls, ages: Ages) -> "Herz":
        c, half, quarter = ages[0], ages[1] - ages[0], ages[2] - ages[0]

        # 3·exp(b·half) − exp(b·quarter) = 2, in a form that cannot overflow.
        def excess(b: float) -> float:
            return np.log(3 - 2 * np.exp(-b * half)) / b - (quarter - half)

        b = brentq(excess, 1e-9, 2 / (quarter - half), xtol=1e-14)
        return cls(float(np.exp(min(b * half, 600)) - 2), b, c)

    @property
    def ages(self) -> Ages:
        half, quarter = np.log([self.a + 2, 3 * self.a + 4]) / self.b
        return self.c, self.c + float(half), self.c + float(quarter)

    def log_survival(self, age: Floats) -> Floats:
        rise = self.b * np.maximum(age - self.c, 0)
        return np.log1p(self.a) - rise - np.log1p(self.a * np.exp(-rise))

    def share_gone(self, age: Floats, years: Floats | float) -> Floats:
        """Of the pipes in service at that age, the share that is gone so many years later."""
        return -np.expm1(self.log_survival(age + years) - self.log_survival(age))

    def scaled(self, factor: float) -> "Herz":
        """With every age multiplied."""
        return Herz(self.a, self.b / factor, self.c * factor)

    def with_median(self, age: float) -> "Herz":
        return self.scaled(age / self.ages[1])
