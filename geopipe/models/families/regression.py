"""Park and Loganathan's blend of a line and an exponential, fitted to each pipe's count of breaks.

N(t) = (1 − w)·(B₁ + A₁·t) + w·B₂·exp(A₂·t)
"""

import numpy as np

from geopipe.arrays import Floats, ratio
from geopipe.models.estimates import Estimates
from geopipe.models.families.pim_per_pipe import MIN_BREAKS, TOO_FEW
from geopipe.models.forecasts.curves import Exponential
from geopipe.models.forecasts.forecast import Fit, Forecast, Sum
from geopipe.models.histories import Histories
from geopipe.models.options import FitOptions

# Breaks within less than this give a slope that says nothing about the years to come.
MIN_SPAN_YEARS = 1.0
MAX_MISSED = 10


def fit(histories: Histories, options: FitOptions) -> Fit:
    pipe, age, count = histories.break_pipe, histories.break_age, histories.break_order + 1.0
    span = histories.per_pipe(np.diff(age, prepend=0) * (count > 1))
    few, bunched = histories.counts < MIN_BREAKS, span < MIN_SPAN_YEARS
    n = np.where(few | bunched, np.nan, histories.counts)
    mean_age = histories.per_pipe(age) / n
    offset = age - mean_age[pipe]

    def line(values: Floats) -> tuple[Floats, Floats]:
        slope = ratio(histories.per_pipe(offset * values), histories.per_pipe(offset**2))
        return slope, histories.per_pipe(values) / n - slope * mean_age

    (a1, b1), (a2, log_b2) = line(count), line(np.log(count))
    straight = b1[pipe] + a1[pipe] * age
    in_last_third = count > n[pipe] - np.ceil(n[pipe] / 3)
    gap = (np.exp(log_b2[pipe] + a2[pipe] * age) - straight) * in_last_third
    # The squared error is a parabola in w, so the best step of 0.01 is the one nearest its foot.
    best = ratio(histories.per_pipe(gap * (count - straight)), histories.per_pipe(gap**2))
    weight = np.where(np.isnan(n), np.nan, np.nan_to_num(best).clip(0, 1).round(2))
    # The fit is blind to the quiet time since the last break, and may have run far ahead of it.
    quiet = histories.age - histories.per_pipe(age * (count == histories.counts[pipe]))
    missed = -blend(a1, a2, log_b2, weight, histories.age).cumulative(-quiet)
    refuted = (weight > 0) & ~(missed < MAX_MISSED)
    n[refuted] = weight[refuted] = np.nan
    columns = {"linear_a": a1, "linear_b": b1, "exponential_a": a2, "exponential_b": np.exp(log_b2)}
    return Fit(
        blend(a1, a2, log_b2, weight, histories.age),
        Estimates(n_pipes=int(np.isfinite(n).sum()), n_breaks=int(np.nansum(n))),
        notes={
            TOO_FEW: few,
            "Its breaks all fall within a year, too short for a trend": bunched & ~few,
            "Its curve calls for many breaks since its last one, and none came": refuted,
        },
        columns=columns | {"exponential_weight": weight},
    )


def blend(a1: Floats, a2: Floats, log_b2: Floats, weight: Floats, age: Floats) -> Forecast:
    """The forecast whose rate is dN/dt."""
    with np.errstate(divide="ignore"):
        level = Exponential(np.log((1 - weight) * a1), 0.0, age)
        return Sum(level, Exponential(np.log(weight * a2) + log_b2, a2, age))
