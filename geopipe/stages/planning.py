"""Stage 6: the projects to build in each year of the budget, from whole stretches."""

import math

import numpy as np
from scipy import sparse

from geopipe.arrays import NO_ROW, Integers, scatter
from geopipe.models.totals import PastYears
from geopipe.network.stretches import Stretches
from geopipe.planning.plan.bundling import TOUCHING_M, Sizes, Stock, length_limits, within_groups
from geopipe.planning.plan.programme import Planner
from geopipe.planning.plan.strategies import (
    BudgetPlan,
    make_plan,
    replaceable_pipes,
    warn_of_no_plan,
)
from geopipe.project.renewal import Plan
from geopipe.records.layers.road_works import road_work_savings
from geopipe.records.pipes.named_columns import group_codes, listed_records
from geopipe.spatial.neighbours import touching
from geopipe.stages.reading import Study
from geopipe.stages.scheduling import Scheduled
from geopipe.units import to_metres


def plan_budget(study: Study, scheduled: Scheduled, past: PastYears | None) -> BudgetPlan | None:
    settings, inventory, now = study.project.plan, study.inventory, study.breaks.now
    if settings is None:
        return None
    if past is None:
        warn_of_no_plan(study.audit.warn)
        return None
    first_year, stretches = math.ceil(now), scheduled.stretches
    return make_plan(
        _planner(study, settings, scheduled, first_year),
        first_year=first_year,
        due_at=now + scheduled.schedule.years,
        age=now - inventory.pipes["installed"].to_numpy()[stretches.main_pipe],
        n_breaks=stretches.total(study.breaks.per_pipe(len(inventory))).astype(int),
        after_breaks=settings.after_breaks,
        past=past,
        warn=study.audit.warn,
    )


def _planner(study: Study, settings: Plan, scheduled: Scheduled, first_year: int) -> Planner:
    inventory, warn, unit = study.inventory, study.audit.warn, study.project.length_unit
    stretches, by_stretch = scheduled.stretches, scheduled.by_stretch
    must = listed_records(inventory.table, settings.must, "[plan] must", warn)
    never = listed_records(inventory.table, settings.never, "[plan] never", warn)
    allowed = replaceable_pipes(
        inventory.pipes["pipe_id"],
        scheduled.costs.replace,
        in_service=inventory.in_service,
        must=must,
        never=never,
    )
    linked, group = _what_may_join(study, settings, stretches)
    least, greatest = length_limits(
        to_metres(settings.min_length, unit),
        to_metres(settings.max_length, unit),
        can_bundle=linked is not None or group is not None,
        warn=warn,
    )
    savings = sparse.csr_array((len(inventory), settings.years))
    if study.road_works is not None and settings.road_works is not None:
        savings = road_work_savings(
            inventory,
            study.road_works,
            settings.road_works,
            first_year=first_year,
            n_years=settings.years,
            warn=warn,
        )
    return Planner(
        stock=Stock(
            length=stretches.length,
            cost=by_stretch.cost,
            allowed=stretches.total(allowed) > 0,
            must=stretches.total(must) > 0,
            linked=linked,
        ),
        sizes=Sizes(least, greatest, settings.project_cost, settings.annual_budget),
        group=group,
        savings=stretches.weighted_means(savings, scheduled.costs.replace),
        case=by_stretch.case,
        case_row=scatter(np.arange(len(by_stretch.rows)), by_stretch.rows, len(stretches), NO_ROW),
        delay=first_year - study.breaks.now,
    )


def _what_may_join(
    study: Study, settings: Plan, stretches: Stretches
) -> tuple[sparse.csr_array | None, Integers | None]:
    """The links between stretches that may share a project or, without any, their groups."""
    inventory, pipes = study.inventory, study.project.pipes

    def groups(column: str) -> Integers:
        return group_codes(inventory.table, column)[stretches.main_pipe]

    if stretches.joined and (inventory.lines is not None or pipes.from_node):
        linked = stretches.links()
    elif inventory.lines is not None and inventory.frame is not None:
        linked = touching(inventory.lines, TOUCHING_M * inventory.frame.metre)
    else:
        column = settings.bundle_by or pipes.street
        return None, groups(column) if column else None
    return within_groups(linked, groups(settings.bundle_by)) if settings.bundle_by else linked, None
