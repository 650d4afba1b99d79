"""Warnings of mains and valves whose own columns say that they are not what they are taken for."""

from collections.abc import Callable, Iterable

from geopipe.errors import Message, Warn, listing
from geopipe.files.table import Table
from geopipe.project.network import Valves
from geopipe.records.classes import words
from geopipe.records.classes.columns import Classes, find_classes, gone, not_in_service


def warn_of_valves(valves: Table, settings: Valves, warn: Warn) -> None:
    """For those that count as open and working. What `keep` names is meant."""
    found = find_classes(valves, words.A_VALVE, besides=map(valves.find, settings.keep))
    coded = [
        f"'{each.column}'" for each in found if each.is_own and each.is_kind and each.are_codes
    ]
    if coded and not (settings.keep or settings.drop):
        warn(
            Message(
                f"{valves.file}: every valve counts as isolating a main, for its kind is given "
                f"only by codes, in {listing(coded)}. Name any of hydrants, services, air or "
                "drains in ",
                valves.setting("drop"),
                ".",
            )
        )
    doubts: list[tuple[Callable[[Classes], list[str]], str, str]] = [
        (_not_isolating, "as isolating mains. To leave them out", "drop"),
        (_closed, "as open. If they stand closed", "normally_closed"),
        (_seized, "as working. If they cannot be closed", "not_working"),
    ]
    for classes in found:
        for suspect, remedy, key in doubts:
            if not classes.is_of_something_else and (values := suspect(classes)):
                _warn(valves, classes, values, f"valves count {remedy}", key, warn)


def warn_of_mains(mains: Table, chosen_by: Iterable[str], warn: Warn) -> None:
    """Name the lines that do not seem to be mains in service."""
    for classes in find_classes(mains, besides=map(mains.find, chosen_by)):
        values = set(not_in_service(classes)) - set(classes.saying(words.VIRTUAL))
        if classes.is_own and values:
            remedy = "lines count as mains in service. To leave them out"
            _warn(mains, classes, values, remedy, "drop", warn)


def trunk_classes(mains: Table) -> dict[str, list[str]]:
    """The classes that seem to carry water past the customers, by column."""
    found = {
        classes.column: classes.saying(words.TRUNK, unless=[words.DISTRIBUTION])
        for classes in find_classes(mains)
        if classes.is_own or (classes.is_kind and not classes.is_of_something_else)
    }
    return {column: values for column, values in found.items() if values}


def _not_isolating(classes: Classes) -> list[str]:
    if not (classes.is_own or classes.is_kind):
        return []
    return classes.saying(words.NOT_AN_ISOLATING_VALVE, words.NOT_BUILT) + gone(classes)


def _closed(classes: Classes) -> list[str]:
    """Not where all are, or the column may be about something else: work orders close too."""
    values = classes.saying(words.CLOSED) if classes.is_own else []
    return values if len(values) < len(classes.counts) else []


def _seized(classes: Classes) -> list[str]:
    return classes.saying(words.SEIZED) if classes.is_own else []


def _warn(
    table: Table, classes: Classes, values: Iterable[str], remedy: str, key: str, warn: Warn
) -> None:
    values = sorted(set(values))
    warn(
        Message(
            f"{table.file}, column '{classes.column}': {classes.counts[values].sum():,} record(s) "
            f"are {listing(map(classes.label, values), 10)}, but these {remedy}, name them in ",
            table.setting(key),
            ".",
        )
    )
