"""Soil properties as a survey prints them: numbers, ranges and classes."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from geopipe.arrays import Floats, Mask
from geopipe.errors import Faults, InputError, Message
from geopipe.files.table import Table
from geopipe.files.values.numbers import read_numbers
from geopipe.files.values.text import as_text
from geopipe.records.audit import Audit, Reason
from geopipe.soils import CLASSES, COVARIATES, USUAL

RANGE = "^([\\d.,]*\\d) *(?:-|–|—|to) *([\\d.,]*\\d)$"
IN_CLASSES = ("SSP", "PFA", "ROC")
NINES = [99, 99.9, 99.99, 999, 999.9, 9999, 99999]
SHARE_COLUMNS = ("share", "percent", "percentage", "pct", "fraction")


class UnnamedColumns(InputError):
    """A table lacks a header that is sought, so the user must say which column is meant."""

    def __init__(self, problem: str, table: Table, example: str) -> None:
        setting = table.setting("columns", value=f'{{ {example} = "..." }}')
        super().__init__(Message(f"{problem} Rename its columns, or set ", setting, "."))


def find_columns(table: Table, named: Mapping[str, str]) -> dict[str, str]:
    """The table's column for each thing that it tells: as the user `named` it, or by its header."""
    table.require({"columns": named.values()})
    usual = {name: table.find(name) for name in ("series", "texture", *COVARIATES)}
    usual["share"] = next(filter(None, map(table.find, SHARE_COLUMNS)), None)
    found = usual | {name: table.find(column) for name, column in named.items()}
    return {name: column for name, column in found.items() if column}


def read_properties(table: Table, columns: Mapping[str, str], audit: Audit) -> pd.DataFrame:
    """The eight covariates, NaN where the table has no value or no such column."""
    faults = Faults()
    values = pd.DataFrame(np.nan, index=range(len(table)), columns=list(COVARIATES))
    for name in filter(columns.__contains__, COVARIATES):
        with faults.gather():
            values[name] = _read_property(table, name, columns[name], audit)
    faults.raise_any()
    return values


def _read_property(table: Table, name: str, column: str, audit: Audit) -> Floats:
    """One of the eight covariates: a range is its midpoint, a class its number, LL a fraction."""
    if table[column].dtype.kind in "iuf":
        values, _ = read_numbers(table, column)
    else:
        values = _from_text(table, name, column)
    marks = _marks_for_none(values, name)
    audit.record(Reason.unreadable_value, table, marks, column)
    values = np.where(marks, np.nan, values)
    if name == "LL":
        # No soil has a liquid limit of a few per cent, or of several times its own weight.
        values = np.where(values > 3, values / 100, values)
    low, high = USUAL[name]
    if (odd := (values < low) | (values > high)).any():
        audit.warn(
            f"{table.file}, column '{column}': {table.example(column, odd)} is outside {low:g} to "
            f"{high:g}, and was used so. Clear it if it means unknown."
        )
    return values


def _marks_for_none(values: Floats, name: str) -> Mask:
    """Numbers that stand for rock, water or "not measured", since no soil has them."""
    # Negative fractions show a scale of the user's own, such as logarithms.
    if ((values > -9) & (values < 0) & (values != values.round())).any():
        return values <= -99
    too_low = values <= 0 if name in ("pH", "MBD") else values < 0
    return too_low | (np.isin(values, NINES) & ((name != "LL") | (values > 100)))


def _from_text(table: Table, name: str, column: str) -> Floats:
    text = as_text(table[column]).str.lower().str.rstrip("% ")
    known_classes = CLASSES if name in IN_CLASSES else {}
    classes = text.map(known_classes).to_numpy(dtype=float, na_value=np.nan)

    def end_of_range(group: str) -> tuple[Floats, Mask]:
        end = text.str.replace(RANGE, group, regex=True)
        return read_numbers(replace(table, frame=end.to_frame(column)), column)

    low, not_a_number = end_of_range(r"\1")
    high, _ = end_of_range(r"\2")
    unreadable = not_a_number & np.isnan(classes)
    if unreadable.any():
        forms = "a number, a range such as 5.6-7.3"
        if name in IN_CLASSES:
            forms += ", or low, moderate or high"
        example = table.example(column, unreadable)
        raise table.fault(column, f"{example} is not understood. Write {forms}.")
    return np.where(np.isnan(classes), (low + high) / 2, classes)
