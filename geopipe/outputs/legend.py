"""Legends: the classes into which a column's values fall, for QGIS, the web map and the report.

Ramps run from dark to light and lines from thick to thin, so that they read without colour vision.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from geopipe.outputs.number_formats import number

URGENT = ["#67001f", "#cb181d", "#f1731e", "#e5b43b", "#5ba3cf"]
COOL = ["#081d58", "#225ea8", "#1d9bc0", "#66c2a4", "#b7d98b"]
CLASSES = ["#4477aa", "#ee6677", "#228833", "#ccbb44", "#66ccee", "#aa3377", "#997700", "#6644aa"]
WIDTHS = [3.4, 2.9, 2.4, 2.0, 1.6]  # pixels
QUIET, UNKNOWN, INK = "#bcc3cb", "#b45fd6", "#39424e"


class Condition(NamedTuple):
    field: str
    operator: Literal["=", ">", "<="]
    value: float | str


@dataclass(frozen=True)
class Entry:
    label: str
    colour: str
    width: float
    tests: tuple[Condition, ...] = ()  # all must hold; the entry with none takes what is left


@dataclass(frozen=True)
class Legend:
    key: str
    title: str
    entries: list[Entry]  # the first is drawn on top


def category_legend(
    field: str, title: str, layer: pd.DataFrame, rest: str = "Other or unknown"
) -> Legend:
    names = layer[field].value_counts().index[: len(CLASSES)]
    entries = [
        Entry(name, colour, 2, (Condition(field, "=", name),))
        for name, colour in zip(names, CLASSES, strict=False)
    ]
    if not layer[field].isin(names).all():
        entries.append(Entry(rest, QUIET, 1))
    return Legend(field, title, entries)


def replacement_year_legend(first: int, horizon: int, title: str) -> Legend:
    inner = [first + span - 1 for span in (10, 20, 40) if span < horizon]
    scheduled = [
        replace(entry, tests=(*entry.tests, Condition("status", "=", "scheduled")))
        for entry in year_entries("replace_year", [first - 1, *inner, first + horizon - 1], skip=1)
    ]
    due = Entry("Due now", URGENT[0], WIDTHS[0], (Condition("status", "=", "due"),))
    never = Entry(
        f"Not within {horizon} years", QUIET, 1, (Condition("status", "=", "beyond_horizon"),)
    )
    entries = [due, *scheduled, never, Entry("No estimate", UNKNOWN, 1)]
    return Legend("replace_year", title, entries)


def driver_legend(life_basis: str, others: Collection[str]) -> Legend:
    drivers = {
        "cost": ("Repairs cost more than renewing", URGENT[1], 3),
        "limit": ("A service limit", URGENT[3], 2.4),
        "life": (life_basis, COOL[1], 1.6),
    }
    rarer = {
        "job": ("Dug with the mains beside it", COOL[3], 1.6),
        "deadline": ("A deadline", URGENT[2], 2.4),
        "decision": ("A decision", INK, 3),
        "works": ("Other works", CLASSES[5], 2.4),
    }
    drivers |= {name: entry for name, entry in rarer.items() if name in others}
    entries = [
        Entry(label, colour, width, (Condition("driver", "=", name),))
        for name, (label, colour, width) in drivers.items()
    ]
    return Legend("driver", "What sets the year", [*entries, Entry("No year", QUIET, 1)])


def year_entries(field: str, edges: Sequence[int], *, skip: int = 0) -> list[Entry]:
    """One for the years after each edge, up to the next. `skip` leaves out the darkest colours."""
    spans = [(low, high) for low, high in pairwise(edges) if high > low]
    entries = []
    for (low, high), colour, width in zip(spans, URGENT[skip:], WIDTHS[skip:], strict=False):
        label = str(high) if high == low + 1 else f"{low + 1} to {high}"
        entries.append(Entry(label, colour, width, _between(field, low, high)))
    return entries


def priority_legend(count: int) -> Legend:
    tops = [np.ceil(share * count) for share in (0.01, 0.025, 0.05, 0.1, 0.2)]
    edges = sorted({0, *map(int, _rounded(tops, 2))})
    entries = []
    for (low, high), colour, width in zip(pairwise(edges), URGENT, WIDTHS, strict=False):
        label = f"1 to {high:,} (first)" if low == 0 else f"{low + 1:,} to {high:,}"
        entries.append(Entry(label, colour, width, _between("priority", low, high)))
    rest = Entry("The rest", QUIET, 1, (Condition("priority", ">", edges[-1]),))
    return Legend("priority", "Priority", [*entries, rest, Entry("No estimate", UNKNOWN, 1)])


def highest_values_legend(
    field: str,
    title: str,
    layer: pd.DataFrame,
    *,
    quantiles: tuple[float, ...] = (0.99, 0.96, 0.9, 0.8, 0.6),
    lowest: str | None = None,
    unknown: str = "No estimate",
) -> Legend:
    """Classes that pick out the highest values, and leave the bulk quiet."""
    values, edges = layer[field][layer[field] > 0], [0.0]
    if len(values):
        edges = _rounded([values.quantile(level) if level else 0 for level in quantiles], 2)
    entries = _descending(field, edges, URGENT)
    label = lowest or f"{number(edges[-1])} or less"
    entries.append(Entry(label, QUIET, 1, (Condition(field, "<=", edges[-1]),)))
    if layer[field].isna().any():
        entries.append(Entry(unknown, UNKNOWN, 1))
    return Legend(field, title, entries)


def even_classes_legend(field: str, title: str, layer: pd.DataFrame) -> Legend:
    """Five even classes across the bulk of the values."""
    low, high = layer[field].astype(float).quantile([0.01, 0.99])
    digits = 3
    if high > low:
        # A narrow range far from zero needs more digits to tell its edges apart.
        digits = 2 + int(max(0, np.log10(max(abs(low), abs(high)) / (high - low)) + 0.5))
    edges = _rounded(np.linspace(high, low, 6)[1:-1], min(digits, 6))
    entries = [replace(entry, width=2) for entry in _descending(field, edges, COOL)]
    last = (Condition(field, "<=", edges[-1]),)
    entries.append(Entry(f"{edges[-1]:,g} or less", COOL[-1], 2, last))
    if layer[field].isna().any():
        entries.append(Entry("Unknown", QUIET, 1))
    return Legend(field, title, entries)


def multiples_legend(field: str, title: str) -> Legend:
    """Fixed classes on both sides of 1, so that a slight effect looks slight."""
    entries = [
        Entry("Over ×1.5: more breaks", URGENT[1], 2.6, (Condition(field, ">", 1.5),)),
        Entry("×1.15 to ×1.5", URGENT[3], 2.3, _between(field, 1.15, 1.5)),
        Entry("About typical", QUIET, 1.6, _between(field, 0.87, 1.15)),
        Entry("×0.67 to ×0.87", COOL[3], 1.6, _between(field, 0.67, 0.87)),
        Entry("×0.67 or less: fewer breaks", COOL[1], 1.6, (Condition(field, "<=", 0.67),)),
        Entry("No soil data", UNKNOWN, 1),
    ]
    return Legend(field, title, entries)


def _rounded(edges: Iterable[float], digits: int) -> list[float]:
    return sorted({float(f"{edge:.{digits}g}") for edge in edges}, reverse=True)


def _descending(field: str, edges: list[float], colours: list[str]) -> list[Entry]:
    def text(edge: float) -> str:
        return f"{edge:,.0f}" if abs(edge) >= 1e5 else f"{edge:,g}"

    classes: list[tuple[str, tuple[Condition, ...]]] = [
        (f"Over {text(edges[0])}", (Condition(field, ">", edges[0]),))
    ]
    for high, low in pairwise(edges):
        classes.append((f"{text(low)} to {text(high)}", _between(field, low, high)))
    return [
        Entry(label, colour, width, tests)
        for (label, tests), colour, width in zip(classes, colours, WIDTHS, strict=False)
    ]


def _between(field: str, low: float, high: float) -> tuple[Condition, ...]:
    return Condition(field, ">", low), Condition(field, "<=", high)
