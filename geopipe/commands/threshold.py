import struct
from collections.abc import Sequence
from os import PathLike
from pathlib import Path

import pandas as pd

from geopipe.commands._options import bad_rates, not_positive
from geopipe.economics.costs import net_discount
from geopipe.economics.design_table import design_table
from geopipe.outputs.ownership import refuse_to_overwrite
from geopipe.outputs.staging import replacing_files
from geopipe.results.units import Units
from geopipe.units import DIAMETER_UNIT, METRES

# The picture's own size, as PNG, SVG and PDF state it.
PLOT_SIZES = (struct.pack(">II", 1140, 690), b'viewBox="0 0 547.2 331.2"', b"[ 0 0 547.2 331.2 ]")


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

    Examples
    --------
    The dissertation's pipe 14449, in breaks a year:

    >>> import geopipe
    >>> table = geopipe.threshold(lengths=[1363.5], repair=2814, replace=92.77)
    >>> table["threshold_rate"].round(3).tolist()
    [3.075]
    """
    faults = not_positive(
        length=lengths, diameter=diameters, cost_ratio=cost_ratios, repair=repair, replace=replace
    )
    faults += bad_rates(discount_rate, inflation_rate)
    if length_unit not in METRES:
        faults.append(f"--length-unit {length_unit}: choose ft or m.")
    ways_given = [way for way in (diameters, cost_ratios, repair) if way]
    if (repair is None) != (replace is None) or len(ways_given) > 1:
        faults.append("Give one of: --diameter, --cost-ratio, or both --repair and --replace.")
    if plot and Path(plot).suffix.lower() not in (".png", ".svg", ".pdf"):
        faults.append(f"--plot {plot}: end the name in .png, .svg or .pdf.")
    faults.raise_any()
    if csv:
        refuse_to_overwrite(Path(csv), lambda content: content.startswith(b"length,diameter,cost_"))
    if plot:
        refuse_to_overwrite(Path(plot), _is_our_plot)
    if repair and replace:
        cost_ratios = [repair / replace]
    table = design_table(
        lengths=lengths,
        diameters=diameters,
        cost_ratios=cost_ratios,
        length_unit=length_unit,
        discount=net_discount(discount_rate, inflation_rate),
    )
    if csv:
        with replacing_files(Path(csv).parent, [Path(csv).name]) as staging:
            table.to_csv(staging / Path(csv).name, index=False)
    if plot:
        title = f"Replace above this break rate (discount rate {100 * discount_rate:g}%)"
        if not cost_ratios:
            title += "\nCosts in US dollars of the late 1990s"
        _draw(table, Units(length_unit, DIAMETER_UNIT[length_unit]), title, Path(plot))
    return table


def _is_our_plot(content: bytes) -> bool:
    return b"atplotlib" in content and any(size in content for size in PLOT_SIZES)


def _draw(table: pd.DataFrame, units: Units, title: str, path: Path) -> None:
    # Imported here, because matplotlib is slow to load.
    from geopipe.outputs.design_curves import draw_design_curves

    with replacing_files(path.parent, [path.name]) as staging:
        draw_design_curves(table, units, title, staging / path.name)
