"""Stratified Cox regression with late entry and Breslow's rule for ties."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from geopipe.arrays import Floats, Integers, Mask
from geopipe.models.pooling.likelihood import weighted_gram


class PartialLikelihood:
    """An `Objective` for spells at risk while entry < t ≤ exit, each within its stratum."""

    def __init__(
        self, matrix: Floats, entry: Floats, exit: Floats, event: Mask, stratum: Integers
    ) -> None:
        self.matrix, self.event = matrix, event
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

    def __call__(self, coefficients: Floats) -> tuple[float, Floats, Callable[[], Floats]]:
        predictor = self.matrix @ coefficients
        risk = np.exp(predictor)
        total = self.at_risk(risk)
        baseline = np.append(0, np.cumsum(self.ties / total))
        expected = risk * (baseline[self.stop] - baseline[self.first])

        def information() -> Floats:
            means = self.at_risk(self.matrix * risk[:, None]) / total[:, None]
            return weighted_gram(self.matrix, expected) - weighted_gram(means, self.ties)

        log_likelihood = predictor[self.event].sum() - self.ties @ np.log(total)
        return log_likelihood, (self.event - expected) @ self.matrix, information
