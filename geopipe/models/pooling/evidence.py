"""How far the records bear out a group of terms, when pipes near each other share much else.

The likelihood is taken as normal about its top. Each area has an effect of its own, and neither
the size nor the reach of those effects is known, so every answer is averaged over both.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import expit, logsumexp, softmax

from geopipe.arrays import Floats, Mask, Rows, ratio
from geopipe.models.pooling.areas import Areas
from geopipe.models.pooling.likelihood import weighted_gram

# Terms count by half where they make the records e², or 7, times more probable.
LOG_EVIDENCE_FOR_HALF = 2.0
# Standard deviations of the log rate, each as likely as the next: from areas, and from a group.
AREA_SPREADS = np.geomspace(0.04, 1.5, 14)
GROUP_SPREADS = np.geomspace(0.1, 0.8, 4)
FAINT_PRECISION = 1e-6


@dataclass(frozen=True, kw_only=True)
class Residuals:
    """A fit near its top. The rows are pipes, or waits between breaks."""

    matrix: Floats
    values: Floats  # the coefficients of its columns
    precision: Floats  # of their priors
    surplus: Floats  # the slope of ln L in each row's predictor: breaks seen less those expected
    weight: Floats  # minus its curvature: about the breaks expected


class Evidence(NamedTuple):
    columns: Rows
    weight: float  # the probability that the terms have any effect
    values: Floats  # to forecast with: what they probably are, times that weight
    free: Floats  # what they would be with no such doubt
    covariance: Floats  # of `free`


class _Normals(NamedTuple):
    """ln L = level + slope·b − b′·curvature·b/2, for each size and reach of the areas' effects."""

    level: Floats
    slope: Floats
    curvature: Floats

    def held(self, columns: Mask, values: Floats) -> "_Normals":
        """Of the other columns, with these at `values`."""
        pull = self.curvature[:, :, columns] @ values
        level = self.level + (self.slope - pull / 2)[:, columns] @ values
        return _Normals(level, (self.slope - pull)[:, ~columns], _block(self.curvature, ~columns))

    def without(self, columns: Mask, precision: Floats) -> "_Normals":
        """Of the other columns, with these averaged over their priors."""
        level, mean, covariance = self.only(columns).posteriors(precision[columns])
        cross = self.curvature[:, ~columns][:, :, columns]
        return _Normals(
            level,
            self.slope[:, ~columns] - np.einsum("kij,kj->ki", cross, mean),
            _block(self.curvature, ~columns) - cross @ covariance @ cross.transpose(0, 2, 1),
        )

    def only(self, columns: Mask) -> "_Normals":
        return _Normals(self.level, self.slope[:, columns], _block(self.curvature, columns))

    def posteriors(self, precision: Floats) -> tuple[Floats, Floats, Floats]:
        """For each: the log probability of the records, and the mean and covariance of b."""
        curvature = self.curvature + np.diag(precision)
        covariance = np.linalg.inv(curvature)
        mean = np.einsum("kij,kj->ki", covariance, self.slope)
        gain = (mean * self.slope).sum(axis=1) - np.linalg.slogdet(curvature)[1]
        return self.level + (gain + np.log(precision).sum()) / 2, mean, covariance


def weigh(fit: Residuals, areas: Areas, groups: list[Mask]) -> list[Evidence]:
    """The evidence for each group of columns. No two groups share a column.

    The last is judged first, and then held, so that of two that say the same the earlier counts.
    """
    precision = np.maximum(fit.precision, FAINT_PRECISION)
    left = np.any(groups, axis=0)
    normals = _with_area_effects(fit, areas, left).without(~left, precision)
    level, means, covariances = normals.posteriors(precision[left])
    chance = softmax(level)
    free = chance @ means
    covariance = np.tensordot(chance, covariances, 1) + weighted_gram(means - free, chance)
    judged, found = left.copy(), []
    for group in reversed(groups):
        alone = normals.without(~group[left], precision[left])
        variance = sum(_variance(column, fit.weight) for column in fit.matrix.T[group])
        weight, values = _believed(alone, precision[group], variance)
        own = group[judged]
        found.append(
            Evidence(np.flatnonzero(group), weight, values, free[own], covariance[own][:, own])
        )
        normals, left = normals.held(group[left], values), left & ~group
    return found[::-1]


def _believed(normals: _Normals, precision: Floats, variance: float) -> tuple[float, Floats]:
    """`variance` is what the terms would give the log rate, with coefficients of about 1."""
    priors = [np.maximum(precision, variance / spread**2) for spread in GROUP_SPREADS]
    levels, means, _ = map(np.concatenate, zip(*map(normals.posteriors, priors), strict=True))
    log_evidence = logsumexp(levels) - np.log(len(priors)) - logsumexp(normals.level)
    weight = float(expit(log_evidence - LOG_EVIDENCE_FOR_HALF))
    return weight, weight * softmax(levels) @ means


def _with_area_effects(fit: Residuals, areas: Areas, judged: Mask) -> _Normals:
    """What differences within the areas say of the coefficients, plus what those between say."""
    rows = np.flatnonzero(areas.of_row >= 0)
    shape = (len(areas.likenesses[0]), len(fit.weight))

    def by_area(values: Floats) -> sparse.csr_array:
        return sparse.csr_array((values[rows], (areas.of_row[rows], rows)), shape)

    weights, surpluses = by_area(fit.weight), by_area(fit.surplus)
    root = np.sqrt(weights.sum(axis=1))
    # Each area's mean of each column and its surplus, in units of its chance error.
    between = np.column_stack([weights @ column for column in fit.matrix.T]) / root[:, None]
    surplus = surpluses.sum(axis=1) / root
    within = weighted_gram(fit.matrix, fit.weight) - between.T @ between
    slope = fit.surplus @ fit.matrix - surplus @ between + within @ fit.values

    # Within an area too, pipes share more than chance. The scatter among areas shows how much.
    scores = surpluses @ fit.matrix[:, judged] - (surplus[:, None] * between)[:, judged]
    scatter = np.fmax(1, ratio(np.sum(scores**2), np.diag(within)[judged].sum() + 1))

    levels, slopes, curvatures = [], [], []
    for likeness in areas.likenesses:
        sizes, patterns = np.linalg.eigh(likeness * np.outer(root, root))
        matrix, seen = patterns.T @ between, patterns.T @ (surplus + between @ fit.values)
        for spread in AREA_SPREADS:
            trust = 1 / (1 + spread**2 * sizes)
            levels.append((np.log(trust).sum() - trust @ seen**2) / 2)
            slopes.append(slope / scatter + (trust * seen) @ matrix)
            curvatures.append(within / scatter + weighted_gram(matrix, trust))
    return _Normals(np.array(levels), np.array(slopes), np.array(curvatures))


def _block(matrices: Floats, columns: Mask) -> Floats:
    return matrices[:, columns][:, :, columns]


def _variance(values: Floats, weight: Floats) -> float:
    return float(np.average((values - np.average(values, weights=weight)) ** 2, weights=weight))
