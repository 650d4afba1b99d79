"""`threshold` and `timing`: answers that need no data."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from geopipe.economics import CRITERIA
from geopipe.economics.case import Case
from geopipe.economics.costs import DEFAULT_COSTS, Costs, by_diameter, net_discount
from geopipe.economics.renewal import critical_order
from geopipe.economics.threshold import threshold_rate
from geopipe.errors import Faults, InputError
from geopipe.models.order_forecast import ExponentialWaits
from geopipe.units import DIAMETER_UNIT, METRES, MILLIMETRES

LENGTHS = {"ft": (250, 500, 1000, 2000, 3000, 4000, 5000), "m": (50, 100, 250, 500, 1000, 1500)}
DIAMETERS = {"in": (4, 6, 8, 10, 12, 16), "mm": (100, 150, 200, 250, 300, 400)}


def threshold(
    *,
    lengths: Sequence[float] | None = None,
    diameters: Sequence[float] | None = None,
    cost_ratios: Sequence[float] | None = None,
    repair: float | None = None,
    replace: float | None = None,
    discount_rate: float = 0.07,
    inflation_rate: float = 0.0,
    length_unit: str = "ft",
    csv: str | PathLike[str] | None = None,
    plot: str | PathLike[str] | None = None,
) -> pd.DataFrame:
    """The threshold break rate for each length and each diameter or cost ratio.

    Returns the columns `length`, `diameter`, `cost_ratio` and `threshold_rate`.

    Parameters
    ----------
    diameters
        In inches where `length_unit` is "ft", else in millimetres. They are costed by the
        dissertation's Table 3.5, in US dollars of the late 1990s.
    cost_ratios
        The cost of a break over the cost of a unit length of new pipe.
    repair, replace
        Those two costs, for a single ratio.
    csv, plot
        Files for the table, and for the curves (.png, .svg or .pdf).
    """
    faults = _not_positive(
        length=lengths, diameter=diameters, cost_ratio=cost_ratios, repair=repair, replace=replace
    )
    faults += _bad_rates(discount_rate, inflation_rate)
    if length_unit not in METRES:
        faults.append(f"--length-unit {length_unit}: choose ft or m.")
    if (repair is None) != (replace is None) or sum(
        bool(given) for given in (diameters, cost_ratios, repair)
    ) > 1:
        faults.append("Give one of: --diameter, --cost-ratio, or both --repair and --replace.")
    if plot and Path(plot).suffix.lower() not in (".png", ".svg", ".pdf"):
        faults.append(f"--plot {plot}: end the name in .png, .svg or .pdf.")
    faults.raise_any()
    units = {"length": length_unit, "diameter": DIAMETER_UNIT[length_unit]}
    if ratios := [repair / replace] if repair and replace else cost_ratios:
        curves = pd.DataFrame({"diameter": np.nan, "cost_ratio": np.array(ratios, dtype=float)})
    else:
        sizes = np.array(diameters or DIAMETERS[units["diameter"]], dtype=float)
        if (
            not 50
            <= sizes.min() * MILLIMETRES[units["diameter"]]
            <= sizes.max() * MILLIMETRES[units["diameter"]]
            <= 1250
        ):
            raise InputError(
                f"--diameter is in {units['diameter']} with --length-unit {length_unit}, and "
                "there are no costs for such a size."
            )
        each_break, per_metre = by_diameter(DEFAULT_COSTS, sizes * MILLIMETRES[units["diameter"]])
        curves = pd.DataFrame(
            {"diameter": sizes, "cost_ratio": each_break / per_metre / METRES[length_unit]}
        )
    table = pd.DataFrame({"length": np.array(lengths or LENGTHS[length_unit], dtype=float)}).merge(
        curves, how="cross"
    )
    costs = Costs(
        table["cost_ratio"].to_numpy(),
        table["length"].to_numpy(),
        net_discount(discount_rate, inflation_rate),
    )
    table["threshold_rate"] = threshold_rate(costs)
    title = f"Replace above this break rate (discount rate {100 * discount_rate:g}%)"
    _save(table, units, title + "\nCosts in US dollars of the late 1990s" * (not ratios), csv, plot)
    return table


def _save(
    table: pd.DataFrame,
    units: dict[str, str],
    title: str,
    csv: str | PathLike[str] | None,
    plot: str | PathLike[str] | None,
) -> None:
    from geopipe.outputs.charts import draw_design_curves
    from geopipe.outputs.publish import publishing

    if csv:
        with publishing(Path(csv).parent, [Path(csv).name]) as staging:
            table.to_csv(staging / Path(csv).name, index=False)
    if plot:
        with publishing(Path(plot).parent, [Path(plot).name]) as staging:
            draw_design_curves(table, units, title, staging / Path(plot).name)


def timing(
    *,
    initial_rate: float,
    growth: float,
    age: float,
    repair: float,
    replace: float,
    discount_rate: float,
    inflation_rate: float = 0.0,
    horizon_years: float = 300,
) -> dict[str, dict[str, float | str | None]]:
    """Every criterion for one pipe whose rate is `initial_rate`·exp(`growth`·age) breaks a year.

    `replace` is the cost of the whole pipe, and the new pipe is like the old one. Each criterion
    gets `years_from_now` (None past the horizon) and `status`; `critical-order` also `break_order`.
    """
    faults = _not_positive(
        initial_rate=initial_rate, repair=repair, replace=replace, horizon_years=horizon_years
    )
    faults += _bad_rates(discount_rate, inflation_rate)
    if horizon_years > 1000:
        faults.append(f"--horizon-years {horizon_years:g}: give at most 1000.")
    if not 0 <= age <= 500:
        faults.append(f"--age {age:g}: give 0 to 500 years.")
    if not -1 < growth < 1:
        faults.append(f"--growth {growth:g}: give a yearly rate, such as 0.08 for 8%.")
    faults.raise_any()
    base, none = np.array([initial_rate], dtype=float), np.zeros(1)
    old, new = (
        ExponentialWaits(growth, base * np.exp(growth * years), base, none) for years in (age, 0)
    )
    costs = Costs(none + repair, none + replace, net_discount(discount_rate, inflation_rate))
    case = Case(old, none + age, costs, horizon_years, new)
    answers: dict[str, dict[str, float | str | None]] = {}
    for name, criterion in CRITERIA.items():
        # A rate that does not rise with each break has no critical one.
        years = np.inf if criterion.needs_order and growth <= 0 else float(criterion.years(case)[0])
        status = "due" if years == 0 else "scheduled" if years < np.inf else "beyond_horizon"
        answers[name] = {"years_from_now": years if years < np.inf else None, "status": status}
    answers["critical-order"]["break_order"] = (
        int(critical_order(new, costs)[0][0]) if growth > 0 else None
    )
    return answers


def _not_positive(**options: Sequence[float] | float | None) -> Faults:
    return Faults(
        f"--{name.replace('_', '-')} {value:g}: give a number above 0."
        for name, values in options.items()
        for value in np.atleast_1d([] if values is None else values)
        if not 0 < value < np.inf
    )


def _bad_rates(discount_rate: float, inflation_rate: float) -> list[str]:
    if max(inflation_rate, 0) < discount_rate < 1 and inflation_rate > -1:
        return []
    return [
        f"--discount-rate {discount_rate:g}: it must be below 1, and above 0 and inflation. Write "
        "7% as 0.07."
    ]
