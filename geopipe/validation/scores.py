"""How well a ranking of pipes found the breaks that came later."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.special import gammaln, xlogy

from geopipe.arrays import Floats, Integers, Rows, sums

TOP_PERCENT = (1, 5, 10, 20)
BAND_EDGES = (0, 1, 5, 10, 20, 50, 100)  # per cent of the length
RESAMPLES = 400


@dataclass(frozen=True, kw_only=True)
class Score:
    top: dict[int, float]  # the share of the breaks in the first so many per cent of the length
    top_interval: dict[int, list[float]]  # 95%
    area: float  # under the curve
    area_interval: list[float]
    curve: Floats  # the share of the breaks at each whole per cent of the length


@dataclass(frozen=True)
class Band:
    """The pipes between two per cents of the length, worst first."""

    start: int
    end: int
    forecast: float
    observed: float  # a pipe across an edge is shared out

    @property
    def label(self) -> str:
        if self.start == 0:
            return f"First {self.end}%"
        return "The rest" if self.end == 100 else f"{self.start} to {self.end}%"


def score_ranking(priority: Floats, length: Floats, breaks: Integers) -> Score:
    """Higher priorities come first, and ties are spread evenly.

    The intervals come from resampling pipes, with the ranking held as it is.
    """
    tie = _places(priority)
    edges = _running_total(tie, length) / length.sum()
    found = _running_total(tie, breaks) / breaks.sum()
    broken = np.flatnonzero(breaks)
    before, after = edges[tie[broken]], edges[tie[broken] + 1]
    inside = [np.clip((top / 100 - before) / (after - before), 0, 1) for top in TOP_PERCENT]
    # For each broken pipe, what its breaks add to each top share, to the area, and to the total.
    credit = np.column_stack([*inside, 1 - (before + after) / 2, np.ones(len(broken))])
    credit *= breaks[broken, None]
    *shares, area = credit.sum(axis=0)[:-1] / breaks.sum()
    *share_intervals, area_interval = _resampled_intervals(credit)
    return Score(
        top=dict(zip(TOP_PERCENT, shares, strict=True)),
        top_interval=dict(zip(TOP_PERCENT, share_intervals, strict=True)),
        area=area,
        area_interval=area_interval,
        curve=np.interp(np.linspace(0, 1, 101), edges, found).round(4),
    )


def by_band(priority: Floats, length: Floats, forecast: Floats, breaks: Integers) -> list[Band]:
    tie = _places(priority)
    edges = 100 * _running_total(tie, length) / length.sum()
    expected = np.diff(np.interp(BAND_EDGES, edges, _running_total(tie, forecast)))
    observed = np.diff(np.interp(BAND_EDGES, edges, _running_total(tie, breaks)))
    return [Band(*span, expected[i], observed[i]) for i, span in enumerate(pairwise(BAND_EDGES))]


def log_score(forecast: Floats, breaks: Integers) -> float:
    """The log of the Poisson chance of these breaks. Higher is better."""
    forecast = np.maximum(forecast, 1e-12)
    return float((xlogy(breaks, forecast) - forecast - gammaln(breaks + 1)).sum())


def _places(priority: Floats) -> Rows:
    """Each pipe's place from the first, shared by ties."""
    # Rounded, so that rates which are equal but for their last digits are ties.
    rounded = np.nan_to_num(priority, nan=-1e30).clip(-1e30, 1e30).astype(np.float32)
    return np.unique(-rounded, return_inverse=True)[1]


def _running_total(place: Rows, values: Floats | Integers) -> Floats:
    return np.append(0, np.cumsum(sums(place, values)))


def _resampled_intervals(credit: Floats) -> list[list[float]]:
    """For each column but the last, the 95% interval of its sum over that of the last."""
    random, n_pipes = np.random.default_rng(0), len(credit)
    sums = np.empty((RESAMPLES, credit.shape[1]))
    for draw in range(RESAMPLES):
        times_drawn = np.bincount(random.integers(n_pipes, size=n_pipes), minlength=n_pipes)
        sums[draw] = credit.T @ times_drawn
    return np.quantile(sums[:, :-1] / sums[:, -1:], [0.025, 0.975], axis=0).T.tolist()
