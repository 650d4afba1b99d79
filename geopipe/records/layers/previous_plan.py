"""The plan of an earlier run, which this one is to keep to."""

from pathlib import Path

import numpy as np
import pandas as pd

from geopipe.arrays import pick
from geopipe.errors import InputError, Warn, ignore
from geopipe.files.reader import read_table
from geopipe.files.values.numbers import require_numbers
from geopipe.files.values.text import as_text, find_ids
from geopipe.project.sources import Source
from geopipe.records.pipes.inventory import Inventory

SECTION = "[plan] previous"
COLUMNS = ["plan_year", "project_id", "job_id"]


def read_previous_plan(folder: Path, inventory: Inventory, warn: Warn) -> pd.DataFrame:
    """Each of today's pipes' year, project and job in that run; NaN where it had none.

    `attrs` holds the highest number that it gave to a project and to a job.
    """
    if not (file := folder / "geopipe.gpkg").is_file():
        raise InputError(f"{SECTION}: {folder} holds no geopipe.gpkg. Name a folder of results.")
    table = read_table(Source(path=file, layer="pipes"), SECTION, ignore)
    if not {"pipe_id", "plan_year", "project_id"} <= set(table.frame):
        raise InputError(f"{SECTION}: the run in {folder} had no [plan]. Name one that had.")
    then = pd.DataFrame({name: require_numbers(table, name) for name in COLUMNS[:2]})
    # A run without jobs may have carried a column of the user's own by that name.
    then["job_id"] = require_numbers(table, "job_id") if _has_jobs(table.frame) else np.nan
    row = find_ids(inventory.pipes["pipe_id"], as_text(table["pipe_id"]))
    found = pd.DataFrame({name: pick(column.to_numpy(), row) for name, column in then.items()})
    found[~inventory.in_service] = np.nan
    if then["plan_year"].count() and not found["plan_year"].count():
        warn(f"{SECTION}: none of the pipes that it planned is here. Check that the IDs agree.")
    found.attrs = then.max().fillna(0).to_dict()
    return found


def _has_jobs(pipes: pd.DataFrame) -> bool:
    names = list(pipes)
    return "job_id" in names[: names.index("plan_year")]
