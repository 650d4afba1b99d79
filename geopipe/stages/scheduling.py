"""Stage 4: the stock, and each stretch's year by cost, by the limits and by service life."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from geopipe.arrays import Floats, Mask, pick
from geopipe.economics import CRITERIA
from geopipe.economics.costs import Costs
from geopipe.economics.eligibility import estimated_pipes, excluded_pipes
from geopipe.economics.life.lives import Lives, service_lives
from geopipe.economics.life.retirements import Spells
from geopipe.economics.threshold import cross_checked_years
from geopipe.errors import Warn, ignore
from geopipe.models import MODELS
from geopipe.models.forecasts.forecast import Fit
from geopipe.models.forecasts.new_pipes import new_pipe_forecast
from geopipe.models.forecasts.summed import Summed
from geopipe.models.totals import warn_of_a_leap
from geopipe.network.stretches import Stretches
from geopipe.project.renewal import Life
from geopipe.records.codes import material_key_with_codes
from geopipe.renewal.calendar import Calendar
from geopipe.renewal.outlook import LIFE_FACTORS
from geopipe.renewal.rules import Rule
from geopipe.renewal.schedule import Schedule, age_limit, deadlines_of, when_due, with_service_life
from geopipe.renewal.service_life import Renewal, renewal_of
from geopipe.renewal.stock import Stock
from geopipe.stages.fitting import Fitted
from geopipe.stages.reading import Study


@dataclass(frozen=True, kw_only=True)
class Scheduled:
    pipes: Stock  # a row for each pipe of the inventory
    stretches: Stretches
    stock: Stock  # a row for each stretch, as in `schedule`
    schedule: Schedule
    lives: Lives  # the usual ones, without [life]
    limits: list[Rule]
    renewals: dict[str, Renewal]  # with [life]: "ours", and one for each of `LIFE_FACTORS`
    excluded: dict[str, Mask]  # why a pipe has no estimate, and which pipes
    present_cost_years: Floats | None  # the cross-check

    @cached_property
    def pipe_schedule(self) -> Schedule:
        return self.schedule.for_pipes(self.stretches.of_pipe, self.pipes.rate)


def schedule_pipes(study: Study, fitted: Fitted, costs: Costs, stretches: Stretches) -> Scheduled:
    project, model, fit = study.project, study.project.model, fitted.fit
    # Without break records there is no forecast to remark on.
    warn = study.audit.warn if project.breaks else ignore
    # A stretch may be too short to be dug for its length alone.
    dearer = pick(stretches.cost_factor, stretches.of_pipe, 1.0)
    costs = replace(costs, replace=costs.replace * dearer)
    lives = _lives(study, fitted.new_material)
    excluded = excluded_pipes(fitted.left_out, study.inventory.in_service, costs)
    pipes = stock_of_pipes(study, fitted, fit, costs, lives, excluded, warn)
    stock, limits = pipes.joined(stretches.of_pipe, stretches.main_pipe), []
    if max_age := project.limits.max_age:
        limits.append(age_limit(max_age, stretches.greatest(pipes.age, with_stubs=True)))
    estimated = np.flatnonzero(pipes.has_forecast[fitted.rows])
    spread = fit.spread().take(estimated) if fit.spread else None
    schedule, renewals = when_due(stock, CRITERIA[model.criterion].years, limits, spread), {}
    if project.life:
        rules = deadlines_of(stock, schedule.economic_years, limits)
        for key, factor in ({"ours": 1} | LIFE_FACTORS).items():
            renewals[key] = renewal_of(pipes, stretches, stock, rules, lives.scaled(factor))
        schedule = with_service_life(schedule, *renewals.values())
    cross_check = None
    if MODELS[model.name].cross_check:
        cross_check = stock.for_all(cross_checked_years(stock.case, warn))
    if project.breaks:
        warn_of_a_leap(fitted.histories, pipes.forecast.pipes, warn)
    return Scheduled(
        pipes=pipes,
        stretches=stretches,
        stock=stock,
        schedule=schedule,
        lives=lives,
        limits=limits,
        renewals=renewals,
        excluded=excluded,
        present_cost_years=cross_check,
    )


def stock_of_pipes(
    study: Study,
    fitted: Fitted,
    fit: Fit,
    costs: Costs,
    lives: Lives,
    excluded: dict[str, Mask],
    warn: Warn,
) -> Stock:
    project, inventory, model = study.project, study.inventory, study.project.model
    estimated = estimated_pipes(fit.forecast, fitted.rows, excluded, model=model.name, warn=warn)
    rows, new = fitted.rows[estimated], None
    if CRITERIA[model.criterion].needs_new or project.plan or project.life:
        new = new_pipe_forecast(
            fitted.histories, fit, fitted.new_material, factor=model.new_pipe_factor, warn=warn
        )
    now, per_km = fitted.histories.now, project.limits.max_breaks_per_km_year
    return Stock(
        calendar=Calendar(now, model.horizon_years),
        length=np.nan_to_num(inventory.pipes["length"].to_numpy()),
        age=np.where(inventory.in_service, now - inventory.pipes["installed"], np.nan),
        life=lives.median_ages,
        costs=costs,
        forecast=Summed(fit.forecast.take(estimated), rows, len(inventory)),
        renewed=None if new is None else Summed(new.take(estimated), rows, len(inventory)),
        max_rate=per_km and per_km / 1000,
    )


def _lives(study: Study, new_material: str | None) -> Lives:
    settings = study.project.life or Life()
    return service_lives(
        study.inventory.pipes["material"],
        years=settings.years,
        by_material=settings.by_material,
        spells=None if study.retirements is None else Spells.from_table(study.retirements),
        new_material=new_material,
        material_key=material_key_with_codes(study.inventory.table, study.project.pipes),
        warn=study.audit.warn,
    )
