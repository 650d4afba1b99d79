"""What the engineer lays down: which pipes stand apart, and the rules for all choosers."""

import numpy as np
import pandas as pd

from geopipe.arrays import NO_ROW, Floats, Mask, pick, scatter
from geopipe.files.table import Table
from geopipe.network.stretches import Stretches
from geopipe.project.steering import Works
from geopipe.records.layers.works import pipes_under
from geopipe.renewal.calendar import Calendar
from geopipe.renewal.rules import Cause, Rule
from geopipe.renewal.steering import by_year, decided, with_works
from geopipe.stages.reading import Study


def parted_by_rules(study: Study, stretches: Stretches) -> Stretches:
    """A rule binds every pipe that it names, but a stub is not to take its whole stretch along."""
    project, steering, pipes = study.project, study.steering, study.inventory.pipes
    length = pipes["length"].to_numpy()
    stretches = stretches.split(steering.never * 1, length)
    if project.limits.max_age:
        age = study.breaks.now - pipes["installed"].to_numpy()
        reaches_it = age + project.model.horizon_years >= project.limits.max_age
        stretches = stretches.split(1 * (stretches.older_stubs(age) & reaches_it), length)
    for named in steering.deadlines:
        in_main = pick(stretches.greatest(named * 1.0), stretches.of_pipe) > 0
        stretches = stretches.split(1 * (named & ~in_main), length)
    # Where the decisions on one stretch leave no year for it, each pipe follows its own.
    years = steering.decisions.groupby("pipe").agg({"first": "max", "last": "min"})
    of_stretch = years.groupby(stretches.of_pipe[years.index])
    torn = years[of_stretch["first"].transform("max") > of_stretch["last"].transform("min")]
    kind = torn.groupby(["first", "last"]).ngroup().to_numpy() + 1
    return stretches.split(scatter(kind, torn.index.to_numpy(), len(length), 0), length)


def steering_rules(
    study: Study, stretches: Stretches, price: Floats, calendar: Calendar
) -> list[Rule]:
    """`price` is that of each pipe."""
    project, steering = study.project, study.steering
    rules = [decided(steering.decisions, stretches, calendar)]
    for deadline, named in zip(project.deadlines, steering.deadlines, strict=True):
        name = f"the deadline “{deadline.name}”"
        rules.append(
            by_year(
                Cause.DEADLINE,
                _holding(stretches, named),
                deadline.by,
                calendar,
                name,
                study.audit.warn,
            )
        )
    for settings, table in zip(project.works, steering.works, strict=True):
        rules += works_rules(study, settings, table, stretches, price, calendar)
    return [rule for rule in rules if len(rule.stretches)]


def works_rules(
    study: Study,
    settings: Works,
    table: Table,
    stretches: Stretches,
    price: Floats,
    calendar: Calendar,
) -> list[Rule]:
    first, inventory = calendar.first_year - settings.moratorium, study.inventory
    years = range(first, calendar.first_year + calendar.n_years)
    under = pipes_under(inventory, table, settings, years, study.audit.warn)
    pipe = under["pipe"].to_numpy()
    stretch, length = stretches.of_pipe[pipe], inventory.pipes["length"].to_numpy()
    parts = {
        "stretch": stretch,
        "year": under["year"],
        "share": under["share"] * length[pipe] / pick(stretches.total(length), stretch),
        "saving": under["saving"] * price[pipe] / pick(stretches.total(price), stretch),
    }
    summed = (
        pd.DataFrame(parts)[stretch != NO_ROW].groupby(["stretch", "year"], as_index=False).sum()
    )
    return with_works(f"“{settings.name}”", summed, settings.moratorium, stretches.length, calendar)


def previous_numbers(study: Study, stretches: Stretches, column: str) -> pd.Series:
    """Each stretch's job or project in the previous plan, unless a decision undoes it."""
    if (previous := study.steering.previous) is None:
        return pd.Series(np.full(len(stretches), np.nan))
    number = previous[column].where(previous["plan_year"].notna())
    number = number.mask(number.isin(number.iloc[study.steering.decisions["pipe"]]))
    return number.iloc[stretches.main_pipe]


def _holding(stretches: Stretches, pipes: Mask) -> Mask:
    return stretches.total(pipes) > 0
