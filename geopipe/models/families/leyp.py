"""Le Gat's linear extended Yule process, for records that start after the pipes were laid.

    rate = (1 + α·breaks so far)·Λ′(t),  Λ(t) = t^β·exp(x′γ),  μ = exp(α·Λ)

The shared parameters are ln β and ln α.
"""

from dataclasses import dataclass

import numpy as np

from geopipe.arrays import Floats
from geopipe.models.forecasts.curves import LOG_CAP, Weibull
from geopipe.models.forecasts.forecast import Fit, Forecast, Years
from geopipe.models.histories import Histories
from geopipe.models.options import FitOptions
from geopipe.models.pooling.derived import add_derived
from geopipe.models.pooling.frailty import FrailtyProcess, frailty_fit, with_year_shocks
from geopipe.models.pooling.likelihood import with_numeric_gradient
from geopipe.models.pooling.pooled import PIVOT_AGE, fit_pooled


@dataclass(frozen=True)
class YuleForecast(Forecast):
    ageing: Weibull  # Λ
    alpha: float
    log_multiple: Floats  # of 1 + α·(breaks so far, the unrecorded ones as expected)

    def rate(self, years: Years) -> Floats:
        growth = self.log_multiple + self.alpha * self.ageing.cumulative(years)
        return self.ageing.rate(years) * np.exp(np.minimum(growth, LOG_CAP / 2))

    def cumulative(self, years: Years) -> Floats:
        growth = np.minimum(self.alpha * self.ageing.cumulative(years), LOG_CAP / 2)
        return np.exp(self.log_multiple) * np.expm1(growth) / self.alpha


class ExtendedYule(FrailtyProcess):
    """A Yule process is a Poisson process with gamma frailty of variance α, on the clock μ."""

    def __init__(self, histories: Histories) -> None:
        self.histories = histories
        # The faint prior keeps ln α finite where earlier breaks make no difference.
        self.start, self.precision = np.zeros(2), np.array([0, 0.01])
        ages = (histories.entry_age, histories.exit_age, histories.break_age)
        self.log_ages = [np.log(np.maximum(age, 1e-300) / PIVOT_AGE) for age in ages]

    def log_mu(self, predictor: Floats, shared: Floats) -> tuple[Floats, Floats, Floats]:
        """ln μ at entry and at exit, and ln(μ(exit) − μ(entry) + 1)."""
        shape, log_alpha = np.exp(shared[0]), shared[1]
        entry = np.exp(log_alpha + predictor + shape * self.log_ages[0])
        exit = np.exp(log_alpha + predictor + shape * self.log_ages[1])
        share_of_exit = np.maximum(np.exp(-exit) - np.expm1(entry - exit), 1e-300)
        return entry, exit, exit + np.log(share_of_exit)

    def terms(self, predictor: Floats, shared: Floats) -> Floats:
        (shape, alpha), histories, log_age = np.exp(shared), self.histories, self.log_ages[2]
        log_ageing = predictor[histories.break_pipe] + shape * log_age
        log_rate = log_ageing + np.log(shape / PIVOT_AGE) - log_age
        at_breaks = np.log1p(alpha * histories.break_order) + alpha * np.exp(log_ageing) + log_rate
        watched = self.log_mu(predictor, shared)[2]
        terms = histories.per_pipe(at_breaks) - (1 / alpha + histories.counts) * watched
        if not histories.broken_only:
            return terms
        chance_of_a_break = np.maximum(-np.expm1(-watched / alpha), 1e-300)
        return np.where(histories.counts > 0, terms - np.log(chance_of_a_break), 0)

    def log_likelihood(self, predictor: Floats, shared: Floats) -> tuple[float, Floats, Floats]:
        return with_numeric_gradient(self.terms)(predictor, shared)

    def expected(self, predictor: Floats, shared: Floats) -> Floats:
        return np.expm1(np.minimum(self.log_mu(predictor, shared)[2], 50)) / np.exp(shared[1])

    def yule(
        self, predictor: Floats, shared: Floats, age: Floats, log_multiple: Floats
    ) -> YuleForecast:
        shape, alpha = np.exp(shared)
        return YuleForecast(
            Weibull(predictor - shape * np.log(PIVOT_AGE), shape, age), alpha, log_multiple
        )

    def forecast(self, predictor: Floats, shared: Floats) -> YuleForecast:
        _, exit, watched = self.log_mu(predictor, shared)
        multiple = np.log1p(np.exp(shared[1]) * self.histories.counts) + exit - watched
        return self.yule(predictor, shared, self.histories.age, multiple)

    def average(self, predictor: Floats, shared: Floats) -> YuleForecast:
        exit = self.log_mu(predictor, shared)[1]
        return self.yule(predictor, shared, self.histories.age, np.minimum(exit, 50))

    def frailty_variance(self, shared: Floats) -> float:
        return np.exp(shared[1])

    def new(self, predictor: Floats, shared: Floats) -> YuleForecast:
        return self.yule(predictor, shared, np.zeros(len(predictor)), np.zeros(len(predictor)))


def fit(histories: Histories, options: FitOptions) -> Fit:
    process = ExtendedYule(histories)
    pooled = with_year_shocks(add_derived(fit_pooled(process, options), options), process)
    pooled = pooled.with_doubt_of_layers()
    parameters = pooled.positive("shape", 0) | pooled.positive("alpha", 1)
    parameters["intercept"] = pooled.intercept
    return frailty_fit(pooled, process, parameters, options)
