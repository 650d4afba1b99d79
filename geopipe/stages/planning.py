"""Stage 6: the projects to build in each year of the budget, from whole jobs."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from geopipe.arrays import NO_ROW, Integers, Mask, Rows
from geopipe.models.totals import PastYears
from geopipe.network.stretches import Stretches
from geopipe.project.renewal import Plan
from geopipe.records.pipes.named_columns import group_codes, listed_records
from geopipe.renewal.actions import replacement
from geopipe.renewal.calendar import Calendar
from geopipe.renewal.need import first_age
from geopipe.renewal.plan.bundling import TOUCHING_M, Sizes, length_limits, within_groups
from geopipe.renewal.plan.choosers import Terms
from geopipe.renewal.plan.misfits import warn_of_no_plan
from geopipe.renewal.plan.plan_rules import must_and_never, refuse_decided, years_to_keep
from geopipe.renewal.plan.strategies import BudgetPlan, make_plan
from geopipe.renewal.previous import still_standing
from geopipe.renewal.rules import Rule, earliest_deadline
from geopipe.renewal.steering import check_deadlines
from geopipe.spatial.neighbours import touching
from geopipe.stages.reading import Study
from geopipe.stages.scheduling import Scheduled
from geopipe.stages.steering import previous_numbers, works_rules
from geopipe.stages.treating import treatments_on_offer
from geopipe.units import to_metres


def plan_budget(study: Study, scheduled: Scheduled, past: PastYears | None) -> BudgetPlan | None:
    settings, inventory, warn = study.project.plan, study.inventory, study.audit.warn
    if settings is None:
        return None
    if past is None:
        warn_of_no_plan(warn)
        return None
    pipes, stock = scheduled.pipes, scheduled.stock
    never = listed_records(inventory.table, settings.never, "[plan] never", warn)
    # The rest of a stretch, and of its job, can be built without what is never to be.
    stretches = scheduled.stretches.split(never * 1, pipes.length)
    if stretches is not scheduled.stretches:
        stock = pipes.joined(stretches.of_pipe, stretches.main_pipe)
    calendar = replace(stock.calendar, n_years=settings.years)
    left_out = never[stretches.main_pipe] | np.isnan(stock.price)
    rules = _rules(study, settings, scheduled, stretches, calendar, never)
    budget = np.array(settings.budgets(settings.years))
    number = previous_numbers(study, stretches, "project_id")
    room = budget.max() - settings.project_cost
    earlier = still_standing(
        number, [*rules, *scheduled.steering], calendar, stock.price, room, warn
    )
    earlier[left_out] = NO_ROW
    job, linked, group = _units(study, settings, scheduled, stretches, left_out, earlier)
    kept_year, locks = years_to_keep(
        study.steering.previous, stretches, earlier, calendar, settings.locked_years, warn
    )
    rules += locks
    check_deadlines([*rules, *scheduled.steering], len(stock), calendar, warn)
    in_force = scheduled.renewal.in_force if scheduled.renewal else []
    least, greatest = length_limits(
        to_metres(settings.min_length, study.project.length_unit),
        to_metres(settings.max_length, study.project.length_unit),
        can_bundle=linked is not None or group is not None,
        warn=warn,
    )
    terms = Terms(
        stock=stock,
        action=replacement(stock, scheduled.lives.of_new_mains),
        calendar=calendar,
        budget=budget,
        rules=[
            *rules,
            *scheduled.steering,
            *_first_age(scheduled, stretches, job, rules, calendar),
        ],
        paced=[rule for rule in in_force if rule.spread],
        kept_year=kept_year,
        treatments=treatments_on_offer(
            study, stretches, scheduled.steering, stock.calendar, never | study.steering.never
        ),
        sizes=Sizes(least, greatest, settings.project_cost, study.project.dig_once_years or 1),
        job=job,
        linked=linked,
        group=group,
    )
    return make_plan(
        terms,
        stretches,
        due_years=scheduled.pipe_schedule.years[stretches.main_pipe],
        n_breaks=stretches.total(study.breaks.per_pipe(len(inventory))),
        dearest_pipe=stretches.greatest(pipes.price, with_stubs=True),
        after_breaks=settings.after_breaks,
        past=past,
        warn=warn,
    )


def _rules(
    study: Study,
    settings: Plan,
    scheduled: Scheduled,
    stretches: Stretches,
    calendar: Calendar,
    never: Mask,
) -> list[Rule]:
    """Those that bind the plan alone."""
    inventory, price, warn = study.inventory, scheduled.pipes.price, study.audit.warn
    table = inventory.table
    refuse_decided(study.steering.decisions, never)
    ids = {table.find(name) for name in study.project.pipes.id}
    by_id = {name: values for name, values in settings.must.items() if table.find(name) in ids}
    rules = must_and_never(
        stretches,
        calendar,
        must=listed_records(table, settings.must, "[plan] must", warn),
        by_name=listed_records(table, by_id, "[plan] must", warn),
        never=never | study.steering.never,
        price=price,
        pipe_id=inventory.pipes["pipe_id"],
        warn=warn,
    )
    if (works := study.steering.road_works) is not None and settings.road_works:
        rules += works_rules(
            study, settings.road_works.as_works(), works, stretches, price, calendar
        )
    return rules


def _first_age(
    scheduled: Scheduled, stretches: Stretches, job: Rows, own: list[Rule], calendar: Calendar
) -> list[Rule]:
    """It gives way to the schedule's deadlines, and to the plan's `own`."""
    if (renewal := scheduled.renewal) is None:
        return []
    whole = scheduled.stretches.of_pipe[stretches.main_pipe]
    forced = np.isin(job, job[np.isfinite(earliest_deadline(own, len(job))[0])])
    due = np.where(forced, 0, renewal.job_due[whole])
    return [first_age(renewal.need.too_young[whole], due, calendar)]


def _units(
    study: Study,
    settings: Plan,
    scheduled: Scheduled,
    stretches: Stretches,
    left_out: Mask,
    earlier: Integers,
) -> tuple[Rows, sparse.csr_array | None, Integers | None]:
    """What is planned whole: the jobs, or the `earlier` projects. And which of them may join."""
    whole = scheduled.jobs or scheduled.stretches
    of_whole = whole.of_pipe[stretches.main_pipe]
    job = pd.factorize(np.where(earlier == NO_ROW, 2 * of_whole + left_out, -1 - earlier))[0]
    part_of = of_whole[np.unique(job, return_index=True)[1]]
    linked, group = _what_may_join(study, settings, whole)
    if linked is not None:
        linked = linked[part_of][:, part_of]
    return job, linked, None if group is None else group[part_of]


def _what_may_join(
    study: Study, settings: Plan, stretches: Stretches
) -> tuple[sparse.csr_array | None, Integers | None]:
    """The links between jobs that may share a project or, without any, their groups."""
    inventory, pipes = study.inventory, study.project.pipes

    def groups(column: str) -> Integers:
        return group_codes(inventory.table, column)[stretches.main_pipe]

    if stretches.joined and (inventory.lines is not None or pipes.from_node):
        linked = stretches.links()
    elif inventory.lines is not None and inventory.frame is not None:
        linked = touching(inventory.lines[stretches.main_pipe], TOUCHING_M * inventory.frame.metre)
    else:
        column = settings.bundle_by or pipes.street
        return None, groups(column) if column else None
    return within_groups(linked, groups(settings.bundle_by)) if settings.bundle_by else linked, None
