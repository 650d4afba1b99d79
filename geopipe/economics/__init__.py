"""Costs and criteria: a forecast in, years out. A new criterion is one line in `CRITERIA`."""

from collections.abc import Callable
from typing import NamedTuple

from geopipe.arrays import Array
from geopipe.economics.case import Case
from geopipe.economics.finite_period import FinitePeriod
from geopipe.economics.renewal import by_critical_order, by_cycle
from geopipe.economics.threshold import at_threshold


class Criterion(NamedTuple):
    meaning: str  # completes "A pipe is replaced when ..."
    years: Callable[[Case], Array]
    needs_new: bool = True  # the forecast of a new pipe
    needs_order: bool = False  # a `ByOrder` forecast


CRITERIA = {
    "threshold": Criterion(
        "its breaks cost more than putting off its replacement saves", at_threshold, needs_new=False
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
