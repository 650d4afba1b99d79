"""All that a run found, as it is handed to the outputs."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from geopipe.arrays import Rows
from geopipe.models.forecasts.summed import Summed
from geopipe.network.outages import Outages
from geopipe.renewal.outlook import Outlook
from geopipe.results.layers import Layers
from geopipe.results.summary import Summary

CURVE_TIMES = np.array([0, 0.1, 0.25, 0.5, 1])  # as shares of the horizon


@dataclass(frozen=True, kw_only=True)
class Findings:
    layers: Layers
    summary: Summary
    source_rows: pd.Index  # each pipe's row in the file or frame that it came from
    forecast: Summed  # of each pipe
    outages: Outages | None
    valves: pd.DataFrame | None  # the places of the outages' valves
    outlook: Outlook | None
    stretch_of_pipe: Rows  # each pipe's row in the outlook's years

    def rate_curves(self, rows: Rows) -> pd.DataFrame:
        """These pipes' break rates, with a column for each of a few times in years from now."""
        forecast, times = self.forecast.take(rows), self.summary.horizon * CURVE_TIMES
        return pd.DataFrame({time: forecast.rate(time) for time in times.tolist()}, rows)
