"""Stage 4: the stock, and each stretch's year by cost, by the limits and by service life."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from geopipe.arrays import NO_ROW, Floats, Mask, Rows, pick
from geopipe.economics import CRITERIA
from geopipe.economics.costs import Costs
from geopipe.economics.eligibility import excluded_pipes
from geopipe.economics.life.lives import Lives
from geopipe.economics.threshold import cross_checked_years
from geopipe.errors import ignore
from geopipe.models import MODELS
from geopipe.models.totals import warn_of_a_leap
from geopipe.network.stretches import Stretches
from geopipe.project.renewal import Life
from geopipe.records.pipes.named_columns import group_codes
from geopipe.renewal.actions import replacement
from geopipe.renewal.deadlines import age_limit, deadlines_of
from geopipe.renewal.jobs import JobLimits
from geopipe.renewal.need import TRUNK_DIAMETER, Need, need_of
from geopipe.renewal.outlook import LIFE_FACTORS
from geopipe.renewal.plan.bundling import length_limits, within_groups
from geopipe.renewal.previous import still_standing
from geopipe.renewal.renewing import Renewal, each_alone
from geopipe.renewal.rules import Rule, earliest_deadline
from geopipe.renewal.schedule import (
    Schedule,
    as_chosen,
    ranked_with_life,
    when_due,
    with_intervals,
)
from geopipe.renewal.steering import check_deadlines
from geopipe.renewal.stock import Stock
from geopipe.renewal.treatments import putting_off
from geopipe.stages.fitting import Fitted
from geopipe.stages.reading import Study
from geopipe.stages.steering import previous_numbers, steering_rules
from geopipe.stages.stocking import lives_of, stock_of_pipes, years_by_cost
from geopipe.stages.treating import treatments_on_offer
from geopipe.units import MILLIMETRES, to_metres


@dataclass(frozen=True, kw_only=True)
class Scheduled:
    pipes: Stock  # a row for each pipe of the inventory
    renewed_by: Rows  # for each pipe, the treatment that takes a new main's place, or NO_ROW
    stretches: Stretches
    stock: Stock  # a row for each stretch, as in `schedule`
    schedule: Schedule
    lives: Lives  # the usual ones, without [life]
    steering: list[Rule]  # the engineer's, which bind the plan too
    given: list[Rule]  # all that do not follow from the forecast
    renewal: Renewal | None  # with [life], jobs or any of the engineer's rules
    other_lives: dict[str, Renewal]  # with [life], one for each of `LIFE_FACTORS`
    jobs: Stretches | None  # with dig_once_years: each job, as if it were one stretch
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
    lives = lives_of(study, fitted.new_material)
    excluded = excluded_pipes(
        fitted.left_out, study.inventory.in_service, study.steering.gone, costs
    )
    pipes, renewed_by = stock_of_pipes(study, fitted, stretches, costs, lives, excluded, warn)
    stock = pipes.joined(stretches.of_pipe, stretches.main_pipe)
    steering = steering_rules(study, stretches, pipes.price, stock.calendar)
    check_deadlines(steering, len(stock), stock.calendar, study.audit.warn)
    given = list(steering)
    if max_age := project.limits.max_age:
        given.append(age_limit(max_age, stretches.greatest(pipes.age, with_stubs=True)))
    action = replacement(stock, lives.of_new_mains) if project.life or project.treatments else None
    economic, by_cost = years_by_cost(study, stock, action)
    treatments = treatments_on_offer(
        study, stretches, steering, stock.calendar, study.steering.never
    )
    if action and treatments:
        limit = earliest_deadline(
            deadlines_of(stock, np.full(len(stock), np.inf), given), len(stock)
        )[0]
        due, limit_year = map(stock.calendar.year_holding, (by_cost, limit))
        given.append(putting_off(stock, action, treatments, due, limit_year))
    rules, renewal, jobs = deadlines_of(stock, by_cost, given), None, None
    other_lives: dict[str, Renewal] = {}
    if project.life or project.is_steered or project.dig_once_years is not None:
        alone = each_alone(
            stock, action or replacement(stock, lives.of_new_mains), rules, treatments
        )
        renewal, other_lives = _renewal(study, pipes, stretches, lives, alone)
        given, rules = given + renewal.rules[len(rules) :], renewal.in_force
    schedule = when_due(stock, rules, economic, by_cost)
    if fit.spread and pipes.has_forecast.any():
        spread = fit.spread().take(np.flatnonzero(pipes.has_forecast[fitted.rows]))
        schedule = with_intervals(schedule, stock, CRITERIA[model.criterion].years, rules, spread)
    if renewal:
        schedule = as_chosen(schedule, renewal, list(other_lives.values()))
        if project.life:
            schedule = ranked_with_life(schedule, stock, renewal.need.too_young)
        if project.dig_once_years is not None:
            job = pick(renewal.job, stretches.of_pipe, NO_ROW)
            jobs = stretches.regrouped(job, stretches.main_pipe[renewal.lead], pipes.length)
    cross_check = None
    if MODELS[model.name].cross_check:
        cross_check = stock.for_all(cross_checked_years(stock.case, warn))
    if project.breaks:
        warn_of_a_leap(fitted.histories, pipes.forecast.pipes, warn)
    return Scheduled(
        pipes=pipes,
        renewed_by=renewed_by,
        stretches=stretches,
        stock=stock,
        schedule=schedule,
        lives=lives,
        steering=steering,
        given=given,
        renewal=renewal,
        other_lives=other_lives,
        jobs=jobs,
        excluded=excluded,
        present_cost_years=cross_check,
    )


def _renewal(
    study: Study, pipes: Stock, stretches: Stretches, lives: Lives, alone: Renewal
) -> tuple[Renewal, dict[str, Renewal]]:
    """With the need of [life] and in jobs, as far as each is on; and the same with other lives."""

    def living(renewal: Renewal, lives: Lives) -> Renewal:
        action = replace(renewal.action, life=lives.of_new_mains)
        return replace(renewal, action=action, need=_need(study, pipes, stretches, lives))

    renewal = living(alone, lives) if study.project.life else alone
    if study.project.works:
        renewal = replace(renewal, rules=[*renewal.rules, renewal.meeting_works()])
    if study.project.dig_once_years is not None:
        renewal = renewal.in_jobs(_job_limits(study, stretches, renewal))
    factors = LIFE_FACTORS if study.project.life else {}
    return renewal, {key: living(renewal, lives.scaled(each)) for key, each in factors.items()}


def _need(study: Study, pipes: Stock, stretches: Stretches, lives: Lives) -> Need:
    unit, settings = study.project.diameter_unit, study.project.life or Life()
    least = (settings.trunk_diameter or TRUNK_DIAMETER[unit]) * MILLIMETRES[unit]
    is_trunk = study.inventory.pipes["diameter"].to_numpy() >= least - 1e-6
    return need_of(pipes, stretches, lives, is_trunk, study.steering.never)


def _job_limits(study: Study, stretches: Stretches, renewal: Renewal) -> JobLimits:
    """Every job must be one that the plan could build."""
    project, plan, linked = study.project, study.project.plan, stretches.links()
    if plan and plan.bundle_by:
        group = group_codes(study.inventory.table, plan.bundle_by)
        linked = within_groups(linked, group[stretches.main_pipe])
    lengths = (plan.min_length, plan.max_length) if plan else (None, None)
    least, greatest = (to_metres(each, project.length_unit) for each in lengths)
    room = max(plan.budgets(plan.years)) - plan.project_cost if plan else np.inf
    number = previous_numbers(study, stretches, "job_id")
    return JobLimits(
        within_years=project.dig_once_years or 0,
        length=length_limits(least, greatest, can_bundle=True, warn=ignore)[1],
        cost=room,
        linked=linked,
        given=still_standing(
            number, renewal.rules, renewal.stock.calendar, renewal.action.price, room, ignore
        ),
    )
