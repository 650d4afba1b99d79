"""Small tables that people lay out by hand, with totals, headings and notes among the records."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

import numpy as np

from geopipe.arrays import Mask
from geopipe.database import Database
from geopipe.errors import InputError, SeveralTables, Warn, listing
from geopipe.files.reader import read_table
from geopipe.files.table import Table
from geopipe.files.values.numbers import file_decimal
from geopipe.files.values.text import as_text, matches
from geopipe.project.sources import Source

NUMBER = r"[^A-Za-z]*\d[^A-Za-z]*([eE][-+]?\d+)?"


def read_side_table(
    path: Path | Database,
    section: str,
    warn: Warn,
    *,
    decimal: str | None,
    wanted: Collection[str],
    sheet_pattern: str,
) -> Table:
    source = Source.model_validate({"path": path, "decimal": decimal})
    try:
        return read_table(source, section, warn, wanted=wanted, sheet_pattern=sheet_pattern)
    except SeveralTables as error:
        # These tables are named by a path alone, so no setting can choose their sheet.
        remedy = "Hide all but one, or save that one by itself."
        if isinstance(path, Database):
            remedy = "Name one by ending the address with ?table=schema.table."
        raise InputError(f"{error.problem} {remedy}") from None


def holds(table: Table, columns: Collection[str], pattern: str) -> Mask:
    """The rows in which any of the columns matches the pattern."""
    found = [matches(as_text(table.frame[name]), pattern) for name in columns]
    return np.any([np.zeros(len(table), dtype=bool), *found], axis=0)


def without_rows(table: Table, skipped: Mask, warn: Warn) -> Table:
    """The table without its totals, units, headings and notes, each named by its first words."""
    if not skipped.any():
        return table
    if skipped.all():
        raise InputError(f"{table.file} has no row of figures under its header. Add them.")
    text = table.frame[skipped].apply(as_text)
    rows = [f"{row} ('{next(filter(None, cells), '')[:30]}')" for row, cells in text.iterrows()]
    warn(f"{table.file}: totals, units, headings or notes were skipped, in row {listing(rows)}.")
    table = table.take(~skipped)
    # Their words may have hidden the decimal mark that the figures show.
    shown = file_decimal(table.frame) if table.all_text else None
    return replace(table, decimal=shown) if shown and not table.decimal else table
