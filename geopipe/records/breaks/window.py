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
# A step must change the counts by a factor, and explain them better than a smooth trend does by
# so many variances. Each term of a curve costs some.
STEP_FACTOR, STEP_EVIDENCE, TERM_COST = 1.5, 9, 4
# Less will do for a step that is steeper than ageing is, with so many years on each side.
STARK_FACTOR, STARK_EVIDENCE, STARK_YEARS = 2.5, 5, 5


class ThinYear(NamedTuple):
    year: int
    n_breaks: int
    usual: float  # over the same days of earlier years
    is_whole: bool


class Step(NamedTuple):
    year: int  # the first at the new level
    before: float  # breaks a year, over up to MOST_YEARS on that side
    after: float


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
    roots, freedom = _roots(counts), n_years - 1 + IMAGINED_YEARS
    variance = _yearly_variance(n_years * roots[:-1].var(), n_years - 1, usual / share)
    shortfall = (roots[-1] - roots[:-1].mean()) / np.sqrt(variance * (1 + 1 / n_years))
    if counts[-1] >= THIN_SHARE * usual or stdtr(freedom, shortfall) >= THIN_CHANCE:
        return None
    return ThinYear(year, int(counts[-1]), usual, share == 1)


def step_in_counts(times: Floats, start: float, end: float) -> Step | None:
    """The year in which the counts jump to another level and stay there, if no trend fits."""
    # A year that lacks only a few weeks is scaled up.
    years = np.arange(np.ceil(start - 0.15), np.floor(end + 0.15))
    if len(years) <= 2 * FEWEST_YEARS:
        return None
    edges = np.clip(np.append(years, years[-1] + 1), start, end)
    counts = np.diff(np.searchsorted(np.sort(times), edges)) / np.diff(edges)
    roots, slope = _roots(counts), np.linspace(-1, 1, len(years))

    def misfit(*terms: Floats) -> tuple[float, int]:
        design = np.column_stack([np.ones(len(years)), *terms])
        left = roots - design @ np.linalg.lstsq(design, roots, rcond=None)[0]
        return float(left @ left), len(terms)

    trends, evidence = [misfit(slope), misfit(slope, slope**2)], {}
    for i in range(FEWEST_YEARS, len(years) - FEWEST_YEARS + 1):
        later = (years >= years[i]).astype(float)
        steps = [misfit(later), misfit(later, slope)]
        variance = _yearly_variance(steps[1][0], len(years) - 3, counts.mean())
        smooth, stepped = (
            min(squares / variance + TERM_COST * n_terms for squares, n_terms in fits)
            for fits in (trends, steps)
        )
        evidence[i] = smooth - stepped
    i = max(evidence, key=lambda i: evidence[i])
    low, high = sorted(levels := _levels(counts, i))
    stark = high >= STARK_FACTOR * low and min(i, len(years) - i) >= STARK_YEARS
    if high < STEP_FACTOR * low or evidence[i] < (STARK_EVIDENCE if stark else STEP_EVIDENCE):
        return None
    # A year that is part way between the levels is not yet, or no longer, complete.
    rises = levels[0] < levels[1]
    if counts[i if rises else i - 1] < high - max(np.sqrt(high), (high - low) / 3):
        i += 1 if rises else -1
    return Step(int(years[i]), *_levels(counts, i))


def _levels(counts: Floats, i: int) -> tuple[float, float]:
    return float(counts[:i][-MOST_YEARS:].mean()), float(counts[i:][:MOST_YEARS].mean())


def _roots(counts: Floats | Integers) -> Floats:
    """The square root of a Poisson count has a variance of 1/4, whatever its mean."""
    return np.sqrt(counts + 3 / 8)


def _yearly_variance(squares: float, freedom: int, usual: float) -> float:
    """Of the `_roots`, from their sum of squares about a fit, and never less than chance gives."""
    imagined = IMAGINED_YEARS * (1 + usual * WEATHER**2) / 4
    return max((squares + imagined) / (freedom + IMAGINED_YEARS), 1 / 4)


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
