"""Fitting the chosen model: which pipes it can take, and what the user should know of the fit."""

import numpy as np
import pandas as pd

from geopipe.arrays import Mask
from geopipe.errors import InputError, Message, Setting, Warn
from geopipe.models import MODELS
from geopipe.models.estimates import Estimates
from geopipe.models.forecasts.ageing import with_least_growth
from geopipe.models.forecasts.curves import Exponential
from geopipe.models.forecasts.forecast import Fit
from geopipe.models.histories import Histories
from geopipe.models.options import FitOptions

NO_LENGTH, NO_DIAMETER = "No length", "No diameter"
FEW_BREAKS = 50
# With this share of pipes broken, the file probably lists no others.
NEARLY_ALL = 0.85


def unusable_pipes(pipes: pd.DataFrame, options: FitOptions, now: float) -> dict[str, Mask]:
    """The pipes that the model cannot take, by reason."""
    return {
        "No install date": pipes["installed"].isna().to_numpy(),
        "Laid after the break records end": (pipes["installed"] >= now).to_numpy(),
        NO_LENGTH: ~(pipes["length"] > 0).to_numpy(),
        NO_DIAMETER: pipes["diameter"].isna().to_numpy() & _needs_diameter(pipes, options),
    }


def _needs_diameter(pipes: pd.DataFrame, options: FitOptions) -> bool:
    if MODELS[options.name].per_pipe or pipes["diameter"].isna().all():
        return False
    if options.covariates is None:
        return True
    return any(name.lower() in ("diameter", "log_diameter") for name in options.covariates)


def fit_forecast(histories: Histories, options: FitOptions) -> Fit:
    """The model's fit, with its forecasts held to the least growth where there is one."""
    return with_growth(MODELS[options.name].fit(histories, options), histories, options)


def with_growth(fit: Fit, histories: Histories, options: FitOptions) -> Fit:
    growth = least_growth(options)
    return fit if growth is None else with_least_growth(fit, growth, histories.age)


def least_growth(options: FitOptions) -> float | None:
    """A plain fit, of named covariates or of one pipe, is extended as it is unless told not to."""
    is_plain = options.covariates is not None or MODELS[options.name].per_pipe
    return 0.0 if options.growth is None and not is_plain else options.growth


def no_fit(histories: Histories) -> Fit:
    """For a project without break records."""
    unknown = np.full(len(histories), np.nan)
    everyone = np.ones(len(histories), dtype=bool)
    return Fit(
        Exponential(unknown, 0.0, unknown),
        Estimates(n_pipes=0, n_breaks=0),
        notes={"No break records, so it is ranked by age": everyone},
    )


def fit_and_warn(histories: Histories, options: FitOptions, pipes_file: str, warn: Warn) -> Fit:
    """The model's fit as it is, without a floor under its forecasts."""
    n_breaks = len(histories.break_pipe)
    if not n_breaks:
        raise InputError(
            f"{pipes_file}: no pipe with a break has a length and a diameter. Fill them in, or "
            "set [pipes] impute = true."
        )
    fit = MODELS[options.name].fit(histories, options)
    for name in _ignored_options(histories, options):
        warn(Message(Setting("[model]", name), f" has no effect on the {options.name} model."))
    if n_breaks < FEW_BREAKS:
        warn(f"With so few usable breaks ({n_breaks}), every estimate is rough.")
    _warn_of_listing(histories, options.name, warn)
    if fit.estimates.dropped:
        warn(
            f"Not used by the model: {', '.join(fit.estimates.dropped)}. Each is the same for all "
            "pipes, or follows from the other values. You need do nothing."
        )
    for warning in fit.warnings:
        warn(warning)
    _warn_of_no_ageing(fit, options, warn)
    return fit


def lists_broken_pipes_only(n_broken: int, n_pipes: int) -> bool:
    return n_pipes > 20 and n_broken >= NEARLY_ALL * n_pipes


def _warn_of_listing(histories: Histories, model: str, warn: Warn) -> None:
    n_broken = int(np.count_nonzero(histories.counts))
    share = f"{n_broken:,} of {len(histories):,} pipes have a break"
    if not histories.broken_only:
        if lists_broken_pipes_only(n_broken, len(histories)):
            warn(
                f"{share}. If pipes that never broke are not listed, every rate is overstated: "
                "set [pipes] unbroken_listed = false."
            )
    elif not MODELS[model].broken_only:
        warn(
            f"The {model} model cannot allow for [pipes] unbroken_listed = false, so its rates "
            "are overstated. Use pim or leyp."
        )
    elif n_broken < len(histories) / 2:
        warn(f"Only {share}, yet [pipes] unbroken_listed is false. If it is wrong, remove it.")
    elif len(histories.break_pipe) - n_broken < FEW_BREAKS / 2:
        warn(
            "In a file of broken pipes, only repeated breaks show how often pipes break, and "
            "there are hardly any. The rates are a guess. Add the pipes that never broke."
        )


def _warn_of_no_ageing(fit: Fit, options: FitOptions, warn: Warn) -> None:
    if options.name != "pim" or options.growth:
        return
    low, high = fit.estimates.at_twice_the_age
    if low > 1:
        return
    held = ""
    if fit.estimates.parameters["shape"] < 1 and least_growth(options) is not None:
        held = " The forecast lets no pipe get better with age."
    warn(
        Message(
            "The records do not show that breaks grow more frequent as a pipe ages: at twice the "
            f"age, a pipe breaks {low:.2f} to {high:.2f} times as often.{held} Trust the order of "
            "priority more than distant years. To assume ageing, set ",
            Setting("[model]", "growth"),
            ".",
        )
    )


def _ignored_options(histories: Histories, options: FitOptions) -> list[str]:
    default = FitOptions()
    given = {
        "yearly": histories.yearly is not None,
        "baseline": options.baseline != default.baseline,
        "intervals": options.intervals != default.intervals,
        "weibull_waits": options.weibull_waits != default.weibull_waits,
        "groups": options.groups is not None,
        "covariates": options.covariates is not None,
    }
    read = MODELS[options.name].own_options
    return [name for name, is_given in given.items() if is_given and name not in read]
