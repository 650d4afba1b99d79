"""Columns of the pipes that other sections name: costs, and the pipes that a plan singles out."""

import numpy as np
import pandas as pd

from geopipe.arrays import Floats, Integers, Mask
from geopipe.errors import Warn, listing
from geopipe.files.table import Table
from geopipe.files.values.numbers import require_numbers
from geopipe.files.values.text import as_text, is_unknown
from geopipe.project.fields import Filter
from geopipe.records.filters import has_value, unmatched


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


def group_codes(pipes: Table, column: str) -> Integers:
    """A number for each value of the column; -1 where it is unknown."""
    text = as_text(pipes[column])
    return pd.factorize(text.mask(is_unknown(text)))[0]
