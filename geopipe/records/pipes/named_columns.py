"""Columns of the pipes that other sections name: costs, and the pipes that a rule singles out."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from geopipe.arrays import Floats, Integers, Mask
from geopipe.errors import Warn, listing
from geopipe.files.table import Table
from geopipe.files.values.numbers import require_numbers
from geopipe.files.values.text import as_text, is_unknown
from geopipe.project import Project
from geopipe.project.fields import Filter
from geopipe.project.steering import Range, Where
from geopipe.records.filters import has_value, unmatched
from geopipe.records.pipes.inventory import Inventory
from geopipe.units import MILLIMETRES

# In `where`, these mean the values as used, whatever their columns are called.
AS_USED = ("material", "diameter")
COMPARISONS = {
    "below": np.less,
    "above": np.greater,
    "at_most": np.less_equal,
    "at_least": np.greater_equal,
}


def cost_of_each(pipes: Table, setting: float | str) -> Floats:
    """One cost for all, or each pipe's own from the column of that name; NaN where it has none."""
    if not isinstance(setting, str):
        return np.full(len(pipes), float(setting))
    values = require_numbers(pipes, setting)
    if not (values > 0).any():
        raise pipes.fault(setting, "it holds no cost above 0. Name another under [costs].")
    return np.where(values > 0, values, np.nan)


def listed_records(table: Table, filters: Filter, setting: str, warn: Warn) -> Mask:
    """The records that match any of the columns' values."""
    found = np.zeros(len(table), dtype=bool)
    for name, values in filters.items():
        found |= has_value(table, name, values)
        if absent := unmatched(table, name, values):
            warn(f"{setting}: no kept record has {name} = {listing(absent)}.")
    return found


def matching(
    inventory: Inventory, where: Where, project: Project, setting: str, warn: Warn
) -> Mask:
    """The pipes in service that meet all of `where`."""
    found = inventory.in_service.copy()
    for name, wanted in where.items():
        table, column = inventory.table, name
        if name in AS_USED:
            values = inventory.pipes[name]
            if name == "diameter":
                values = (values / MILLIMETRES[project.diameter_unit]).round(6)
            table = replace(table, frame=values.set_axis(table.frame.index).to_frame(), coded={})
        if isinstance(wanted, Range) or name == "diameter":
            found &= _in_range(require_numbers(table, column), wanted)
        else:
            found &= has_value(table, column, wanted, material=name == "material")
    if not found.any():
        warn(f"{setting}: no pipe in service matches it.")
    return found


def _in_range(values: Floats, wanted: Range | list[Any]) -> Mask:
    if not isinstance(wanted, Range):
        return np.isin(values, pd.to_numeric(pd.Series(wanted), errors="coerce"))
    tests = [COMPARISONS[name](values, bound) for name, bound in wanted if bound is not None]
    return np.logical_and.reduce(tests)


def group_codes(pipes: Table, column: str) -> Integers:
    """A number for each value of the column; -1 where it is unknown."""
    text = as_text(pipes[column])
    return pd.factorize(text.mask(is_unknown(text)))[0]
