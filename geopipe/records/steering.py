"""What the engineer lays down, read and matched to the pipes."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from geopipe.arrays import NO_ROW, Array, Floats, Mask, Rows, scatter
from geopipe.errors import Faults, Warn
from geopipe.files.table import Table
from geopipe.files.values.dates import require_dates
from geopipe.project import Project
from geopipe.project.sources import Source
from geopipe.project.steering import Where
from geopipe.records.audit import Audit
from geopipe.records.layers.decisions import no_decisions, read_decisions
from geopipe.records.layers.previous_plan import read_previous_plan
from geopipe.records.layers.works import read_works
from geopipe.records.pipes.inventory import Inventory
from geopipe.records.pipes.named_columns import matching


@dataclass(frozen=True, kw_only=True)
class Steering:
    """Masks and arrays have a row for each pipe."""

    decisions: pd.DataFrame  # as `read_decisions` gives them, for the pipes that are still there
    gone: Mask  # replaced already, though still in the inventory
    why_gone: Array
    deadlines: list[Mask]
    works: list[Table]
    treatable: list[Mask]  # by each treatment
    past_kind: Rows  # the last treatment that each has had; NO_ROW for none
    past_time: Floats  # when, as a calendar time no later than the records' end
    past_end: Floats  # when it wears off
    road_works: Table | None = None
    previous: pd.DataFrame | None = None

    @property
    def never(self) -> Mask:
        rows = self.decisions["pipe"][self.decisions["decision"] == "never"]
        return scatter(True, rows.to_numpy(), len(self.gone), False)


def no_steering(n_pipes: int) -> Steering:
    gone, why = np.zeros(n_pipes, dtype=bool), np.full(n_pipes, None)
    return Steering(
        decisions=no_decisions(),
        gone=gone,
        why_gone=why,
        deadlines=[],
        works=[],
        treatable=[],
        past_kind=np.full(n_pipes, NO_ROW),
        past_time=np.full(n_pipes, np.nan),
        past_end=np.full(n_pipes, np.nan),
    )


def read_steering(
    project: Project,
    inventory: Inventory,
    absent: Mask | None,
    now: float,
    years: range,
    audit: Audit,
) -> Steering:
    """`absent` marks the pipes that a later inventory lacks, and `years` are the calendar's."""
    found, faults, plan, warn = no_steering(len(inventory)), Faults(), project.plan, audit.warn

    def named(where: Where, setting: str) -> Mask:
        return matching(inventory, where, project, setting, warn)

    decisions, settings = no_decisions(), project.decisions
    if settings and settings.path:
        source = Source(path=settings.path, layer=settings.layer, encoding=settings.encoding)
        with faults.gather():
            decisions = read_decisions(
                source, inventory, first_year=years[0], last_year=years[-1], warn=warn
            )
    if settings and settings.never:
        # A decision on one pipe beats a rule for its class.
        pipes = np.setdiff1d(
            np.flatnonzero(named(settings.never, "[decisions] never")), decisions["pipe"]
        )
        never = {"decision": "never", "first": np.inf, "last": np.inf, "where": "[decisions] never"}
        of_class = pd.DataFrame(
            {"pipe": pipes, "text": "Decided: never, for all of its kind."} | never
        )
        decisions = (
            pd.concat([decisions, of_class], ignore_index=True) if len(decisions) else of_class
        )
    for each in project.works:
        with faults.gather():
            found.works.append(read_works(each, "[[works]]", audit))
    if plan and plan.road_works:
        with faults.gather():
            table = read_works(plan.road_works.as_works(), "[plan.road_works]", audit)
            found = replace(found, road_works=table)
    if plan and plan.previous:
        with faults.gather():
            found = replace(found, previous=read_previous_plan(plan.previous, inventory, warn))
    for place, treatment in enumerate(project.treatments):
        found.treatable.append(named(treatment.where, f"[[treatments]] {treatment.name}"))
        if treatment.done:
            with faults.gather():
                time = _treated_by(inventory, treatment.done, project, warn)
                latest = np.isfinite(time) & ~(found.past_time > time)
                found.past_kind[latest], found.past_time[latest] = place, time[latest]
                found.past_end[latest] = (
                    np.inf if treatment.renews else time[latest] + treatment.lasts
                )
    faults.raise_any()
    found = replace(found, past_time=np.minimum(found.past_time, now))
    if absent is not None:
        found.why_gone[absent] = "It is not in the later inventory."
    done = decisions[decisions["decision"] == "done"]
    found.why_gone[done["pipe"]] = done["text"]
    gone = pd.notna(found.why_gone)
    found = replace(found, gone=gone, decisions=decisions[~gone[decisions["pipe"]]])
    free = ~found.never & ~gone
    deadlines = [
        named(each.where, f"[[deadlines]] {each.name}") & free for each in project.deadlines
    ]
    return replace(found, deadlines=deadlines)


def _treated_by(inventory: Inventory, column: str, project: Project, warn: Warn) -> Floats:
    """The end of the year of each pipe's treatment, since that year's breaks may have led to it."""
    time = require_dates(inventory.table, column, project.pipes.date_order, warn)
    # Pipes that were lined at the works, or replaced since, carry a date no later than their own.
    if n_early := (early := np.floor(time) <= inventory.pipes["installed"].to_numpy()).sum():
        warn(
            f"{inventory.table.file}: {n_early:,} pipes have a '{column}' no later than the year "
            "that they were laid, and count as untreated."
        )
    return np.where(early, np.nan, np.floor(time) + 1)
