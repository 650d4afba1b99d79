"""The forecast of pipes that have been treated, such as with anodes or a liner."""

from dataclasses import dataclass

import numpy as np

from geopipe.arrays import Floats
from geopipe.models.forecasts.forecast import Forecast, Years

# The factor that was given for a treatment counts as much as this many breaks on record.
PRIOR_BREAKS = 3.0


@dataclass(frozen=True)
class Eased(Forecast):
    """`untreated` times a factor, until the treatment wears off."""

    untreated: Forecast
    factor: Floats
    until: Floats

    def rate(self, years: Years) -> Floats:
        return self.untreated.rate(years) * np.where(years < self.until, self.factor, 1)

    def cumulative(self, years: Years) -> Floats:
        meanwhile = self.untreated.cumulative(np.minimum(years, self.until))
        return self.untreated.cumulative(years) - (1 - self.factor) * meanwhile

    def first_reaching(self, level: Floats, horizon: float) -> Floats:
        meanwhile = self.untreated.first_reaching(level / self.factor, horizon)
        after = np.maximum(self.untreated.first_reaching(level, horizon), self.until)
        stays_under = (after == self.until) & (self.untreated.rate(self.until) < level)
        after[stays_under | (after > horizon)] = np.inf
        return np.where(meanwhile < self.until, meanwhile, after)


def factors_since(given: float, seen: Floats, untreated: Floats) -> Floats:
    """From the breaks `seen` on each pipe since its treatment, and those it would have had.

    The treatment's factor follows all its pipes' records, and each pipe's then follows its own.
    """
    shared = (PRIOR_BREAKS + seen.sum()) / (PRIOR_BREAKS / max(given, 1e-3) + untreated.sum())
    return shared * (1 + seen) / (1 + shared * untreated)
