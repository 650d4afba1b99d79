"""Small tables beside the inventory: costs by diameter, and covariates by year.

People lay them out by hand, with totals, headings and notes among the records. They have no section
of their own, and share the `decimal` setting of `[pipes]`.
"""

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from geopipe.arrays import Mask
from geopipe.database import Database
from geopipe.errors import Faults, InputError, SeveralTables, Warn, listing
from geopipe.files.formats.header_rows import STARTS_AS_NUMBER
from geopipe.files.reader import read_table
from geopipe.files.table import Table, plain_name
from geopipe.files.values.numbers import file_decimal, require_numbers
from geopipe.files.values.text import as_text, is_unknown, matches
from geopipe.project.fields import Mark, Origin
from geopipe.project.sources import Source
from geopipe.records.notes import find_totals

COST_COLUMNS = {"diameter": ("diam", "size"), "repair": ("repair",), "replace": ("replace",)}
COST_SHEETS = r"cost|price"
YEARLY_SHEETS = r"year|annual|weather|climate"
REMARKS = r"remark|note|comment|source|flag"
UNNAMED = r"column \d+"
DATE = r"\d{1,4}[-/.]\d{1,2}[-/.](\d{1,2}|\d{4})( .*)?"
NUMBER = r"[^A-Za-z]*\d[^A-Za-z]*([eE][-+]?\d+)?"


def read_cost_table(path: Origin, warn: Warn, *, decimal: Mark) -> pd.DataFrame:
    """Columns diameter, repair and replace, in the project's units, by rising diameter."""
    table = read_side_table(
        path, "[pipes]", warn, decimal=decimal, wanted=COST_COLUMNS, sheet_pattern=COST_SHEETS
    )
    names = {name: _starting_with(table, name, starts) for name, starts in COST_COLUMNS.items()}
    table.require({"": names.values()})
    table = _records_only(table, names["diameter"], warn)
    used = {table.find(name) for name in names.values()}
    if unused := [f"'{name}'" for name in table.frame if name not in used]:
        warn(
            f"{table.file}: only diameter, repair and replace are read, so column "
            f"{listing(unused)} was skipped."
        )
    costs = _complete_numbers(table, names)
    for name, column in names.items():
        if (bad := (costs[name] <= 0).to_numpy()).any():
            raise table.fault(column, f"{table.example(column, bad)} must be above 0. Correct it.")
    return _ordered_by(costs, "diameter", table, names["diameter"])


def read_yearly(path: Origin, warn: Warn, *, decimal: Mark) -> pd.DataFrame:
    """One column for each covariate, indexed by year."""
    table = read_side_table(
        path, "[pipes]", warn, decimal=decimal, wanted=["year"], sheet_pattern=YEARLY_SHEETS
    )
    table = _records_only(table, "year", warn)
    covariates = []
    for name in table.frame.columns.drop(table.find("year")):
        if reason := _why_no_covariate(table, name):
            warn(f"{table.file}: column '{name}' {reason}, and was skipped.")
        else:
            covariates.append(name)
    values = _complete_numbers(table, {"year": "year"} | {name: name for name in covariates})
    if not covariates:
        raise InputError(f"{table.file}: add a named column of numbers beside 'year'.")
    if (bad := ~values["year"].isin(range(1000, 3000)).to_numpy()).any():
        raise table.fault(
            "year", f"{table.example('year', bad)} is not a year. Write it like 1997."
        )
    return _ordered_by(values.astype({"year": int}), "year", table, "year").set_index("year")


def _records_only(table: Table, key: str, warn: Warn) -> Table:
    """Without the rows that are plainly no record. A mistyped one stays, to be refused."""
    keys = as_text(table[key])
    keyed = matches(keys, NUMBER)
    has_figures = holds(table, table.frame.columns, NUMBER)
    after_last = np.cumsum(keyed) == keyed.sum()
    summary = find_totals(table, ~keyed) | (after_last & is_unknown(keys))
    return without_rows(table, ~keyed & (summary | ~has_figures), warn)


def _why_no_covariate(table: Table, name: str) -> str | None:
    text = as_text(table.frame[name])
    known = text[~is_unknown(text)]
    if not len(known):
        table.require({"": name})  # formulas with no stored values only look empty
        return "is empty"
    if matches(known, DATE).all():
        return "holds dates"
    remarks = re.search(REMARKS, name, re.I) and not matches(text, NUMBER).all()
    if remarks or (matches(known, STARTS_AS_NUMBER) | matches(known, NUMBER)).mean() < 0.5:
        return "holds text"
    return "has no name" if re.fullmatch(UNNAMED, name) else None


def _starting_with(table: Table, name: str, starts: tuple[str, ...]) -> str:
    found = [column for column in table.frame.columns if plain_name(column).startswith(starts)]
    return found[0] if len(found) == 1 else name


def _complete_numbers(table: Table, names: dict[str, str]) -> pd.DataFrame:
    faults, values = Faults(), {}
    for name, column in names.items():
        with faults.gather():
            values[name] = require_numbers(table, column)
            if (blank := np.isnan(values[name])).any():
                raise table.fault(
                    column, f"row {table.frame.index[blank][0]} is blank. Fill it in."
                )
    faults.raise_any()
    return pd.DataFrame(values)


def _ordered_by(values: pd.DataFrame, key: str, table: Table, column: str) -> pd.DataFrame:
    if (again := values[key].duplicated().to_numpy()).any():
        raise table.fault(column, f"{table.example(column, again)} is listed twice. Remove one.")
    return values.sort_values(key)


def read_side_table(
    path: Origin,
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
