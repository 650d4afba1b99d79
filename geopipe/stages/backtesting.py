"""Stage 5: fit on the past alone, and see which ranking finds the breaks that followed."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from geopipe.arrays import NO_ROW, Mask, Rows, any_of, pick
from geopipe.economics.costs import Costs
from geopipe.errors import InputError
from geopipe.models.fitting import unusable_pipes
from geopipe.models.forecasts.forecast import Fit
from geopipe.models.forecasts.new_pipes import usual_material
from geopipe.models.histories import Histories
from geopipe.network.stretches import Stretches
from geopipe.project.renewal import Life
from geopipe.records.audit import Audit
from geopipe.records.pipes.impute import impute
from geopipe.records.steering import no_steering
from geopipe.stages.fitting import Fitted, fit_options, histories_of
from geopipe.stages.joining import join_pipes
from geopipe.stages.overlaying import Overlay
from geopipe.stages.reading import Study
from geopipe.stages.scheduling import schedule_pipes
from geopipe.stages.scoring import score_pipes
from geopipe.validation.rankings import Backtest, compare_rankings
from geopipe.validation.split import default_split, split_records, warn_untested

# Above this, a run tests only its own model. `geopipe backtest` always tests all.
MANY_PIPES = 50_000


def backtest_in_run(
    study: Study, overlay: Overlay, stretches: Stretches, costs: Costs
) -> Backtest | None:
    """The backtest that a run makes: on the last five years, if the records are enough."""
    settings, breaks, warn = study.project.backtest, study.breaks, study.audit.warn
    all_models = len(study.inventory) <= MANY_PIPES
    if not settings.enabled or study.project.breaks is None:
        return None
    if settings.split:
        return run_backtest(
            study, overlay, stretches, costs, settings.split, None, all_models=all_models
        )
    times = breaks.breaks["time"].to_numpy()
    split = default_split(times, records_begin=breaks.start, now=breaks.now, warn=warn)
    if split is None:
        return None
    try:
        return run_backtest(study, overlay, stretches, costs, split, None, all_models=all_models)
    except InputError as error:
        warn_untested(error, warn)
        return None


def run_backtest(
    study: Study,
    overlay: Overlay,
    stretches: Stretches,
    costs: Costs,
    split: int,
    until: int | None,
    *,
    all_models: bool,
) -> Backtest:
    options, inventory = fit_options(study.project), study.inventory
    if inventory.redated:
        stretches = _joined_without_breaks(study)
    # Gaps are filled afresh, from the pipes of that time. A guessed install date cannot say
    # whether a pipe existed at the split, so those pipes stay out.
    pipes = inventory.recorded
    existed = (pipes["installed"] < split).to_numpy()
    if study.project.pipes.impute:
        pipes = impute(pipes, inventory.places, existed)
    rows = np.flatnonzero(existed & ~any_of(unusable_pipes(pipes, options, split).values()))
    records = split_records(
        histories_of(study, overlay, pipes, rows, split),
        study.untreated_breaks,
        rows=rows,
        retired=np.fmin(pipes["retired"].to_numpy(), study.steering.past_time),
        end=min(until or np.inf, study.breaks.now),
    )
    points = score_pipes(study, overlay, pipes, split)
    return compare_rankings(
        records,
        options,
        all_models=all_models,
        points=None if points is None else points[rows],
        layers=overlay.by_layer,
        choose=partial(
            _chosen, _as_it_stood(study, pipes, split), stretches, costs, records.past, rows
        ),
        warn=study.audit.warn,
    )


def _joined_without_breaks(study: Study) -> Stretches:
    """Pipes join by their years, and breaks after the split may have moved the filled-in ones."""
    inventory = study.inventory
    pipes = impute(inventory.recorded, inventory.places, np.ones(len(inventory), dtype=bool))
    blind = replace(inventory, pipes=pipes)
    return join_pipes(replace(study, inventory=blind, network_layers=None, audit=Audit())).stretches


def _as_it_stood(study: Study, pipes: pd.DataFrame, split: int) -> Study:
    """With the pipes then in service, a service life in any case, no steering, and no warnings."""
    in_service = study.inventory.recorded["installed"].lt(split) & ~pipes["retired"].le(split)
    pipes = pipes.assign(retired=np.where(in_service, np.nan, split))
    unsteered: dict[str, object] = {
        "life": study.project.life or Life(),
        "start_year": None,
        "deadlines": [],
        "works": [],
        "treatments": [],
    }
    return replace(
        study,
        project=study.project.model_copy(update=unsteered),
        inventory=replace(study.inventory, pipes=pipes),
        steering=no_steering(len(pipes)),
        audit=Audit(),
    )


def _chosen(
    then: Study, stretches: Stretches, costs: Costs, past: Histories, rows: Rows, fit: Fit
) -> Mask:
    """Which of these rows the schedule would have put in its first ten years."""
    pipes, in_service = then.inventory.pipes, then.inventory.in_service
    # A pipe that has gone since is in none of today's stretches, and stands alone.
    label = np.where(
        stretches.of_pipe == NO_ROW, len(pipes) + np.arange(len(pipes)), stretches.of_pipe
    )
    stretches = stretches.regrouped(
        np.where(in_service, label, NO_ROW), stretches.main_pipe, pipes["length"].to_numpy()
    )
    fitted = Fitted(
        rows=rows,
        histories=past,
        fit=replace(fit, spread=None),
        plain_fit=fit,
        past=None,
        soil_effect=None,
        left_out=unusable_pipes(pipes, fit_options(then.project), past.now),
        new_material=usual_material(past, fit),
    )
    scheduled = schedule_pipes(then, fitted, costs, stretches)
    return pick(scheduled.schedule.years, stretches.of_pipe[rows]) < scheduled.stock.calendar.soon
