"""Each pipe's results, gathered from the other stages into one table."""

import pandas as pd

from geopipe.arrays import Mask, pick
from geopipe.network.outages import Outages
from geopipe.planning.outlook.outlook import Outlook
from geopipe.planning.plan.strategies import BudgetPlan
from geopipe.records.pipes.streets import street_names
from geopipe.results import pipes as pipe_columns
from geopipe.results.notes import join_notes, life_notes, model_notes, status_notes, stretch_notes
from geopipe.results.outages import outage_columns
from geopipe.results.pipes import Values
from geopipe.results.reasons import main_reasons
from geopipe.results.stretches import stretch_columns
from geopipe.results.units import Units
from geopipe.stages.fitting import Fitted
from geopipe.stages.overlaying import Overlay
from geopipe.stages.reading import Study
from geopipe.stages.scheduling import Scheduled
from geopipe.stages.scoring import score_pipes


def units_of(study: Study) -> Units:
    project = study.project
    return Units(project.length_unit, project.diameter_unit, project.currency)


def pipe_results(
    study: Study,
    overlay: Overlay,
    fitted: Fitted,
    scheduled: Scheduled,
    *,
    outages: Outages | None = None,
    outlook: Outlook | None = None,
    plan: BudgetPlan | None = None,
) -> pd.DataFrame:
    project, inventory, now = study.project, study.inventory, study.breaks.now
    columns = pipe_columns.inventory_columns(
        inventory, study.breaks.per_pipe(len(inventory)), units_of(study), project.pipes.street
    )
    columns |= pipe_columns.schedule_columns(scheduled.pipe_schedule, now)
    columns |= pipe_columns.cost_columns(scheduled.costs)
    columns |= _forecast_columns(study, fitted, scheduled)
    columns |= {"note": join_notes(_notes(fitted, scheduled, outlook)), **overlay.labels}
    years = scheduled.present_cost_years
    of_stretches = pipe_columns.decision_columns(
        scheduled.by_stretch, None if years is None else now + years
    )
    if plan:
        of_stretches |= pipe_columns.plan_columns(plan)
    columns |= pipe_columns.from_stretches(of_stretches, scheduled.stretches.of_pipe)
    if scheduled.stretches.joined:
        columns |= _stretch_columns(study, scheduled, columns)
    if project.network:
        columns |= outage_columns(outages, len(inventory), units_of(study))
    if fitted.soil_effect:
        columns["soil_effect"] = fitted.soil_effect.multiples(overlay.covariates)
    if project.score:
        columns["score"] = score_pipes(study, overlay, inventory.pipes, now)
    return pipe_columns.pipe_results(columns, overlay.covariates, list(inventory.covariates))


def _forecast_columns(study: Study, fitted: Fitted, scheduled: Scheduled) -> Values:
    fit, fit_rows = fitted.fit, scheduled.fit_rows
    columns = pipe_columns.forecast_columns(
        scheduled.case, fitted.histories.length[fit_rows], study.project.model.forecast_years
    )
    columns |= {name: values[fit_rows] for name, values in fit.columns.items()}
    columns["reasons"] = main_reasons(fit.factors() if fit.factors else {}, fit_rows)
    return pipe_columns.for_all_pipes(columns, scheduled.rows, len(study.inventory))


def _stretch_columns(study: Study, scheduled: Scheduled, columns: Values) -> Values:
    project, inventory, stretches = study.project, study.inventory, scheduled.stretches
    of_breaks = project.breaks.street if project.breaks else None
    street = street_names(inventory, project.pipes.street, study.breaks, of_breaks)
    found = stretch_columns(
        stretches, scheduled.schedule.priority, street, inventory.pipes["pipe_id"]
    )
    found["threshold_rate"] = pipe_columns.shares_of_threshold(
        columns["break_rate"], columns["threshold_rate"], scheduled.by_stretch, stretches.of_pipe
    )
    return found


def _notes(fitted: Fitted, scheduled: Scheduled, outlook: Outlook | None) -> dict[str, Mask]:
    stretches, by_stretch, schedule = scheduled.stretches, scheduled.by_stretch, scheduled.schedule
    of_stretches = status_notes(schedule, by_stretch.case, by_stretch.rows)
    if outlook:
        of_stretches |= life_notes(schedule, outlook.life_is_assumed[stretches.main_pipe])
    notes = {note: pick(where, stretches.of_pipe, False) for note, where in of_stretches.items()}
    notes |= stretch_notes(stretches) | scheduled.excluded
    return notes | model_notes(scheduled.pipe_schedule, fitted.histories, fitted.fit, fitted.rows)
