"""Each pipe's watch, cut into the calendar years over which a shared covariate is constant."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from geopipe.arrays import Floats, Integers
from geopipe.errors import InputError, listing
from geopipe.models.histories import Histories
from geopipe.units import DAY


@dataclass(frozen=True)
class Steps:
    cohort: Integers  # for each pipe; a cohort's pipes were laid and watched on the same days
    ages: Floats  # cohorts by the edges of the steps
    values: Floats  # steps by covariates, centred and scaled
    at_breaks: Floats  # each covariate's sum over the breaks
    names: list[str]
    scales: Floats
    dropped: list[str]


def yearly_steps(histories: Histories) -> Steps:
    """The steps of `histories.yearly`; without it, one step with no covariates."""
    cohort = pd.factorize(histories.installed + 1j * histories.exit_age)[0]
    member = np.empty(cohort.max() + 1, dtype=int)
    member[cohort] = np.arange(len(cohort))
    entry, exit = histories.entry_age[member, None], histories.exit_age[member, None]
    if histories.yearly is None:
        return Steps(
            cohort=cohort,
            ages=np.hstack([entry, exit]),
            values=np.zeros((1, 0)),
            at_breaks=np.zeros(0),
            names=[],
            scales=np.zeros(0),
            dropped=[],
        )
    first, last = int(histories.start.min()), int(histories.now - DAY / 2)
    years = np.arange(first, last + 1)
    if len(absent := np.setdiff1d(years, histories.yearly.index)):
        raise InputError(
            f"[model] yearly has no row for {listing(absent)}. Cover {first} to {last}."
        )
    table = histories.yearly.loc[years]
    centred = (table - table.mean()) / table.std(ddof=0).replace(0, 1)
    names: list[str] = []
    for name in table.columns:
        if np.linalg.matrix_rank(centred[[*names, name]], tol=1e-6) > len(names):
            names.append(name)
    edges = np.append(years, last + 1) - histories.installed[member, None]
    return Steps(
        cohort=cohort,
        ages=np.clip(edges, entry, exit),
        values=centred[names].to_numpy(),
        at_breaks=centred.loc[histories.break_time.astype(int), names].to_numpy().sum(axis=0),
        names=names,
        scales=table[names].std(ddof=0).to_numpy(),
        dropped=[name for name in table.columns if name not in names],
    )
