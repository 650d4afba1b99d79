"""Each pipe's watch, cut into the calendar years over which a shared covariate is constant."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from geopipe.arrays import Array
from geopipe.errors import InputError, listing
from geopipe.models.histories import Histories
from geopipe.units import DAY


@dataclass(frozen=True)
class Steps:
    cohort: Array  # for each pipe; a cohort's pipes were laid and watched on the same days
    ages: Array  # cohorts by the edges of the steps
    values: Array  # steps by covariates, centred and scaled
    at_breaks: Array  # each covariate's sum over the breaks
    names: list[str]
    scales: Array
    dropped: list[str]


def yearly_steps(histories: Histories) -> Steps:
    """The steps of `histories.yearly`; without it, one step with no covariates."""
    cohort = pd.factorize(histories.installed + 1j * histories.exit_age)[0]
    member = np.empty(cohort.max() + 1, dtype=int)
    member[cohort] = np.arange(len(cohort))
    entry, exit = histories.entry_age[member, None], histories.exit_age[member, None]
    if histories.yearly is None:
        return Steps(
            cohort, np.hstack([entry, exit]), np.zeros((1, 0)), np.zeros(0), [], np.zeros(0), []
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
        cohort,
        np.clip(edges, entry, exit),
        centred[names].to_numpy(),
        centred.loc[histories.break_time.astype(int), names].to_numpy().sum(axis=0),
        names,
        table[names].std(ddof=0).to_numpy(),
        [name for name in table.columns if name not in names],
    )
