"""Stage 7: what the other stages found, gathered into layers and a summary."""

from dataclasses import replace

import pandas as pd
from pyproj import CRS

from geopipe.economics import CRITERIA
from geopipe.economics.sensitivity import cost_sensitivity
from geopipe.models import MODELS
from geopipe.models.effects import covariate_effects
from geopipe.models.totals import breaks_by_year
from geopipe.network.outages import Outages
from geopipe.planning.outlook.outlook import Outlook
from geopipe.planning.plan.strategies import BudgetPlan
from geopipe.results import pipes as pipe_columns
from geopipe.results.areas import grid_layer, soils_layer
from geopipe.results.breaks import breaks_layer
from geopipe.results.findings import Findings
from geopipe.results.issues import issues_layer
from geopipe.results.layers import Layers, with_geometry
from geopipe.results.outages import network_summary, valves_layer
from geopipe.results.projects import projects_layer
from geopipe.results.stretches import stretches_layer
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
from geopipe.stages.fitting import Fitted
from geopipe.stages.overlaying import Overlay
from geopipe.stages.reading import Study
from geopipe.stages.scheduling import Scheduled
from geopipe.stages.tabulating import pipe_results, units_of
from geopipe.validation.rankings import Backtest


def collect_findings(
    study: Study,
    overlay: Overlay,
    fitted: Fitted,
    scheduled: Scheduled,
    *,
    outages: Outages | None,
    outlook: Outlook | None,
    backtest: Backtest | None,
    plan: BudgetPlan | None,
) -> Findings:
    pipes = pipe_results(
        study, overlay, fitted, scheduled, outages=outages, outlook=outlook, plan=plan
    )
    summary = _summary(study, overlay, fitted, scheduled, outlook, backtest, plan, pipes)
    valves = None
    if outages and overlay.frame:
        network = network_summary(outages, pipes, scheduled.costs, summary.units)
        summary, valves = replace(summary, network=network), valves_layer(outages, overlay.frame)
    return Findings(
        layers=_layers(study, overlay, fitted, scheduled, plan, pipes),
        summary=summary,
        source_rows=study.inventory.table.frame.index,
        forecast=scheduled.case.forecast,
        forecast_rows=scheduled.rows,
        outlook=outlook,
        outages=outages,
        valves=valves,
        stretch_of_pipe=scheduled.stretches.of_pipe,
    )


def _layers(
    study: Study,
    overlay: Overlay,
    fitted: Fitted,
    scheduled: Scheduled,
    plan: BudgetPlan | None,
    pipes: pd.DataFrame,
) -> Layers:
    inventory, frame, cells, crs = (
        study.inventory,
        overlay.frame,
        overlay.cells,
        _crs(study, overlay),
    )
    grid = soils = stretches = projects = None
    if frame and cells and crs:
        grid = grid_layer(
            cells,
            pipes,
            scheduled.pipe_schedule.years,
            study.soils,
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
    if plan:
        projects = projects_layer(plan, scheduled.stretches.of_pipe, pipes, lines, crs)
    return Layers(
        pipes=pipe_columns.pipes_layer(pipes, inventory, crs),
        breaks=breaks_layer(study.breaks, inventory, units_of(study), crs),
        issues=issues_layer(study.audit.findings, crs),
        grid=grid,
        soils=soils,
        stretches=stretches,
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


def _summary(
    study: Study,
    overlay: Overlay,
    fitted: Fitted,
    scheduled: Scheduled,
    outlook: Outlook | None,
    backtest: Backtest | None,
    plan: BudgetPlan | None,
    pipes: pd.DataFrame,
) -> Summary:
    model, costs, case = study.project.model, study.project.costs, scheduled.case
    length = study.inventory.pipes["length"].to_numpy()
    inputs = input_summary(study)
    status = pipes["status"].value_counts(sort=False).to_dict()
    inputs = replace(inputs, counts=replace(inputs.counts, status=status))
    return Summary(
        **vars(inputs),
        model=ModelSummary(
            name=model.name,
            title=MODELS[model.name].title if fitted.past else "None: no break records",
            new_material=fitted.new_material if case.renewed else None,
            estimates=fitted.fit.estimates,
        ),
        criterion=CriterionSummary(model.criterion, CRITERIA[model.criterion].meaning),
        covariates=[name for name, column in overlay.covariates.items() if column.notna().any()],
        schedule=schedule_totals(
            pipes,
            scheduled.pipe_schedule.years,
            length,
            in_service=study.inventory.in_service,
            now=study.breaks.now,
            past=fitted.past,
            forecast_years=model.forecast_years,
        ),
        breaks_by_year=breaks_by_year(fitted.past, case.forecast) if fitted.past else None,
        effects=covariate_effects(fitted.histories, fitted.fit.estimates),
        sensitivity=cost_sensitivity(
            scheduled.by_stretch.case,
            scheduled.stretches.length[scheduled.by_stretch.rows],
            discount_rate=costs.discount_rate,
            inflation_rate=costs.inflation_rate,
        ),
        backtest=backtest,
        plan=plan.summary if plan else None,
        outlook=outlook.summary if outlook else None,
    )
