"""What a break and a replacement cost, and what future money is worth today."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from geopipe.arrays import Floats, Rows
from geopipe.errors import InputError, Warn
from geopipe.units import METRES, MILLIMETRES

DEFAULTS_USED = (
    "No costs were given, so the dissertation's (Table 3.5) were used. They are US dollars of the "
    "late 1990s: put your own under [costs]."
)
# US dollars, from Utah State University's survey of 2023. A first run takes them as placeholders.
TYPICAL_REPAIR, TYPICAL_REPLACE = 10_000, {"m": 620, "ft": 190}


@dataclass(frozen=True)
class Costs:
    """For each pipe, in today's money."""

    repair: Floats  # C: one break, its consequences included
    replace: Floats  # F: the whole pipe
    discount: float  # r: the continuous rate, net of inflation
    customer_hours: Floats | None = None  # without water, for one break

    def take(self, rows: Rows) -> "Costs":
        hours = None if self.customer_hours is None else self.customer_hours[rows]
        return Costs(self.repair[rows], self.replace[rows], self.discount, hours)

    def with_outages(self, customer_hours: Floats, cost_per_hour: float) -> "Costs":
        repair = self.repair + customer_hours * cost_per_hour
        return replace(self, repair=repair, customer_hours=customer_hours)


def net_discount(discount_rate: float, inflation_rate: float = 0) -> float:
    return float(np.log((1 + discount_rate) / (1 + inflation_rate)))


def annuity(years: float, discount: float) -> float:
    """What 1 a year for so long is worth at its start."""
    return float(-np.expm1(-discount * years) / discount)


def cost_table(
    diameter: Floats, repair: Floats, replace: Floats, diameter_unit: str, length_unit: str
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


def by_diameter(table: pd.DataFrame, diameter: Floats) -> tuple[Floats, Floats]:
    """Repair cost and replacement cost per metre: straight between rows, level beyond the ends."""
    repair = np.interp(diameter, table.index, table["repair"])
    return repair, np.interp(diameter, table.index, table["replace"])


def table_to_use(
    own: pd.DataFrame | None, diameter: Floats, *, diameter_unit: str, length_unit: str, warn: Warn
) -> pd.DataFrame:
    """The user's own table, which is in their units, or else the default one."""
    if own is None:
        warn(DEFAULTS_USED)
        table = DEFAULT_COSTS
    else:
        sizes, repair, replace = own.to_numpy().T
        table = cost_table(sizes, repair, replace, diameter_unit, length_unit)
        if not 0.2 < np.nanmedian(diameter) / np.median(table.index) < 5:
            raise InputError(
                "[costs] table: its diameters are far from the pipes'. Give them in "
                f"{diameter_unit}."
            )
    beyond = (diameter < 0.95 * table.index[0]) | (diameter > 1.05 * table.index[-1])
    if beyond.any():
        warn(
            f"{beyond.sum():,} pipes are wider or narrower than any in the cost table, and cost "
            "as its nearest row."
        )
    return table


def pipe_costs(
    *,
    repair: Floats,
    consequence: Floats | None,
    per_metre: Floats,
    length: Floats,
    discount: float,
) -> Costs:
    break_cost = repair if consequence is None else repair + consequence
    return Costs(break_cost, per_metre * length, discount)


def are_placeholders(repair: float | str | None, replace: float | str | None) -> bool:
    """Whether the costs are still those of a first run, in either unit of length."""
    return repair == TYPICAL_REPAIR and replace in TYPICAL_REPLACE.values()
