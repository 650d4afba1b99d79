"""Covariates as a matrix: encoded, scaled, and without what the data cannot tell apart."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd

from geopipe.arrays import Floats, Mask
from geopipe.errors import InputError, listing, suggest
from geopipe.models.estimates import Coefficient, LayerWeight, on_family
from geopipe.models.histories import Histories
from geopipe.models.options import FitOptions
from geopipe.models.pooling.evidence import Evidence
from geopipe.models.pooling.likelihood import Estimate

LOGGED = ("length", "diameter")
# Where pipes are all of one length, a map's distortion must not be blown up into a covariate.
LEAST_LOG_SPREAD = 0.1
DEFAULT_PENALTY = 1.0
# Keeps finite the coefficient of a class with no breaks, even in a plain fit.
SPARSE_PENALTY = 0.5
UNKNOWN = "unknown"


@dataclass(frozen=True)
class Family:
    name: str
    materials: tuple[str, ...]


@dataclass(frozen=True)
class Term:
    name: str
    feature: str  # the covariate that it encodes
    encode: Callable[[pd.DataFrame], Floats | Mask]
    precision: float  # of its normal prior
    centre: float = 0.0
    scale: float = 1.0
    prior_mean: float = 0.0
    # A term of one family adds to other terms' coefficients there: so much to each, by name.
    family: Family | None = None
    adds: dict[str, float] = field(default_factory=dict)

    def values(self, features: pd.DataFrame) -> Floats:
        return (self.encode(features) - self.centre) / self.scale


@dataclass(frozen=True)
class Design:
    columns: list[Term]
    matrix: Floats
    features: pd.DataFrame  # with `installed`, and classes as categories
    dropped: list[str] = field(default_factory=list)
    references: dict[str, str] = field(default_factory=dict)  # the class others are compared with
    warnings: list[str] = field(default_factory=list)
    notes: dict[str, Mask] = field(default_factory=dict)
    layers: list[LayerWeight] = field(default_factory=list)  # once they have been weighed
    evidence: list[Evidence] = field(default_factory=list)  # for each of them

    @property
    def precision(self) -> Floats:
        return np.array([column.precision for column in self.columns], dtype=float)

    @property
    def prior_mean(self) -> Floats:
        return np.array([column.prior_mean for column in self.columns], dtype=float)

    def extended(self, columns: list[Term]) -> "Design":
        matrix = np.empty((len(self.matrix), len(self.columns) + len(columns)), order="F")
        matrix[:, : len(self.columns)] = self.matrix
        for index, column in enumerate(columns, start=len(self.columns)):
            matrix[:, index] = column.values(self.features)
        return replace(self, columns=self.columns + columns, matrix=matrix)

    def without_aliased(self, gram: Floats) -> "Design":
        """Without each column that earlier ones determine, as judged by their Gram matrix."""
        left, keep = gram.copy(), []
        for j in range(len(gram)):
            if left[j, j] > 1e-9 * max(gram[j, j], 1):
                keep.append(j)
                left -= np.outer(left[j], left[j]) / left[j, j]
        if len(keep) == len(gram):
            return self
        lost = [c.name for j, c in enumerate(self.columns) if j not in keep]
        columns, matrix = [self.columns[j] for j in keep], np.asfortranarray(self.matrix[:, keep])
        return replace(self, columns=columns, matrix=matrix, dropped=self.dropped + lost)

    def predictor_if_new(self, values: Floats, material: str | None) -> Floats:
        """Each pipe's predictor were it laid again, like the newest pipes of `material`."""
        features = self.features
        if material is not None:
            features = features.assign(
                material=pd.Series(material, features.index, dtype="category")
            )
        newest = self.features.groupby("material", observed=True)["installed"].max()
        features = features.assign(installed=features["material"].map(newest).astype(float))
        terms = (value * c.values(features) for value, c in zip(values, self.columns, strict=True))
        return sum(terms, np.zeros(len(features)))

    def coefficients(self, estimate: Estimate) -> dict[str, Coefficient]:
        """Estimates and standard errors in each covariate's own units."""
        own = np.eye(len(self.columns))
        sums = {family.name: self.sums_on(family) for family in self.families}
        found = {}
        for j, column in enumerate(self.columns):
            if column is INTERCEPT or column.family:
                continue
            found[column.name] = weighted_sum(estimate, own[j] / column.scale)
            for name, weights in sums.items():
                if (weights[j] != own[j]).any():
                    coefficient = weighted_sum(estimate, weights[j] / column.scale)
                    found[on_family(column.name, name)] = coefficient
        return found

    @property
    def families(self) -> list[Family]:
        """Those with terms of their own."""
        return list(dict.fromkeys(column.family for column in self.columns if column.family))

    def sums_on(self, family: Family) -> Floats:
        """The matrix that turns the estimates into each term's coefficient on this family."""
        sums = np.eye(len(self.columns))
        for j, term in enumerate(self.columns):
            if term.family == family:
                sums[:, j] = [term.adds.get(column.name, 0) for column in self.columns]
        return sums


def weighted_sum(estimate: Estimate, weights: Floats) -> Coefficient:
    """Of the first estimates."""
    width = len(weights)
    variance = weights @ estimate.covariance[:width, :width] @ weights
    return Coefficient(float(weights @ estimate.values[:width]), float(np.sqrt(variance)))


INTERCEPT = Term("intercept", "", lambda features: np.ones(len(features)), 0.0)


def chosen_covariates(
    histories: Histories, options: FitOptions, derived: tuple[str, ...] = ()
) -> list[str]:
    """The covariates named in the options, or else all that have a value anywhere."""
    offered = [name for name, column in histories.features.items() if column.notna().any()]
    if options.covariates is None:
        return offered
    by_key = {name.lower(): name for name in (*offered, *derived)}
    by_key |= {f"log_{name}": name for name in LOGGED if name in offered}
    if unknown := [name for name in options.covariates if name.lower() not in by_key]:
        raise InputError(
            *(
                f"[model] covariates: {options.name} has no values for '{name}'. "
                f"{suggest(name, [*offered, *derived])} Further columns go under [pipes] "
                "covariates first."
                for name in unknown
            )
        )
    return list(dict.fromkeys(by_key[name.lower()] for name in options.covariates))


def build_design(
    histories: Histories, names: list[str], options: FitOptions, *, intercept: bool
) -> Design:
    penalty = options.penalty
    if penalty is None:
        penalty = DEFAULT_PENALTY if options.covariates is None else 0.0
    features = histories.features.assign(installed=histories.installed)
    for name in {"material", *names}:
        if features[name].dtype.kind != "f":
            features[name] = features[name].fillna(UNKNOWN).astype("category")
    design = Design([INTERCEPT] if intercept else [], np.empty(0), features)
    for name in names:
        encode = _numeric if features[name].dtype.kind == "f" else _classes
        columns = list(encode(name, histories, penalty, design))
        design.columns.extend(columns)
        if not columns:
            design.dropped.append(name)
    return replace(design, columns=[], matrix=np.empty((len(features), 0))).extended(design.columns)


def _numeric(name: str, histories: Histories, penalty: float, design: Design) -> Iterator[Term]:
    def raw(features: pd.DataFrame) -> Floats:
        values = features[name].to_numpy()
        return np.log(values) if name in LOGGED else values

    values = raw(design.features)
    missing = np.isnan(values)
    mean, spread = float(np.nanmean(values)), float(np.nanstd(values))
    title = f"log_{name}" if name in LOGGED else name
    if spread <= 1e-9 * abs(mean):
        # Constant but for rounding: a column of zeros, to be dropped by name with the aliased.
        yield Term(title, name, lambda features: np.zeros(len(features)), penalty)
        return
    if name in LOGGED:
        spread = max(spread, LEAST_LOG_SPREAD)
    yield Term(title, name, lambda f: np.nan_to_num(raw(f), nan=mean), penalty, mean, spread)
    if missing.any():
        twin = next((note for note, rows in design.notes.items() if (rows == missing).all()), None)
        if twin is None:
            yield Term(f"{name}_unknown", name, lambda _: missing, max(penalty, SPARSE_PENALTY))
            design.notes[f"{name} unknown, so treated as on other pipes without a value"] = missing
        else:
            design.notes[f"{name}, {twin}"] = design.notes.pop(twin)


def _classes(name: str, histories: Histories, penalty: float, design: Design) -> Iterator[Term]:
    classes = design.features[name].cat
    pipes = np.bincount(classes.codes)
    breaks = np.bincount(classes.codes, histories.counts)
    # The commonest class that has enough breaks to compare the others with.
    reference = np.argmax(pipes * (breaks >= 0.1 * breaks.max()))
    design.references[name] = classes.categories[reference]
    for code, level in enumerate(classes.categories):
        if code != reference:
            precision = penalty if breaks[code] else max(penalty, SPARSE_PENALTY)
            yield Term(f"{name}_{level}", name, partial(is_class, name, level), precision)
    if len(unbroken := classes.categories[breaks == 0]):
        design.warnings.append(
            f"No breaks are recorded for {name} {listing(unbroken)}. Their rates are low, not "
            "zero, and rest on how long they have been watched."
        )


def is_class(name: str, level: str, features: pd.DataFrame) -> Mask:
    return (features[name] == level).to_numpy()
