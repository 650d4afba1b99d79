"""Stage 5: fit on the past alone, and see which ranking finds the breaks that followed."""

import numpy as np

from geopipe.arrays import any_of
from geopipe.errors import InputError
from geopipe.models.fitting import unusable_pipes
from geopipe.records.pipes.impute import impute
from geopipe.stages.fitting import fit_options, histories_of
from geopipe.stages.overlaying import Overlay
from geopipe.stages.reading import Study
from geopipe.stages.scoring import score_pipes
from geopipe.validation.rankings import Backtest, compare_rankings
from geopipe.validation.split import default_split, split_records, warn_untested

# Above this, a run tests only its own model. `geopipe backtest` always tests all.
MANY_PIPES = 50_000


def backtest_in_run(study: Study, overlay: Overlay) -> Backtest | None:
    """The backtest that a run makes: on the last five years, if the records are enough."""
    settings, breaks, warn = study.project.backtest, study.breaks, study.audit.warn
    all_models = len(study.inventory) <= MANY_PIPES
    if not settings.enabled or study.project.breaks is None:
        return None
    if settings.split:
        return run_backtest(study, overlay, settings.split, None, all_models=all_models)
    times = breaks.breaks["time"].to_numpy()
    split = default_split(times, records_begin=breaks.start, now=breaks.now, warn=warn)
    if split is None:
        return None
    try:
        return run_backtest(study, overlay, split, None, all_models=all_models)
    except InputError as error:
        warn_untested(error, warn)
        return None


def run_backtest(
    study: Study, overlay: Overlay, split: int, until: int | None, *, all_models: bool
) -> Backtest:
    options, inventory = fit_options(study.project), study.inventory
    # Gaps are filled afresh, from the pipes of that time. A guessed install date cannot say
    # whether a pipe existed at the split, so those pipes stay out.
    pipes = inventory.recorded
    existed = (pipes["installed"] < split).to_numpy()
    if study.project.pipes.impute:
        pipes = impute(pipes, inventory.places, existed)
    rows = np.flatnonzero(existed & ~any_of(unusable_pipes(pipes, options, split).values()))
    records = split_records(
        histories_of(study, overlay, pipes, rows, split),
        study.breaks.breaks,
        rows=rows,
        retired=pipes["retired"].to_numpy(),
        end=min(until or np.inf, study.breaks.now),
    )
    points = score_pipes(study, overlay, pipes, split)
    return compare_rankings(
        records,
        options,
        all_models=all_models,
        points=None if points is None else points[rows],
        layers=overlay.by_layer,
        warn=study.audit.warn,
    )
