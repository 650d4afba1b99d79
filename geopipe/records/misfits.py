"""Whether a column's values can be what its role says they are.

`init` chooses columns by these tests, and `check` and `run` warn by them.
"""

import re
from collections.abc import Mapping
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from geopipe.arrays import Floats
from geopipe.errors import Message, Warn
from geopipe.files.table import Table
from geopipe.files.values.numbers import mostly_numbers, read_numbers
from geopipe.files.values.text import as_text, is_unknown
from geopipe.units import DAY, MILLIMETRES, to_dates

FEWEST = 20  # records that can show a pattern
FEW_VALUES = 12
NEARLY_ALL = 0.9
LONGEST_JOINT_M = 21  # 20 ft, even if that is read as metres
# The sizes that are made.
INCHES = np.r_[0.5:2.6:0.25, 3:11, 12:50:2, 15:145:3]
MILLIMETRE_SIZES = np.r_[
    (16, 32, 63, 65, 315, 355),
    15:50:5,
    50:1000:10,
    75:3001:25,
    np.floor(INCHES * 25.4),
    np.ceil(INCHES * 25.4),
]
FLAGS = {"y", "n", "yes", "no", "true", "false", "t", "f"}


class Misfit(NamedTuple):
    problem: str  # follows the column's name
    certain: bool = True  # or else true records can look so too


def warn_of(misfit: Misfit | None, table: Table, column: str, key: str, warn: Warn) -> None:
    if misfit is None:
        return
    required = key in ("installed", "date") or (key == "length" and table.geometry is None)
    warn(
        Message(
            f"{table.file}, column '{table.find(column)}': {misfit.problem}. "
            + ("Name" if misfit.certain else "If it is the wrong column, name")
            + " another as ",
            table.setting(key),
            "." if required else ", or remove that setting.",
        )
    )


def warn_of_shared_columns(table: Table, roles: Mapping[str, str | None], warn: Warn) -> None:
    columns = {key: table.find(name) for key, name in roles.items() if name}
    for (key, column), (other_key, other) in combinations(columns.items(), 2):
        # "PVC 200" does give both.
        if column and column == other and (key != "material" or mostly_numbers(table, column)):
            misfit = Misfit(f"it is named for both {key} and {other_key}", certain=False)
            warn_of(misfit, table, column, other_key, warn)


def as_dates(table: Table, column: str, years: Floats) -> Misfit | None:
    """Any whole number can be read as a date, and a day's editing can date a whole table."""
    dated = np.isfinite(years)
    if dated.sum() < FEWEST:
        return None
    low, high = np.quantile(years[dated], [0.05, 0.95], method="nearest")
    if misfit := _keys_for_dates(table.take(dated), column, high - low):
        return misfit
    typical = np.median(years[dated])
    share = (np.abs(years[dated] - typical) < 15 * DAY).mean()
    if share >= NEARLY_ALL:
        return Misfit(
            f"{share:.0%} of its dates are on or about {to_dates(typical)}, like the day on which "
            "a database was loaded",
            certain=bool(typical % 1),  # a small system can be of one year
        )
    return None


def _keys_for_dates(table: Table, column: str, span: float) -> Misfit | None:
    if table[column].dtype.kind == "M" or not mostly_numbers(table, column):
        return None
    numbers = read_numbers(table, column)[0]
    numbers = numbers[np.isfinite(numbers)]
    distinct, typical = np.unique(numbers), np.median(numbers)
    few = len(distinct) <= FEW_VALUES
    counts_rows = len(distinct) > NEARLY_ALL * len(numbers) and _count_up(distinct)
    if typical < 100:  # read as years of two digits
        keys = few or (distinct[0] <= 1 and distinct[-1] <= 31)
    elif 1800 <= typical <= 2100:
        keys = counts_rows and len(distinct) > 150
    elif typical < 100_000:  # read as Excel's days, which reach 7,000 in 1919 and 30,000 in 1982
        keys = counts_rows or typical < 7000 or (span < 3 and (few or typical < 30_000))
    else:
        keys = False
    if not keys:
        return None
    problem = f"its values ({_commonest(table, column)}) look like keys or codes, and not dates"
    return Misfit(problem, certain=bool(typical >= 100))


def _count_up(distinct: Floats) -> bool:
    return len(distinct) >= 3 and bool((np.diff(distinct) == 1).mean() >= 0.75)


def against_breaks(n_before: int, n_breaks: int) -> Misfit | None:
    """Some breaks do precede their pipe, where a new main took over the old one's ID."""
    if n_before < max(FEWEST / 2, 0.3 * n_breaks):
        return None
    return Misfit(
        f"{n_before:,} of {n_breaks:,} breaks come before their pipe's date in it, so it may date "
        "a survey, an edit or a renewal, and not the laying of the pipe that broke",
        certain=n_before > n_breaks / 2,
    )


def as_end_dates(ended: Floats, laid: Floats) -> Misfit | None:
    both = np.isfinite(ended + laid)
    n_early = int((np.floor(ended[both]) < np.floor(laid[both])).sum())
    if n_early < max(3, both.sum() / 2):
        return None
    return Misfit(f"by it, {n_early:,} of {both.sum():,} pipes ended before they were laid")


def as_materials(table: Table, column: str) -> Misfit | None:
    values = pd.Series(as_text(table[column]).unique()).str.lower()
    known = set(values[~is_unknown(values)])
    if known and (known <= FLAGS or known == {"0", "1"}):
        return Misfit(f"it only says yes or no ({_commonest(table, column)})", "0" not in known)
    if known and all(re.match(r"\d{1,4}[-/.]\d\d?[-/.]\d{2,4}", value) for value in known):
        return Misfit(f"it holds dates ({_commonest(table, column)})")
    return None


def as_sizes(table: Table, column: str, millimetres: Floats, unit: str) -> Misfit | None:
    """Whole numbers should be sizes that are made. Others may be measured bores."""
    sizes = millimetres[np.isfinite(millimetres)]
    if len(sizes) < FEWEST or not mostly_numbers(table, column):
        return None
    sizes, counts = np.unique(sizes, return_counts=True)
    written = (sizes / MILLIMETRES[unit]).round(6)
    shares = counts / counts.sum()
    if shares[written % 1 == 0].sum() < NEARLY_ALL:
        return None
    made = np.isin(written, INCHES) if unit == "in" else np.isin(sizes, MILLIMETRE_SIZES)
    common = written[shares >= 0.01]
    values = f"its values ({_commonest(table, column)})"
    if shares[made].sum() < 0.6:
        # Bores in whole millimetres are odd too, but they are few and far apart.
        bores = unit == "mm" and 1 < len(common) <= 30 and common[-1] > 1.4 * common[0]
        return Misfit(
            f"{values} are not sizes in which pipes are made, and look like codes",
            certain=not bores or _count_up(common),
        )
    if _count_up(common):
        return Misfit(f"{values} go up in ones, and look like codes", certain=len(common) > 4)
    one = sizes[shares.argmax()]
    usual = 75 <= one <= 315 and (unit == "in" or one % 5 == 0)
    if shares.max() >= 0.95 and not usual:
        return Misfit(
            f"by it, {shares.max():.0%} of the pipes are {one / MILLIMETRES[unit]:g} {unit} wide, "
            f"so {values} may be codes",
            certain=False,
        )
    return None


def as_lengths(table: Table, column: str, metres: Floats, lines: Floats | None) -> Misfit | None:
    """`lines` are the lengths as measured, where there are any."""
    if lines is not None and (both := np.isfinite(metres) & (lines > 0)).any():
        return _against_lines(metres[both], lines[both])
    metres = metres[np.isfinite(metres)]
    if len(metres) < FEWEST or len(np.unique(metres)) > min(FEW_VALUES, len(metres) / 5):
        return None
    values = f"it holds only a few values ({_commonest(table, column)})"
    if np.median(metres) <= LONGEST_JOINT_M:
        return Misfit(f"{values}, like sizes or the lengths of single joints")
    if len(np.unique(metres)) > 2:
        return Misfit(f"{values}, like sizes or classes", certain=False)
    return None


def _against_lines(metres: Floats, lines: Floats) -> Misfit | None:
    factor = np.median(metres / lines)
    if not 0.8 < factor < 1.25:
        return Misfit(
            f"read in length_unit, its lengths are typically {factor:.2f} times those of the lines",
            certain=False,
        )
    apart = np.abs(metres - lines) > np.maximum(0.25 * np.minimum(metres, lines), 2)
    if len(lines) >= FEWEST and apart.mean() > 0.5:
        return Misfit(
            f"for {apart.mean():.0%} of the pipes it is over a quarter off the length of the line",
            certain=False,
        )
    # A few wild values leave the typical pipe right, and the total wrong.
    wild = metres > 5 * lines + 100
    if (metres - lines)[wild].sum() > 0.1 * lines.sum():
        return Misfit(
            f"{wild.sum():,} of its lengths are many times those of their lines, and add "
            f"{(metres - lines)[wild].sum() / lines.sum():.0%} to the network",
            certain=False,
        )
    return None


def _commonest(table: Table, column: str) -> str:
    values = [value for value in as_text(table[column]).value_counts().index[:6] if value]
    return ", ".join(values[:4]) + (" ..." if values[4:] else "")
