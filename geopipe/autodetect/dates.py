"""Which columns date a pipe's laying, its end and its breaks."""

from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

import numpy as np

from geopipe.arrays import Floats, Mask, Rows
from geopipe.autodetect import vocabulary as words
from geopipe.autodetect.choosing import ColumnChoice, Trial, choose
from geopipe.autodetect.draft import BY_NAME_AND_VALUES, Draft
from geopipe.autodetect.scoring import known_text, named, ranked, sample
from geopipe.errors import ignore, listing
from geopipe.files.table import Table
from geopipe.files.values.dates import Periods, read_periods
from geopipe.files.values.numbers import mostly_numbers, read_numbers
from geopipe.records import misfits
from geopipe.records.misfits import Misfit
from geopipe.units import to_years

DATABASES_BEGIN = 1990


class DatedBreaks(NamedTuple):
    pipe: Rows
    time: Floats


def trial_dates(table: Table, column: str) -> Periods:
    """The column in whichever order of day and month reads more of it."""
    short = named(column, words.DATE, words.INSTALLED)
    day_first = read_periods(table, column, "dmy", ignore, two_digit_years=short)
    if table[column].dtype.kind in "iuf" or not day_first.unreadable.any():
        return day_first
    month_first = read_periods(table, column, "mdy", ignore, two_digit_years=short)
    return min(day_first, month_first, key=lambda reading: reading.unreadable.sum())


def past_dates(table: Table, column: str, *, least_share: float = 0.8) -> Floats:
    """The column's past dates, if they are more than that share of its entries; else none."""
    if _counts_or_flags(table, column):
        return np.empty(0)
    dates = trial_dates(table, column)
    future = dates.years >= date.today().year + 2
    past = dates.years[(dates.years > 1800) & ~future]
    entries = len(past) + dates.unreadable.sum() + future.sum()
    return past if len(past) > least_share * entries else past[:0]


def _counts_or_flags(table: Table, column: str) -> bool:
    """Small numbers are years of two digits only under a name that says so."""
    if named(column, words.DATE, words.INSTALLED) or table[column].dtype.kind == "M":
        return False
    return mostly_numbers(table, column) and not (np.abs(_numbers(table, column)) >= 100).any()


def _numbers(table: Table, column: str) -> Floats:
    values = read_numbers(table, column)[0]
    return values[np.isfinite(values) & (values != 0)]


def _date_like(table: Table, column: str) -> bool:
    """Whether the values could only be dates: an ID or a length can pass for an Excel serial."""
    if table[column].dtype.kind == "M" or not mostly_numbers(table, column):
        return True
    values = _numbers(table, column)
    return bool(((values > 1800) & (values < 2100) & (values % 1 == 0)).sum() > 0.8 * len(values))


def choose_installed(
    table: Table, breaks: DatedBreaks | None, *, besides: Iterable[str | None] = ()
) -> ColumnChoice:
    def attempt(column: str) -> Trial:
        years = trial_dates(table, column).years
        years = np.where(years > 1800, years, np.nan)
        by_name = _says_laid(column) and (named(column, words.DATE) or _date_like(some, column))
        misfit = misfits.as_dates(table, column, years)
        if breaks and not misfit:
            laid = np.floor(years[breaks.pipe])
            n_before, n_breaks = (breaks.time < laid).sum(), np.isfinite(breaks.time + laid).sum()
            misfit = misfits.against_breaks(int(n_before), int(n_breaks))
        if not (misfit or named(column, words.INSTALLED)) and len(table) >= misfits.FEWEST:
            misfit = _too_recent(years)
        return Trial(years, misfit, by_name)

    some = sample(table)
    return choose("installed", _install_columns(some, besides), attempt, tolerance=1)


def _says_laid(column: str) -> bool:
    return named(column, words.INSTALLED, words.YEAR_ALONE)


def _too_recent(years: Floats) -> Misfit | None:
    """Under a name that does not say so, dates that all lie in the age of databases."""
    first, last = np.nanquantile(years, [0.02, 1])
    if first < DATABASES_BEGIN:
        return None
    return Misfit(
        f"its dates run only from {int(first)} to {int(last)}, like those of surveys or edits",
        certain=False,
    )


def _install_columns(table: Table, besides: Iterable[str | None]) -> list[str]:
    def score(column: str) -> float:
        if named(column, words.BOOKKEEPING, words.RETIRED, words.UPKEEP):
            return 0
        if named(column, words.FAILURE, words.REPAIR):
            return 0
        says_laid, says_date = named(column, words.INSTALLED), named(column, words.DATE)
        least_share = 0 if says_laid and says_date else 0.25 if says_laid else 0.8
        years = past_dates(table, column, least_share=least_share)
        if not len(years):
            return 0
        spread = min(float(np.ptp(years)) / 40, len(np.unique(years)) / 15, 1)
        by_name = 2 * says_laid + says_date + named(column, "acq") / 2
        if _date_like(table, column):
            merit = by_name + spread
        else:
            # Any key can pass for Excel's count of days, so only a name speaks for it.
            merit = by_name if says_date else by_name / 2
        return merit * (len(years) / len(table)) ** 0.25

    return ranked(table, score, enough=0.8, besides=besides)


def retired_columns(table: Table, installed: str | None = None) -> list[str]:
    """The columns of end dates, fullest first."""

    def score(column: str) -> float:
        if not named(column, words.RETIRED) or named(column, words.FORESEEN):
            return 0
        if not len(past_dates(table, column, least_share=0)):
            return 0
        years = trial_dates(table, column).years
        ended = has_ended(years)
        if installed and misfits.as_end_dates(
            np.where(ended, years, np.nan), trial_dates(table, installed).years
        ):
            return 0
        # A date on which nearly every pipe ended is that of something else, such as its laying.
        return int(ended.sum()) if ended.mean() < 0.95 else 0

    return ranked(table, score, enough=1, besides=[installed])


def has_ended(years: Floats) -> Mask:
    """A date long past or still to come stands for "in service"."""
    return (years > 1900) & (years <= to_years(date.today()))


def break_date_column(table: Table, *, besides: Iterable[str | None] = ()) -> str | None:
    return choose_break_date(table, besides=besides).column


def choose_break_date(table: Table, *, besides: Iterable[str | None] = ()) -> ColumnChoice:
    def attempt(column: str) -> Trial:
        years = trial_dates(table, column).years
        by_name = named(column, words.FAILURE, words.EVENT, words.REPAIR, words.DATE_ALONE)
        by_name = (by_name or len(candidates) == 1) and not named(column, words.BOOKKEEPING)
        return Trial(years, misfits.as_dates(table, column, years), by_name)

    candidates = _break_date_columns(table, besides)
    # A bare year, or the day of the repair, dates the same break.
    return choose("date", candidates, attempt, tolerance=1, names_first=False)


def _break_date_columns(table: Table, besides: Iterable[str | None]) -> list[str]:
    def score(column: str) -> float:
        if named(column, words.INSTALLED, "id$"):
            return 0
        by_name = named(column, words.DATE, "report")
        about_breaks = named(column, words.FAILURE, words.EVENT)
        years = past_dates(table, column, least_share=0.5 if by_name else 0.8)
        if not len(years) or not (by_name or _date_like(table, column)):
            return 0
        detail = 2 * (years % 1 != 0).mean() * min(len(np.unique(years)) / len(years) * 3, 1)
        points = 1 + about_breaks + detail + by_name / 2 - 1.5 * named(column, words.BOOKKEEPING)
        return points * len(years) / len(table)

    return ranked(table, score, enough=0.6, besides=besides)


def failure_columns(table: Table) -> list[str]:
    """The columns whose names say that they date failures, however few, fullest first."""

    def score(column: str) -> float:
        if not named(column, words.FAILURE) or named(
            column, words.FORESEEN, words.INSTALLED, words.BOOKKEEPING, words.UPKEEP, "id$|detect"
        ):
            return 0
        if not (named(column, words.DATE) or _date_like(table, column)):
            return 0
        n_dates = len(past_dates(table, column, least_share=0))
        return n_dates + named(column, words.LAST) / 2

    return ranked(table, score, enough=1)


def draft_dates(draft: Draft, key: str, table: Table, column: str, order: str | None) -> Floats:
    """Name the column, with any of its values that are not dates, and return its dates."""
    dates = read_periods(table, column, order, ignore, two_digit_years=True)
    draft.set(key, column, BY_NAME_AND_VALUES)
    if dates.unreadable.any():
        values = known_text(table.take(dates.unreadable), column).unique()
        draft.note(
            f"'{column}' is meant, though {dates.unreadable.sum():,} of its values cannot be read "
            f"as dates: {listing(values)}. Correct or clear them."
        )
    return dates.years
