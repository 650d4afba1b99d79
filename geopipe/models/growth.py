"""Shamir and Howard's exponential, and the linear, growth of the rate per length in like pipes."""

from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from geopipe.errors import InputError, suggest
from geopipe.models.curves import Curve, Exponential, FittedCurve, Linear, fit_curve
from geopipe.models.design import UNKNOWN
from geopipe.models.forecast import Fit, Forecast
from geopipe.models.histories import Histories
from geopipe.project import Model

# A group with fewer breaks takes its growth from the next wider group.
MIN_BREAKS = 30


def fit_exponential(histories: Histories, options: Model) -> Fit:
    return _fit(Exponential, histories, options)


def fit_linear(histories: Histories, options: Model) -> Fit:
    return _fit(Linear, histories, options)


def _fit(kind: type[Curve], histories: Histories, options: Model) -> Fit:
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
        blind = kind(np.log(length[rows]) + wider.log_scale, wider.shape, entry[rows])
        # One break is added to the seen and to the expected, so that no group's rate is zero.
        level = (1 + len(events)) / (1 + blind.cumulative((exit - entry)[rows]).sum())
        return wider._replace(log_scale=wider.log_scale + np.log(level))

    def forecast(clock: Any, material: str | None = None) -> Curve:
        chosen = [
            tuple(
                material if column == "material" and material else part
                for column, part in zip(keys, name, strict=True)
            )
            for name in names
        ]
        log_scale, shape = np.array([curve_of(key)[1:3] for key in chosen])[group].T
        return kind(log_scale + np.log(length), shape, clock)

    def renewed(material: str | None) -> Forecast:
        return forecast(np.zeros(len(histories)), material)

    now = forecast(histories.age)
    at_breaks = now.take(histories.break_pipe).log_rate_at(histories.break_age).sum()
    groups = [
        dict(zip(keys, name, strict=True))
        | {"n_pipes": pipes, "n_breaks": int(breaks)}
        | _rates(curve_of(name))
        for name, pipes, breaks in zip(
            names, np.bincount(group), np.bincount(group, histories.counts), strict=True
        )
    ]
    log_likelihood = at_breaks - forecast(entry).cumulative(exit - entry).sum()
    return Fit(
        now, {"log_likelihood": log_likelihood, "groups": groups}, renewed=renewed, hindcast=now
    )


def _keys(histories: Histories, options: Model) -> pd.DataFrame:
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


def _rates(curve: FittedCurve) -> dict[str, float | None]:
    """Breaks a year on a new kilometre, and their growth: A of exp(A·t), or the yearly rise."""
    scale = 1000 * np.exp(curve.log_scale)
    unit = scale / Linear.PIVOT if curve.kind is Linear else 1
    return {
        "initial_rate": scale * (1 - curve.shape if curve.kind is Linear else 1),
        "growth": unit * curve.shape,
        "growth_std_error": curve.shape_error and unit * curve.shape_error,
    }
