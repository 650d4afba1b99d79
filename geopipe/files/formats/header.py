"""Finding the header among a sheet's titles, notes and gaps."""

from collections import Counter
from collections.abc import Collection

import numpy as np
import pandas as pd

from geopipe.errors import InputError, NoRecords, Warn, listing
from geopipe.files.formats.header_rows import (
    Row,
    begins_above,
    continues_below,
    count_wanted,
    is_units_row,
    join_rows,
    with_units,
)
from geopipe.files.values.text import as_text, matches

HEADER_WITHIN = 50  # rows
MOST_HEADER_ROWS = 4
FOOTNOTE = r"(?is)([*†#]|\(?\d\) ).*[a-z] [a-z].*|(notes?|sources?|remarks?) ?:.*"


def below_header(
    cells: pd.DataFrame, file: str, wanted: Collection[str], warn: Warn, *, delimited: bool
) -> tuple[pd.DataFrame, list[int]]:
    """The records, without titles, empty rows and repeated headers; and each column's place.

    In `delimited` text, a row that is longer than the header has slipped out of its columns.
    """
    cells = cells.set_axis(np.arange(1, len(cells) + 1))
    filled = pd.DataFrame({i: as_text(column) != "" for i, column in cells.items()}, dtype=bool)
    not_empty = filled.any(axis=1)
    cells, filled = cells[not_empty], filled[not_empty]
    top = cells.head(HEADER_WITHIN)
    header, rows = find_header(top, file, wanted, warn)
    body, filled = cells.iloc[rows.stop :], filled.iloc[rows.stop :]

    keep = ~_repeats(body, top.iloc[rows])
    if delimited:
        last = max(i for i, name in enumerate(header) if name)
        too_long = filled.iloc[:, last + 1 :].any(axis=1)
        _allow_only_footnotes(body.iloc[:, 0][too_long], file, warn)
        keep &= ~too_long
    used = [i for i, name in enumerate(header) if name or (filled.iloc[:, i] & keep).any()]
    names = _numbered_repeats([header[i] or f"column {i + 1}" for i in used])
    return body[keep].iloc[:, used].set_axis(names, axis=1), used


def find_header(
    top: pd.DataFrame, file: str, wanted: Collection[str], warn: Warn
) -> tuple[Row, slice]:
    """The columns' names, and which of a table's first filled rows they take up."""
    rows = [
        [" ".join(str(cell).replace("\ufeff", "").split()) for cell in row] for row in top.values
    ]
    if not any(map(any, rows)):
        raise NoRecords(f"{file} is empty. Export it again.")
    first = _header_row(rows, wanted)
    names, stop, n_joined = rows[first], first + 1, 1
    follows_a_row = first > 0 and top.index[first - 1] == top.index[first] - 1
    if follows_a_row and begins_above(rows[first - 1], names, wanted):
        first -= 1
        names, n_joined = join_rows(rows[first], names, wanted), 2
    while stop < min(len(rows), first + MOST_HEADER_ROWS):
        row, records = rows[stop], rows[stop + 1 :]
        # Cells that are merged down repeat their names.
        new = [cell if cell != name else "" for name, cell in zip(names, row, strict=True)]
        if is_units_row(new, records):
            units = [f"{name} in {unit}" for name, unit in zip(names, new, strict=True) if unit]
            warn(
                f"{file}: row {top.index[stop]} gives units ({listing(units, 10)}), and was "
                "skipped. Nothing was converted, so check that they are the project's units."
            )
            names = with_units(names, new, wanted)
        elif any(new) and continues_below(names, row, records, wanted):
            names, n_joined = join_rows(names, row, wanted), n_joined + 1
        else:
            break
        stop += 1
    if n_joined > 1:
        warn(
            f"{file}: the header takes up rows {top.index[first]} to {top.index[stop - 1]}, which "
            f"were joined to name the columns: {listing(filter(None, names), 20)}."
        )
    return names, slice(first, stop)


def _header_row(rows: list[Row], wanted: Collection[str]) -> int:
    """The row that names most wanted columns, else the first that is about as full as a record."""
    n_wanted = [count_wanted(filter(None, row), wanted) for row in rows]
    widths = np.array([sum(map(bool, row)) for row in rows])
    record_width = np.median(widths[len(widths) // 2 :])
    first_full = int(np.argmax((widths >= 0.75 * record_width) & (widths > 0)))
    best = int(np.argmax(n_wanted))
    # One wanted name alone may be a title.
    if n_wanted[best] > 1 or (n_wanted[best] > n_wanted[first_full] and widths[best] > 1):
        return best
    return first_full


def _repeats(body: pd.DataFrame, header_rows: pd.DataFrame) -> pd.Series:
    """The rows that say a row of the header again, as each page of a report does."""
    repeats = pd.Series(False, body.index)
    for row in header_rows.to_numpy():
        last = np.flatnonzero(row != "")[-1]
        alike = body[body.iloc[:, last] == row[last]]
        repeats[alike.index[(alike.to_numpy() == row).all(axis=1)]] = True
    return repeats


def _allow_only_footnotes(first_cells: pd.Series, file: str, warn: Warn) -> None:
    """Of the rows that are longer than the header, only a note may hold bare separators."""
    slipped = first_cells.index[~matches(first_cells, FOOTNOTE)]
    if len(slipped):
        raise InputError(
            f"{file}: row {slipped[0]} has more cells than the header. Name every column, "
            "and put values that hold the separator in quotes."
        )
    if len(first_cells):
        warn(f"{file}: notes were skipped, in row {listing(first_cells.index)}.")


def _numbered_repeats(names: list[str]) -> list[str]:
    seen: Counter[str] = Counter()
    distinct: dict[str, None] = {}
    for name in names:
        numbered = name
        while numbered in distinct:
            seen[name] += 1
            numbered = f"{name} ({seen[name] + 1})"
        distinct[numbered] = None
    return list(distinct)
