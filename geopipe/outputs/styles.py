"""Legends as QGIS styles."""

from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import pandas as pd
from markupsafe import Markup

from geopipe.outputs.legend import (
    INK,
    Entry,
    Legend,
    Test,
    category_legend,
    covariate_legends,
    grid_legends,
    pipe_legends,
    plan_legend,
)
from geopipe.outputs.templating import render

SHAPES = {
    "pipes": "line",
    "projects": "line",
    "grid": "fill",
    "soils": "fill",
    "breaks": "marker",
    "issues": "marker",
}
TIPS = {
    "pipes": [
        "pipe_id",
        "material",
        "diameter",
        "install_year",
        "n_breaks",
        "replace_year",
        "priority",
        "plan_year",
        "reasons",
        "note",
    ],
    "breaks": ["pipe_id", "date", "pipe_age"],
    "grid": ["grid_cell", "length_due_10y", "expected_breaks", "soil"],
    "soils": ["soil", "ROC", "pH"],
    "projects": ["project_id", "plan_year", "cost", "length", "breaks_avoided"],
    "issues": ["finding", "action", "file", "row", "record_id"],
}
OUTLINE = Legend("outline", "Outline", [Entry("Grid cell", "#8a94a0", 0)])


@dataclass(frozen=True)
class StyledLayer:
    name: str
    frame: pd.DataFrame
    legends: list[Legend]  # the first is the default
    titles: dict[str, str]

    @property
    def shape(self) -> str | None:
        return SHAPES[self.name] if isinstance(self.frame, gpd.GeoDataFrame) else None

    def style(self, legend: Legend | None) -> Markup:
        """The elements of one style, as they stand both in a QML file and in a project."""
        fields = ["fid", *(name for name in self.frame.columns if name != "geometry")]
        return render(
            "style.xml",
            layer=self,
            legend=legend,
            fields=fields,
            filters=[_expression(entry, legend) for entry in legend.entries] if legend else [],
            tip=str(
                render(
                    "map_tip.html",
                    fields=[f for f in TIPS[self.name] if f in fields],
                    titles=self.titles,
                )
            ),
            display=next(name for name in (*TIPS[self.name], "fid") if name in fields),
        )


def style_layers(
    layers: dict[str, pd.DataFrame], summary: dict[str, Any], titles: dict[str, str]
) -> dict[str, StyledLayer]:
    legends = {
        "pipes": pipe_legends(layers["pipes"], summary, titles),
        "breaks": [Legend("breaks", "Breaks", [Entry("Break", INK, 1.3)])],
        "issues": [category_legend("finding", "Findings", layers["issues"])],
    }
    if "grid" in layers:
        legends["grid"] = [*grid_legends(layers["grid"], summary, titles), OUTLINE]
    if "soils" in layers:
        # The pipes' own classes, so that one legend serves when both are shown.
        shared = {legend.key: legend for legend in legends["pipes"]}
        own = covariate_legends(layers["soils"], titles)
        legends["soils"] = [
            category_legend("soil", "Soil", layers["soils"]),
            *(shared.get(x.key, x) for x in own),
        ]
    if "projects" in layers:
        legend = plan_legend(summary)
        legends["projects"] = [Legend(legend.key, legend.title, legend.entries[:-1])]
    return {name: StyledLayer(name, frame, legends[name], titles) for name, frame in layers.items()}


def _expression(entry: Entry, legend: Legend) -> str:
    if not entry.tests:
        return "ELSE" if len(legend.entries) > 1 else ""
    return " AND ".join(map(_comparison, entry.tests))


def _comparison(test: Test) -> str:
    field, value = test.field.replace('"', '""'), test.value
    if isinstance(value, str):
        value = "'" + value.replace("\\", "\\\\").replace("'", "''") + "'"
    return f'"{field}" {test.operator} {value}'
