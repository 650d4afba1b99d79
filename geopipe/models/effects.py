"""Each coefficient as a multiple of the break rate, for a step that means something."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np
import pandas as pd

from geopipe.arrays import Floats, Integers
from geopipe.models.estimates import Coefficient, Estimates, FamilyEffects, on_family
from geopipe.models.histories import Histories
from geopipe.models.pooling.design import UNKNOWN

LOGARITHMS = ("log_length", "log_diameter", "breaks_nearby", "breaks_on_street")
Kind = Literal["doubling", "spread", "class", "layer"]


@dataclass(frozen=True, kw_only=True)
class Effect:
    covariate: str
    # Twice the value, a standard deviation more, another class, or a whole layer that much worse.
    kind: Kind
    step: float
    level: str | None = None  # for a class: which one, and the one that it is compared with
    against: str | None = None
    materials: str | None = None  # the family that it holds for, where families differ
    multiple: float
    low: float  # of the 95% interval
    high: float


def covariate_effects(histories: Histories, estimates: Estimates) -> list[Effect]:
    """One for each coefficient that can be read alone, which those of an era cannot."""
    fitted, families, effects = estimates.coefficients, estimates.families or [], []
    of_families = {on_family(name, family.name) for name in fitted for family in families}
    only_jointly = {name for layer in estimates.layers for name in layer.only_jointly}
    for name, common in fitted.items():
        step = None if name in of_families else _step_of(name, histories, estimates)
        if not step or step.covariate in only_jointly:
            continue
        if any(on_family(name, family.name) in fitted for family in families):
            effects += [_effect(step, _on(f, name, estimates), f.name) for f in families]
        else:
            effects.append(_effect(step, common, None))
    for layer in estimates.layers:
        step = Effect(covariate=layer.name, kind="layer", step=1, multiple=1, low=1, high=1)
        # A layer of one number has been given whole already.
        if layer.name in fitted and not layer.only_jointly:
            continue
        if families and layer.name in families[0].layers:
            effects += [_effect(step, each.layers[layer.name], each.name) for each in families]
        elif layer.only_jointly and layer.is_proven:
            effects.append(_effect(step, layer.whole, None))
    return effects


def _on(family: FamilyEffects, name: str, estimates: Estimates) -> Coefficient:
    fitted = estimates.coefficients
    return fitted.get(on_family(name, family.name), fitted[name])


def _step_of(name: str, histories: Histories, estimates: Estimates) -> Effect | None:
    """The step of this coefficient, as an effect that changes nothing."""
    step = partial(Effect, multiple=1, low=1, high=1)
    if name in LOGARITHMS:
        return step(covariate=name.removeprefix("log_"), kind="doubling", step=np.log(2))
    if (values := _values_of(name, histories)) is not None:
        return step(covariate=name, kind="spread", step=values.std())
    for covariate, against in (estimates.references or {}).items():
        if name.startswith(f"{covariate}_"):
            level = name.removeprefix(f"{covariate}_")
            return step(covariate=covariate, kind="class", step=1, level=level, against=against)
    return None


def _values_of(name: str, histories: Histories) -> pd.Series | None:
    if name in histories.features:
        return histories.features[name]
    return None if histories.yearly is None else histories.yearly.get(name)


def _effect(step: Effect, coefficient: Coefficient, materials: str | None) -> Effect:
    middle, margin = coefficient.estimate * step.step, 1.96 * coefficient.std_error * step.step
    multiple, low, high = np.exp(np.clip([middle, middle - margin, middle + margin], -30, 30))
    return replace(step, materials=materials, multiple=multiple, low=low, high=high)


@dataclass(frozen=True)
class JointEffect:
    """What several numeric covariates do together, against the network's typical values."""

    coefficients: pd.DataFrame  # a column for most materials, then one for each family apart
    column_of: dict[str, int]  # the materials that do not take the first
    break_shares: Floats  # of each column's pipes
    typical: pd.Series
    least: pd.Series  # that any pipe has: the fit says nothing of values beyond
    greatest: pd.Series

    def multiples(self, values: pd.DataFrame, material: pd.Series | None = None) -> Floats:
        """Of the break rate, for each row; NaN where none of its values is known.

        Ground with no material is given the network's mix, each family by its share of breaks.
        """
        values = values[self.coefficients.index].clip(self.least, self.greatest, axis=1)
        each = np.exp((values - self.typical).fillna(0).to_numpy() @ self.coefficients.to_numpy())
        each[values.isna().all(axis=1)] = np.nan
        if material is None:
            return each @ self.break_shares
        return each[np.arange(len(each)), _columns(material, self.column_of)]


def _columns(material: pd.Series, column_of: dict[str, int]) -> Integers:
    return material.fillna(UNKNOWN).map(column_of).fillna(0).to_numpy(dtype=int)


def joint_effect(
    names: list[str], histories: Histories, estimates: Estimates
) -> JointEffect | None:
    """None if the model uses none of these covariates."""
    fitted, apart = estimates.coefficients, (estimates.families or [])[1:]
    used = [name for name in names if name in fitted]
    if not used:
        return None
    coefficients = [
        [fitted[name].estimate, *(_on(family, name, estimates).estimate for family in apart)]
        for name in used
    ]
    column_of = {name: j for j, family in enumerate(apart, 1) for name in family.materials}
    column = _columns(histories.features["material"], column_of)
    values, length = histories.features[used], histories.length
    return JointEffect(
        coefficients=pd.DataFrame(coefficients, index=used),
        column_of=column_of,
        break_shares=np.bincount(column, histories.counts) / histories.counts.sum(),
        typical=values.mul(length, axis=0).sum() / values.notna().mul(length, axis=0).sum(),
        least=values.min(),
        greatest=values.max(),
    )
