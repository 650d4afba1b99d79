"""The period for which break records are complete: guessing it, and finding holes in it."""

from datetime import date
from typing import NamedTuple

import numpy as np
from scipy.special import stdtr

from geopipe.arrays import Floats, Integers
from geopipe.units import DAY, to_dates, to_years

# A silence in which this many breaks were to be expected is a gap in the records.
TOO_MANY_MISSED = 12
NEAR = 20
# First months in which this many were to be expected had nobody recording yet. A stray record
# among them makes up for several.
MISSED_AT_THE_START, STRAGGLER = 3, 8
# A last year is thin if it has under this share of the usual breaks, and chance and the weather
# would leave it so few less often than this.
THIN_SHARE, THIN_CHANCE = 0.7, 0.02
FEWEST_YEARS, MOST_YEARS = 2, 10  # that it is compared with
# A few years can agree by luck. So two more are imagined, which the weather moves by this share.
IMAGINED_YEARS, WEATHER = 2, 0.15


class ThinYear(NamedTuple):
    year: int
    n_breaks: int
    usual: float  # over the same days of earlier years
    is_whole: bool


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


def thin_last_year(times: Floats, start: float, end: float) -> ThinYear | None:
    """The last year before `end`, if it has far fewer breaks than the years before it."""
    times = np.sort(times[(times >= start) & (times < end)])
    if not len(times):
        return None
    first, year = int(np.ceil(start if np.isfinite(start) else times[0])), int(np.ceil(end)) - 1
    share = end - year
    # A few weeks say little, and must not hide a thin year just before them.
    if share < 0.25 and (before := _thin_year(times, first, year - 1, 1)):
        return before
    # Bare years cannot show how many breaks a part of a year usually has.
    if share < 1 and np.ptp(times % 1) < 2 * DAY:
        return None
    return _thin_year(times, first, year, share)


def _thin_year(times: Floats, first: int, year: int, share: float) -> ThinYear | None:
    """Only the first `share` of each year is counted, so that the seasons are the same."""
    years = np.arange(max(first, year - MOST_YEARS), year + 1)
    if len(years) <= FEWEST_YEARS:
        return None
    counts = np.searchsorted(times, years + share) - np.searchsorted(times, years)
    usual, n_years = float(counts[:-1].mean()), len(years) - 1
    # The square root of a Poisson count has a variance of 1/4, whatever its mean.
    roots, freedom = np.sqrt(counts + 3 / 8), n_years - 1 + IMAGINED_YEARS
    imagined = IMAGINED_YEARS * (1 + usual * WEATHER**2 / share) / 4
    variance = max((n_years * roots[:-1].var() + imagined) / freedom, 1 / 4)
    shortfall = (roots[-1] - roots[:-1].mean()) / np.sqrt(variance * (1 + 1 / n_years))
    if counts[-1] >= THIN_SHARE * usual or stdtr(freedom, shortfall) >= THIN_CHANCE:
        return None
    return ThinYear(year, int(counts[-1]), usual, share == 1)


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
