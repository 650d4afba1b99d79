"""The rules that `[plan]` lays down."""

import numpy as np
import pandas as pd

from geopipe.arrays import NO_ROW, Floats, Integers, Mask
from geopipe.errors import InputError, Warn, listing
from geopipe.network.stretches import Stretches
from geopipe.renewal.calendar import NEVER, Calendar
from geopipe.renewal.rules import Cause, Rule
from geopipe.renewal.steering import by_year


def must_and_never(
    stretches: Stretches,
    calendar: Calendar,
    *,
    must: Mask,
    by_name: Mask,
    never: Mask,
    price: Floats,
    pipe_id: pd.Series,
    warn: Warn,
) -> list[Rule]:
    """The masks and prices are the pipes'. Those under `never` have stretches of their own.

    `never` beats a `must` that only matches a class, but not one that gives the pipe `by_name`.
    """
    allowed = np.isfinite(price) & (stretches.of_pipe != NO_ROW) & ~never
    barred = "pipes that are under never, gone or without a cost"
    if (clash := by_name & ~allowed).any():
        raise InputError(
            f"[plan] must names {barred}: {listing(pipe_id[clash])}. Remove them from must."
        )
    if (clash := must & ~allowed).any():
        warn(f"[plan] must leaves out {clash.sum():,} {barred}: {listing(pipe_id[clash])}.")
    last = calendar.first_year + calendar.n_years - 1
    return [
        by_year(
            Cause.PLAN, stretches.total(must & allowed) > 0, last, calendar, "[plan] must", warn
        ),
        Rule(
            cause=Cause.PLAN,
            stretches=np.flatnonzero(~(stretches.total(allowed) > 0)),
            end=np.inf,
            source="[plan] never, or the want of a cost",
        ),
    ]


def refuse_decided(decisions: pd.DataFrame, never: Mask) -> None:
    """A pipe cannot be under `[plan] never`, and have a year decided for it."""
    if (clash := never[decisions["pipe"]] & np.isfinite(decisions["last"])).any():
        raise InputError(
            f"{listing(decisions['where'][clash].unique(), most=20)}: the pipe is under [plan] "
            "never too. Change one of them."
        )


def years_to_keep(
    previous: pd.DataFrame | None,
    stretches: Stretches,
    project: Integers,
    calendar: Calendar,
    locked_years: int,
    warn: Warn,
) -> tuple[Integers, list[Rule]]:
    """Each stretch's year in the previous plan, where its `project` stands; and the locks."""
    if previous is None:
        return np.full(len(stretches), NEVER), []
    year = previous["plan_year"].to_numpy()[stretches.main_pipe] - calendar.first_year
    year[project == NO_ROW] = np.nan
    if n_passed := len(np.unique(project[year < 0])):
        warn(
            f"{n_passed:,} project(s) of the previous plan were for years before "
            f"{calendar.first_year}, and are planned afresh. If they are built, say done under "
            "[decisions]."
        )
    kept = np.where((year >= 0) & (year < calendar.n_years), year, NEVER).astype(int)
    locked = np.flatnonzero(kept < locked_years)
    due = calendar.middle_of(kept[locked])
    lock = Rule(
        cause=Cause.PLAN,
        stretches=locked,
        due=due,
        end=due - 0.5,
        binding=True,
        text="Locked in its year of the previous plan.",
        source="[plan] locked_years",
    )
    return kept, [lock]
