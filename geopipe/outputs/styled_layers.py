"""Each layer with its colourings, in the order in which QGIS and the web map offer them."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import geopandas as gpd
import numpy as np
import pandas as pd

from geopipe.outputs.legend import (
    INK,
    QUIET,
    Entry,
    Legend,
    category_legend,
    driver_legend,
    even_classes_legend,
    highest_values_legend,
    multiples_legend,
    priority_legend,
    replacement_year_legend,
    year_entries,
)
from geopipe.outputs.sentences import few_are_due, life_basis
from geopipe.results.layers import Layers
from geopipe.results.summary import Summary
from geopipe.soils import COVARIATES

SHAPES = {
    "pipes": "line",
    "stretches": "line",
    "jobs": "line",
    "projects": "line",
    "grid": "fill",
    "soils": "fill",
    "breaks": "marker",
    "issues": "marker",
    "background": "line",  # or "fill", if it is of polygons
    "atlas": "fill",
}
OUTLINE = Legend("outline", "Outline", [Entry("Grid cell", "#8a94a0", 0)])
BACKGROUND = Legend("background", "Background", [Entry("Background", "#ddd6c6", 1.8)])
SHEETS = Legend("sheets", "Sheets", [Entry("Map of a sheet", INK, 0)])


@dataclass(frozen=True)
class StyledLayer:
    name: str
    frame: pd.DataFrame
    legends: list[Legend]  # the first is the default
    titles: dict[str, str]

    @property
    def shape(self) -> str | None:
        if not isinstance(self.frame, gpd.GeoDataFrame):
            return None
        if self.name == "background" and self.frame.geometry.iloc[0].area:
            return "fill"
        return SHAPES[self.name]


def style_layers(
    layers: Layers, summary: Summary, titles: dict[str, str]
) -> dict[str, StyledLayer]:
    legends = {
        "pipes": _pipe_legends(layers.pipes, summary, titles),
        "breaks": [Legend("breaks", "Breaks", [Entry("Break", INK, 1.3)])],
        "issues": issue_legends(layers.issues),
        "background": [BACKGROUND],
        "atlas": [SHEETS],
    }
    if layers.stretches is not None:
        legends["stretches"] = [_year_legend(summary), priority_legend(len(layers.stretches))]
    if layers.jobs is not None:
        legends["jobs"] = [_year_legend(summary)]
    if layers.grid is not None:
        legends["grid"] = _grid_legends(layers.grid, summary, titles)
    if layers.soils is not None:
        legends["soils"] = _soil_legends(layers.soils, legends["pipes"], titles)
    if plan := _plan_legend(summary):
        legends["projects"] = [replace(plan, entries=plan.entries[:-1])]
    return {
        name: StyledLayer(name, frame, legends[name], {} if name == "atlas" else titles)
        for name, frame in layers.by_name().items()
    }


def issue_legends(issues: pd.DataFrame) -> list[Legend]:
    return [category_legend("finding", "Findings", issues)]


def outage_legend(pipes: pd.DataFrame, titles: dict[str, str]) -> Legend:
    name = "customers_out"
    return highest_values_legend(name, titles[name], pipes, unknown="No shut-off")


def covariate_legends(
    layer: pd.DataFrame, titles: dict[str, str], names: Iterable[str] = COVARIATES
) -> list[Legend]:
    legends = []
    if "soil_effect" in layer and layer["soil_effect"].dtype.kind == "f":
        legends.append(multiples_legend("soil_effect", titles["soil_effect"]))
    for name in names:
        if name in layer and layer[name].notna().any():
            make = even_classes_legend if layer[name].dtype.kind in "fi" else category_legend
            legends.append(make(name, titles.get(name, name), layer))
    return legends


def _pipe_legends(pipes: pd.DataFrame, summary: Summary, titles: dict[str, str]) -> list[Legend]:
    n_ranked = int(pipes["priority"].count())
    legends = [
        _year_legend(summary),
        priority_legend(n_ranked),
    ]
    if few_are_due(summary) and n_ranked:
        legends.reverse()
    if summary.outlook:
        legends.append(
            driver_legend(life_basis(summary).capitalize(), set(pipes["driver"].dropna().unique()))
        )
    for name in ("breaks_per_km_year", "risk") if summary.breaks_by_year else ():
        legends.append(highest_values_legend(name, titles[name], pipes))
    if summary.network:
        legends.append(outage_legend(pipes, titles))
    if summary.settings.treatments and pipes["treatment"].notna().any():
        legends.append(category_legend("treatment", titles["treatment"], pipes, rest="None"))
    if "score" in pipes and summary.settings.score:
        legends.append(highest_values_legend("score", titles["score"], pipes))
    if plan := _plan_legend(summary):
        legends.append(plan)
    return legends + covariate_legends(pipes, titles, summary.covariates)


def _year_legend(summary: Summary) -> Legend:
    title = _with_basis("Replacement year", summary)
    return replacement_year_legend(summary.schedule.first_year, summary.horizon, title)


def _with_basis(title: str, summary: Summary) -> str:
    """The title, saying so where years rest on service life."""
    by_life, all_years = summary.schedule.by_life.length, summary.schedule.within_horizon.length
    if not by_life:
        return title
    extent = "mostly" if by_life > all_years / 2 else "partly"
    assumed = summary.outlook and summary.outlook.rests_on_assumed_life
    return f"{title} ({extent} by {'assumed' if assumed else 'fitted'} service life)"


def _grid_legends(grid: pd.DataFrame, summary: Summary, titles: dict[str, str]) -> list[Legend]:
    due = highest_values_legend(
        "length_due_10y",
        _with_basis(titles["length_due_10y"], summary),
        grid,
        quantiles=(0.9, 0.7, 0.4, 0),
        lowest="None",
        unknown="No pipes",
    )
    breaks = highest_values_legend(
        "expected_breaks", titles["expected_breaks"], grid, quantiles=(0.95, 0.85, 0.65, 0.4)
    )
    legends = [due, breaks]
    if few_are_due(summary) or not grid["length_due_10y"].any():
        legends.reverse()
    spans = [span for span in (0, 5, 10, 20, 40) if span < summary.horizon]
    edges = [summary.schedule.first_year - 1 + span for span in (*spans, summary.horizon)]
    entries = [*year_entries("first_year", edges), Entry("None in sight", QUIET, 1)]
    legends.append(Legend("first_year", _with_basis(titles["first_year"], summary), entries))
    return [*legends, *covariate_legends(grid, titles), OUTLINE]


def _soil_legends(
    soils: pd.DataFrame, of_pipes: list[Legend], titles: dict[str, str]
) -> list[Legend]:
    # The pipes' own classes, so that one legend serves when both are shown.
    shared = {legend.key: legend for legend in of_pipes}
    legends = [shared.get(legend.key, legend) for legend in covariate_legends(soils, titles)]
    return [category_legend("soil", "Soil", soils), *legends]


def _plan_legend(summary: Summary) -> Legend | None:
    if summary.plan is None:
        return None
    spans = np.ceil(len(summary.plan.spending) * np.array([0, 0.1, 0.3, 0.5, 0.75, 1]))
    edges = summary.plan.first_year - 1 + np.unique(spans.astype(int))
    entries = [*year_entries("plan_year", edges.tolist()), Entry("Not planned", QUIET, 1)]
    return Legend("plan_year", "Year in the plan", entries)
