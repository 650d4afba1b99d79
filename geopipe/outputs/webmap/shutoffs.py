"""Each shut-off's valves and what lies beyond it, for a click in the web map."""

from typing import Any

import numpy as np
import pandas as pd

from geopipe.arrays import Rows
from geopipe.network.outages import Outages
from geopipe.outputs.webmap.packing import pack_shapes


def shutoff_data(outages: Outages, valves: pd.DataFrame, pipes: Rows) -> dict[str, Any]:
    """For the shut-offs of these pipes. They go by `shutoff_id`, which starts at 1."""
    shutoffs, shown = outages.shutoffs, outages.of_pipe[pipes]
    shutoff, node = shutoffs.valves[np.isin(shutoffs.valves[:, 0], shown)].T
    used, valve = np.unique(node, return_inverse=True)
    beyond = shutoffs.beyond[np.isin(shutoffs.beyond[:, 0], shown)]
    return {
        "places": pack_shapes(valves.set_index("node").loc[used]),
        "valves": np.column_stack([shutoff + 1, valve]).tolist(),
        "beyond": (beyond[beyond[:, 1] < beyond[:, 2]] + 1).tolist(),
    }
