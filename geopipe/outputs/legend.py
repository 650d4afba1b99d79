"""The one definition of each legend, for QGIS, the web map and the report.

Ramps run from dark to light and lines from thick to thin, so that they read without colour vision.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from geopipe.outputs.wording import few_are_due, number
from geopipe.soils import COVARIATES

URGENT = ["#67001f", "#cb181d", "#f1731e", "#e5b43b", "#5ba3cf"]
COOL = ["#081d58", "#225ea8", "#1d9bc0", "#66c2a4", "#b7d98b"]
CLASSES = ["#4477aa", "#ee6677", "#228833", "#ccbb44", "#66ccee", "#aa3377", "#997700", "#6644aa"]
WIDTHS = [3.4, 2.9, 2.4, 2.0, 1.6]  # pixels
QUIET, UNKNOWN, INK = "#bcc3cb", "#b45fd6", "#39424e"


class Test(NamedTuple):
    field: str
    operator: str  # "=", ">" or "<="
    value: float | str


@dataclass(frozen=True)
class Entry:
    label: str
    colour: str
    width: float
    tests: tuple[Test, ...] = ()  # all must hold; the entry with none takes what is left


@dataclass(frozen=True)
class Legend:
    key: str
    title: str
    entries: list[Entry]  # the first is drawn on top


def pipe_legends(
    pipes: pd.DataFrame, summary: dict[str, Any], titles: dict[str, str]
) -> list[Legend]:
    """Every colouring of the pipes, starting with the one that maps open on."""
    year = replacement_year(
        summary["schedule"]["first_year"], summary["settings"]["model"]["horizon_years"]
    )
    ranked = _priority(int(pipes["priority"].count()))
    legends = (
        [ranked, year] if few_are_due(summary) and pipes["priority"].count() else [year, ranked]
    )
    legends += [
        _tail("breaks_per_km_year", "Break rate (per km a year)", pipes),
        _tail("risk", "Risk (money a year)", pipes),
    ]
    if summary["plan"]:
        legends.append(plan_legend(summary))
    return legends + covariate_legends(pipes, titles, summary["covariates"])


def covariate_legends(
    layer: pd.DataFrame, titles: dict[str, str], names: Iterable[str] = COVARIATES
) -> list[Legend]:
    return [
        (_range if layer[name].dtype.kind in "fi" else category_legend)(
            name, titles.get(name, name), layer
        )
        for name in names
        if name in layer and layer[name].notna().any()
    ]


def grid_legends(
    grid: pd.DataFrame, summary: dict[str, Any], titles: dict[str, str]
) -> list[Legend]:
    due = _tail(
        "length_due_10y", titles["length_due_10y"], grid, (0.9, 0.7, 0.4, 0), "None", "No pipes"
    )
    breaks = _tail("expected_breaks", titles["expected_breaks"], grid, (0.95, 0.85, 0.65, 0.4))
    first = summary["schedule"]["first_year"]
    edges = [
        first - 1,
        first + 5,
        first + 10,
        first + 20,
        first + 40,
        first + summary["settings"]["model"]["horizon_years"],
    ]
    years = Legend(
        "first_year",
        titles["first_year"],
        [*_years("first_year", edges), Entry("None in sight", QUIET, 1)],
    )
    legends = (
        [due, breaks]
        if grid["length_due_10y"].any() and not few_are_due(summary)
        else [breaks, due]
    )
    return [*legends, years, *covariate_legends(grid, titles)]


def plan_legend(summary: dict[str, Any]) -> Legend:
    first, count = summary["plan"]["first_year"], summary["settings"]["plan"]["years"]
    edges = (
        first - 1 + np.unique(np.ceil(count * np.array([0, 0.1, 0.3, 0.5, 0.75, 1])).astype(int))
    )
    return Legend(
        "plan_year",
        "Year in the plan",
        [*_years("plan_year", edges.tolist()), Entry("Not planned", QUIET, 1)],
    )


def category_legend(field: str, title: str, layer: pd.DataFrame) -> Legend:
    names = layer[field].value_counts().index[: len(CLASSES)]
    entries = [
        Entry(name, colour, 2, (Test(field, "=", name),))
        for name, colour in zip(names, CLASSES, strict=False)
    ]
    return Legend(
        field,
        title,
        entries + [Entry("Other or unknown", QUIET, 1)] * (not layer[field].isin(names).all()),
    )


def replacement_year(first: int, horizon: int) -> Legend:
    edges = sorted(
        {first - 1, *(first + span - 1 for span in (10, 20, 40) if span < horizon), first + horizon}
    )
    scheduled = _years("replace_year", edges, skip=1, also=(Test("status", "=", "scheduled"),))
    return Legend(
        "replace_year",
        "Replacement year",
        [
            Entry("Due now", URGENT[0], WIDTHS[0], (Test("status", "=", "due"),)),
            *scheduled,
            Entry(
                f"Not within {horizon} years", QUIET, 1, (Test("status", "=", "beyond_horizon"),)
            ),
            Entry("No estimate", UNKNOWN, 1),
        ],
    )


def _years(field: str, edges: list[int], skip: int = 0, also: tuple[Test, ...] = ()) -> list[Entry]:
    spans = [(low, high) for low, high in pairwise(edges) if high > low]
    return [
        Entry(
            str(high) if high == low + 1 else f"{low + 1} to {high}",
            colour,
            width,
            (*_between(field, low, high), *also),
        )
        for (low, high), colour, width in zip(spans, URGENT[skip:], WIDTHS[skip:], strict=False)
    ]


def _priority(count: int) -> Legend:
    edges = [
        0,
        *sorted(
            {int(float(f"{np.ceil(share * count):.2g}")) for share in (0.01, 0.025, 0.05, 0.1, 0.2)}
            - {0}
        ),
    ]
    entries = [
        Entry(
            f"{low + 1:,} to {high:,}" + " (first)" * (low == 0),
            colour,
            width,
            _between("priority", low, high),
        )
        for (low, high), colour, width in zip(pairwise(edges), URGENT, WIDTHS, strict=False)
    ]
    rest = Entry("The rest", QUIET, 1, (Test("priority", ">", edges[-1]),))
    return Legend("priority", "Priority", [*entries, rest, Entry("No estimate", UNKNOWN, 1)])


def _tail(
    field: str,
    title: str,
    layer: pd.DataFrame,
    levels: tuple[float, ...] = (0.99, 0.96, 0.9, 0.8, 0.6),
    zero: str | None = None,
    unknown: str = "No estimate",
) -> Legend:
    """Classes that pick out the highest values, and leave the bulk quiet."""
    values = layer[field][layer[field] > 0]
    edges = _rounded(
        [values.quantile(level) if level else 0 for level in levels] if len(values) else [0], 2
    )
    entries = _descending(field, edges, URGENT)
    rest = Entry(zero or f"{number(edges[-1])} or less", QUIET, 1, (Test(field, "<=", edges[-1]),))
    return Legend(
        field,
        title,
        [*entries, rest] + [Entry(unknown, UNKNOWN, 1)] * bool(layer[field].isna().any()),
    )


def _range(field: str, title: str, layer: pd.DataFrame) -> Legend:
    """Five even classes across the bulk of the values."""
    low, high = layer[field].astype(float).quantile([0.01, 0.99])
    digits = (
        2 + int(max(0, np.log10(max(abs(low), abs(high)) / (high - low)) + 0.5))
        if high > low
        else 3
    )
    edges = _rounded(np.linspace(high, low, 6)[1:-1], min(digits, 6))
    last = Entry(f"{edges[-1]:,g} or less", COOL[-1], 2, (Test(field, "<=", edges[-1]),))
    entries = [Entry(e.label, e.colour, 2, e.tests) for e in _descending(field, edges, COOL)]
    return Legend(
        field,
        title,
        [*entries, last] + [Entry("Unknown", QUIET, 1)] * bool(layer[field].isna().any()),
    )


def _rounded(edges: Iterable[float], digits: int) -> list[float]:
    return sorted({float(f"{edge:.{digits}g}") for edge in edges}, reverse=True)


def _descending(field: str, edges: list[float], colours: list[str]) -> list[Entry]:
    def text(edge: float) -> str:
        return f"{edge:,.0f}" if abs(edge) >= 1e5 else f"{edge:,g}"

    classes = [(f"Over {text(edges[0])}", (Test(field, ">", edges[0]),))]
    spans = [
        (f"{text(low)} to {text(high)}", _between(field, low, high))
        for high, low in pairwise(edges)
    ]
    return [
        Entry(label, colour, width, tests)
        for (label, tests), colour, width in zip([*classes, *spans], colours, WIDTHS, strict=False)
    ]


def _between(field: str, low: float, high: float) -> tuple[Test, ...]:
    return Test(field, ">", low), Test(field, "<=", high)
