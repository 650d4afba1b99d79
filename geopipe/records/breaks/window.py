"""The period for which break records are complete, where the project does not say."""

from datetime import date

import numpy as np

from geopipe.arrays import Floats, Integers
from geopipe.units import DAY, to_dates, to_years

# A silence in which this many breaks were to be expected is a gap in the records.
TOO_MANY_MISSED = 12
NEAR = 20
# First months in which this many were to be expected had nobody recording yet. A stray record
# among them makes up for several.
MISSED_AT_THE_START, STRAGGLER = 3, 8


def silences(times: Floats, start: float, end: float) -> list[tuple[float, float]]:
    """The spans between `start` and `end` with no break, where those around promise many."""
    times = np.sort(times[(times >= start) & (times < end)])
    if len(times) < NEAR:
        return []
    edges = np.concatenate([[start if np.isfinite(start) else times[0]], times, [end]])
    # Bare years leave a year between dates, and that is no silence.
    shortest = 1.5 if (times % 1 == 0).all() else 0.5
    found = []
    for i in np.flatnonzero(np.diff(edges) > shortest):
        sides = [side for side in (times[:i][-NEAR:], times[i:][:NEAR]) if len(side) == NEAR]
        rate = min((NEAR / max(float(np.ptp(side)), shortest) for side in sides), default=0)
        if rate * (edges[i + 1] - edges[i]) > TOO_MANY_MISSED:
            found.append((edges[i], edges[i + 1]))
    return found


def guess_window(times: Floats) -> tuple[date, date]:
    """The first and last day of regular records, ignoring a few stragglers at either end."""
    times = np.sort(times[np.isfinite(times)])
    past = times <= to_years(date.today())
    if past.any():
        times = times[past]
    few = 2 + len(times) // 200
    for before, after in silences(times, times[0], times[-1] + DAY):
        if (times >= after).sum() <= few:
            times = times[times <= before]
        elif (times <= before).sum() <= few:
            times = times[times >= after]
    years = times.astype(int)
    counts = np.bincount(years - years[0])
    first = years[0] + next((i for i in range(1, len(counts)) if _records_begin(counts, i)), 0)
    if (times == years).all():
        return _whole_years(counts[first - years[0] :], first)
    return _first_month(times[years >= first], first), _day_of(times[-1])


def _whole_years(counts: Integers, first: int) -> tuple[date, date]:
    """Bare years cannot show where records start or stop, so a part year is left out."""
    last = first + len(counts) - 1
    if len(counts) > 1 and (last == date.today().year or _is_part_year(counts[::-1])):
        last, counts = last - 1, counts[:-1]
    if _is_part_year(counts):
        first += 1
    return date(first, 1, 1), date(last, 12, 31)


def _is_part_year(counts: Integers) -> bool:
    """Whether the first count is further below the next ones than chance or the weather puts it."""
    if len(counts) < 3:
        return False
    usual = np.median(counts[1:4])
    return bool(counts[0] < min(0.7 * usual, usual - 2 * np.sqrt(usual)))


def _first_month(times: Floats, year: int) -> date:
    """The year's start, unless its first months lack breaks that later ones promise."""
    early = times[times < times[0] + 3]
    rate = len(early) / np.clip(times[-1] - times[0], 0.25, 3)
    months = [date(year, month, 1) for month in range(1, 13)]
    starts = np.array([to_years(month) for month in months])
    missed = rate * (starts - year) - STRAGGLER * np.searchsorted(times, starts)
    return months[int(missed.argmax())] if missed.max() > MISSED_AT_THE_START else months[0]


def _day_of(time: float) -> date:
    day = to_dates(time).item()
    assert isinstance(day, date)
    return day


def _records_begin(counts: Integers, year: int) -> bool:
    usual = np.median(counts[year : year + 5])
    return bool(usual >= 5 and counts[year] >= 0.3 * usual and counts[:year].max() <= 0.2 * usual)
