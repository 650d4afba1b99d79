"""The filters that `init` drafts, and its lists of classes."""

from collections.abc import Callable

import numpy as np

from geopipe.arrays import Mask
from geopipe.autodetect.draft import Draft
from geopipe.errors import listing
from geopipe.files.table import Table
from geopipe.records.classes import words
from geopipe.records.classes.columns import Classes
from geopipe.records.filters import LARGE_SHARE, has_value

# Classes that are not understood are worth a look if they hold this share of the records.
NOTABLE_SHARE = 0.05
Filter = dict[str, list[str]]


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
        if classes.are_codes:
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
