"""Which of a layer's values may be given the credit for its effect.

Seven soils can be fitted alike by almost any six of their eight values. And each soil differs from
the next in ways that no value records, so a value must explain more than that would.
"""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree
from scipy.special import ndtri

from geopipe.arrays import Floats, Mask, sums
from geopipe.models.pooling.areas import Areas
from geopipe.models.pooling.evidence import Evidence, Residuals, weigh

MOST_KINDS = 200
# Rarer sets of values, such as those of a pipe across a boundary, join the nearest kind of ground.
LEAST_SHARE_OF_A_KIND = 0.004
# The chance of giving any of a layer's values credit that none deserves.
FALSE_CREDIT = 0.05


def entangled(values: pd.DataFrame) -> list[str]:
    """The columns that follow from the others."""
    spread = values.std()
    values = values.loc[:, spread > 1e-9 * values.mean().abs()]
    scaled = ((values - values.mean()) / values.std()).fillna(0).to_numpy()
    correlation = scaled.T @ scaled / len(scaled) + 1e-10 * np.eye(scaled.shape[1])
    return list(values.columns[np.diag(np.linalg.inv(correlation)) > 1e6])


def stand_out(fit: Residuals, evidence: Evidence, values: Mask) -> Mask:
    """Which of the evidence's `values` are sure, with an effect for each area or for each kind."""
    group = np.isin(np.arange(len(fit.values)), evidence.columns)
    kinds = _kinds_of_ground(fit.matrix[:, evidence.columns[values]], fit.weight)
    needed = ndtri(1 - FALSE_CREDIT / 2 / values.sum())
    sure = [
        np.abs(each.free) > needed * np.sqrt(np.diag(each.covariance))
        for each in (evidence, *weigh(fit, kinds, [group]))
    ]
    return values & np.all(sure, axis=0)


def _kinds_of_ground(values: Floats, breaks: Floats) -> Areas:
    kind = pd.factorize((values @ np.sqrt(np.arange(values.shape[1]) + np.pi)).round(6))[0]
    totals = sums(kind, breaks)
    common = np.argsort(-totals)[:MOST_KINDS]
    n_common = int(np.sum(totals[common] >= LEAST_SHARE_OF_A_KIND * totals.sum()))
    typical = np.empty((len(totals), values.shape[1]))
    typical[kind] = values
    # Values that vary smoothly have no kinds.
    if not n_common:
        return Areas(np.full(len(kind), -1), [np.eye(0)])
    nearest = KDTree(typical[common[:n_common]]).query(typical)[1]
    return Areas(nearest[kind], [np.eye(n_common)])
