"""The layer `stretches`, and the columns that name each pipe's stretch."""

import numpy as np
import pandas as pd
from pyproj import CRS

from geopipe.arrays import Floats, Geometries, Rows, pick
from geopipe.files.values.text import TEXT
from geopipe.network.stretches import Stretches
from geopipe.results.columns import rounded_down
from geopipe.results.layers import joined_lines, with_geometry
from geopipe.results.pipes import Values

FROM_MAIN_PIPE = [
    *("stretch_id", "stretch_name", "material", "diameter", "install_year", "status"),
    *("replace_year", "driver", "economic_year", "replace_year_low", "replace_year_high"),
    *("p_due_10y", "plan_year", "project_id", "break_even_cost", "reasons", "note", "grid_cell"),
]
SUMMED = ["length", "n_breaks", "break_rate", "expected_breaks", "risk", "replace_cost"]


def stretch_columns(
    stretches: Stretches, priority: Floats, street: pd.Series, pipe_id: pd.Series
) -> Values:
    """For each pipe. `priority` is the stretches' own."""
    number = np.empty(len(stretches))
    number[np.argsort(priority, kind="stable")] = np.arange(len(stretches)) + 1
    name = street.fillna("Pipe " + pipe_id).astype(TEXT).array.take(stretches.main_pipe)
    return {
        "stretch_id": pick(number, stretches.of_pipe),
        "stretch_name": name.take(stretches.of_pipe, allow_fill=True),
    }


def stretches_layer(
    stretches: Stretches,
    priority: Floats,
    pipes: pd.DataFrame,
    lines: Geometries | None,
    crs: CRS | None,
) -> pd.DataFrame:
    taken = [name for name in FROM_MAIN_PIPE if name in pipes]
    table = pipes[taken].iloc[stretches.main_pipe].reset_index(drop=True)
    # The plan may leave out the main pipe, if it is never to be replaced, and take the rest.
    for name in {"plan_year", "project_id"}.intersection(taken):
        values = pipes[name].to_numpy(float, na_value=np.nan)
        table[name] = rounded_down(stretches.greatest(values, with_stubs=True))
    table.insert(2, "priority", pd.array(priority, dtype="Int64"))
    table.insert(3, "n_pipes", np.bincount(stretches.of_pipe[stretches.members]))
    for place, name in enumerate(SUMMED, start=4):
        table.insert(place, name, stretches.total(pipes[name].to_numpy()))
    if "customers_out" in pipes:
        table["customers_out"] = stretches.greatest(pipes["customers_out"].to_numpy())
    table = table.assign(main_pipe=pipes["pipe_id"].array.take(stretches.main_pipe)).astype(
        {"n_breaks": int}
    )
    if lines is not None:
        rows: Rows = stretches.members
        # A stretch of one pipe shares that pipe's line, which spares a copy.
        alone = table["n_pipes"].to_numpy() == 1
        rows = rows[~alone[stretches.of_pipe[rows]]]
        rows = rows[np.argsort(stretches.of_pipe[rows], kind="stable")]
        joined = joined_lines(lines[rows], stretches.of_pipe[rows], len(stretches))
        joined[alone] = lines[stretches.main_pipe[alone]]
        table = with_geometry(table, joined, crs)
    return table.sort_values("stretch_id", ignore_index=True)
