"""Stage 4: each stretch's year by cost and by the limits. Without stretches, each pipe is one."""

from dataclasses import dataclass
from functools import cached_property

from geopipe.arrays import Floats, Mask, Rows, scatter
from geopipe.economics import CRITERIA
from geopipe.economics.case import Case
from geopipe.economics.costs import Costs
from geopipe.economics.eligibility import estimated_pipes, excluded_pipes
from geopipe.economics.schedule import Schedule, make_schedule, rate_limit, years_to_age
from geopipe.economics.stretch_case import StretchCase, stretch_case, with_least_length
from geopipe.economics.threshold import cross_checked_years
from geopipe.errors import Warn, ignore
from geopipe.models import MODELS
from geopipe.models.forecasts.forecast import Fit
from geopipe.models.forecasts.new_pipes import new_pipe_forecast
from geopipe.models.totals import warn_of_a_leap
from geopipe.network.stretches import Stretches
from geopipe.project import Project
from geopipe.stages.fitting import Fitted
from geopipe.stages.reading import Study


@dataclass(frozen=True, kw_only=True)
class Scheduled:
    stretches: Stretches
    by_stretch: StretchCase
    schedule: Schedule  # for every stretch
    costs: Costs  # for every pipe of the network
    excluded: dict[str, Mask]  # why a pipe has no estimate, and which pipes
    case: Case  # for the pipes with an estimate
    rows: Rows  # theirs in the network
    fit_rows: Rows  # theirs in the fit
    present_cost_years: Floats | None  # the cross-check of the stretches with an estimate

    @cached_property
    def pipe_schedule(self) -> Schedule:
        of_pipe = self.stretches.of_pipe
        rate = scatter(self.case.forecast.rate(0), self.rows, len(of_pipe), 0.0)
        return self.schedule.for_pipes(of_pipe, rate)


def schedule_pipes(study: Study, fitted: Fitted, costs: Costs, stretches: Stretches) -> Scheduled:
    project, inventory, model, fit = study.project, study.inventory, study.project.model, fitted.fit
    # Without break records there is no forecast to remark on.
    warn = study.audit.warn if project.breaks else ignore
    costs = with_least_length(costs, stretches)
    excluded = excluded_pipes(fitted.left_out, inventory.in_service, costs)
    fit_rows = estimated_pipes(fit.forecast, fitted.rows, excluded, model=model.name, warn=warn)
    rows = fitted.rows[fit_rows]
    case = pipe_case(project, fitted, fit, costs, warn).take(fit_rows)
    by_stretch = stretch_case(case, rows, costs.replace, stretches)
    to_age_limit = years_to_age(
        project.limits.max_age,
        inventory.pipes["installed"].to_numpy(),
        inventory.in_service,
        now=study.breaks.now,
        horizon=model.horizon_years,
    )
    schedule = make_schedule(
        by_stretch.case,
        by_stretch.rows,
        CRITERIA[model.criterion].years,
        years_to_age_limit=stretches.least(to_age_limit),
        spread=by_stretch.spread(fit.spread().take(fit_rows) if fit.spread else None),
    )
    cross_check = None
    if MODELS[model.name].cross_check:
        cross_check = cross_checked_years(by_stretch.case, warn)
    if project.breaks:
        warn_of_a_leap(fitted.histories, case.forecast, warn)
    return Scheduled(
        stretches=stretches,
        by_stretch=by_stretch,
        schedule=schedule,
        costs=costs,
        excluded=excluded,
        case=case,
        rows=rows,
        fit_rows=fit_rows,
        present_cost_years=cross_check,
    )


def pipe_case(project: Project, fitted: Fitted, fit: Fit, costs: Costs, warn: Warn) -> Case:
    """For all the fitted pipes."""
    histories, renewed = fitted.histories, None
    if CRITERIA[project.model.criterion].needs_new or project.plan or project.life:
        renewed = new_pipe_forecast(
            histories, fit, fitted.new_material, factor=project.model.new_pipe_factor, warn=warn
        )
    return Case(
        forecast=fit.forecast,
        age=histories.age,
        costs=costs.take(fitted.rows),
        horizon=project.model.horizon_years,
        renewed=renewed,
        rate_limit=rate_limit(project.limits.max_breaks_per_km_year, histories.length),
    )
