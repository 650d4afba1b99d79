"""Mailhot's model: a Weibull wait for the first break, then exponential waits that shorten.

The Weibull hazard and λ₀ are proportional to exp(x′γ); α is common to all pipes. For a pipe older
than the records, the likelihood sums over whether and when it broke before they began.
The shared parameters are ln p, ln α and ln λ₀ − x′γ; without a Weibull wait, ln α alone.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from geopipe.arrays import Floats, Rows
from geopipe.models.forecasts.curves import Weibull
from geopipe.models.forecasts.forecast import Fit, Forecast
from geopipe.models.forecasts.order_forecast import ExponentialWaits, WeibullFirst
from geopipe.models.histories import Histories
from geopipe.models.options import FitOptions
from geopipe.models.pooling.likelihood import with_numeric_gradient
from geopipe.models.pooling.pooled import PIVOT_AGE, Process, fit_pooled, weigh_layers

# Ages at an unrecorded first break, as shares of the age at entry, crowded towards zero.
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
SHARES = ((_NODES[:, None] + 1) / 2) ** 2
LOG_WEIGHTS = np.log(_WEIGHTS[:, None] * np.sqrt(SHARES) / SHARES)
# Faint, but it keeps ln α and ln λ₀ finite where few pipes broke twice.
FAINT = 0.02


class ExponentialOnly(Process):
    """No Weibull wait: m = 0."""

    def __init__(self, histories: Histories) -> None:
        self.histories = histories
        self.start, self.precision = np.log([0.03]), np.array([FAINT])
        self.age_sum = histories.per_pipe(histories.break_age)

    def log_likelihood(self, predictor: Floats, shared: Floats) -> tuple[float, Floats, Floats]:
        return with_numeric_gradient(self.terms)(predictor, shared)

    def log_unseen(
        self, alpha: float, before_entry: Floats, rows: Rows | slice = slice(None)
    ) -> Floats:
        """ln(μ(exit) − μ(entry) + 1), for μ = exp(α·t) with t = `before_entry` at entry."""
        watched = (self.histories.exit_age - self.histories.entry_age)[rows]
        return np.log1p(np.exp(alpha * before_entry) * np.expm1(alpha * watched))

    def log_rates(self, base: Floats, alpha: float, skip: int = 0) -> Floats:
        """Σ ln(λ₀ + α·k) over each pipe's breaks, leaving out the first `skip`."""
        order = self.histories.break_order - skip
        rates = base[self.histories.break_pipe] + alpha * np.maximum(order, 0)
        return self.histories.per_pipe(np.log(rates) * (order >= 0))

    def terms(self, predictor: Floats, shared: Floats) -> Floats:
        base, alpha = np.exp(predictor) / PIVOT_AGE, np.exp(shared[0])
        unseen = self.log_unseen(alpha, self.histories.entry_age)
        return (
            self.log_rates(base, alpha)
            + alpha * self.age_sum
            - (base / alpha + self.histories.counts) * unseen
        )

    def forecast(self, predictor: Floats, shared: Floats) -> Forecast:
        base, alpha, histories = np.exp(predictor) / PIVOT_AGE, np.exp(shared[0]), self.histories
        growth = alpha * histories.exit_age - self.log_unseen(alpha, histories.entry_age)
        rate = (base + alpha * histories.counts) * np.exp(growth)
        return ExponentialWaits(alpha, rate, base, np.zeros(len(base)))

    def new(self, predictor: Floats, shared: Floats) -> Forecast:
        base = np.exp(predictor) / PIVOT_AGE
        return ExponentialWaits(np.exp(shared[0]), base, base, np.zeros(len(base)))


class WeibullThenExponential(ExponentialOnly):
    """One Weibull wait: m = 1."""

    # Where no pipe was watched from new, the records say little of the first wait.
    INTERCEPT_PRECISION = 0.1

    def __init__(self, histories: Histories) -> None:
        super().__init__(histories)
        self.start, self.precision = np.log([1, 0.03, 0.05]), np.array([0, FAINT, FAINT])
        self.late = np.flatnonzero(histories.entry_age > 0)
        self.first_age = np.maximum(histories.exit_age, 1e-300)
        first = histories.break_order == 0
        self.first_age[histories.break_pipe[first]] = histories.break_age[first]
        self.onsets = SHARES * histories.entry_age[self.late]
        self.unseen_by_onset = lru_cache(maxsize=4)(
            lambda alpha: self.log_unseen(
                alpha, histories.entry_age[self.late] - self.onsets, self.late
            )
        )

    def branches(self, predictor: Floats, shared: Floats) -> tuple[Floats, Floats]:
        """ln L if no break went unrecorded; and for late pipes, by age at an unrecorded first."""
        (shape, alpha, factor), n, late = np.exp(shared), self.histories.counts, self.late
        base, first = np.exp(predictor) * factor, self.first_age
        log_hazard = predictor + shape * np.log(first / PIVOT_AGE)
        after = self.log_rates(base, alpha, skip=1) + alpha * (self.age_sum - n * first)
        after -= (base + alpha * (n - 1)) * (self.histories.exit_age - first)
        if_broken = log_hazard + np.log(shape / first) + after
        recorded = np.where(n > 0, if_broken, 0) - np.exp(log_hazard)
        entry_hazard = (
            np.exp(predictor[late]) * (self.histories.entry_age[late] / PIVOT_AGE) ** shape
        )
        # The nodes share out the exact chance of an earlier break, however sharp its peak.
        earlier = LOG_WEIGHTS + shape * np.log(SHARES) - entry_hazard * SHARES**shape
        earlier += np.log(-np.expm1(-entry_hazard)) - _log_sum(earlier)
        at_breaks = self.log_rates(base, alpha) + alpha * self.age_sum
        earlier += at_breaks[late] - alpha * n[late] * self.onsets
        earlier -= (base / alpha + n)[late] * self.unseen_by_onset(alpha)
        return recorded, earlier

    def terms(self, predictor: Floats, shared: Floats) -> Floats:
        total, earlier = self.branches(predictor, shared)
        total[self.late] = np.logaddexp(total[self.late], _log_sum(earlier))
        return total

    def forecast(self, predictor: Floats, shared: Floats) -> Forecast:
        (_, alpha, factor), n, late = np.exp(shared), self.histories.counts, self.late
        base, total = np.exp(predictor) * factor, self.terms(predictor, shared)
        recorded, earlier = self.branches(predictor, shared)
        chance = np.exp(recorded - total)
        rate = chance * (n > 0) * (base + alpha * (n - 1))
        growth = alpha * (self.histories.exit_age[late] - self.onsets) - self.unseen_by_onset(alpha)
        rate[late] += (base + alpha * n)[late] * np.exp(earlier - total[late] + growth).sum(axis=0)
        unbroken = chance * (n == 0)
        rate = np.maximum(rate / np.maximum(1 - unbroken, 1e-9), base)
        return self.waiting(predictor, shared, self.histories.age, rate, unbroken)

    def new(self, predictor: Floats, shared: Floats) -> Forecast:
        zero = np.zeros(len(predictor))
        return self.waiting(predictor, shared, zero, np.exp(predictor + shared[2]), zero + 1)

    def waiting(
        self, predictor: Floats, shared: Floats, age: Floats, rate: Floats, unbroken: Floats
    ) -> Forecast:
        shape, alpha, factor = np.exp(shared)
        hazard = Weibull(predictor - shape * np.log(PIVOT_AGE), shape, age)
        return WeibullFirst(alpha, rate, np.exp(predictor) * factor, unbroken, hazard)


def _log_sum(logs: Floats) -> Floats:
    top = logs.max(axis=0)
    return top + np.log(np.exp(logs - top).sum(axis=0))


def fit(histories: Histories, options: FitOptions) -> Fit:
    parameters: dict[str, float] = {"weibull_waits": options.weibull_waits}
    process = (WeibullThenExponential if options.weibull_waits else ExponentialOnly)(histories)
    pooled = weigh_layers(fit_pooled(process, options), options).with_doubt_of_layers()
    if options.weibull_waits:
        parameters |= pooled.positive("alpha", 1) | pooled.positive("shape", 0)
        parameters["intercept"] = pooled.intercept
        log_base = pooled.shared[2]
    else:
        parameters |= pooled.positive("alpha", 0)
        log_base = -np.log(PIVOT_AGE)
    parameters["base_rate"] = np.exp(np.median(pooled.predictor) + log_base)
    late, warnings = histories.entry_age > 0, []
    if late.any():
        warnings.append(
            f"{late.sum():,} pipes are older than the records, so their true break order is "
            "unknown. The model allows for earlier breaks, but can only estimate them; compare "
            "with leyp."
        )
    if options.weibull_waits and (histories.entry_age < 5).mean() < 0.05:
        warnings.append(
            "Hardly any pipe was watched from new, so the wait for a first break, and all that "
            "is said of new pipes, is a guess. Set [model] weibull_waits = 0."
        )
    found = pooled.as_fit(parameters, warnings)
    note = "Older than the records, so its true break order is unknown"
    return replace(found, notes=found.notes | {note: late})
