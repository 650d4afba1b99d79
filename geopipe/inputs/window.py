"""The period for which break records are complete, where the project does not say."""

from datetime import date

import numpy as np

from geopipe.arrays import Array
from geopipe.units import to_dates, to_years


def guess_window(times: Array) -> tuple[date, date]:
    """The first and last day of regular records, ignoring a few stragglers before them."""
    times = np.sort(times[np.isfinite(times)])
    if (past := times <= to_years(date.today())).any():
        times = times[past]
    years = times.astype(int)
    counts = np.bincount(years - years[0])
    first = years[0] + next((i for i in range(1, len(counts)) if _records_begin(counts, i)), 0)
    if (times == years).all():
        return date(first, 1, 1), date(years[-1], 12, 31)
    earliest, last = (to_dates(time).item() for time in (times[years >= first][0], times[-1]))
    # Where breaks are frequent, empty months at the start mean that nobody was recording yet.
    busy = counts[first - years[0] :][:3].mean() >= 36
    return date(first, earliest.month if busy else 1, 1), last


def _records_begin(counts: Array, year: int) -> bool:
    usual = np.median(counts[year : year + 5])
    return bool(usual >= 5 and counts[year] >= 0.3 * usual and counts[:year].max() <= 0.2 * usual)
