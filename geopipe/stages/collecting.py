"""Stage 7: what the other stages found, gathered into layers and a summary."""

from dataclasses import replace

import pandas as pd
from pyproj import CRS

from geopipe.economics import CRITERIA
from geopipe.economics.sensitivity import cost_sensitivity
from geopipe.models import MODELS
from geopipe.models.effects import covariate_effects
from geopipe.models.totals import breaks_by_year
from geopipe.results import pipes as pipe_columns
from geopipe.results.areas import grid_layer, soils_layer
from geopipe.results.breaks import breaks_layer
from geopipe.results.findings import Findings
from geopipe.results.issues import issues_layer
from geopipe.results.layers import Layers, with_geometry
from geopipe.results.outages import network_summary, valves_layer
from geopipe.results.projects import projects_layer
from geopipe.results.stretches import jobs_layer, stretches_layer
from geopipe.results.summary import (
    Counts,
    CriterionSummary,
    InputSummary,
    ModelSummary,
    Summary,
    audit_lines,
    record_counts,
)
from geopipe.results.totals import schedule_totals
from geopipe.spatial.frame import reproject
from geopipe.stages.overlaying import Overlay
from geopipe.stages.reading import Study
from geopipe.stages.tabulating import pipe_results, units_of
from geopipe.stages.workings import Workings


def collect_findings(work: Workings) -> Findings:
    pipes, scheduled, outages = pipe_results(work), work.scheduled, work.outages
    summary, valves = _summary(work, pipes), None
    if outages and (frame := work.overlay.frame):
        network = network_summary(outages, pipes, scheduled.pipes.costs, summary.units)
        summary, valves = replace(summary, network=network), valves_layer(outages, frame)
    return Findings(
        layers=_layers(work, pipes),
        summary=summary,
        source_rows=work.study.inventory.table.frame.index,
        forecast=scheduled.pipes.forecast,
        outlook=work.outlook,
        outages=outages,
        valves=valves,
        stretch_of_pipe=scheduled.stretches.of_pipe,
    )


def _layers(work: Workings, pipes: pd.DataFrame) -> Layers:
    study, overlay, fitted, scheduled = work.study, work.overlay, work.fitted, work.scheduled
    inventory, frame, cells = study.inventory, overlay.frame, overlay.cells
    crs = _crs(study, overlay)
    grid = soils = stretches = projects = None
    if frame and cells and crs:
        grid = grid_layer(
            cells,
            pipes,
            scheduled.pipe_schedule.years,
            study.soils,
            soon=scheduled.stock.calendar.soon,
            soil_effect=fitted.soil_effect,
            frame=frame,
            crs=crs,
        )
        if study.soils and overlay.soil_polygons is not None:
            soils = soils_layer(
                study.soils,
                overlay.soil_polygons,
                cells,
                soil_effect=fitted.soil_effect,
                frame=frame,
                crs=crs,
            )
    lines, priority = inventory.table.geometry, scheduled.schedule.priority
    if scheduled.stretches.joined:
        stretches = stretches_layer(scheduled.stretches, priority, pipes, lines, crs)
    if work.plan and (settings := study.project.plan):
        projects = projects_layer(work.plan, pipes, lines, crs, settings.project_cost)
    return Layers(
        pipes=pipe_columns.pipes_layer(pipes, inventory, crs),
        breaks=breaks_layer(study.breaks, inventory, units_of(study), crs),
        issues=issues_layer(study.audit.findings, crs),
        grid=grid,
        soils=soils,
        stretches=stretches,
        jobs=jobs_layer(scheduled.jobs, pipes, lines, crs) if scheduled.jobs else None,
        projects=projects,
        background=_background(study, crs),
    )


def _background(study: Study, crs: CRS | None) -> pd.DataFrame | None:
    if study.background is None or crs is None:
        return None
    shapes = reproject(study.background.to_numpy(), study.background.crs, crs)
    return with_geometry(pd.DataFrame(index=range(len(shapes))), shapes, crs)


def _crs(study: Study, overlay: Overlay) -> CRS | None:
    """That of the pipes or, where they have no lines, of their cells or of the breaks."""
    if study.inventory.frame:
        return study.inventory.table.crs
    if overlay.frame:
        return overlay.frame.crs
    return study.breaks.table.crs


def input_summary(study: Study) -> InputSummary:
    audit, inventory, breaks = study.audit, study.inventory, study.breaks
    return InputSummary(
        settings=study.project,
        units=units_of(study),
        observed_from=breaks.observed_from,
        observed_to=breaks.observed_to,
        counts=Counts(
            pipes=record_counts(audit, "pipes", read=inventory.n_read, kept=len(inventory)),
            breaks=record_counts(audit, "breaks", read=breaks.n_read, kept=len(breaks)),
        ),
        audit=audit_lines(audit),
        warnings=audit.warnings,
    )


def _summary(work: Workings, pipes: pd.DataFrame) -> Summary:
    study, overlay, fitted, scheduled = work.study, work.overlay, work.fitted, work.scheduled
    model, costs, stock = study.project.model, study.project.costs, scheduled.stock
    inputs = input_summary(study)
    status = pipes["status"].value_counts(sort=False).to_dict()
    inputs = replace(inputs, counts=replace(inputs.counts, status=status))
    return Summary(
        **vars(inputs),
        model=ModelSummary(
            name=model.name,
            title=MODELS[model.name].title if fitted.past else "None: no break records",
            new_material=fitted.new_material if stock.renewed else None,
            estimates=fitted.fit.estimates,
        ),
        criterion=CriterionSummary(model.criterion, CRITERIA[model.criterion].meaning),
        covariates=[name for name, column in overlay.covariates.items() if column.notna().any()],
        schedule=schedule_totals(
            pipes,
            scheduled.pipe_schedule,
            scheduled.pipes.length,
            in_service=study.inventory.in_service & ~study.steering.gone,
            calendar=stock.calendar,
            past=fitted.past,
            forecast_years=model.forecast_years,
        ),
        breaks_by_year=breaks_by_year(fitted.past, stock.forecast.pipes) if fitted.past else None,
        effects=covariate_effects(fitted.histories, fitted.fit.estimates),
        sensitivity=cost_sensitivity(
            stock.case,
            stock.length[stock.has_forecast],
            soon=stock.calendar.soon,
            discount_rate=costs.discount_rate,
            inflation_rate=costs.inflation_rate,
        ),
        backtest=work.backtest,
        plan=work.plan.summary if work.plan else None,
        outlook=work.outlook.summary if work.outlook else None,
    )
