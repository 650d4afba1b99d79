"""The layer `projects`."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pyproj import CRS

from geopipe.arrays import NO_ROW, Floats, Geometries, sums
from geopipe.renewal.plan.strategies import BudgetPlan
from geopipe.results.layers import joined_lines, with_geometry


def projects_layer(
    plan: BudgetPlan,
    pipes: pd.DataFrame,
    lines: Geometries | None,
    crs: CRS | None,
    fixed_cost: float,
) -> pd.DataFrame:
    programme, n_projects = plan.programme, len(plan.programme.year)
    of_pipe = plan.project_of_pipe
    rows = np.flatnonzero(of_pipe != NO_ROW)
    # By project, and within each the longest pipe first.
    rows = rows[np.lexsort((-pipes["length"].to_numpy()[rows], of_pipe[rows]))]
    project = of_pipe[rows]
    longest = pipes.iloc[rows[np.unique(project, return_index=True)[1]]].reset_index(drop=True)

    def total(values: ArrayLike) -> Floats:
        return sums(project, np.asarray(values)[rows])

    projects = pd.DataFrame(
        {
            "project_id": longest["project_id"].to_numpy(int),
            "plan_year": plan.summary.first_year + programme.year,
            "plan_reason": longest["plan_reason"],
            "cost": programme.cost,
            "replace_cost": total(pipes["replace_cost"].fillna(0)),
            "saving": plan.saving,
            "fixed_cost": fixed_cost,
            "n_pipes": np.bincount(project),
            "length": total(pipes["length"]),
            "n_breaks": total(pipes["n_breaks"]).astype(int),
            "breaks_avoided": plan.breaks_avoided,
            "cost_avoided": plan.cost_avoided,
            "main_pipe": longest["pipe_id"],
        }
    )
    for name in ("material", "install_year", "street", "stretch_name", "renewed_by", "grid_cell"):
        if name in longest:
            projects[name] = longest[name]
    if lines is None:
        return projects
    return with_geometry(projects, joined_lines(lines[rows], project, n_projects), crs)
