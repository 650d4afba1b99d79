"""Breaks that are recorded in the table of pipes itself."""

from dataclasses import dataclass

from geopipe.autodetect import dates
from geopipe.autodetect import vocabulary as words
from geopipe.autodetect.pipes import PipeGuesses
from geopipe.autodetect.scoring import first_named, known_text, named, sample
from geopipe.files.table import Table
from geopipe.files.values.numbers import read_numbers
from geopipe.records.breaks.log import month_columns


@dataclass(frozen=True, kw_only=True)
class OwnBreaks:
    pipe_id: str | list[str] | None
    n_broken: int  # rows with a break
    months: str | None = None  # the stem of the columns of months to each break
    date: str | None = None
    one_row_a_pipe: bool = True


def months_stem(table: Table) -> str | None:
    return next((stem for stem in ("MTB", "months") if month_columns(table, stem)), None)


def find_own_breaks(table: Table, found: PipeGuesses) -> OwnBreaks | None:
    """None if the table is an inventory alone."""
    if months := months_stem(table):
        first_break = read_numbers(table, month_columns(table, months)[0])[0]
        return OwnBreaks(pipe_id=found.id, n_broken=int((first_break > 0).sum()), months=months)
    column = next(iter(dates.failure_columns(table)), None) or _other_date(table, found)
    if column is None:
        return None
    n_broken = len(dates.past_dates(table, column, least_share=0))
    # In a list of breaks nearly every row has a date, and a row's own ID names no pipe.
    a_row_a_pipe = named(column, words.LAST) or n_broken < 0.8 * len(table)
    pipe_id = _pipe_id(table, found, a_row_a_pipe)
    if isinstance(pipe_id, str) and _repeats(table, pipe_id):
        a_row_a_pipe = False
    return OwnBreaks(pipe_id=pipe_id, n_broken=n_broken, date=column, one_row_a_pipe=a_row_a_pipe)


def _other_date(table: Table, found: PipeGuesses) -> str | None:
    """A date that is not named for breaks, in a table that seems to list them all the same."""
    column = dates.break_date_column(sample(table), besides=[found.installed, *found.retired])
    if column is None or named(
        column, words.BOOKKEEPING, words.RETIRED, words.UPKEEP, words.FORESEEN
    ):
        return None
    pipe_id = first_named(table.frame, words.PIPE_ID)
    if pipe_id and _repeats(table, pipe_id):
        return column
    if table.geometry is not None:
        return None
    plain = named(column, words.EVENT, words.REPAIR, words.DATE_ALONE)
    return column if plain or first_named(table.frame, words.WORK_ORDER) else None


def _repeats(table: Table, column: str) -> bool:
    return bool(known_text(table, column).duplicated().mean() > 0.05)


def _pipe_id(table: Table, found: PipeGuesses, a_row_a_pipe: bool) -> str | list[str] | None:
    """In a list of breaks, a pipe is its ID, or its work order, year, material and diameter."""
    if pipe_id := first_named(table.frame, words.PIPE_ID):
        return pipe_id
    if a_row_a_pipe and found.id:
        return found.id
    order = first_named(table.frame, words.WORK_ORDER)
    if order is None:
        return None
    parts = (order, found.installed, found.material, found.diameter)
    return [column for column in parts if column]
