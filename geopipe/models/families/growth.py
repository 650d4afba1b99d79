"""Shamir and Howard's exponential, and the linear, growth of the rate per length in like pipes."""

from functools import cache

import numpy as np
import pandas as pd

from geopipe.arrays import Floats
from geopipe.errors import InputError, suggest
from geopipe.models.estimates import Estimates, GrowthGroup
from geopipe.models.forecasts.curves import Curve, Exponential, FittedCurve, Linear, fit_curve
from geopipe.models.forecasts.forecast import Fit, Forecast
from geopipe.models.histories import Histories
from geopipe.models.options import FitOptions
from geopipe.models.pooling.design import UNKNOWN

# A group with fewer breaks takes its growth from the next wider group.
MIN_BREAKS = 30


def fit_exponential(histories: Histories, options: FitOptions) -> Fit:
    return _fit(Exponential, histories, options)


def fit_linear(histories: Histories, options: FitOptions) -> Fit:
    return _fit(Linear, histories, options)


def _fit(kind: type[Curve], histories: Histories, options: FitOptions) -> Fit:
    keys = _keys(histories, options)
    group, names = pd.MultiIndex.from_frame(keys).factorize()
    entry, exit, length = histories.entry_age, histories.exit_age, histories.length

    @cache
    def curve_of(key: tuple[str, ...]) -> FittedCurve:
        rows = np.array([name[: len(key)] == key for name in names])[group]
        events = histories.break_age[rows[histories.break_pipe]]
        if len(events) >= MIN_BREAKS or not key:
            return fit_curve(kind, events, entry[rows], exit[rows], length[rows])
        wider = curve_of(key[:-1])
        unadjusted = kind(np.log(length[rows]) + wider.log_scale, wider.shape, entry[rows])
        # One break is added to the seen and to the expected, so that no group's rate is zero.
        level = (1 + len(events)) / (1 + unadjusted.cumulative((exit - entry)[rows]).sum())
        return wider._replace(log_scale=wider.log_scale + np.log(level))

    def forecast(clock: Floats, material: str | None = None) -> Curve:
        curves = []
        for name in names:
            classes = dict(zip(keys, name, strict=True))
            if material and "material" in classes:
                classes["material"] = material
            curves.append(curve_of(tuple(classes.values())))
        log_scale = np.array([curve.log_scale for curve in curves])[group]
        shape = np.array([curve.shape for curve in curves])[group]
        return kind(log_scale + np.log(length), shape, clock)

    def renewed(material: str | None) -> Forecast:
        return forecast(np.zeros(len(histories)), material)

    now = forecast(histories.age)
    at_breaks = now.take(histories.break_pipe).log_rate_at(histories.break_age).sum()
    n_pipes, n_breaks = np.bincount(group), np.bincount(group, histories.counts)
    groups = [
        _describe(curve_of(name), dict(zip(keys, name, strict=True)), n_pipes[i], int(n_breaks[i]))
        for i, name in enumerate(names)
    ]
    estimates = Estimates(
        n_pipes=len(histories),
        n_breaks=len(histories.break_pipe),
        log_likelihood=at_breaks - forecast(entry).cumulative(exit - entry).sum(),
        groups=groups,
    )
    return Fit(now, estimates, renewed=renewed, hindcast=now)


def _keys(histories: Histories, options: FitOptions) -> pd.DataFrame:
    """What makes pipes alike, as text, from the widest grouping to the narrowest."""
    features = histories.features
    offered = [name for name in features if name == "diameter" or features[name].dtype.kind != "f"]
    names = options.groups or ["material", "diameter"]
    if unknown := [name for name in names if name not in offered]:
        raise InputError(
            f"[model] groups: '{unknown[0]}' is not a class. {suggest(unknown[0], offered)}"
        )
    keys = features[names]
    if "diameter" in names:
        keys = keys.assign(
            diameter=keys["diameter"].round().astype("Int64").astype("string") + " mm"
        )
    return keys.fillna(UNKNOWN)


def _describe(
    curve: FittedCurve, classes: dict[str, str], n_pipes: int, n_breaks: int
) -> GrowthGroup:
    per_km = 1000 * np.exp(curve.log_scale)
    if curve.kind is Linear:
        initial_rate, growth_unit = per_km * (1 - curve.shape), per_km / Linear.PIVOT
    else:
        initial_rate, growth_unit = per_km, 1
    return GrowthGroup(
        classes=classes,
        n_pipes=n_pipes,
        n_breaks=n_breaks,
        initial_rate=initial_rate,
        growth=growth_unit * curve.shape,
        growth_std_error=None if curve.shape_error is None else growth_unit * curve.shape_error,
    )
