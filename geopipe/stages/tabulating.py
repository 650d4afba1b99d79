"""Each pipe's results, gathered from the other stages into one table."""

import numpy as np
import pandas as pd

from geopipe.arrays import Mask, pick
from geopipe.files.values.text import TEXT
from geopipe.records.pipes.streets import street_names
from geopipe.renewal.programme import Programme
from geopipe.results import pipes as pipe_columns
from geopipe.results.notes import join_notes, life_notes, model_notes, status_notes, stretch_notes
from geopipe.results.numbering import kept_numbers
from geopipe.results.outages import outage_columns
from geopipe.results.pipes import Values, treatment_columns
from geopipe.results.stretches import job_numbers, stretch_columns
from geopipe.results.units import Units
from geopipe.stages.reading import Study
from geopipe.stages.scheduling import Scheduled
from geopipe.stages.scoring import score_pipes
from geopipe.stages.workings import Workings


def units_of(study: Study) -> Units:
    project = study.project
    return Units(project.length_unit, project.diameter_unit, project.currency)


def pipe_results(work: Workings) -> pd.DataFrame:
    study, overlay, fitted, scheduled = work.study, work.overlay, work.fitted, work.scheduled
    project, inventory, calendar = study.project, study.inventory, scheduled.stock.calendar
    previous, length = study.steering.previous, scheduled.pipes.length
    columns = pipe_columns.inventory_columns(
        inventory, study.breaks.per_pipe(len(inventory)), units_of(study), project.pipes.street
    )
    columns |= pipe_columns.schedule_columns(scheduled.pipe_schedule, calendar)
    columns |= pipe_columns.cost_columns(scheduled.pipes, scheduled.stock, scheduled.stretches)
    columns |= pipe_columns.forecast_columns(scheduled.pipes, project.model.forecast_years)
    columns |= pipe_columns.fit_columns(fitted.fit, fitted.rows, scheduled.pipes.has_forecast)
    columns |= {"note": join_notes(_notes(work)), **overlay.labels}
    if (years := scheduled.present_cost_years) is not None:
        columns["present_cost_year"] = pick(calendar.dated(years), scheduled.stretches.of_pipe)
    if work.plan:
        columns |= pipe_columns.plan_columns(work.plan)
        columns["project_id"] = kept_numbers(columns["project_id"], previous, "project_id", length)
    if scheduled.renewal and project.is_steered:
        columns |= pipe_columns.steering_columns(
            scheduled.renewal,
            scheduled.stretches.of_pipe,
            columns["replace_cost"],
            study.steering.why_gone,
        )
        if not project.works:
            del columns["saving"]
    if scheduled.renewal and project.treatments:
        columns |= _treatment_columns(work, scheduled.renewal.schedule)
    if least := project.costs.min_diameter:
        columns["new_diameter"] = columns["diameter"].clip(lower=least)
    if scheduled.stretches.joined:
        columns |= _stretch_columns(study, scheduled)
    if scheduled.jobs:
        planned = np.isfinite(columns.get("plan_year", np.full(len(inventory), np.nan)))
        numbers = job_numbers(scheduled.jobs, scheduled.pipe_schedule, calendar, planned)
        columns["job_id"] = kept_numbers(numbers, previous, "job_id", length)
    if project.network:
        columns |= outage_columns(work.outages, len(inventory), units_of(study))
    if fitted.soil_effect:
        material = inventory.pipes["material"]
        columns["soil_effect"] = fitted.soil_effect.multiples(overlay.covariates, material)
    if project.score:
        columns["score"] = score_pipes(study, overlay, inventory.pipes, calendar.now)
    shown = [*inventory.covariates, *overlay.by_layer.get("soils", [])]
    return pipe_columns.pipe_results(columns, overlay.covariates, shown)


def _treatment_columns(work: Workings, schedule: Programme) -> Values:
    scheduled, plan, first = work.scheduled, work.plan, work.scheduled.stock.calendar.first_year
    names = np.array([each.name for each in work.study.project.treatments], dtype=object)
    renewed_by = pick(names, scheduled.renewed_by, None)
    columns = treatment_columns(schedule, scheduled.stretches.of_pipe, renewed_by, first)
    if plan:
        columns |= treatment_columns(
            plan.programme, plan.stretch_of_pipe, renewed_by, first, "plan_"
        )
    return columns | {"renewed_by": pd.array(renewed_by, dtype=TEXT)}


def _stretch_columns(study: Study, scheduled: Scheduled) -> Values:
    project, inventory = study.project, study.inventory
    of_breaks = project.breaks.street if project.breaks else None
    street = street_names(inventory, project.pipes.street, study.breaks, of_breaks)
    return stretch_columns(
        scheduled.stretches, scheduled.schedule.priority, street, inventory.pipes["pipe_id"]
    )


def _notes(work: Workings) -> dict[str, Mask]:
    fitted, scheduled = work.fitted, work.scheduled
    stretches, schedule = scheduled.stretches, scheduled.schedule
    of_stretches = status_notes(
        schedule, scheduled.stock, work.study.steering.never[stretches.main_pipe]
    )
    if work.study.project.life:
        of_stretches |= life_notes(schedule, scheduled.lives.are_assumed[stretches.main_pipe])
    notes = {note: pick(where, stretches.of_pipe, False) for note, where in of_stretches.items()}
    notes |= stretch_notes(stretches) | scheduled.excluded
    return notes | model_notes(scheduled.pipe_schedule, fitted.histories, fitted.fit, fitted.rows)
