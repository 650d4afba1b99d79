"""The columns that give a record's type or status, and the classes that do not belong."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from geopipe.errors import listing
from geopipe.files.table import Table, plain_name
from geopipe.files.values.spellings import UNKNOWN
from geopipe.files.values.text import as_text
from geopipe.records.classes import words
from geopipe.records.classes.matching import named

MOST_CLASSES, MOST_LISTED, QUICK_LOOK = 300, 40, 5000
SHAPEFILE_NAME_LENGTH = 10


@dataclass(frozen=True)
class Classes:
    column: str
    counts: pd.Series  # by class, commonest first
    meanings: dict[str, str]  # each known class in words: itself, unless it is a code or a flag
    is_own: bool  # it surely says what the record itself is, or whether it is in service

    @property
    def is_status(self) -> bool:
        return named(self.column, words.STATUS)

    @property
    def is_kind(self) -> bool:
        return named(self.column, words.KIND) and not self.is_status

    @property
    def is_of_something_else(self) -> bool:
        return not self.is_own and named(self.column, words.OF_SOMETHING_ELSE)

    def saying(self, *patterns: str, unless: Iterable[str] = ()) -> list[str]:
        return [
            value
            for value, meaning in self.meanings.items()
            if named(meaning, *patterns) and not named(meaning, *unless)
        ]

    @property
    def are_codes(self) -> bool:
        """Several classes, of which nothing is known but their numbers."""
        return len(self.meanings) > 1 and all(map(str.isdigit, self.meanings.values()))

    def label(self, value: str) -> str:
        meaning = self.meanings.get(value, value)
        return (value if meaning == value else f"{value} = {meaning}") or "blank"

    def described(self) -> str:
        entries = [f"{self.label(str(value))} ({count:,})" for value, count in self.counts.items()]
        return f"'{self.column}' holds classes: {listing(entries, MOST_LISTED)}."


def find_classes(
    table: Table, record: str = words.A_PIPE, *, besides: Iterable[str | None] = ()
) -> list[Classes]:
    """Every column that looks like a type or status. `record` has the words for what a row is."""
    found = []
    for column in table.frame.columns.difference([name for name in besides if name], sort=False):
        if table[column].dtype.kind == "M" or named(column, words.NOT_CLASSES):
            continue
        if table[column].iloc[:QUICK_LOOK].nunique() > MOST_CLASSES:
            continue
        counts = as_text(table[column]).value_counts()
        known = [
            value for value in counts.index[: MOST_CLASSES + 5] if value.lower() not in UNKNOWN
        ]
        if not 0 < len(known) <= min(MOST_CLASSES, max(10, len(table) / 4)):
            continue
        flagged = _flagged(
            column, known, words.VALVE_FLAGS if record == words.A_VALVE else words.FLAGS
        )
        codes = flagged or _flagged(column, known, words.UNSURE_FLAGS) or _codes(table, column)
        is_own = bool(flagged) or (
            _names_own_class(column, record)
            and not any(named(value, words.CLASSES_OF_SOMETHING_ELSE) for value in known)
        )
        classes = Classes(column, counts, {v: codes.get(v, v) for v in known}, is_own)
        by_name = is_own or named(column, words.STATUS, words.KIND, words.CAUSE_OR_OWNER)
        by_values = len(known) <= MOST_LISTED and not named(column, words.ADDRESS)
        if by_name or (by_values and classes.saying(*words.TELLING)):
            found.append(classes)
    return found


def _names_own_class(column: str, record: str) -> bool:
    """PIPE_TYPE and LIFECYCLESTATUS do. One unknown word, as in END_TYPE, is a doubt."""
    if named(column, "^(nature|asset|work|job|task|activity|problem)( ?(code|cd))?$"):
        return True
    saying = f"{words.OWN_STATUS} {words.OWN_KIND}".split()
    saying += words.OWN_OF_RECORD.get(record, "").split()
    known = [*saying, *words.FILLERS.split(), *record.split()]
    last = known
    if len(column) == SHAPEFILE_NAME_LENGTH:
        last = [word[:n] for word in known for n in range(2, len(word) + 1)]
    whole = f"^(({'|'.join(known)}) ?){{0,5}}({'|'.join(last)})$"
    return named(column, whole) and named(column, words.KIND, *map(re.escape, saying))


def _flagged(column: str, values: list[str], flags: list[tuple[str, str, str]]) -> dict[str, str]:
    """The class that a yes or a no stands for."""
    for name, answer, meaning in flags:
        if named(column, name) and all(named(value, words.YES, words.NO) for value in values):
            return {value: meaning for value in values if named(value, answer)}
    return {}


def _codes(table: Table, column: str) -> dict[str, str]:
    for (name, sign_of_model), labels in words.STATUS_CODES.items():
        if plain_name(column) == plain_name(name) and table.find(sign_of_model):
            return labels
    return {}


def not_mains(classes: Classes) -> list[str]:
    """Lines that never were mains in service."""
    values = classes.saying(words.NOT_BUILT, unless=[words.NOT_YET_GONE])
    if not classes.is_status:
        values += classes.saying(words.NOT_A_MAIN, unless=[words.MAIN])
    return values


def gone(classes: Classes) -> list[str]:
    return classes.saying(words.GONE, unless=[words.NOT_YET_GONE])


def not_breaks(classes: Classes) -> list[str]:
    values = classes.saying(words.CANCELLED)
    if classes.is_status:
        return values
    values += classes.saying(words.NOT_A_MAIN, unless=[words.MAIN])
    return (
        values
        + classes.saying(words.DAMAGE)
        + classes.saying(words.OTHER_JOB, unless=[words.BURST])
    )


def not_in_service(classes: Classes) -> list[str]:
    return not_mains(classes) + gone(classes)
