"""Costs and criteria: a forecast in, years out. A new criterion is one line in `CRITERIA`."""

from collections.abc import Callable
from typing import NamedTuple

from geopipe.arrays import Floats
from geopipe.economics.case import Case
from geopipe.economics.cycles import by_critical_order, by_cycle
from geopipe.economics.finite_period import FinitePeriod
from geopipe.economics.threshold import at_threshold
from geopipe.errors import InputError
from geopipe.models import MODELS


class Criterion(NamedTuple):
    meaning: str  # completes "A pipe is replaced when ..."
    years: Callable[[Case], Floats]
    needs_new: bool = True  # the forecast of a new pipe
    needs_order: bool = False  # a `ByOrder` forecast


CRITERIA = {
    "threshold": Criterion(
        "replacing it has become cheaper than repairing it", at_threshold, needs_new=False
    ),
    "total-cost": Criterion(
        "repairs until then plus the replacement cost least",
        FinitePeriod(renewed=False),
        needs_new=False,
    ),
    "total-cost-renewed": Criterion(
        "the total cost is least, the new pipe's breaks included", FinitePeriod(renewed=True)
    ),
    "average-cost": Criterion(
        "the cost per year until then is least",
        FinitePeriod(renewed=False, average=True),
        needs_new=False,
    ),
    "average-cost-renewed": Criterion(
        "the cost per year is least, the new pipe's life included",
        FinitePeriod(renewed=True, average=True),
    ),
    "average-cost-residual": Criterion(
        "the cost per year until the new pipe's first break is least",
        FinitePeriod(renewed=False, residual=True),
    ),
    "average-cost-residual-renewed": Criterion(
        "the cost per year is least, up to the first break after the new pipe's life",
        FinitePeriod(renewed=True, residual=True),
    ),
    "cycle": Criterion("the cost of all future repairs and replacements is least", by_cycle),
    "critical-order": Criterion(
        "it has had the number of breaks that makes all future costs least",
        by_critical_order,
        needs_order=True,
    ),
}


def criteria_for(model: str) -> list[str]:
    """The criteria whose needs the model meets."""
    names = list(CRITERIA)
    if MODELS[model].per_pipe:
        names = [name for name in names if not CRITERIA[name].needs_new]
    if not MODELS[model].by_order:
        names = [name for name in names if not CRITERIA[name].needs_order]
    return names


def check_pairing(
    model: str, criterion: str, *, new_pipe_factor: float, growth: float | None
) -> None:
    needs_order = CRITERIA[criterion].needs_order
    if criterion not in criteria_for(model):
        need = "a model of break order" if needs_order else "a forecast for a new pipe"
        models = [other for other in MODELS if criterion in criteria_for(other)]
        raise InputError(
            f"The criterion {criterion} needs {need}, which {model} does not give. With {model}, "
            f"choose from: {', '.join(criteria_for(model))}. With {criterion}, choose from: "
            f"{', '.join(models)}."
        )
    if needs_order and new_pipe_factor != 1:
        raise InputError(
            f"[model] new_pipe_factor does not work with {criterion}. Use new_material, or cycle."
        )
    if needs_order and growth:
        raise InputError(f"[model] growth does not work with {criterion}. Remove it, or use cycle.")
