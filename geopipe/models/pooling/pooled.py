"""Fitting a break process to all pipes at once, with covariates. Shared by several models."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from geopipe.arrays import Floats
from geopipe.models.estimates import Estimates
from geopipe.models.forecasts.forecast import Fit, Forecast
from geopipe.models.histories import Histories
from geopipe.models.options import FitOptions
from geopipe.models.pooling.by_family import family_effects
from geopipe.models.pooling.design import Design, build_design, chosen_covariates
from geopipe.models.pooling.evidence import Residuals
from geopipe.models.pooling.layers import (
    layer_columns,
    with_doubt_of_layers,
    with_layers_weighed,
)
from geopipe.models.pooling.likelihood import (
    RESCUED,
    STEP,
    Estimate,
    PredictorObjective,
    maximise,
    weighted_gram,
)

# Ages are measured against this, which keeps the shape from trading off against the intercept.
PIVOT_AGE = 50.0


class Process(ABC):
    """A model whose parameters are a predictor for each pipe and a few `shared` by all."""

    histories: Histories
    start: Floats  # of the shared parameters; the first is the log of the Weibull shape
    precision: Floats  # of their priors
    DERIVED: ClassVar[tuple[str, ...]] = ()
    INTERCEPT_PRECISION: ClassVar[float] = 0.0

    @abstractmethod
    def log_likelihood(self, predictor: Floats, shared: Floats) -> tuple[float, Floats, Floats]: ...

    @abstractmethod
    def forecast(self, predictor: Floats, shared: Floats) -> Forecast:
        """Given each pipe's record."""

    @abstractmethod
    def new(self, predictor: Floats, shared: Floats) -> Forecast:
        """For pipes laid now."""

    def expected_on_record(self, predictor: Floats, shared: Floats) -> Floats:
        """The breaks that the file should hold for a pipe like each. Needed for `DERIVED`."""
        raise NotImplementedError


@dataclass(frozen=True)
class Pooled:
    process: Process
    design: Design
    estimate: Estimate
    shock_covariance: Floats | None = None  # the part of its covariance that hard years add

    @property
    def width(self) -> int:
        return len(self.design.columns)

    @cached_property
    def predictor(self) -> Floats:
        return self.design.matrix @ self.estimate.values[: self.width]

    @property
    def shared(self) -> Floats:
        return self.estimate.values[self.width :]

    @property
    def intercept(self) -> float:
        """In the covariates' own units and for ages in years."""
        pairs = zip(self.design.columns, self.estimate.values, strict=False)
        shift = sum(value * column.centre / column.scale for column, value in pairs)
        return float(self.estimate.values[0] - shift - np.exp(self.shared[0]) * np.log(PIVOT_AGE))

    def residuals(self) -> Residuals:
        surplus, nudged = (
            self.process.log_likelihood(self.predictor + step, self.shared)[1] for step in (0, STEP)
        )
        bend = (surplus - nudged) / STEP
        # In some models a pipe's own term bends the wrong way. The total must stay as it is.
        weight = np.maximum(bend, 1e-9)
        return Residuals(
            matrix=self.design.matrix,
            values=self.estimate.values[: self.width],
            precision=self.design.precision,
            surplus=surplus,
            weight=weight * max(bend.sum() / weight.sum(), 0.1),
        )

    def with_doubt_of_layers(self) -> "Pooled":
        """The last step of a fit, since a further one would undo it."""
        return replace(self, estimate=with_doubt_of_layers(self.estimate, self.design))

    def positive(self, name: str, index: int) -> dict[str, float]:
        """A shared parameter that was fitted as its log, with its standard error."""
        value = np.exp(self.shared[index])
        return {name: value, f"{name}_std_error": value * self.estimate.errors[self.width :][index]}

    def as_fit(self, parameters: dict[str, float], warnings: list[str]) -> Fit:
        def renewed(material: str | None) -> Forecast:
            predictor = self.design.predictor_if_new(self.estimate.values[: self.width], material)
            return self.process.new(predictor, self.shared)

        histories = self.process.histories
        estimates = Estimates(
            n_pipes=len(histories),
            n_breaks=len(histories.break_pipe),
            log_likelihood=self.estimate.log_likelihood,
            coefficients=self.design.coefficients(self.estimate),
            dropped=self.design.dropped,
            references=self.design.references,
            families=family_effects(self.design, self.estimate, histories),
            parameters=parameters,
            layers=self.design.layers,
        )
        rescued = [RESCUED] if self.estimate.rescued else []
        return Fit(
            self.process.forecast(self.predictor, self.shared),
            estimates,
            warnings=self.design.warnings + rescued + warnings,
            notes=self.design.notes,
            renewed=renewed,
        )


def fit_pooled(process: Process, options: FitOptions) -> Pooled:
    """Fit the recorded covariates. `add_derived` may then extend the fit."""
    histories = process.histories
    names = [
        n
        for n in chosen_covariates(histories, options, process.DERIVED)
        if n not in process.DERIVED
    ]
    design = build_design(histories, names, options, intercept=True)
    watched = histories.exit_age - histories.entry_age
    design = design.without_aliased(weighted_gram(design.matrix, (watched > 0) * 1.0))
    start = np.zeros(len(design.columns))
    start[0] = np.log(len(histories.break_pipe) / watched.sum() * PIVOT_AGE)
    return refit(process, design, np.concatenate([start, process.start]), options)


def refit(process: Process, design: Design, start: Floats, options: FitOptions) -> Pooled:
    objective = PredictorObjective(process.log_likelihood, design.matrix)
    precision = np.concatenate([design.precision, process.precision])
    precision[0] = process.INTERCEPT_PRECISION
    index = np.arange(len(start))
    guarded = (index > 0) & (index <= len(design.columns))
    mean = np.pad(design.prior_mean, (0, len(process.precision)))
    estimate = maximise(objective, start, mean, precision, guarded, options.name)
    return Pooled(process, design, estimate)


def weigh_layers(fit: Pooled, options: FitOptions) -> Pooled:
    """The fit in which each layer counts as far as the records bear it out."""
    histories = fit.process.histories
    if not layer_columns(fit.design, histories):
        return fit
    design = with_layers_weighed(
        fit.design, fit.residuals(), np.arange(len(histories)), histories, options
    )
    if options.covariates is not None:
        return replace(fit, design=design)
    return refit(fit.process, design, fit.estimate.values, options)
