"""The models and the simple rules, each scored on the breaks after the split."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from geopipe.arrays import Floats, Mask
from geopipe.errors import InputError, Warn
from geopipe.models import MODELS
from geopipe.models.fitting import fit_forecast
from geopipe.models.forecasts.forecast import Fit
from geopipe.models.options import FitOptions
from geopipe.models.pooling.derived import DERIVED_COVARIATES
from geopipe.models.totals import past_years
from geopipe.validation.layer_trials import LayerTrial, try_layer
from geopipe.validation.promise import Promise, try_promise
from geopipe.validation.scores import Band, Score, by_band, log_score
from geopipe.validation.split import SplitRecords

SURVIVORS = (
    "Pipes that were replaced before this inventory was made are not in it, and neither are their "
    "breaks. A test on the survivors flatters the past: treat these scores as a best case."
)


@dataclass(frozen=True, kw_only=True)
class Ranking:
    title: str
    forecast: float | None = None  # breaks in all; a simple rule forecasts none
    observed: int | None = None  # on the pipes that the model has an estimate for
    score: Score
    forecast_range: Floats | None = None  # low and high, 80%
    log_score: float | None = None
    bands: list[Band] | None = None


@dataclass(frozen=True, kw_only=True)
class Backtest:
    split: int
    until: float
    model: str  # the project's own
    n_pipes: int
    n_breaks_before: int
    observed: int
    rankings: dict[str, Ranking]
    layers: list[LayerTrial]
    promise: Promise | None
    warning: str = SURVIVORS

    @property
    def ours(self) -> Ranking:
        return self.rankings[self.model]

    @property
    def best_rule(self) -> str:
        """The simple rule that found the most breaks in the first tenth of the length."""
        rules = [name for name in self.rankings if name not in MODELS and name != "random"]
        return max(rules, key=lambda name: self.rankings[name].score.top[10])


def compare_rankings(
    records: SplitRecords,
    options: FitOptions,
    *,
    all_models: bool,
    points: Floats | None,
    layers: dict[str, list[str]],
    choose: Callable[[Fit], Mask],
    warn: Warn,
) -> Backtest:
    """`points` are the user's scores at the split, and `layers` the covariates that each gives.

    `choose` gives the pipes that a fit would have put in the first ten years.
    """
    past = records.past
    ours = fit_forecast(past, options)
    rankings = {options.name: _by_model(records, options.name, ours)}
    for name, model in MODELS.items():
        if all_models and name != options.name and not model.per_pipe:
            try:
                rankings[name] = _by_model(
                    records, name, fit_forecast(past, _for_rival(name, options))
                )
            except InputError as error:
                warn(f"The backtest leaves out {name}. {error}")
    rules: dict[str, tuple[str, Floats]] = {
        "oldest-first": ("Oldest first", past.age),
        "past-breaks": ("Most past breaks per length", past.counts / past.length),
    }
    if points is not None:
        rules["score"] = ("Your points scheme", points)
    rules["random"] = ("Random", np.zeros(len(past)))
    for name, (title, priority) in rules.items():
        rankings[name] = Ranking(title=title, score=records.score(priority))
    return Backtest(
        split=int(past.now),
        until=records.end,
        model=options.name,
        n_pipes=int(records.tested.sum()),
        n_breaks_before=len(past.break_pipe),
        observed=int(records.later_breaks[records.tested].sum()),
        rankings=rankings,
        layers=_layer_trials(records, options, ours, layers, warn),
        promise=try_promise(records, ours.forecast, choose(ours)),
    )


def _by_model(records: SplitRecords, name: str, fit: Fit) -> Ranking:
    past, per_length = records.past, records.per_length(fit.forecast)
    estimated = records.tested & np.isfinite(per_length)
    forecast = fit.forecast.cumulative(records.years_ahead)[estimated]
    seen, total = records.later_breaks[estimated], float(forecast.sum())
    bands = None
    if estimated.any():
        bands = by_band(per_length[estimated], past.length[estimated], forecast, seen)
    return Ranking(
        title=MODELS[name].title,
        forecast=total,
        observed=int(seen.sum()),
        score=records.score(per_length),
        forecast_range=past_years(past, fit).range(total, 0, records.end - past.now),
        log_score=log_score(forecast, seen),
        bands=bands,
    )


def _layer_trials(
    records: SplitRecords, options: FitOptions, ours: Fit, layers: dict[str, list[str]], warn: Warn
) -> list[LayerTrial]:
    if layers and "covariates" not in MODELS[options.name].own_options:
        warn(
            f"The {options.name} model takes no covariates, so {', '.join(layers)} were not tested."
        )
        return []
    trials = []
    for name, covariates in layers.items():
        known = [each for each in covariates if records.past.features[each].notna().any()]
        try:
            trials.append(try_layer(name, known, records, options, ours))
        except InputError as error:
            warn(f"The backtest cannot say whether {name} helped. {error}")
    return trials


def _for_rival(name: str, options: FitOptions) -> FitOptions:
    """The same options, less the covariates that not all models know."""
    covariates = options.covariates
    if covariates is not None:
        covariates = [other for other in covariates if other.lower() not in DERIVED_COVARIATES]
    return replace(options, name=name, covariates=covariates)
