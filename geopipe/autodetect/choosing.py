"""The column for one role: of those that a name or the values suggest, the first that fits."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from geopipe.arrays import Array
from geopipe.errors import InputError
from geopipe.records.misfits import Misfit

# A smaller share of the records is not worth a doubt.
REAL_SHARE = 0.02
MOST_TRIED = 8


@dataclass(frozen=True)
class Trial:
    """What comes of reading a column in the role."""

    values: Array  # comparable with those of another column; missing where it has none
    misfit: Misfit | None
    by_name: bool  # its name says that it has this role


@dataclass
class ColumnChoice:
    column: str | None = None
    doubts: list[str] = field(default_factory=list)
    refusals: list[str] = field(default_factory=list)  # why each other column cannot be it


def choose(
    key: str,
    candidates: list[str],
    attempt: Callable[[str], Trial],
    *,
    tolerance: float = 0,
    names_first: bool = True,
) -> ColumnChoice:
    """`candidates` are in order of merit. Numbers within `tolerance` of each other agree.

    With `names_first`, a column that is named for the role comes before any that is not.
    """
    choice, fitting = ColumnChoice(), {}
    for column in candidates[:MOST_TRIED]:
        with suppress(InputError):
            trial = attempt(column)
            if trial.misfit and (trial.misfit.certain or not trial.by_name):
                choice.refusals.append(f"'{column}' is not taken: {trial.misfit.problem}.")
            else:
                fitting[column] = trial
    if not fitting:
        return choice
    choice.column = min(
        fitting, key=lambda c: (names_first and not fitting[c].by_name, bool(fitting[c].misfit))
    )
    taken, own = f"{key} is '{choice.column}'", fitting.pop(choice.column)
    if own.misfit:
        choice.doubts.append(f"{taken}, but {own.misfit.problem}. If it is wrong, name another.")
    rivalries = {
        column: _rivalry(own, other, tolerance, names_first) for column, other in fitting.items()
    }
    if not own.by_name:
        choice.doubts.append(
            f"{taken}, more by its values than its name. Check that it means nothing else."
        )
        choice.doubts += choice.refusals
    choice.doubts += [f"{taken}, but '{other}' {how}" for other, how in rivalries.items() if how]
    return choice


def _rivalry(own: Trial, other: Trial, tolerance: float, names_first: bool) -> str | None:
    known, other_known = pd.notna(own.values), pd.notna(other.values)
    if not other.by_name and len(pd.unique(other.values[other_known])) < 3:
        return None  # two values can fit by chance
    ours, theirs = own.values[known & other_known], other.values[known & other_known]
    n_unlike = int((np.abs(ours - theirs) > tolerance if tolerance else ours != theirs).sum())
    n_filled = int((other_known & ~known).sum())
    # Where a name decided, the values of the other may well be the better ones.
    as_likely = (names_first or other.by_name >= own.by_name) and not other.misfit
    agrees = len(ours) > 0 and n_unlike < len(ours) / 5
    if n_filled > REAL_SHARE * len(known) and (as_likely or agrees or not len(ours)):
        return (
            f"has values for {n_filled:,} of its {(~known).sum():,} blanks. If they mean the same, "
            "copy them in."
        )
    if as_likely and n_unlike > 2 * REAL_SHARE * len(known):
        return f"fits as well, and differs in {n_unlike:,} records. Check which is meant."
    return None
