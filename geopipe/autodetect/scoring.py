"""The means to compare a table's columns by name and by value."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import lru_cache

import numpy as np
import pandas as pd

from geopipe.errors import InputError
from geopipe.files.table import Table
from geopipe.files.values.text import as_text, is_unknown

SAMPLE_SIZE = 5000


def named(text: str, *patterns: str) -> bool:
    """Whether a column's name, or a class, matches any of these patterns of the vocabulary."""
    return any(re.search(pattern, form) for pattern in patterns for form in _plain_forms(text))


@lru_cache(maxsize=4096)
def _plain_forms(text: str) -> tuple[str, ...]:
    """`Année_DePose` as "annee depose" and "annee de pose": a capital may start a word."""
    bare = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    split = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", bare)
    return tuple(re.sub(r"[\W_]+", " ", form.casefold()).strip() for form in {bare, split})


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
