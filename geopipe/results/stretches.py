"""The layers `stretches` and `jobs`, and the columns that name each pipe's."""

import numpy as np
import pandas as pd
from pyproj import CRS

from geopipe.arrays import Floats, Geometries, Mask, Rows, pick, scatter
from geopipe.files.values.text import TEXT
from geopipe.network.stretches import Stretches
from geopipe.renewal.calendar import NEVER, Calendar
from geopipe.renewal.reasons import joined_texts
from geopipe.renewal.schedule import Schedule
from geopipe.results.columns import rounded_down
from geopipe.results.layers import joined_lines, with_geometry
from geopipe.results.pipes import Values

FROM_MAIN_PIPE = [
    *("stretch_id", "stretch_name", "job_id", "material", "diameter", "install_year", "status"),
    *(
        "replace_year",
        "driver",
        "year_reason",
        "economic_year",
        "replace_year_low",
        "replace_year_high",
    ),
    *(
        "p_due_10y",
        "plan_year",
        "project_id",
        "new_diameter",
        "treatment",
        "treatment_year",
        "renewed_by",
        "plan_treatment",
        "plan_treatment_year",
        "break_even_cost",
        "reasons",
        "note",
        "grid_cell",
    ),
]
SUMMED = ["length", "n_breaks", "break_rate", "expected_breaks", "risk", "replace_cost", "saving"]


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


def job_numbers(jobs: Stretches, schedule: Schedule, calendar: Calendar, planned: Mask) -> Floats:
    """For each pipe, in order of year and priority. `schedule` and `planned` are the pipes'."""
    year = calendar.year_holding(schedule.years[jobs.main_pipe])
    dug = np.flatnonzero((year != NEVER) | (jobs.total(planned) > 0))
    dug = dug[np.lexsort((-jobs.greatest(-schedule.priority)[dug], year[dug]))]
    return pick(scatter(np.arange(len(dug)) + 1, dug, len(jobs)), jobs.of_pipe)


def stretches_layer(
    stretches: Stretches,
    priority: Floats,
    pipes: pd.DataFrame,
    lines: Geometries | None,
    crs: CRS | None,
) -> pd.DataFrame:
    table = _summed(stretches, priority, pipes, lines, crs)
    return table.sort_values("stretch_id", ignore_index=True)


def jobs_layer(
    jobs: Stretches, pipes: pd.DataFrame, lines: Geometries | None, crs: CRS | None
) -> pd.DataFrame:
    """A job takes its name, its driver and its reasons from the stretch that sets its year."""
    stretch = pipes["stretch_id"].to_numpy(float, na_value=np.nan)
    best = -jobs.greatest(-stretch, with_stubs=True)
    table = _summed(jobs, best, pipes, lines, crs).drop(columns=["stretch_id", "break_even_cost"])
    if "year_reason" in pipes:
        texts = joined_texts(jobs.of_pipe, pipes["year_reason"].to_numpy(object), len(jobs))
        table["year_reason"] = pd.array(texts, dtype=TEXT)
    table.insert(0, "job_id", table.pop("job_id"))
    table.insert(
        3, "n_stretches", jobs.total(~pd.Series(stretch).duplicated().to_numpy()).astype(int)
    )
    return table.dropna(subset="job_id").sort_values("job_id", ignore_index=True)


def _summed(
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
    for place, name in enumerate([name for name in SUMMED if name in pipes], start=4):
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
    return table
