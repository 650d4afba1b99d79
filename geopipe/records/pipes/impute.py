"""Filling in a missing install year, material or diameter."""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from geopipe.arrays import NO_ROW, Floats, Integers, Mask, Rows, pick

FIELDS = ("installed", "material", "diameter")
NEIGHBOURS = 5
NEIGHBOURS_WITHIN_M = 300


def impute(pipes: pd.DataFrame, places: Floats | None, donors: Mask) -> pd.DataFrame:
    """`pipes` with gaps filled from what is recorded for the `donors`.

    A value comes from the nearest pipes that are like this one (of its material, or for a missing
    material of its decade), else from like pipes on its street, else from like pipes anywhere.
    `places` holds x and y in metres.
    """
    filled = pipes.copy()
    for name in FIELDS:
        recorded = pipes[name].notna().to_numpy()
        source = donors & recorded
        if recorded.all() or not source.any():
            continue
        like = pipes["installed"] // 10 if name == "material" else pipes["material"]
        kind = pd.factorize(like)[0]
        values = pipes[name].where(source)
        # Materials become codes, so that one rule for the typical value serves all three fields.
        codes, levels = pd.factorize(values, sort=True)
        typical = _commonest if name == "material" else _median
        guess = np.full(len(pipes), NO_ROW)
        if places is not None:
            for rows, near in _nearest(places, kind, source, ~recorded):
                owner, slot = np.nonzero(near != NO_ROW)
                guess[rows] = typical(owner, codes[near[owner, slot]], len(rows))
        street = pd.factorize(pipes["street"])[0]
        street_and_kind = pd.factorize(street * (kind.max() + 2) + kind)[0]
        on_street = np.where(street == NO_ROW, NO_ROW, street_and_kind)
        for group in (on_street, kind, np.zeros(len(pipes), dtype=int)):
            given = source & (group != NO_ROW)
            lacking = (guess == NO_ROW) & (group != NO_ROW)
            of_group = typical(group[given], codes[given], group.max() + 1)
            guess[lacking] = of_group[group[lacking]]
        filled.loc[~recorded, name] = levels.to_numpy()[guess[~recorded]]
    return filled


def earlier_years(recorded: pd.DataFrame, laid_before: Floats, records_begin: float) -> Floats:
    """Install years for the pipes that have a time in `laid_before`; NaN for the others.

    Each is the middle year of the like pipes laid before then, else of all such pipes. With none,
    it is the year before the records: to start a pipe's life at its break would inflate its rate.
    """
    years = np.full(len(recorded), np.nan)
    installed, kind = recorded["installed"].to_numpy(), pd.factorize(recorded["material"])[0]
    wanted = np.isfinite(laid_before)
    for like in [*(kind == code for code in np.unique(kind[wanted])), np.ones_like(wanted)]:
        known = np.sort(installed[like & np.isfinite(installed)])
        rows = np.flatnonzero(like & wanted & np.isnan(years))
        n_earlier = np.searchsorted(known, laid_before[rows])
        years[rows] = pick(known, (n_earlier - 1) // 2)
    return np.where(np.isnan(years), np.floor(np.minimum(laid_before, records_begin)) - 1, years)


def _nearest(
    places: Floats, kind: Integers, source: Mask, lacking: Mask
) -> list[tuple[Rows, Rows]]:
    """For the lacking pipes of each kind, their nearest donors of that kind (or NO_ROW)."""
    placed = np.isfinite(places[:, 0])
    found = []
    for code in np.unique(kind[lacking & placed]):
        rows = np.flatnonzero(lacking & placed & (kind == code))
        pool = np.flatnonzero(source & placed & ((kind == code) | (code == NO_ROW)))
        if len(pool):
            distance, near = KDTree(places[pool]).query(
                places[rows], 3 * NEIGHBOURS, distance_upper_bound=NEIGHBOURS_WITHIN_M
            )
            # All that are as near as the fifth count, or a grid of streets would be full of ties.
            near[distance > 1.003 * distance[:, [NEIGHBOURS - 1]]] = len(pool)
            found.append((rows, np.append(pool, NO_ROW)[near]))
    return found


def _median(group: Integers, codes: Integers, n_groups: int) -> Rows:
    """Each group's middle code, a value that some pipe really has; NO_ROW if it is empty."""
    middle = pd.Series(codes).groupby(group).quantile(0.5, interpolation="lower")
    return middle.reindex(range(n_groups), fill_value=NO_ROW).to_numpy(dtype=int)


def _commonest(group: Integers, codes: Integers, n_groups: int) -> Rows:
    counts = pd.DataFrame({"group": group, "code": codes}).value_counts().reset_index()
    top = counts.sort_values(["count", "code"], ascending=[False, True]).drop_duplicates("group")
    commonest = top.set_index("group")["code"]
    return commonest.reindex(range(n_groups), fill_value=NO_ROW).to_numpy(dtype=int)
