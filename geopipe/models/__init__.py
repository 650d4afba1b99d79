"""Break models: histories in, a forecast out. A new model is one file and one line in `MODELS`."""

from collections.abc import Callable
from typing import NamedTuple

from geopipe.models import break_order, growth, leyp, phm, pim, pim_per_pipe, regression
from geopipe.models.forecast import Fit
from geopipe.models.histories import Histories
from geopipe.project import Model


class Entry(NamedTuple):
    title: str
    fit: Callable[[Histories, Model], Fit]
    per_pipe: bool = False  # fitted to each pipe alone, so it knows nothing of a new one
    by_order: bool = False  # its forecast is a `ByOrder`
    cross_check: bool = False  # its years are checked by a search of present cost


MODELS = {
    "pim": Entry("Proportional intensity", pim.fit),
    "pim-per-pipe": Entry("Weibull, pipe by pipe", pim_per_pipe.fit, per_pipe=True),
    "phm": Entry("Proportional hazards", phm.fit),
    "regression": Entry(
        "Regression, pipe by pipe", regression.fit, per_pipe=True, cross_check=True
    ),
    "exponential": Entry("Exponential growth", growth.fit_exponential),
    "linear": Entry("Linear growth", growth.fit_linear),
    "break-order": Entry("Break order", break_order.fit, by_order=True),
    "leyp": Entry("Linear extended Yule process", leyp.fit),
}
