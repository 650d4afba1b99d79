"""Rows of a table that are not records: totals, lines of units and footnotes."""

import re

import numpy as np
import pandas as pd
import shapely

from geopipe.arrays import Mask
from geopipe.files.table import Table
from geopipe.files.values.spellings import TOTAL
from geopipe.files.values.text import as_text, matches

# Such as "Total", "Total length:" and "CI Total".
TOTAL_LABEL = rf"((?:{TOTAL})(?:[ :(.].*)?|.* (?:{TOTAL}):?)"
# Wider, for small tables of figures, where no ID or street can be mistaken for such a word.
SUMMARY = (
    rf"(?is)(.*\b)?({TOTAL}|avg|mean|median|normal|moyenne|mittel(wert)?|promedio)\b.*"
    r"|(min|max)(imum)?\.?|(st(an)?d\w*\.? ?(dev\w*)?|sd)\.?"
)
REMARK = r"([*†#].*[a-z]{3}.*|[^\d:]{3,}:( .*)?|(\S+ ){3,}.*|\(?\d+ (rows?|records?)\b.*)"
# Notes are sought this far from either end whatever lies between, and farther in an unbroken run.
FIRST_ROWS, LAST_ROWS, LONGEST_RUN = 1, 3, 50


def find_notes(table: Table, date_column: str | None, *, id_alone_is_note: bool) -> Mask:
    """Which rows are totals or notes. One that has a place on the map never is."""
    assert table.ids is not None
    placeless = np.ones(len(table), dtype=bool)
    if table.geometry is not None:
        placeless = shapely.is_missing(table.geometry) | shapely.is_empty(table.geometry)
    if not placeless.any():
        return placeless
    undated = _undated(table[date_column]) if date_column else np.ones(len(table), dtype=bool)
    # Totals and subtotals anywhere: the label is the ID, or stands in a row without one.
    loose, unnamed = placeless & undated, (table.ids == "").to_numpy(dtype=bool)
    note = find_totals(table, loose & unnamed, TOTAL_LABEL)
    note[loose] |= matches(table.ids[loose].str.lower(), TOTAL_LABEL)
    sample = table.ids.iloc[:: 1 + len(table) // 200].str.lower()
    wordy_ids = matches(sample, REMARK).mean() > 0.5
    rows = range(len(table))
    for from_end, always in ((rows, FIRST_ROWS), (rows[::-1], LAST_ROWS)):
        for depth, row in enumerate(from_end[:LONGEST_RUN]):
            if placeless[row] and not note[row]:
                note[row] = _is_note(
                    table, row, undated=undated[row], wordy_ids=wordy_ids, id_alone=id_alone_is_note
                )
            if not note[row] and depth + 1 >= always:
                break
    # Where nothing else is left, the columns are wrong, and other checks say so better.
    return note & ~note.all()


def find_totals(table: Table, among: Mask, label: str = SUMMARY) -> Mask:
    """Those of the rows `among` that have a total's label in any cell."""
    found = np.zeros(len(table), dtype=bool)
    for _, column in table.frame[among].items():
        if column.dtype.kind == "O":
            found[among] |= matches(as_text(column).str.lower(), label)
    return found


def _undated(dates: pd.Series) -> Mask:
    if dates.dtype.kind != "O":
        return dates.isna().to_numpy()
    return ~as_text(dates).str.contains(r"\d").to_numpy(dtype=bool)


def _is_note(table: Table, row: int, *, undated: bool, wordy_ids: bool, id_alone: bool) -> bool:
    """Whether a row at one of the table's ends is a note."""
    assert table.ids is not None
    cells = as_text(table.frame.iloc[row].astype(object)).str.lower()
    filled = set(cells) - {""}
    name = table.ids.iloc[row].lower()
    # A total may hold a count where the date is. But SUM 12 is an ID, and Count Road a street.
    label = name or cells.iloc[0]
    if re.fullmatch(TOTAL_LABEL, label) and not re.search(r"\d", label):
        return True
    if undated and re.fullmatch(TOTAL_LABEL, cells.iloc[0]):
        return True
    if not wordy_ids and re.fullmatch(REMARK, name) and (undated or len(filled) < len(cells) / 2):
        return True
    lone = len(filled) == 1 and (id_alone or " " in name)
    only_words = not any(re.search(r"\d", cell) for cell in filled)
    return undated and (not name or lone or only_words)
