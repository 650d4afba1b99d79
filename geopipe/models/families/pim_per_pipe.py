"""The dissertation's fit: a Weibull rate for each pipe, from its own breaks alone.

A pipe's constant covariates are absorbed by its scale, so none is fitted.
"""

import numpy as np

from geopipe.arrays import Floats, Mask, bisect, scatter
from geopipe.models.estimates import Estimates
from geopipe.models.forecasts.curves import Weibull
from geopipe.models.forecasts.forecast import Fit
from geopipe.models.histories import Histories
from geopipe.models.options import FitOptions

MIN_BREAKS = 3
TOO_FEW = f"Fewer than {MIN_BREAKS} breaks on record, too few for a curve of its own"
SHAPES = (0.01, 50.0)


def fit(histories: Histories, options: FitOptions) -> Fit:
    rows = np.flatnonzero(histories.counts >= MIN_BREAKS)
    n, exit = histories.counts[rows], histories.exit_age[rows]
    log_entry = np.log(np.maximum(histories.entry_age[rows] / exit, 1e-300))
    late = histories.entry_age[rows] > 0
    # Ages are taken as shares of the last one watched, so that no power overflows.
    mean_log = histories.per_pipe(np.log(histories.break_age))[rows] / n - np.log(exit)

    def unseen(shape: Floats) -> Floats:
        return np.exp(shape * log_entry) * late

    def past_the_top(shape: Floats) -> Mask:
        return 1 / shape + mean_log + log_entry * unseen(shape) / (1 - unseen(shape)) < 0

    shape = bisect(past_the_top, np.full(len(rows), SHAPES[0]), np.full(len(rows), SHAPES[1]), 50)
    log_scale = np.log(n / (1 - unseen(shape))) - shape * np.log(exit)
    terms = n * (log_scale + np.log(shape) + (shape - 1) * (mean_log + np.log(exit)) - 1)
    fitted = shape < 0.999 * SHAPES[1]
    bunched = np.isin(np.arange(len(histories)), rows[~fitted])
    shape = scatter(shape[fitted], rows[fitted], len(histories))
    log_scale = scatter(log_scale[fitted], rows[fitted], len(histories))
    return Fit(
        Weibull(log_scale, shape, histories.age),
        Estimates(
            n_pipes=fitted.sum(), n_breaks=n[fitted].sum(), log_likelihood=terms[fitted].sum()
        ),
        notes={
            TOO_FEW: histories.counts < MIN_BREAKS,
            "Its breaks are all so recent that no curve fits them; look at it by hand": bunched,
        },
        columns={"pipe_shape": shape, "pipe_scale": np.exp(np.minimum(-log_scale / shape, 700))},
    )
