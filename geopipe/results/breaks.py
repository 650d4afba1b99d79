"""The layer `breaks`."""

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from geopipe.files.values.numbers import with_types
from geopipe.files.values.text import TEXT
from geopipe.records.breaks.screening import UsableBreaks
from geopipe.records.pipes.inventory import Inventory
from geopipe.results.columns import beside_own_columns
from geopipe.results.layers import middles, points_on, with_points
from geopipe.results.units import Units
from geopipe.units import to_dates


def breaks_layer(
    usable: UsableBreaks, inventory: Inventory, units: Units, crs: CRS | None
) -> pd.DataFrame:
    breaks, lines = usable.breaks, inventory.table.geometry
    pipe = breaks["pipe"].to_numpy()
    points = points_on(usable.table, np.arange(len(usable)), crs)
    located = np.where(shapely.is_missing(points), np.array(None), "as recorded")
    if lines is not None:
        unplaced = shapely.is_missing(points) & ~shapely.is_missing(lines[pipe])
        points[unplaced] = middles(lines[pipe[unplaced]])
        located[unplaced] = "middle of its pipe"
    results = pd.DataFrame(
        {
            "pipe_id": inventory.pipes["pipe_id"].array[pipe],
            "date": pd.array(to_dates(breaks["time"]).tolist(), dtype="date32[pyarrow]"),
            "pipe_age": (breaks["time"] - inventory.pipes["installed"].to_numpy()[pipe]).round(2),
            "located": pd.array(located, dtype=TEXT),
            "snap_distance": breaks["snap_distance"] / units.metres,
            "snap_ambiguous": breaks["snap_ambiguous"],
        }
    )
    return with_points(beside_own_columns(results, with_types(usable.table)), points, crs)
