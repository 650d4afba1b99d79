"""One sheet of a workbook of any format, and its cells as columns. Places count from 0."""

from dataclasses import dataclass, field
from datetime import date, datetime, time
from typing import Any

import pandas as pd

from geopipe.errors import Warn
from geopipe.files.values.numbers import file_decimal, marks_shown
from geopipe.files.values.text import TEXT, as_text, matches

MOST_COLUMNS = 16_384  # as in Excel

Place = tuple[int, int]  # row and column
Merged = tuple[Place, Place]  # first and last cell


@dataclass(kw_only=True)
class Sheet:
    name: str
    rows: list[list[Any]]  # of one length, with "" for an empty cell
    hidden: bool = False
    merged: list[Merged] = field(default_factory=list)
    hidden_rows: list[int] = field(default_factory=list)
    errors: list[Place] = field(default_factory=list)  # such as #REF!
    uncalculated: list[Place] = field(default_factory=list)  # formulas with no stored value
    days_from_1904: bool = False


def fill_merged(sheet: Sheet) -> list[Place]:
    """Copy each merged cell's value down the rows that it spans, and say where to."""
    rows, places = sheet.rows, []
    for (top, column), (bottom, _) in sheet.merged:
        if top < len(rows) and column < len(rows[top]) and rows[top][column] != "":
            below = range(top + 1, min(bottom + 1, len(rows)))
            # A row with nothing of its own is only the lower half of a tall record.
            places += [(top, row, column) for row in below if any(c != "" for c in rows[row])]
    for top, row, column in places:
        rows[row][column] = rows[top][column]
    return [(row, column) for _, row, column in places]


def typed_columns(cells: pd.DataFrame, file: str, warn: Warn) -> tuple[pd.DataFrame, str | None]:
    """The columns, and the decimal mark that numbers stored as text show."""
    # A true number says nothing of the decimal mark.
    text = cells.map(lambda cell: cell if isinstance(cell, str) else "").astype(TEXT)
    decimal = file_decimal(text)
    if decimal is None:
        _warn_of_round_thousands(text, file, warn)
    columns = {}
    for name, column in cells.items():
        values = pd.Series([_plain(cell) for cell in column], column.index, dtype=object)
        typed = values.infer_objects()
        if typed.dtype.kind not in "iufMb":
            typed = _as_written(values, text[name], decimal)
        columns[name] = typed
    return pd.DataFrame(columns), decimal


def _plain(cell: Any) -> Any:
    if isinstance(cell, str):
        return cell if cell.strip() else None
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 2**62:
        return int(cell)
    return datetime.combine(cell, time()) if type(cell) is date else cell


def _as_written(values: pd.Series, text: pd.Series, decimal: str | None) -> pd.Series:
    """A mixed column as text, its true numbers with the decimal mark of the text around them."""
    written = values.astype(TEXT)
    fractions = values.map(lambda value: isinstance(value, float)).astype(bool)
    if not fractions.any():
        return written
    shown = marks_shown(as_text(text))
    if not (shown == {","} if shown else decimal == ","):
        return written
    if matches(as_text(written.dropna()), r"[-+$€£\d., ]+").mean() < 0.5:
        return written
    return written.mask(fractions, written.str.replace(".", ",", regex=False))


def _warn_of_round_thousands(text: pd.DataFrame, file: str, warn: Warn) -> None:
    for name, column in text.items():
        doubtful = column[matches(column, r"[1-9]\d{0,2}\.\d00")]
        if len(doubtful) and not marks_shown(column):
            warn(
                f"{file}, column '{name}': the point in the text '{doubtful.iloc[0]}' (row "
                f"{doubtful.index[0]}) is taken for a decimal point unless decimal is set. If it "
                'marks thousands, store the cells as numbers or set decimal = ",".'
            )
