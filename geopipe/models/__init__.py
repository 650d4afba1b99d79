"""Break models: histories in, a forecast out. A new model is one file and one line in `MODELS`."""

from collections.abc import Callable
from typing import NamedTuple

from geopipe.models.families import break_order, growth, leyp, phm, pim, pim_per_pipe, regression
from geopipe.models.forecasts.forecast import Fit
from geopipe.models.histories import Histories
from geopipe.models.options import FitOptions


class BreakModel(NamedTuple):
    title: str
    fit: Callable[[Histories, FitOptions], Fit]
    per_pipe: bool = False  # fitted to each pipe alone, so it knows nothing of a new one
    by_order: bool = False  # its forecast is a `ByOrder`
    cross_check: bool = False  # its years are checked by a search of present cost
    broken_only: bool = False  # it can allow for a file that lists only broken pipes
    own_options: tuple[str, ...] = ()  # those that it reads, of the ones that not all models do


MODELS = {
    "pim": BreakModel(
        "Proportional intensity",
        pim.fit,
        broken_only=True,
        own_options=("yearly", "baseline", "covariates"),
    ),
    "pim-per-pipe": BreakModel("Weibull, pipe by pipe", pim_per_pipe.fit, per_pipe=True),
    "phm": BreakModel("Proportional hazards", phm.fit, own_options=("intervals", "covariates")),
    "regression": BreakModel(
        "Regression, pipe by pipe", regression.fit, per_pipe=True, cross_check=True
    ),
    "exponential": BreakModel(
        "Exponential growth", growth.fit_exponential, own_options=("groups",)
    ),
    "linear": BreakModel("Linear growth", growth.fit_linear, own_options=("groups",)),
    "break-order": BreakModel(
        "Break order", break_order.fit, by_order=True, own_options=("weibull_waits", "covariates")
    ),
    "leyp": BreakModel(
        "Linear extended Yule process", leyp.fit, broken_only=True, own_options=("covariates",)
    ),
}
