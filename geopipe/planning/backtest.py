"""How well a ranking of pipes found the breaks that came later."""

from typing import Any

import numpy as np

from geopipe.arrays import Array

TOP_PERCENT = (1, 5, 10, 20)
RESAMPLES = 400


def score_ranking(priority: Array, length: Array, breaks: Array) -> dict[str, Any]:
    """The share of breaks in the top shares of length, and the area under that curve.

    Higher priorities come first, and ties are spread evenly. The 95% intervals come from
    resampling pipes, with the ranking held as it is.
    """
    # Rounded, so that rates which are equal but for their last digits are ties.
    _, tie = np.unique(
        -np.nan_to_num(priority, nan=-1e30).clip(-1e30, 1e30).astype(np.float32),
        return_inverse=True,
    )
    edges = np.append(0, np.cumsum(np.bincount(tie, length))) / length.sum()
    found = np.append(0, np.cumsum(np.bincount(tie, breaks))) / breaks.sum()
    broken = np.flatnonzero(breaks)
    before, after = edges[tie[broken]], edges[tie[broken] + 1]
    inside = [np.clip((top / 100 - before) / (after - before), 0, 1) for top in TOP_PERCENT]
    credit = (
        np.column_stack([*inside, 1 - (before + after) / 2, np.ones(len(broken))])
        * breaks[broken, None]
    )
    rng = np.random.default_rng(0)
    draws = np.array(
        [
            credit.T
            @ np.bincount(rng.integers(len(broken), size=len(broken)), minlength=len(broken))
            for _ in range(RESAMPLES)
        ]
    )
    *shares, area = credit.sum(axis=0)[:-1] / breaks.sum()
    *share_intervals, area_interval = np.quantile(
        draws[:, :-1] / draws[:, -1:], [0.025, 0.975], axis=0
    ).T.tolist()
    return {
        "top": dict(zip(map(str, TOP_PERCENT), shares, strict=True)),
        "top_interval": dict(zip(map(str, TOP_PERCENT), share_intervals, strict=True)),
        "area": area,
        "area_interval": area_interval,
        "curve": np.interp(np.linspace(0, 1, 101), edges, found).round(4).tolist(),
    }
