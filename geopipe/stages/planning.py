"""Stage 6: the projects to build in each year of the budget, from whole stretches."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from geopipe.arrays import Integers, Mask
from geopipe.models.totals import PastYears
from geopipe.network.stretches import Stretches
from geopipe.project.renewal import Plan
from geopipe.records.layers.road_works import road_work_savings
from geopipe.records.pipes.named_columns import group_codes, listed_records
from geopipe.renewal.actions import replacement
from geopipe.renewal.calendar import Calendar
from geopipe.renewal.need import first_age
from geopipe.renewal.plan.bundling import TOUCHING_M, Sizes, length_limits, within_groups
from geopipe.renewal.plan.choosers import Terms
from geopipe.renewal.plan.plan_rules import must_and_never
from geopipe.renewal.plan.strategies import BudgetPlan, make_plan, warn_of_no_plan
from geopipe.renewal.rules import Cause, Rule, savings, timing_of
from geopipe.spatial.neighbours import touching
from geopipe.stages.reading import Study
from geopipe.stages.scheduling import Scheduled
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
    must = listed_records(inventory.table, settings.must, "[plan] must", warn)
    # The rest of a stretch, and of its job, can be built without what is never to be.
    stretches, jobs = scheduled.stretches.split(never, pipes.length), scheduled.jobs
    if stretches is not scheduled.stretches:
        stock = pipes.joined(stretches.of_pipe, stretches.main_pipe)
    whole = jobs or scheduled.stretches
    left_out = never[stretches.main_pipe] | np.isnan(stock.costs.replace)
    job, labels = pd.factorize(2 * whole.of_pipe[stretches.main_pipe] + left_out)
    part_of = labels // 2
    linked, group = _what_may_join(study, settings, whole)
    calendar = replace(stock.calendar, n_years=settings.years)
    rules = _rules(study, settings, scheduled, stretches, calendar, must=must, never=never)
    least, greatest = length_limits(
        to_metres(settings.min_length, study.project.length_unit),
        to_metres(settings.max_length, study.project.length_unit),
        can_bundle=linked is not None or group is not None,
        warn=warn,
    )
    within = study.project.dig_once_years
    terms = Terms(
        stock=stock,
        action=replacement(stock, scheduled.lives.of_new_mains),
        calendar=calendar,
        timing=timing_of(rules, len(stock), calendar),
        sizes=Sizes(least, greatest, settings.project_cost, settings.annual_budget, within or 1),
        job=job,
        linked=None if linked is None else linked[part_of][:, part_of],
        group=None if group is None else group[part_of],
    )
    return make_plan(
        terms,
        stretches,
        due_years=scheduled.pipe_schedule.years[stretches.main_pipe],
        n_breaks=stretches.total(study.breaks.per_pipe(len(inventory))),
        dearest_pipe=stretches.greatest(pipes.costs.replace, with_stubs=True),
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
    *,
    must: Mask,
    never: Mask,
) -> list[Rule]:
    inventory, price, warn = study.inventory, scheduled.pipes.costs.replace, study.audit.warn
    rules = must_and_never(
        stretches,
        calendar,
        must=must,
        never=never,
        price=price,
        pipe_id=inventory.pipes["pipe_id"],
    )
    if renewal := scheduled.renewal:
        # Row for row with the plan's stretches. What the engineer forces is never too young.
        own = scheduled.stretches.of_pipe[stretches.main_pipe]
        forced = np.isin(renewal.job[own], renewal.job[scheduled.stretches.of_pipe[must]])
        due = np.where(forced, 0, renewal.job_due[own])
        rules.append(first_age(renewal.need.too_young[own], due, calendar))
    if study.road_works is not None and settings.road_works is not None:
        shares = road_work_savings(
            inventory,
            study.road_works,
            settings.road_works,
            first_year=calendar.first_year,
            n_years=calendar.n_years,
            warn=warn,
        )
        rules.append(savings(Cause.PLAN, stretches.weighted_means(shares, price), calendar))
    return rules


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
