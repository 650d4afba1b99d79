"""The Weibull proportional intensity model, pooled, with late entry and gamma frailty.

    rate(t) = u · β · (t − θ)^(β−1) · exp(x′γ + z(year)′δ)

The shared parameters are ln β, then δ, then ln v where there is frailty.
"""

from dataclasses import replace

import numpy as np
from scipy.optimize import minimize_scalar

from geopipe.arrays import Floats
from geopipe.models.estimates import Coefficient
from geopipe.models.families.steps import Steps, yearly_steps
from geopipe.models.forecasts.curves import Weibull
from geopipe.models.forecasts.forecast import Fit
from geopipe.models.histories import Histories
from geopipe.models.options import FitOptions
from geopipe.models.pooling.derived import add_derived
from geopipe.models.pooling.frailty import (
    FrailtyProcess,
    first_break_hazard,
    frailty_fit,
    with_year_shocks,
)
from geopipe.models.pooling.pooled import PIVOT_AGE, Pooled, fit_pooled, refit

EARLIEST_LOCATION = -50.0
# Beyond these the likelihood can be all but flat in v, so a penalty holds it back there.
LOG_VARIANCES = np.log([1e-3, 20])


class Intensity(FrailtyProcess):
    def __init__(
        self, histories: Histories, steps: Steps, *, frailty: bool, location: float = 0
    ) -> None:
        self.histories, self.steps = histories, steps
        self.frailty, self.location = frailty, location
        self.start = np.zeros(1 + len(steps.names) + frailty)
        self.precision = np.zeros(len(self.start))
        ages = np.maximum(steps.ages - location, 1e-300) / PIVOT_AGE
        self.log_ages = np.log(ages)
        self.log_break_ages = np.log((histories.break_age - location) / PIVOT_AGE).sum()
        self.counts = histories.counts.astype(float)
        self.orders = np.bincount(histories.break_order)
        # In a file of broken pipes, one with no usable break is there by accident.
        self.counted = histories.counts > 0 if histories.broken_only else True

    def unpack(self, shared: Floats) -> tuple[float, Floats, float]:
        """β, δ and v."""
        variance = np.exp(shared[-1]) if self.frailty else 0.0
        return np.exp(shared[0]), shared[1 : 1 + len(self.steps.names)], variance

    def frailty_variance(self, shared: Floats) -> float:
        return self.unpack(shared)[2]

    def year_levels(self, shared: Floats) -> Floats | float:
        if not self.steps.names:
            return 1.0
        levels = np.exp(self.steps.values @ self.unpack(shared)[1])
        return levels[-(len(self.histories.year_edges) - 1) :] / levels.mean()

    def exposure(self, shared: Floats) -> tuple[Floats, Floats]:
        """For each cohort ∫β·t^(β−1)·exp(z′δ)dt over its watch, and its gradient in ln β and δ."""
        shape, effects, _ = self.unpack(shared)
        level, powers = np.exp(self.steps.values @ effects), np.exp(shape * self.log_ages)
        parts = np.diff(powers) * level
        by_shape = np.diff(powers * self.log_ages) @ level * shape
        return parts.sum(axis=1), np.column_stack([by_shape, parts @ self.steps.values])

    def expected(self, predictor: Floats, shared: Floats) -> Floats:
        return np.exp(predictor) * self.exposure(shared)[0][self.steps.cohort]

    def log_likelihood(self, predictor: Floats, shared: Floats) -> tuple[float, Floats, Floats]:
        shape, effects, v = self.unpack(shared)
        exposure, slopes = self.exposure(shared)
        n, total_breaks = self.counts, len(self.histories.break_pipe)
        risk = np.exp(predictor) * self.counted
        expected = risk * exposure[self.steps.cohort]
        total = total_breaks * np.log(shape / PIVOT_AGE) + (shape - 1) * self.log_break_ages
        total += n @ predictor + self.steps.at_breaks @ effects
        hazard = first_break_hazard(expected, v)
        total -= hazard.sum()
        # How fast ln L falls with each pipe's expected breaks, and with its hazard.
        by_expected, by_hazard = v * n / (1 + v * expected), np.ones(len(n))
        if self.histories.broken_only:
            broken = np.flatnonzero(n)
            total -= np.log(-np.expm1(-hazard[broken])).sum()
            by_hazard[broken] += 1 / np.expm1(hazard[broken])
        by_expected += by_hazard / (1 + v * expected)
        at_breaks = np.append(total_breaks + shape * self.log_break_ages, self.steps.at_breaks)
        by_shared = at_breaks - np.bincount(self.steps.cohort, risk * by_expected) @ slopes
        if self.frailty:
            # n·ln v + lnΓ(1/v + n) − lnΓ(1/v) is Σ ln(1 + k·v) over k < n: safe near v = 0.
            kv = np.arange(len(self.orders)) * v
            beyond = shared[-1] - np.clip(shared[-1], *LOG_VARIANCES)
            total += self.orders @ np.log1p(kv) - v * (n @ hazard) - beyond**2
            by_variance = (
                self.orders @ (kv / (1 + kv)) + by_hazard @ hazard - by_expected @ expected
            )
            by_shared = np.append(by_shared, by_variance - 2 * beyond)
        return total, n - expected * by_expected, by_shared

    def curve(self, predictor: Floats, shared: Floats, age: Floats) -> Weibull:
        """The rate of a pipe of average frailty, in years like the average one on record."""
        shape, effects, _ = self.unpack(shared)
        usual = np.log(np.exp(self.steps.values @ effects).mean())
        return Weibull(predictor + usual - shape * np.log(PIVOT_AGE), shape, age - self.location)

    def average(self, predictor: Floats, shared: Floats) -> Weibull:
        return self.curve(predictor, shared, self.histories.age)

    def forecast(self, predictor: Floats, shared: Floats) -> Weibull:
        v = self.unpack(shared)[2]
        frailty = (1 + v * self.counts) / (1 + v * self.expected(predictor, shared))
        return self.curve(predictor + np.log(frailty), shared, self.histories.age)

    def new(self, predictor: Floats, shared: Floats) -> Weibull:
        return self.curve(predictor, shared, np.zeros(len(predictor)))


def fit(histories: Histories, options: FitOptions) -> Fit:
    steps = yearly_steps(histories)
    process = Intensity(histories, steps, frailty=False)
    pooled = fit_pooled(process, options)
    expected, n = process.expected(pooled.predictor, pooled.shared), histories.counts
    # The slope of ln L at v = 0, as a moment estimate of v. If it is negative, v stays at 0.
    variance = ((n - expected) ** 2 - n).sum() / (expected**2).sum()
    if options.frailty and (variance > 1e-3 or histories.broken_only):
        process = Intensity(histories, steps, frailty=True)
        start = np.append(pooled.estimate.values, np.log(np.clip(variance, 0.05, 3)))
        pooled = refit(process, pooled.design, start, options)
    pooled = add_derived(pooled, options)
    if options.baseline == "three-parameter":
        pooled = _with_location(pooled, process, options)
    return _describe(pooled, options)


def _with_location(pooled: Pooled, process: Intensity, options: FitOptions) -> Pooled:
    """The fit at the θ of most likelihood. θ lies below the youngest age at which a pipe broke."""

    def fit_at(location: float) -> Pooled:
        shifted = Intensity(
            process.histories, process.steps, frailty=process.frailty, location=location
        )
        return refit(shifted, pooled.design, pooled.estimate.values, options)

    def search(latest: float) -> Pooled:
        within = {"bounds": (EARLIEST_LOCATION, latest), "options": {"xatol": 0.02}}
        return fit_at(minimize_scalar(lambda at: -fit_at(at).estimate.log_likelihood, **within).x)

    best = search(0.999 * process.histories.break_age.min())
    # With β below 1 the likelihood has no top: it grows without end as θ nears the first break.
    if best.shared[0] < 0:
        best = search(0)
    return max(pooled, best, key=lambda found: found.estimate.log_likelihood)


def _describe(pooled: Pooled, options: FitOptions) -> Fit:
    process = pooled.process
    assert isinstance(process, Intensity)
    pooled = with_year_shocks(pooled, process).with_doubt_of_layers()
    _, effects, v = process.unpack(pooled.shared)
    parameters = pooled.positive("shape", 0)
    parameters |= pooled.positive("frailty_variance", -1) if v else {"frailty_variance": 0.0}
    parameters |= {"location": process.location, "intercept": pooled.intercept}
    found = frailty_fit(pooled, process, parameters, options)
    steps, errors = process.steps, pooled.estimate.errors[pooled.width + 1 :]
    yearly = {
        name: Coefficient(effects[i] / steps.scales[i], errors[i] / steps.scales[i])
        for i, name in enumerate(steps.names)
    }
    return replace(
        found,
        estimates=replace(
            found.estimates,
            coefficients=found.estimates.coefficients | yearly,
            dropped=found.estimates.dropped + steps.dropped,
        ),
    )
