"""Rows that tell of a break again: the same work order, or one that follows from it."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from geopipe.arrays import NO_ROW, Floats, Integers, Mask, Rows
from geopipe.errors import Message, Warn
from geopipe.files.table import Table, plain_name
from geopipe.files.values.text import find_ids, matches, read_ids
from geopipe.project.sources import Breaks

# Later than this, an order's number has been used again. On more days, it is a standing order.
ORDER_LASTS_DAYS, MOST_DAYS = 90, 5
LONGEST_CHAIN = 8
# Repeats get a warning from this share of the breaks, and this many.
NOTABLE_SHARE, FEWEST = 0.05, 5
SOON_DAYS, NOTABLE_SOON = 30, 0.1
NO_ORDER = ["", "0", "-1"]
ORDER_NAME = r"order|ordre|orden|ordine|auftrag|ticket|incident|^wo|^job"
DATE_NAME = r"date|dt$|time|day|week|month|datum|fecha|^data"
DATE_TEXT = r"\d{1,4}[-/. ](\d\d?|[A-Za-z]{3,9})[-/. ]\d{1,4}([ T].*)?"


def repeated_orders(table: Table, settings: Breaks, day: Integers, pipe_length: Floats) -> Mask:
    """The rows that `work_order` and `parent_order` show to repeat another."""
    assert settings.work_order
    orders = _numbers(table, settings.work_order)
    parents = _numbers(table, settings.parent_order) if settings.parent_order else None
    first = _first_rows(orders, parents, day, preference=pipe_length)
    return first != np.arange(len(table))


def _numbers(table: Table, column: str) -> pd.Series:
    numbers = read_ids(table, [column])
    return numbers.mask(numbers.isin(NO_ORDER), "")


def _first_rows(
    orders: pd.Series, parents: pd.Series | None, day: Integers, *, preference: Floats
) -> Rows:
    """For each row the one that stands for its break: the earliest, then the most preferred."""
    own = np.arange(len(day))
    job = np.where(orders == "", len(day) + own, pd.factorize(orders)[0])
    if parents is not None:
        parent = find_ids(parents, orders)
        for _ in range(LONGEST_CHAIN):
            job = np.where(parent == NO_ROW, job, job[parent])
    rows = np.lexsort((-preference, day, job))
    starts = np.ones(len(day), dtype=bool)
    starts[1:] = (np.diff(job[rows]) != 0) | (np.diff(day[rows]) > ORDER_LASTS_DAYS)
    run = np.cumsum(starts) - 1
    n_days = np.bincount(run, starts | (np.diff(day[rows], prepend=0) != 0))
    first = own.copy()
    first[rows] = np.where(n_days[run] > MOST_DAYS, rows, rows[starts][run])
    return first


def warn_of_repeats(table: Table, settings: Breaks, pipe: Rows, day: Integers, warn: Warn) -> None:
    """Where many of these breaks seem to be told twice, name the setting that counts them once."""
    # Dates that are rounded to the month or the year coincide by chance.
    rounded = (np.diff(np.unique(day)) >= 28).all()
    message = None if settings.work_order else _of_orders(table, settings, pipe, day)
    if not (message or settings.merge_within_days or rounded):
        message = _of_quick_returns(table, pipe, day)
    if message:
        warn(message)


def _of_orders(table: Table, settings: Breaks, pipe: Rows, day: Integers) -> Message | None:
    enough, own = max(FEWEST, NOTABLE_SHARE * len(day)), np.arange(len(day))
    columns = dict(_numbered_columns(table, settings, day, enough))
    found, most = None, (0, False)
    for order, parent in _pairings(columns, enough):
        numbers, parents = columns[order], columns[parent] if parent else None
        first = _first_rows(numbers, parents, day, preference=np.zeros(len(day)))
        again = first != own
        alike = again & ((day == day[first]) | (pipe == pipe[first]))
        # A street's or a crew's number comes back too, but years later or on other pipes.
        recurs = (numbers.duplicated() & (numbers != "")).to_numpy(dtype=bool)
        n_recurring = again.sum() if _is_order(order) else max(again.sum(), recurs.sum())
        merit = (int(alike.sum()), _is_order(order))
        if alike.sum() >= max(enough, 0.7 * n_recurring) and merit > most:
            found, most = (order, parent, first), merit
    if found is None:
        return None
    order, parent, first = found
    sizes = np.bincount(first)
    return Message(
        f"{table.file}: {sizes[sizes > 1].sum():,} rows seem to tell of only "
        f"{(sizes > 1).sum():,} breaks, for they share a number in '{order}'",
        f" or name it in '{parent}'" if parent else "",
        ". Each row was counted, so break rates may be too high. To count each order once, set ",
        table.setting("work_order"),
        f' = "{order}"',
        f' and parent_order = "{parent}".' if parent else ".",
    )


def _is_order(column: str) -> bool:
    return re.search(ORDER_NAME, plain_name(column)) is not None


def _numbered_columns(
    table: Table, settings: Breaks, day: Integers, enough: float
) -> Iterator[tuple[str, pd.Series]]:
    """The columns that may hold the numbers of orders, with those numbers."""
    used = [*(settings.pipe_id or []), settings.date, settings.x, settings.y]
    taken = {table.find(name) for name in used if name}
    for name, column in table.frame.items():
        name = str(name)
        if name in taken or column.dtype.kind in "Mb" or re.search(DATE_NAME, plain_name(name)):
            continue
        if column.dtype.kind == "f" and (column.dropna() % 1 != 0).any():
            continue
        numbers = _numbers(table, name)
        given = (numbers != "").to_numpy(dtype=bool)
        some = numbers[given].iloc[:: 1 + given.sum() // 200]
        if given.sum() < enough or numbers[given].nunique() < given.sum() / 8:
            continue
        is_number = matches(some, r".*\d.*") & ~matches(some, rf"{DATE_TEXT}|-?\d+[.,]\d+")
        if is_number.mean() < 0.9:
            continue
        # What goes with the day, such as its weather, never tells two rows of one day apart.
        pairs = pd.DataFrame({"day": day[given], "number": numbers[given].array}).drop_duplicates()
        if _is_order(name) or given.mean() < 0.5 or pairs["day"].duplicated().any():
            yield name, numbers


def _pairings(columns: dict[str, pd.Series], enough: float) -> Iterator[tuple[str, str | None]]:
    """Each column that may be the order's, alone and with any that may be its parent's."""
    for order, numbers in columns.items():
        given = numbers[numbers != ""]
        if len(given) < len(numbers) / 2 and not _is_order(order):
            continue
        if given.duplicated().sum() >= enough:
            yield order, None
        if given.nunique() > len(given) / 4:
            for parent, others in columns.items():
                if (others[(others != "") & (others != numbers)].isin(given)).sum() >= enough:
                    yield order, parent


def _of_quick_returns(table: Table, pipe: Rows, day: Integers) -> Message | None:
    gaps = days_since_last(pipe, day)
    soon = gaps[gaps <= SOON_DAYS]
    # A bad pipe does break again, but about as often in the second month as in the first.
    usual = ((gaps > SOON_DAYS) & (gaps <= 2 * SOON_DAYS + 1)).sum()
    if len(soon) - usual < max(2 * FEWEST, NOTABLE_SOON * len(day)) or len(soon) < 3 * usual:
        return None
    most = 0.9 * (len(soon) - usual)
    within = next(days for days in (1, 7, 14, SOON_DAYS) if (soon <= days).sum() >= most)
    return Message(
        f"{table.file}: {(soon <= within).sum():,} of {len(day):,} breaks come within {within} "
        "day(s) of another on the same pipe. If they are second reports or follow-up jobs, break "
        "rates are too high: set ",
        table.setting("merge_within_days"),
        f" = {within}.",
    )


def days_since_last(pipe: Rows, day: Integers) -> Floats:
    """Days since the same pipe's previous break; inf if there is none."""
    rows = np.lexsort((day, pipe))
    days = np.full(len(pipe), np.inf)
    days[rows[1:]] = np.where(np.diff(pipe[rows]) == 0, np.diff(day[rows]), np.inf)
    return days
