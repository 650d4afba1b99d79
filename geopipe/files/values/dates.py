"""A column of dates in any of their forms. The day is as written, in any zone."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from geopipe.arrays import NO_ROW, Floats, Mask, Rows, pick
from geopipe.errors import Warn
from geopipe.files.table import Table
from geopipe.files.values.numeric_dates import (
    EXCEL_ZERO,
    is_placeholder,
    numeric_spans,
    two_digit_spans,
)
from geopipe.files.values.spans import FIRST_YEAR, LAST_YEAR, in_years, span_of
from geopipe.files.values.text import as_text, is_unknown, matches, rewritten
from geopipe.files.values.vague_dates import vague_spans, without_qualifiers
from geopipe.files.values.written_dates import (
    day_or_month_first,
    from_parts,
    half_swapped,
    split_date,
    with_separators,
)
from geopipe.units import DAY, to_years

NUMBER = r"-?\d+([.,]\d+)?(e\+?\d+)?"
# Each pattern, in this order, with what takes its place.
TIDYING = {
    r"\s+": " ",
    "[\u2010-\u2015\u2212]": "-",
    # A spreadsheet may show the year 1997 as 1,997.
    "^([12])[,.' ](\\d{3})$": r"\1\2",
    "^['\u2018\u2019](\\d+)$": r"\1",
    r"^(\d{4}) ?(?:[年년]|r\.?|\.)$": r"\1",
    r"^(\d+) ?[年년] ?(\d+) ?[月월]": r"\1-\2-",
    r"[日일]$": "",
}
# This many different dates, all on 1 January, are years that were put in a date field.
YEARS_AS_DATES = 5
COMPACT_DAY = r"(?:19|20)\d\d(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01])"
# Each pattern, in this order, with what is kept of it.
CLOCKS = {
    # Java and C: Tue Jun 06 14:35:00 EST 2000
    r"^(\D+\d{1,2}) \d{1,2}:\d\d.* (\d{4})$": r"\1 \2",
    # SAS and web servers: 06Jun2000:14:35:00
    r"([A-Za-z]{3}/?\d{2,4}):\d{1,2}:\d\d.*$": r"\1",
    # Oracle and DB2: 06-Jun-00 02.35.00 PM, 2000-06-06-14.35.00; and 14h35
    r"^(\d{1,4}[-/. ]+[^-/. ]+[-/. ]+\d{2,4})(?:[-T_ ,]+|\D+ )\d{1,2}[.h]\d\d.*$": r"\1",
    # 20000606143500, 20000606 1435
    rf"^({COMPACT_DAY})(?:[ T_-]\d{{4}}|[ T_-]?\d{{6}}(?:\d{{3}})?(?:[.,]\d+)?)"
    r"(?:Z|[+-]\d{2,4})?$": r"\1",
    r"([日일]).+$": r"\1",
    # The time comes first, or is all that an empty date shows.
    r"^\d{1,2}:\d\d(?::\d\d)?(?: ?[AaPp][Mm])?(?:,? +|$)": "",
    r"[T ,]+\d{1,2}:\d{2}.*$|T\d{6}.*$|(Z|[+-]\d\d:\d\d)$": "",
}
# The commonest form. Taking it off first leaves few distinct values for the others.
USUAL_CLOCK = r"^(\d{1,4}[-/.]\d\d?[-/.]\d{1,4})[T ]\d\d?:\d\d.*$"
# Too short to hold a date and a time to the second.
PLAIN_NUMBER = r"-?\d{1,13}(\.\d+)?"
DOT_NET = r"\\?/?Date\((-?\d{1,15})(?:([+-]\d\d)(\d\d))?\)\\?/?"


@dataclass(frozen=True, kw_only=True)
class Periods:
    """Dates with all the time that they may stand for, in decimal years; NaN for no date."""

    years: Floats  # the day taken: the first of a month or year, the middle of several years
    first: Floats
    last: Floats  # the start of the last day
    approximate: Mask  # a decade, a range, a fiscal year, or marked as doubtful
    unreadable: Mask


def require_dates(table: Table, name: str, order: str | None, warn: Warn) -> Floats:
    """A column's dates. A column in which most entries are not dates is a fault."""
    return require_periods(table, name, order, warn).years


def require_periods(
    table: Table, name: str, order: str | None, warn: Warn, *, two_digit_years: bool = False
) -> Periods:
    """A column's periods. A column in which most entries are not dates is a fault."""
    found = read_periods(table, name, order, warn, two_digit_years=two_digit_years)
    if found.unreadable.sum() > np.isfinite(found.years).sum():
        raise table.fault(
            name,
            f"{table.example(name, found.unreadable)} is not a date, nor are most others. Name a "
            f"column of dates or years under {table.section}, or check ",
            table.setting("date_order", in_file="date_order there"),
            ".",
        )
    return found


def read_periods(
    table: Table, name: str, order: str | None, warn: Warn, *, two_digit_years: bool = False
) -> Periods:
    """A column's dates. `order` is "dmy", "mdy" or "ymd".

    `two_digit_years` reads 65 as 1965, which suits only a column known to hold past dates.
    """
    column = table[name]
    if column.dtype.kind == "M":
        years = _plausible(to_years(column.dt.tz_localize(None).to_numpy()))
        none = np.zeros(len(column), dtype=bool)
        return _with_whole_years(
            Periods(years=years, first=years, last=years, approximate=none, unreadable=none)
        )
    codes, text = _distinct_text(column)
    counts = np.bincount(codes[codes != NO_ROW], minlength=len(text))
    text = with_separators(text, counts)
    worded = ~matches(text, PLAIN_NUMBER)
    qualified, spans = np.zeros(len(text), dtype=bool), np.full((len(text), 3), np.nan)
    bare, qualified[worded] = without_qualifiers(text[worded])
    text[worded], spans[worded] = bare.array, vague_spans(bare)
    vague = np.isfinite(spans[:, 0])
    blank = is_unknown(text) | matches(text, r"[-09/., ]*")

    numeric = matches(text, NUMBER)
    numbers = text[numeric].str.replace(",", ".").to_numpy(dtype=float)
    spans[numeric] = numeric_spans(numbers, counts[numeric], from_1904=table.days_from_1904)
    blank[numeric] |= is_placeholder(numbers)
    century_assumed = False
    if two_digit_years:
        short = two_digit_spans(numbers, counts[numeric], counts[~blank].sum())
        short[np.isfinite(spans[numeric])] = np.nan
        spans[numeric] = np.fmax(spans[numeric], short)
        century_assumed = bool(np.isfinite(short).any())

    rest = ~numeric & ~vague
    parts = [split_date(value) for value in text[rest].tolist()]
    order = order or day_or_month_first(table, name, text[rest], parts)
    spans[rest] = in_years([from_parts(found, order) for found in parts])
    if century_assumed or any(found and found.short_year for found in parts):
        warn(
            f"{table.file}, column '{name}': years with two digits were read as "
            f"{date.today().year - 99} to {date.today().year}. Export four digits if any is older."
        )
    if half_swapped(parts):
        warn(
            f"{table.file}, column '{name}': every true date has a day of 12 or less, and every "
            "date left as text a day over 12. A spreadsheet has probably swapped day and month in "
            "the true dates. Export them again as year-month-day, or import the column as text."
        )
    unreadable = np.isnan(spans[:, 0]) & ~blank
    spans[np.isnan(_plausible(spans[:, 0]))] = np.nan
    return _with_whole_years(
        Periods(
            years=pick(spans[:, 0], codes),
            first=pick(spans[:, 1], codes),
            last=pick(spans[:, 2], codes),
            approximate=pick((vague | qualified) & np.isfinite(spans[:, 0]), codes, False),
            unreadable=pick(unreadable, codes, False),
        )
    )


def _distinct_text(column: pd.Series) -> tuple[Rows, pd.Series]:
    """Each record's place among the distinct values, and those tidied and without clock times."""
    codes, as_written = pd.factorize(as_text(column) if column.dtype == object else column)
    text = as_text(pd.Series(as_written)).str.replace(USUAL_CLOCK, r"\1", regex=True)
    day_codes, days = pd.factorize(text)
    text = pd.Series(days)
    unusual = ~matches(text, "[ -~]*")
    text[unusual] = text[unusual].str.normalize("NFKC")
    text = _without_clock(text).str.lower()
    text_codes, distinct = pd.factorize(rewritten(text, TIDYING, ~matches(text, r"\d+")))
    return pick(text_codes[day_codes], codes, NO_ROW), pd.Series(distinct)


def _with_whole_years(found: Periods) -> Periods:
    dated = np.isfinite(found.years)
    if (found.years[dated] % 1 != 0).any():
        return found
    codes, years = pd.factorize(found.years)
    if len(years) < YEARS_AS_DATES:
        return found
    year_ends = pick(to_years([span_of(int(year)).last for year in years]), codes)
    return replace(found, last=np.where(found.first == found.last, year_ends, found.last))


def _plausible(years: Floats) -> Floats:
    # Day zero of Excel and Access is what they show for an empty date.
    empty = np.abs(years - to_years(EXCEL_ZERO) - DAY / 2) < DAY
    return np.where((years >= FIRST_YEAR) & (years < LAST_YEAR) & ~empty, years, np.nan)


def _without_clock(text: pd.Series) -> pd.Series:
    text = rewritten(text, CLOCKS, ~matches(text, PLAIN_NUMBER))
    # 200006061435 could be milliseconds since 1970, but not if all the others fit as well.
    to_the_minute = matches(text, rf"{COMPACT_DAY}(?:[01]\d|2[0-3])(?:[0-5]\d)?")
    if to_the_minute.sum() > 0.9 * matches(text, r"-?\d{9,13}").sum():
        text = text.mask(to_the_minute, text.str[:8])
    return _without_dot_net(text)


def _without_dot_net(text: pd.Series) -> pd.Series:
    """/Date(960302100000-0500)/ as the day in its own zone."""
    found = matches(text, DOT_NET)
    if not found.any():
        return text
    parts = text[found].str.extract(DOT_NET).fillna("0").replace("", "0")
    milliseconds, hours, minutes = parts.to_numpy(dtype=float).T
    local = milliseconds + 60_000 * (60 * hours + np.copysign(minutes, hours))
    text = text.copy()
    text[found] = (local // 86_400_000).astype("datetime64[D]").astype(str)
    return text
