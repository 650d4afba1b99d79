"""The means to compare a table's columns by name and by value."""

from collections.abc import Callable, Iterable
from contextlib import suppress

import numpy as np
import pandas as pd

from geopipe.errors import InputError
from geopipe.files.table import Table
from geopipe.files.values.text import as_text, is_unknown
from geopipe.records.classes.matching import named as named

SAMPLE_SIZE = 5000


def first_named(columns: Iterable[str], pattern: str) -> str | None:
    return next((column for column in columns if named(column, pattern)), None)


def sample(table: Table) -> Table:
    return table.take(np.arange(len(table)) % (1 + len(table) // SAMPLE_SIZE) == 0)


def ranked(
    table: Table,
    score: Callable[[str], float],
    *,
    enough: float,
    besides: Iterable[str | None] = (),
) -> list[str]:
    """The columns that score enough, best first."""
    scores = {}
    for column in table.frame.columns.difference([name for name in besides if name], sort=False):
        with suppress(InputError):
            scores[column] = score(column)
    candidates = [column for column in scores if scores[column] >= enough]
    return sorted(candidates, key=lambda column: -scores[column])


def best(
    table: Table,
    score: Callable[[str], float],
    *,
    enough: float,
    besides: Iterable[str | None] = (),
) -> str | None:
    """The column of highest score, if that is enough."""
    return next(iter(ranked(table, score, enough=enough, besides=besides)), None)


def known_text(table: Table, column: str) -> pd.Series:
    text = as_text(table[column])
    return text[~is_unknown(text)]
