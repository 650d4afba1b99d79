"""The soils, rasters and zones in a fit: the weight of each, and the doubt of its coefficients."""

from dataclasses import replace
from itertools import compress

import numpy as np

from geopipe.arrays import Floats, Mask, Rows
from geopipe.models.estimates import Coefficient, LayerWeight
from geopipe.models.histories import Histories
from geopipe.models.options import FitOptions
from geopipe.models.pooling.areas import areas_by_place
from geopipe.models.pooling.credit import entangled, stand_out
from geopipe.models.pooling.design import Design
from geopipe.models.pooling.evidence import Evidence, Residuals, weigh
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
    offered = [name for covariates in histories.layers.values() for name in covariates]
    used = {term.feature for term in terms} | set(design.dropped)
    tied = entangled(design.features[[n for n in offered if n in used]].select_dtypes("float"))
    design = replace(design, columns=terms)
    layers = [
        _verdict(name, evidence, design, fit, tied)
        for name, evidence in zip(groups, found, strict=True)
    ]
    return replace(design, evidence=found, layers=layers)


def _verdict(
    name: str, evidence: Evidence, design: Design, fit: Residuals, tied: list[str]
) -> LayerWeight:
    terms = [design.columns[j] for j in evidence.columns]
    covariates = list(dict.fromkeys(term.feature for term in terms))
    values = np.array([term.name == term.feature for term in terms])
    layer = LayerWeight(
        name=name,
        probability=evidence.weight,
        credited=[],
        only_jointly=[],
        whole=_whole(evidence, design),
    )
    if len(covariates) == 1 and covariates[0] not in tied:
        # A class, or a yes or no, claims no more than the layer itself does.
        is_class = not values.any() or design.features[covariates[0]].nunique() <= 2
        if is_class or not layer.is_proven:
            return layer
    credited = []
    if layer.is_proven and values.any():
        sure = compress(terms, stand_out(fit, evidence, values))
        credited = [term.name for term in sure if term.name not in tied]
    only_jointly = [each for each in covariates if each in tied or not credited]
    return replace(layer, credited=credited, only_jointly=only_jointly)


def _whole(evidence: Evidence, design: Design) -> Coefficient:
    is_held = design.columns[evidence.columns[0]].precision == HELD
    values = evidence.values if is_held else evidence.free
    scatter = np.atleast_2d(np.cov(design.matrix[:, evidence.columns], rowvar=False))
    step = scatter @ values / (np.sqrt(np.abs(values @ scatter @ values)) or 1)
    return Coefficient(float(step @ values), float(np.sqrt(step @ evidence.covariance @ step)))


def with_doubt_of_layers(estimate: Estimate, design: Design) -> Estimate:
    """With the layers' errors as wide as the areas make them, and the others' following."""
    covariance = estimate.covariance
    for evidence in design.evidence:
        own, wanted = evidence.columns, evidence.covariance
        if design.columns[own[0]].precision != HELD:
            # A plain fit takes no account of the areas. Its interval must hold the one that does.
            off = estimate.values[own] - evidence.free
            wanted = wanted / (1 - 1 / 1.96**2) + np.outer(off, off)
        plain = estimate.covariance[np.ix_(own, own)]
        follow = np.linalg.solve(plain, estimate.covariance[own])
        covariance = covariance + follow.T @ _positive_part(wanted - plain) @ follow
    return estimate._replace(covariance=covariance)


def _positive_part(matrix: Floats) -> Floats:
    sizes, directions = np.linalg.eigh(matrix)
    return (directions * sizes.clip(0)) @ directions.T
