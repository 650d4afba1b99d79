"""Effects of the layers under the pipes that differ by family of material.

The family with most breaks keeps the common coefficients, and so does any other until the records
show that it differs. It may feel the same pattern more or less strongly, which few breaks can
show, or a pattern of its own, which takes more.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from geopipe.arrays import NO_ROW, Floats, Mask, Rows, scatter
from geopipe.models.estimates import FamilyEffects
from geopipe.models.histories import Histories
from geopipe.models.pooling.areas import Areas, areas_by_place
from geopipe.models.pooling.design import Design, Family, Term, weighted_sum
from geopipe.models.pooling.evidence import Residuals, weigh
from geopipe.models.pooling.layers import layer_columns
from geopipe.models.pooling.likelihood import Estimate
from geopipe.models.pooling.material_families import material_family

MIN_BREAKS = 20
PRECISION = 4.0
# Several families are tried on each layer, so more is asked than of a layer itself.
PROBABILITY_NEEDED = 0.8
# The correlation between the unexplained rates of two families in one area, each as likely.
SHARES_OF_LUCK = (1.0, 0.3)


def _families(design: Design, histories: Histories) -> list[Family]:
    """Those with the most breaks first."""
    breaks = pd.Series(histories.counts).groupby(design.features["material"].to_numpy()).sum()
    groups = breaks.groupby(breaks.index.map(material_family))
    ranked = sorted(groups, key=lambda group: -group[1].sum())
    return [Family(str(name), tuple(members.index)) for name, members in ranked]


def family_terms(design: Design, fit: Residuals, pipe: Rows, histories: Histories) -> list[Term]:
    """The differences that the records support. `pipe` is that of each row of `fit`."""
    if not (layers := layer_columns(design, histories)):
        return []
    materials, terms = design.features["material"], []
    for family in _families(design, histories)[1:]:
        own = materials.isin(family.materials).to_numpy()
        if histories.counts[own].sum() < MIN_BREAKS:
            break
        term = partial(_term, design, histories.length, family)
        groups = [_differences(design, fit, layer, term) for layer in layers.values()]
        if groups := [group for group in groups if group]:
            places = None if histories.places is None else histories.places[pipe]
            # Each area is to be split, so it needs more breaks.
            areas = _split(areas_by_place(places, fit.weight / 4), own[pipe])
            terms += _supported(groups, design.features, fit, pipe, areas)
    return terms


def family_effects(
    design: Design, estimate: Estimate, histories: Histories
) -> list[FamilyEffects] | None:
    """What each layer does to each family, in all. None if no family differs."""
    if not (apart := design.families):
        return None
    main, *others = (f for f in _families(design, histories) if f not in apart)
    rest = Family(
        f"{main.name}, and the rest" if others else main.name,
        tuple(material for family in (main, *others) for material in family.materials),
    )
    values, steps = estimate.values[: len(design.columns)], {}
    of_families = np.array([column.family is not None for column in design.columns])
    breaks = {
        family: histories.counts[design.features["material"].isin(family.materials)].sum()
        for family in (rest, *apart)
    }
    mean = np.sum([n * design.sums_on(family) @ values for family, n in breaks.items()], axis=0)
    for name, layer in layer_columns(design, histories).items():
        common = _common(design, layer)
        ground = design.matrix[:, common] @ mean[common]
        if (layer & of_families).any() and ground.std() > 0:
            steps[name] = np.zeros(len(values))
            score = (ground - ground.mean()) / ground.std()
            steps[name][common] = score @ design.matrix[:, common] / len(score)
    return [
        FamilyEffects(
            name=family.name,
            materials=list(family.materials),
            layers={
                name: weighted_sum(estimate, step @ design.sums_on(family))
                for name, step in steps.items()
            },
        )
        for family in breaks
    ]


def _common(design: Design, layer: Mask) -> list[int]:
    """The layer's terms that hold for all materials, less any for a missing value."""
    return [
        j
        for j, term in enumerate(design.columns)
        if layer[j] and not term.family and term.name != f"{term.feature}_unknown"
    ]


def _differences(
    design: Design, fit: Residuals, layer: Mask, term: Callable[[dict[int, float]], Term]
) -> list[Term]:
    """The term for a change in the layer's strength, then those for a change in its pattern."""
    common = _common(design, layer)
    spread = (design.matrix[:, common] @ fit.values[common]).std()
    if not spread > 0:
        return []
    # It varies as much as all the layer's terms together, since it shares their prior.
    scale = np.sqrt(design.matrix[:, common].var(axis=0).sum()) / spread
    strength = term({j: fit.values[j] * scale for j in common})
    return [strength, *(term({j: 1.0}) for j in common if len(common) > 1)]


def _split(areas: Areas, own: Mask) -> Areas:
    """A family's pipes in an area may share all its luck, or have some of their own."""
    placed = areas.of_row >= 0
    parts, part = np.unique(2 * areas.of_row[placed] + own[placed], return_inverse=True)
    area, side = np.divmod(parts, 2)
    likenesses = [
        likeness[np.ix_(area, area)] * np.where(side[:, None] == side, 1, shared)
        for likeness in areas.likenesses
        for shared in SHARES_OF_LUCK
    ]
    return Areas(scatter(part, np.flatnonzero(placed), len(own), NO_ROW), likenesses)


def _supported(
    groups: list[list[Term]], features: pd.DataFrame, fit: Residuals, pipe: Rows, areas: Areas
) -> list[Term]:
    """Those probable enough. Their priors widen from nothing, so that no result jumps."""
    terms = [term for group in groups for term in group]
    number = np.repeat(range(-1, len(groups)), [len(fit.values), *map(len, groups)])
    wider = replace(
        fit,
        matrix=np.column_stack([fit.matrix, *(term.values(features)[pipe] for term in terms)]),
        values=np.pad(fit.values, (0, len(terms))),
        precision=np.append(fit.precision, [term.precision for term in terms]),
    )
    found = weigh(wider, areas, [number == n for n in range(len(groups))])
    return [
        replace(term, precision=term.precision / lead)
        for group, evidence in zip(groups, found, strict=True)
        for term in group
        if (lead := (evidence.weight - PROBABILITY_NEEDED) / (1 - PROBABILITY_NEEDED)) > 1e-3
    ]


def _term(design: Design, length: Floats, family: Family, weights: dict[int, float]) -> Term:
    """A weighted sum of columns, on this family alone. It is 0 on the network's typical ground."""
    parts = [(design.columns[j], weight) for j, weight in weights.items()]
    typical = sum(w * np.average(design.matrix[:, j], weights=length) for j, w in weights.items())

    def encode(features: pd.DataFrame) -> Floats:
        total = sum(weight * column.values(features) for column, weight in parts)
        return (total - typical) * features["material"].isin(family.materials).to_numpy()

    adds = {column.name: weight for column, weight in parts}
    name = f"{' + '.join(adds)} on {family.name}"
    return Term(name, parts[0][0].feature, encode, PRECISION, family=family, adds=adds)
