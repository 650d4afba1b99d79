"""The columns that give a record's type or status, and the classes that do not belong."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from geopipe.arrays import Mask
from geopipe.autodetect import vocabulary as words
from geopipe.autodetect.draft import Draft
from geopipe.autodetect.scoring import named
from geopipe.errors import Warn, listing
from geopipe.files.table import Table, plain_name
from geopipe.files.values.spellings import UNKNOWN
from geopipe.files.values.text import as_text
from geopipe.records.filters import has_value

MOST_CLASSES, MOST_LISTED = 300, 40
Filter = dict[str, list[str]]


@dataclass(frozen=True)
class Classes:
    column: str
    counts: pd.Series  # by class, commonest first
    meanings: dict[str, str]  # each known class in words: itself, unless it is a known code

    @property
    def is_status(self) -> bool:
        return named(self.column, words.STATUS, words.GONE_FLAG, words.IN_SERVICE_FLAG)

    @property
    def is_kind(self) -> bool:
        return named(self.column, words.KIND) and not self.is_status

    @property
    def can_filter(self) -> bool:
        return (self.is_status or self.is_kind) and not named(self.column, words.OF_SOMETHING_ELSE)

    def saying(self, *patterns: str, unless: Iterable[str] = ()) -> list[str]:
        return [
            value
            for value, meaning in self.meanings.items()
            if named(meaning, *patterns) and not named(meaning, *unless)
        ]

    def described(self) -> str:
        entries = []
        for value, count in zip(self.counts.index, self.counts, strict=True):
            meaning = self.meanings.get(value, value)
            label = value if meaning == value else f"{value} = {meaning}"
            entries.append(f"{label or 'blank'} ({count:,})")
        text = f"'{self.column}' holds classes: {listing(entries, MOST_LISTED)}."
        if self.can_filter and all(meaning.isdigit() for meaning in self.meanings.values()):
            text += " They are codes: look up which to drop."
        return text


def find_classes(table: Table, *, besides: Iterable[str | None] = ()) -> list[Classes]:
    """Every column that looks like a type or status, by its name or else by its classes."""
    found = []
    for column in table.frame.columns.difference([name for name in besides if name], sort=False):
        if table[column].dtype.kind == "M" or named(column, words.NOT_CLASSES):
            continue
        counts = as_text(table[column]).value_counts()
        known = [
            value for value in counts.index[: MOST_CLASSES + 5] if value.lower() not in UNKNOWN
        ]
        if not 0 < len(known) <= min(MOST_CLASSES, max(10, len(table) / 4)):
            continue
        classes = Classes(column, counts, _meanings(table, column, known))
        by_name = classes.is_status or classes.is_kind or named(column, words.CAUSE_OR_OWNER)
        by_values = len(known) <= MOST_LISTED and not named(column, words.STREET)
        if by_name or (by_values and classes.saying(words.NOT_A_MAIN, words.GONE, words.OTHER_JOB)):
            found.append(classes)
    return found


def _meanings(table: Table, column: str, values: list[str]) -> dict[str, str]:
    codes: dict[str, str] = {}
    for (name, sign_of_model), labels in words.STATUS_CODES.items():
        if plain_name(column) == plain_name(name) and table.find(sign_of_model):
            codes = labels
    for flag, answer in ((words.GONE_FLAG, words.YES), (words.IN_SERVICE_FLAG, words.NO)):
        if named(column, flag) and all(named(value, words.YES, words.NO) for value in values):
            codes = {value: "out of service" for value in values if named(value, answer)}
    return {value: codes.get(value, value) for value in values}


def not_mains(classes: Classes) -> list[str]:
    """Lines that never were mains in service."""
    values = classes.saying(words.NOT_BUILT, unless=[words.NOT_YET_GONE])
    if classes.is_kind:
        values += classes.saying(words.NOT_A_MAIN, unless=[words.MAIN])
    return values


def gone(classes: Classes) -> list[str]:
    return classes.saying(words.GONE, unless=[words.NOT_YET_GONE])


def not_breaks(classes: Classes) -> list[str]:
    values = classes.saying(words.CANCELLED)
    if not classes.is_kind:
        return values
    values += classes.saying(words.NOT_A_MAIN, unless=[words.MAIN])
    return (
        values
        + classes.saying(words.DAMAGE)
        + classes.saying(words.OTHER_JOB, unless=[words.BURST])
    )


def add_to_filter(unwanted: Filter, classes: Classes, values: list[str]) -> None:
    """Unless the column is about something else, or they are all of its records."""
    values = sorted({*unwanted.get(classes.column, []), *values})
    if classes.can_filter and 0 < len(values) < len(classes.counts):
        unwanted[classes.column] = values


def dropped_by(table: Table, unwanted: Filter) -> Mask:
    dropped = np.zeros(len(table), dtype=bool)
    for column, values in unwanted.items():
        dropped |= has_value(table, column, values)
    return dropped


def draft_filter(
    draft: Draft, table: Table, found: list[Classes], unwanted: Filter, why: str
) -> Mask:
    """List the classes, write the filter with its count, and return the records that pass it."""
    for classes in found:
        draft.remark(classes.described())
    dropped = dropped_by(table, unwanted)
    if dropped.any() and not dropped.all():
        draft.set("drop", unwanted, f"these {dropped.sum():,} of {len(table):,} {why}")
        return ~dropped
    if found:
        draft.not_found("drop", f"classes that clearly {why}", "Check those above.")
    else:
        draft.not_found("drop", "a column of types or statuses", "Every record is kept.")
    return np.ones(len(table), dtype=bool)


def warn_of_others(table: Table, warn: Warn, *, valves: bool = False) -> None:
    """For a command with no filters: name the classes that do not seem to belong."""
    for classes in find_classes(table):
        if valves:
            others = classes.saying(words.NOT_AN_ISOLATING_VALVE, words.NOT_BUILT)
        else:
            others = not_mains(classes)
        others = sorted({*others, *gone(classes)})
        if classes.can_filter and others:
            warn(
                f"{table.file}, column '{classes.column}': {classes.counts[others].sum():,} "
                f"records are {listing(others)}, and were counted like the rest. To leave them "
                "out, filter the layer first, or use drop in a project file."
            )
