"""The order of the stages."""

from collections.abc import Callable
from pathlib import Path

import pyarrow as pa

from geopipe.project import Project
from geopipe.results.findings import Findings
from geopipe.stages.backtesting import backtest_in_run
from geopipe.stages.collecting import collect_findings
from geopipe.stages.costing import cost_pipes
from geopipe.stages.fitting import fit_model
from geopipe.stages.joining import join_pipes
from geopipe.stages.looking_ahead import look_ahead
from geopipe.stages.overlaying import overlay_pipes
from geopipe.stages.planning import plan_budget
from geopipe.stages.reading import read_study
from geopipe.stages.scheduling import schedule_pipes
from geopipe.stages.workings import Workings

Progress = Callable[[str, float], None]


def find_results(path: Path | None, project: Project, progress: Progress) -> Findings:
    """Apart from the writing, so that what the stages hold is freed before it."""
    progress("Reading the inputs", 0.0)
    study = read_study(path, project)
    # Arrow keeps what it has freed, which numpy cannot use.
    pa.default_memory_pool().release_unused()
    progress("Overlaying the pipes", 0.15)
    overlay = overlay_pipes(study)
    progress("Joining the pipes", 0.22)
    joined = join_pipes(study)
    progress("Fitting the model", 0.3)
    fitted = fit_model(study, overlay)
    progress("Finding the years", 0.4)
    costs = cost_pipes(study, overlay, joined.outages)
    scheduled = schedule_pipes(study, fitted, costs, joined.stretches)
    progress("Working out the outlook", 0.45)
    outlook = look_ahead(study, fitted, scheduled)
    progress("Backtesting", 0.5)
    backtest = backtest_in_run(study, overlay, joined.stretches, costs)
    progress("Planning", 0.6)
    plan = plan_budget(study, scheduled, fitted.past)
    progress("Writing the results", 0.7)
    return collect_findings(
        Workings(study, overlay, joined.outages, fitted, scheduled, outlook, backtest, plan)
    )
