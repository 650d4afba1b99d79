"""The columns that give a record's type or status, and the classes that do not belong."""

import re
from collections.abc import Callable, Iterable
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
from geopipe.records.filters import LARGE_SHARE, has_value

MOST_CLASSES, MOST_LISTED = 300, 40
SHAPEFILE_NAME_LENGTH = 10
# Classes that are not understood are worth a look if they hold this share of the records.
NOTABLE_SHARE = 0.05
Filter = dict[str, list[str]]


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
    def is_of_something_else(self) -> bool:
        return not self.is_own and named(self.column, words.OF_SOMETHING_ELSE)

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
        return f"'{self.column}' holds classes: {listing(entries, MOST_LISTED)}."


def find_classes(
    table: Table, record: str = words.A_PIPE, *, besides: Iterable[str | None] = ()
) -> list[Classes]:
    """Every column that looks like a type or status. `record` has the words for what a row is."""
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
        flagged = _flagged(column, known, words.FLAGS)
        codes = flagged or _flagged(column, known, words.UNSURE_FLAGS) or _codes(table, column)
        is_own = bool(flagged) or (
            _names_own_class(column, record)
            and not any(named(value, words.CLASSES_OF_SOMETHING_ELSE) for value in known)
        )
        classes = Classes(column, counts, {v: codes.get(v, v) for v in known}, is_own)
        by_name = is_own or named(column, words.STATUS, words.KIND, words.CAUSE_OR_OWNER)
        by_values = len(known) <= MOST_LISTED and not named(column, words.STREET)
        if by_name or (by_values and not_mains(classes) + gone(classes) + not_breaks(classes)):
            found.append(classes)
    return found


def _names_own_class(column: str, record: str) -> bool:
    """PIPE_TYPE and LIFECYCLESTATUS do. One unknown word, as in END_TYPE, is a doubt."""
    if named(column, "^(nature|asset|work|job|task|activity|problem)( ?(code|cd))?$"):
        return True
    saying = f"{words.OWN_STATUS} {words.OWN_KIND}".split()
    if record == words.A_BREAK:
        saying += ["code", "problem", "activity"]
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


def add_to_filter(unwanted: Filter, classes: Classes, values: list[str]) -> None:
    """Unless the column may be about something else, or they are all of its records."""
    values = sorted({*unwanted.get(classes.column, []), *values})
    if classes.is_own and 0 < len(values) < len(classes.counts):
        unwanted[classes.column] = values


def dropped_by(table: Table, unwanted: Filter) -> Mask:
    dropped = np.zeros(len(table), dtype=bool)
    for column, values in unwanted.items():
        dropped |= has_value(table, column, values)
    return dropped


def draft_filter(
    draft: Draft,
    table: Table,
    found: list[Classes],
    unwanted: Filter,
    suspect: Callable[[Classes], list[str]],
    why: str,
) -> Mask:
    """List the classes, write the filter with its count, and return the records that pass it."""
    dropped = dropped_by(table, unwanted)
    if dropped.all():
        dropped = ~dropped
    for classes in found:
        _list_classes(draft, table.take(~dropped), classes, sorted(set(suspect(classes))), why)
    if dropped.any():
        draft.set("drop", unwanted, f"these {dropped.sum():,} of {len(table):,} {why}")
        if dropped.mean() > LARGE_SHARE:
            draft.warning(
                f"drop leaves out {dropped.mean():.0%} of {table.file}, by "
                f"{listing([repr(name) for name in unwanted])}. Check that they {why}."
            )
    elif found:
        advice = "The project file lists the classes."
        draft.not_found("drop", f"classes that clearly {why}", advice)
    else:
        draft.not_found("drop", "a column of types or statuses", "Every record is kept.")
    return ~dropped


def _list_classes(
    draft: Draft, kept: Table, classes: Classes, suspects: list[str], why: str
) -> None:
    """The list is a mere comment. A doubt is raised only if the user has something to decide."""
    column = classes.column
    draft.comment(" ".join(classes.described().splitlines()))
    n_suspect = 0 if classes.is_own else int(has_value(kept, column, suspects).sum())
    if n_suspect and not classes.is_of_something_else:
        draft.note(
            f"{n_suspect:,} records whose '{column}' is {listing(suspects)} are kept. If they "
            f"{why}, add them to drop."
        )
    elif classes.is_own and len(classes.meanings) > 1:
        clear = classes.saying(words.AS_EXPECTED, words.YES, words.NO) + suspects
        unclear = [value for value in classes.meanings if value not in clear]
        if all(meaning.isdigit() for meaning in classes.meanings.values()):
            draft.note(f"{classes.described()} They are codes: look up which to drop.")
        elif has_value(kept, column, unclear).mean() >= NOTABLE_SHARE:
            draft.note(
                f"'{column}' also holds {listing(unclear)}, which are kept. Add to drop any "
                f"that {why}."
            )
    if n_suspect:
        draft.offer(
            "drop", {column: suspects}, "only if that column says what the record itself is"
        )


def warn_of_others(table: Table, warn: Warn, *, valves: bool = False) -> None:
    """For a command with no filters: name the classes that do not seem to belong."""
    for classes in find_classes(table, words.A_VALVE if valves else words.A_PIPE):
        if valves:
            others = classes.saying(words.NOT_AN_ISOLATING_VALVE, words.NOT_BUILT)
        else:
            others = not_mains(classes)
        others = sorted({*others, *gone(classes)})
        if classes.is_own and others:
            warn(
                f"{table.file}, column '{classes.column}': {classes.counts[others].sum():,} "
                f"records are {listing(others)}, and were counted like the rest. To leave them "
                "out, filter the layer first, or use drop in a project file."
            )
