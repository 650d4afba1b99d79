"""What a break and a replacement cost, and what future money is worth today."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from geopipe.arrays import Array
from geopipe.models.forecast import Forecast, Years
from geopipe.units import METRES, MILLIMETRES

DEFAULTS_USED = (
    "No costs were given, so the dissertation's (Table 3.5) were used. They are US dollars of the "
    "late 1990s: put your own under [costs]."
)
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(20)


@dataclass(frozen=True)
class Costs:
    """For each pipe, in today's money."""

    repair: Array  # C: one break, its consequences included
    replace: Array  # F: the whole pipe
    discount: float  # r: the continuous rate, net of inflation

    def take(self, rows: Array) -> "Costs":
        return replace(self, repair=self.repair[rows], replace=self.replace[rows])


def net_discount(discount_rate: float, inflation_rate: float = 0) -> float:
    return float(np.log((1 + discount_rate) / (1 + inflation_rate)))


def cost_table(
    diameter: Array, repair: Array, replace: Array, diameter_unit: str, length_unit: str
) -> pd.DataFrame:
    """Costs by diameter in millimetres, with `replace` per metre."""
    columns = {"repair": repair, "replace": replace / METRES[length_unit]}
    return pd.DataFrame(columns, index=diameter * MILLIMETRES[diameter_unit])


DEFAULT_COSTS = cost_table(
    np.array([4, 6, 8, 10, 12, 14, 16, 18]),
    np.array([2362, 2814, 3985, 5869, 7753, 8140.65, 8547.68, 8975.06]),
    np.array([90, 92.77, 96.95, 106.5, 116.05, 121.85, 127.94, 134.34]),
    "in",
    "ft",
)


def by_diameter(table: pd.DataFrame, diameter: Array) -> tuple[Array, Array]:
    """Repair cost and replacement cost per metre: straight between rows, level beyond the ends."""
    repair, replace = (
        np.interp(diameter, table.index, table[name]) for name in ("repair", "replace")
    )
    return repair, replace


def discounted_breaks(forecast: Forecast, years: Years, discount: float) -> Array:
    """∫ exp(−r·t)·rate(t) dt from now until `years`."""
    # By parts, since the count is smooth where a new pipe's rate need not be.
    total = np.exp(-discount * years) * forecast.cumulative(years)
    for node, weight in zip((_NODES + 1) / 2, _WEIGHTS / 2, strict=True):
        time = node * years
        total += discount * weight * years * np.exp(-discount * time) * forecast.cumulative(time)
    return total
