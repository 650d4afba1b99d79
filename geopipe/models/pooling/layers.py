"""The soils, rasters and zones in a fit: the weight of each, and the doubt of its coefficients."""

from dataclasses import replace

import numpy as np

from geopipe.arrays import Floats, Mask, Rows
from geopipe.models.estimates import LayerWeight
from geopipe.models.histories import Histories
from geopipe.models.options import FitOptions
from geopipe.models.pooling.areas import areas_by_place
from geopipe.models.pooling.design import Design
from geopipe.models.pooling.evidence import Residuals, weigh
from geopipe.models.pooling.likelihood import Estimate

# A prior so narrow that later fits leave the coefficient where it is put.
HELD = 1e8


def layer_columns(design: Design, histories: Histories) -> dict[str, Mask]:
    """The groups of terms that must prove themselves: one for each layer that has any."""
    groups = {
        name: np.array([term.feature in covariates for term in design.columns], dtype=bool)
        for name, covariates in histories.layers.items()
    }
    return {name: group for name, group in groups.items() if group.any()}


def with_layers_weighed(
    design: Design, fit: Residuals, pipe: Rows, histories: Histories, options: FitOptions
) -> Design:
    """Unless covariates are named, each layer's terms are held at what the records bear out.

    `pipe` is that of each row of `fit`, whose first columns are the design's.
    """
    groups = layer_columns(design, histories)
    places = None if histories.places is None else histories.places[pipe]
    padded = [np.pad(group, (0, len(fit.values) - len(group))) for group in groups.values()]
    found = weigh(fit, areas_by_place(places, fit.weight), padded)
    terms = list(design.columns)
    if options.covariates is None:
        for evidence in found:
            for j, value in zip(evidence.columns, evidence.values, strict=True):
                terms[j] = replace(terms[j], precision=HELD, prior_mean=value)
    return replace(design, columns=terms, evidence=dict(zip(groups, found, strict=True)))


def with_doubt_of_layers(estimate: Estimate, design: Design) -> Estimate:
    """With the layers' errors as wide as the areas make them, and the others' following."""
    covariance = estimate.covariance
    for evidence in design.evidence.values():
        own, wanted = evidence.columns, evidence.covariance
        if design.columns[own[0]].precision != HELD:
            # A plain fit takes no account of the areas, and is off by this much.
            off = estimate.values[own] - evidence.free
            wanted = wanted + np.outer(off, off)
        plain = estimate.covariance[np.ix_(own, own)]
        follow = np.linalg.solve(plain, estimate.covariance[own])
        covariance = covariance + follow.T @ _positive_part(wanted - plain) @ follow
    return estimate._replace(covariance=covariance)


def layer_weights(design: Design, histories: Histories) -> list[LayerWeight]:
    return [
        LayerWeight(name=name, probability=evidence.weight)
        for name, evidence in design.evidence.items()
    ]


def _positive_part(matrix: Floats) -> Floats:
    sizes, directions = np.linalg.eigh(matrix)
    return (directions * sizes.clip(0)) @ directions.T
