"""The test of the promise: would the mains chosen at the split have had the breaks forecast?"""

from dataclasses import dataclass

import numpy as np

from geopipe.arrays import Mask
from geopipe.models.forecasts.forecast import Forecast
from geopipe.validation.split import SplitRecords


@dataclass(frozen=True, kw_only=True)
class Promise:
    """Of the mains that would have been chosen for the first ten years."""

    length_share: float
    forecast_share: float  # of the later breaks
    observed_share: float
    observed_interval: list[float]  # 95%

    @property
    def held(self) -> bool:
        """Whether chance could explain the difference."""
        return self.observed_interval[0] <= self.forecast_share <= self.observed_interval[1]


def try_promise(records: SplitRecords, forecast: Forecast, chosen: Mask) -> Promise | None:
    """None if none of the chosen mains was watched afterwards, or none with a forecast broke."""
    expected = forecast.cumulative(records.years_ahead)
    rows = records.tested & np.isfinite(expected)
    expected, seen, chosen = expected[rows], records.later_breaks[rows], chosen[rows]
    if not chosen.any() or not seen.any():
        return None
    length, share = records.past.length[rows], float(seen @ chosen / seen.sum())
    # A pipe's breaks come together, so they are fewer trials than their count.
    trials = seen.sum() ** 2 / (seen**2).sum()
    return Promise(
        length_share=float(length @ chosen / length.sum()),
        forecast_share=float(expected @ chosen / expected.sum()),
        observed_share=share,
        observed_interval=_wilson(share, trials),
    )


def _wilson(share: float, trials: float) -> list[float]:
    doubt = 1.96**2 / trials
    margin = np.sqrt(doubt * share * (1 - share) + doubt**2 / 4)
    return [float(share + doubt / 2 + side * margin) / (1 + doubt) for side in (-1, 1)]
