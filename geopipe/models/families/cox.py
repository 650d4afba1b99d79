"""Stratified Cox regression with late entry and Breslow's rule for ties."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from geopipe.arrays import Floats, Integers, Mask
from geopipe.models.pooling.evidence import Residuals
from geopipe.models.pooling.likelihood import weighted_gram


class PartialLikelihood:
    """An `Objective` for spells at risk while entry < t ≤ exit, each within its stratum."""

    def __init__(
        self, matrix: Floats, entry: Floats, exit: Floats, event: Mask, stratum: Integers
    ) -> None:
        self.matrix, self.event, self.stratum = matrix, event, stratum
        # Times that differ only by rounding are ties.
        times, rank = np.unique(np.concatenate([entry, exit]).round(9), return_inverse=True)
        entry, exit = rank.reshape(2, -1) + stratum * len(times)
        keys, self.ties = np.unique(exit[event], return_counts=True)
        self.times = times[keys % len(times)]
        self.first = np.searchsorted(keys, entry, side="right")
        self.stop = np.searchsorted(keys, exit, side="right")
        # A running sum down this matrix adds each spell as it enters and removes it as it leaves.
        spell = np.tile(np.arange(len(event)), 2)
        signs = np.repeat([1.0, -1.0], len(event))
        self.changes = sparse.csr_array(
            (signs, (np.concatenate([self.first, self.stop]), spell)),
            shape=(len(keys) + 1, len(event)),
        )

    def at_risk(self, values: Floats) -> Floats:
        return np.cumsum(self.changes @ values, axis=0)[:-1]

    def expected(self, risk: Floats, total: Floats) -> Floats:
        """Each spell's breaks, by Breslow's baseline. `total` is the risk at each break."""
        baseline = np.append(0, np.cumsum(self.ties / total))
        return risk * (baseline[self.stop] - baseline[self.first])

    def residuals(self, coefficients: Floats, precision: Floats) -> Residuals:
        """A level for each stratum stands in for its baseline."""
        risk = np.exp(self.matrix @ coefficients)
        expected = self.expected(risk, self.at_risk(risk))
        strata = self.stratum[:, None] == np.unique(self.stratum)
        return Residuals(
            matrix=np.hstack([self.matrix, strata]),
            values=np.pad(coefficients, (0, strata.shape[1])),
            precision=np.pad(precision, (0, strata.shape[1])),
            surplus=self.event - expected,
            weight=expected,
        )

    def __call__(self, coefficients: Floats) -> tuple[float, Floats, Callable[[], Floats]]:
        predictor = self.matrix @ coefficients
        risk = np.exp(predictor)
        total = self.at_risk(risk)
        expected = self.expected(risk, total)

        def information() -> Floats:
            means = self.at_risk(self.matrix * risk[:, None]) / total[:, None]
            return weighted_gram(self.matrix, expected) - weighted_gram(means, self.ties)

        log_likelihood = predictor[self.event].sum() - self.ties @ np.log(total)
        return log_likelihood, (self.event - expected) @ self.matrix, information
