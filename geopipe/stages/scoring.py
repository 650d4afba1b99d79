"""The user's points scheme, today or as it stood at an earlier time."""

import numpy as np
import pandas as pd

from geopipe.arrays import Floats
from geopipe.records.pipes.points_scheme import pipe_facts, total_points
from geopipe.stages.overlaying import Overlay
from geopipe.stages.reading import Study


def score_pipes(study: Study, overlay: Overlay, pipes: pd.DataFrame, now: float) -> Floats | None:
    project, breaks = study.project, study.breaks.breaks
    if not project.score:
        return None
    facts = pipe_facts(
        pipes,
        np.bincount(breaks["pipe"][breaks["time"] < now], minlength=len(pipes)),
        now=now,
        length_unit=project.length_unit,
        diameter_unit=project.diameter_unit,
    )
    facts = pd.concat([facts, overlay.labels[["soil"]], overlay.covariates], axis=1)
    facts = facts.loc[:, ~facts.columns.duplicated()]
    return total_points(project.score, facts, study.inventory.table, study.audit.warn)
