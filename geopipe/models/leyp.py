"""Le Gat's linear extended Yule process, for records that start after the pipes were laid.

    rate = (1 + α·breaks so far)·Λ′(t),  Λ(t) = t^β·exp(x′γ),  μ = exp(α·Λ)

The shared parameters are ln β and ln α.
"""

from dataclasses import dataclass

import numpy as np

from geopipe.arrays import Array
from geopipe.models.curves import LOG_CAP, Weibull
from geopipe.models.derived import DERIVED_COVARIATES
from geopipe.models.forecast import Fit, Forecast, Years
from geopipe.models.histories import Histories
from geopipe.models.likelihood import with_numeric_gradient
from geopipe.models.pooled import PIVOT_AGE, Process, add_derived, fit_pooled
from geopipe.project import Model


@dataclass(frozen=True)
class YuleForecast(Forecast):
    ageing: Weibull  # Λ
    alpha: float
    log_multiple: Array  # of 1 + α·(breaks so far, the unrecorded ones as expected)

    def rate(self, years: Years) -> Array:
        growth = self.log_multiple + self.alpha * self.ageing.cumulative(years)
        return self.ageing.rate(years) * np.exp(np.minimum(growth, LOG_CAP / 2))

    def cumulative(self, years: Years) -> Array:
        growth = np.minimum(self.alpha * self.ageing.cumulative(years), LOG_CAP / 2)
        return np.exp(self.log_multiple) * np.expm1(growth) / self.alpha


class ExtendedYule(Process):
    DERIVED = DERIVED_COVARIATES

    def __init__(self, histories: Histories) -> None:
        self.histories = histories
        # The faint prior keeps ln α finite where earlier breaks make no difference.
        self.start, self.precision = np.zeros(2), np.array([0, 0.01])
        ages = (histories.entry_age, histories.exit_age, histories.break_age)
        self.log_ages = [np.log(np.maximum(age, 1e-300) / PIVOT_AGE) for age in ages]

    def log_mu(self, predictor: Array, shared: Array) -> tuple[Array, Array, Array]:
        """ln μ at entry and at exit, and ln(μ(exit) − μ(entry) + 1)."""
        entry, exit = (
            np.exp(shared[1] + predictor + np.exp(shared[0]) * t) for t in self.log_ages[:2]
        )
        return (
            entry,
            exit,
            exit + np.log(np.maximum(np.exp(-exit) - np.expm1(entry - exit), 1e-300)),
        )

    def terms(self, predictor: Array, shared: Array) -> Array:
        (shape, alpha), histories, log_age = np.exp(shared), self.histories, self.log_ages[2]
        log_ageing = predictor[histories.break_pipe] + shape * log_age
        log_rate = log_ageing + np.log(shape / PIVOT_AGE) - log_age
        at_breaks = np.log1p(alpha * histories.break_order) + alpha * np.exp(log_ageing) + log_rate
        return (
            histories.per_pipe(at_breaks)
            - (1 / alpha + histories.counts) * self.log_mu(predictor, shared)[2]
        )

    def log_likelihood(self, predictor: Array, shared: Array) -> tuple[float, Array, Array]:
        return with_numeric_gradient(self.terms)(predictor, shared)

    def expected(self, predictor: Array, shared: Array) -> Array:
        return np.expm1(np.minimum(self.log_mu(predictor, shared)[2], 50)) / np.exp(shared[1])

    def yule(
        self, predictor: Array, shared: Array, age: Array, log_multiple: Array
    ) -> YuleForecast:
        shape, alpha = np.exp(shared)
        return YuleForecast(
            Weibull(predictor - shape * np.log(PIVOT_AGE), shape, age), alpha, log_multiple
        )

    def forecast(self, predictor: Array, shared: Array) -> YuleForecast:
        _, exit, watched = self.log_mu(predictor, shared)
        multiple = np.log1p(np.exp(shared[1]) * self.histories.counts) + exit - watched
        return self.yule(predictor, shared, self.histories.age, multiple)

    def new(self, predictor: Array, shared: Array) -> YuleForecast:
        return self.yule(predictor, shared, np.zeros(len(predictor)), np.zeros(len(predictor)))


def fit(histories: Histories, options: Model) -> Fit:
    process = ExtendedYule(histories)
    pooled = add_derived(fit_pooled(process, options), options)
    summary = (
        pooled.positive("shape", 0) | pooled.positive("alpha", 1) | {"intercept": pooled.intercept}
    )
    exit = process.log_mu(pooled.predictor, pooled.shared)[1]
    blind = process.yule(pooled.predictor, pooled.shared, histories.age, np.minimum(exit, 50))
    return pooled.as_fit(
        summary,
        [],
        hindcast=blind,
        # A Yule process is a Poisson process with gamma frailty on the clock μ.
        spread=lambda: pooled.spread(histories.counts + 1 / summary["alpha"]),
        factors=lambda: pooled.factors(blind.rate(0)),
    )
