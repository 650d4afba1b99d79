"""Covariates made from the records themselves: the era of a pipe, and its neighbours' breaks.

Unless they are named, each counts as far as the records believe in it. That weight changes
smoothly with the data, so a slight change of the input cannot switch one in or out.
"""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import expit, log_ndtr

from geopipe.arrays import Floats
from geopipe.errors import InputError
from geopipe.models.histories import Histories
from geopipe.models.options import FitOptions
from geopipe.models.pooling.by_family import family_terms
from geopipe.models.pooling.design import Design, Term, chosen_covariates, is_class
from geopipe.models.pooling.evidence import LOG_EVIDENCE_FOR_HALF
from geopipe.models.pooling.likelihood import Estimate, PredictorObjective
from geopipe.models.pooling.pooled import Pooled, refit, weigh_layers

DERIVED_COVARIATES = ("era", "neighbours")
ERA_YEARS = 10
ERA_PRECISION = 4.0
ERA_MIN_BREAKS = 30
# Neighbours count as if they had this many breaks more, both seen and expected.
NEIGHBOUR_PRIOR = 3.0
NEGLIGIBLE_WEIGHT = 1e-3


def add_derived(fit: Pooled, options: FitOptions) -> Pooled:
    histories = fit.process.histories
    named = chosen_covariates(histories, options, DERIVED_COVARIATES)
    if "neighbours" in named and not histories.neighbourhoods:
        raise InputError("[model] covariates: 'neighbours' needs pipe lines, or [pipes] street.")
    if options.covariates is None:
        fit = _tried(fit, _era_columns(histories, fit.design), options)
        if histories.layers:
            pipes = np.arange(len(histories))
            by_family = family_terms(fit.design, fit.residuals(), pipes, histories)
            fit = _with_columns(fit, by_family, options)
        # Layers come before neighbours, who then take up whatever an unproven one leaves.
        fit = weigh_layers(fit, options)
        return _tried(fit, _neighbour_columns(fit), options)
    if "era" in named:
        fit = _with_columns(fit, _era_columns(histories, fit.design), options)
    fit = weigh_layers(fit, options)
    if "neighbours" in named:
        columns = _neighbour_columns(fit)
        fit = _with_columns(fit, columns, options)
        if left_out := [c.name for c in columns if c not in fit.design.columns]:
            warning = (
                f"{' and '.join(left_out)}: left out of the model, since bad neighbours would "
                "have made a pipe safer."
            )
            fit = replace(fit, design=replace(fit.design, warnings=[*fit.design.warnings, warning]))
    return fit


def neighbour_effects(fit: Pooled) -> tuple[dict[str, float], Floats]:
    """The coefficient of each neighbourhood in the fit, and their part of each pipe's predictor."""
    names = [column.name for column in fit.design.columns]
    place = {
        name: names.index(f"breaks_{name}")
        for name in fit.process.histories.neighbourhoods
        if f"breaks_{name}" in names
    }
    columns, values = list(place.values()), fit.estimate.values
    effects = {name: float(values[j]) for name, j in place.items()}
    return effects, fit.design.matrix[:, columns] @ values[columns]


def _tried(fit: Pooled, columns: list[Term], options: FitOptions) -> Pooled:
    """The fits without and with the columns, averaged by how probable each is."""
    if not columns:
        return fit
    weight = expit(_log_evidence(fit, columns) - LOG_EVIDENCE_FOR_HALF)
    if weight < NEGLIGIBLE_WEIGHT:
        return fit
    try:
        full = _with_columns(fit, columns, options)
    except InputError:
        return fit
    return replace(full, estimate=_averaged(fit, full, weight))


def _averaged(fit: Pooled, full: Pooled, weight: float) -> Estimate:
    """The mean and covariance of a mixture of the two fits, with `weight` on the full one."""
    at = [fit.width] * (full.width - fit.width)
    without = np.insert(fit.estimate.values, at, 0)
    narrow = np.insert(np.insert(fit.estimate.covariance, at, 0, axis=0), at, 0, axis=1)
    change = full.estimate.values - without
    values = without + weight * change
    covariance = (1 - weight) * narrow + weight * full.estimate.covariance
    covariance += weight * (1 - weight) * np.outer(change, change)
    objective = PredictorObjective(fit.process.log_likelihood, full.design.matrix)
    return Estimate(values, covariance, float(objective(values)[0]), full.estimate.rescued)


def _with_columns(fit: Pooled, columns: list[Term], options: FitOptions) -> Pooled:
    """The fit with these columns, less any by which bad neighbours would make a pipe safer."""
    if not columns:
        return fit
    full = refit(fit.process, fit.design.extended(columns), _with_zeros(fit, len(columns)), options)
    effects = full.estimate.values[fit.width : full.width]
    if columns[0].feature == "neighbours" and effects.min() < 0:
        others = [column for column in columns if column is not columns[effects.argmin()]]
        return _with_columns(fit, others, options)
    return full


def _with_zeros(fit: Pooled, n_columns: int) -> Floats:
    return np.insert(fit.estimate.values, fit.width, np.zeros(n_columns))


def _log_evidence(fit: Pooled, columns: list[Term]) -> float:
    """The log Bayes factor for the columns, by Laplace's method from the fit without them."""
    start, design = _with_zeros(fit, len(columns)), fit.design.extended(columns)
    _, gradient, information = PredictorObjective(fit.process.log_likelihood, design.matrix)(start)
    new = np.zeros(len(start), dtype=bool)
    new[fit.width : fit.width + len(columns)] = True
    full, prior = information(), np.array([column.precision for column in columns])
    cross = full[new][:, ~new]
    explained = cross @ fit.estimate.covariance @ cross.T
    # The data cannot take certainty away, though rounding or a rough fit can make it seem so.
    bends, directions = np.linalg.eigh(full[new][:, new] - explained)
    curvature = (directions * bends.clip(0)) @ directions.T + np.diag(prior)
    covariance = np.linalg.inv(curvature)
    effects = covariance @ gradient[new]
    evidence = (effects @ gradient[new] + np.log(prior).sum() - np.linalg.slogdet(curvature)[1]) / 2
    if columns[0].feature == "neighbours":
        # Their effects can only be positive, so only that half of the prior counts.
        evidence += (np.log(2) + log_ndtr(effects / np.sqrt(np.diag(covariance)))).sum()
    return float(evidence)


def _era_columns(histories: Histories, design: Design) -> list[Term]:
    """For each material with enough breaks, a smooth curve in the year of laying, made of bumps."""
    columns = []
    for material in design.features["material"].cat.categories:
        rows = is_class("material", material, design.features)
        if histories.counts[rows].sum() < ERA_MIN_BREAKS:
            continue
        decade = np.round(histories.installed[rows] / ERA_YEARS)
        decades, n_pipes = np.unique(decade, return_counts=True)
        for year in decades[n_pipes >= 5] * ERA_YEARS:
            bump = partial(_bump, material, year)
            columns.append(Term(f"era_{material}_{year:.0f}", "era", bump, ERA_PRECISION))
    return columns


def _bump(material: str, year: float, features: pd.DataFrame) -> Floats:
    rows = np.flatnonzero(is_class("material", material, features))
    values = np.zeros(len(features))
    values[rows] = np.exp(-0.5 * ((features["installed"].to_numpy()[rows] - year) / ERA_YEARS) ** 2)
    return values


def _neighbour_columns(fit: Pooled) -> list[Term]:
    """The log of seen over expected breaks on the other pipes nearby, and on the same street."""
    histories, columns = fit.process.histories, []
    expected = fit.process.expected_on_record(fit.predictor, fit.shared)
    for name, sum_over in histories.neighbourhoods.items():
        seen = NEIGHBOUR_PRIOR + sum_over(histories.counts.astype(float))
        values = np.log(seen / (NEIGHBOUR_PRIOR + sum_over(expected)))
        columns.append(Term(f"breaks_{name}", "neighbours", partial(_fixed, values), 1.0))
    return columns


def _fixed(values: Floats, _: pd.DataFrame) -> Floats:
    return values
