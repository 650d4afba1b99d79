"""Maximum likelihood for models in which covariates act through one linear predictor a pipe."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from geopipe.arrays import Floats, Integers, Mask
from geopipe.errors import InputError

# From each pipe's predictor and the shared parameters: ln L and its gradient in each of them.
LogLikelihood = Callable[[Floats, Floats], tuple[float, Floats, Floats]]
# From all parameters: ln L, its gradient, and a function that gives minus its Hessian.
Objective = Callable[[Floats], tuple[float, Floats, Callable[[], Floats]]]

STEP = 1e-5
# So many rows of a matrix stay in the processor's cache.
BLOCK = 8192
RESCUE_PENALTY = 1.0
RESCUED = (
    "The breaks are too few to settle every coefficient, so a mild penalty holds them near zero. "
    "Name fewer [model] covariates for a plain fit."
)


class Estimate(NamedTuple):
    values: Floats
    covariance: Floats
    log_likelihood: float
    rescued: bool  # the plain fit failed, and a penalty was added

    @property
    def errors(self) -> Floats:
        return np.sqrt(np.diag(self.covariance))


@dataclass(frozen=True)
class PredictorObjective:
    """An `Objective` of the coefficients of `matrix`, followed by the shared parameters."""

    log_likelihood: LogLikelihood
    matrix: Floats

    def __call__(self, values: Floats) -> tuple[float, Floats, Callable[[], Floats]]:
        width = self.matrix.shape[1]
        predictor, shared = self.matrix @ values[:width], values[width:]
        total, by_pipe, by_shared = self.log_likelihood(predictor, shared)
        gradient = np.concatenate([by_pipe @ self.matrix, by_shared])

        def information() -> Floats:
            # Pipes are independent, so one shift of all predictors gives every second derivative.
            result = np.empty((len(values), len(values)))
            weight = (by_pipe - self.log_likelihood(predictor + STEP, shared)[1]) / STEP
            result[:width, :width] = weighted_gram(self.matrix, weight)
            for index, nudge in enumerate(np.eye(len(shared)) * STEP, start=width):
                _, pipes, others = self.log_likelihood(predictor, shared + nudge)
                moved = np.concatenate([pipes @ self.matrix, others])
                result[index] = result[:, index] = (gradient - moved) / STEP
            return result

        return total, gradient, information


def weighted_gram(matrix: Floats, weight: Floats | Integers) -> Floats:
    """X′WX."""
    gram = np.zeros((matrix.shape[1],) * 2)
    for start in range(0, len(matrix), BLOCK):
        block = matrix[start : start + BLOCK]
        gram += block.T @ (block * weight[start : start + BLOCK, None])
    return gram


def with_numeric_gradient(terms: Callable[[Floats, Floats], Floats]) -> LogLikelihood:
    """A `LogLikelihood` from a function that gives each pipe's term."""

    def log_likelihood(predictor: Floats, shared: Floats) -> tuple[float, Floats, Floats]:
        step = 1e-4
        by_pipe = terms(predictor + step, shared) - terms(predictor - step, shared)
        nudges = np.eye(len(shared)) * step
        by_shared = [
            (terms(predictor, shared + d) - terms(predictor, shared - d)).sum() for d in nudges
        ]
        return (
            terms(predictor, shared).sum(),
            by_pipe / (2 * step),
            np.array(by_shared) / (2 * step),
        )

    return log_likelihood


def maximise(
    objective: Objective, start: Floats, mean: Floats, precision: Floats, guarded: Mask, model: str
) -> Estimate:
    """The maximum under normal priors of `precision` about `mean`.

    Where the data let one of the `guarded` parameters run off, a mild penalty is added to them all.
    """
    for extra in (0, RESCUE_PENALTY):
        estimate = _climb(objective, np.where(mean, mean, start), mean, precision + extra * guarded)
        if estimate is None:
            continue
        ran_off = (np.abs(estimate.values) > 3) & (estimate.errors > 30)
        if not ran_off[guarded].any():
            return estimate._replace(rescued=bool(extra))
    raise InputError(
        f"The {model} model does not converge on these records: they hold too few breaks for it. "
        "Name fewer [model] covariates, raise [model] penalty, or try the exponential model."
    )


def _climb(objective: Objective, start: Floats, mean: Floats, precision: Floats) -> Estimate | None:
    @lru_cache(maxsize=2)
    def evaluate(key: bytes) -> tuple[float, Floats, Callable[[], Floats]]:
        return objective(np.frombuffer(key))

    @lru_cache(maxsize=2)
    def curvature(key: bytes) -> Floats:
        return np.nan_to_num(evaluate(key)[2](), posinf=0, neginf=0) + np.diag(precision)

    def loss(values: Floats) -> tuple[float, Floats]:
        total, gradient, _ = evaluate(values.tobytes())
        if not np.isfinite(total + gradient.sum()):
            return 1e300, np.zeros(len(values))
        off = values - mean
        return float(precision @ off**2) / 2 - total, precision * off - gradient

    def gain_left(values: Floats) -> float:
        """What one more Newton step would add to ln L; inf away from a maximum."""
        bends, directions = np.linalg.eigh(curvature(values.tobytes()))
        if not bends[0] > 0:
            return np.inf
        return ((directions.T @ loss(values)[1]) ** 2 / bends).sum() / 2

    def stop_at_top(values: Floats) -> None:
        if gain_left(values) < 1e-9:
            raise StopIteration

    # Trial steps may overflow; they are then refused for their loss.
    with np.errstate(all="ignore"):
        values = minimize(
            loss,
            start,
            jac=True,
            hess=lambda values: curvature(values.tobytes()),
            method="trust-exact",
            callback=stop_at_top,
            options={"maxiter": 80, "gtol": 1e-9, "initial_trust_radius": 3},
        ).x
        if not gain_left(values) < 1e-3 or loss(values)[0] == 1e300:
            return None
        covariance = np.linalg.inv(curvature(values.tobytes()))
        total = evaluate(values.tobytes())[0]
    return Estimate(values, covariance, float(total), rescued=False)
