"""The report's page, from its template and charts."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from geopipe.outputs import sentences
from geopipe.outputs.number_formats import NumberFormats, count, number, roughly, span
from geopipe.outputs.report.charts import report_charts
from geopipe.outputs.templating import Templates
from geopipe.results.layers import Layers, years_in_order
from geopipe.results.summary import Summary

TEMPLATES = Templates("geopipe.outputs.report")
TOP_ROWS = 10
ROWS_OF_LATER_YEARS = 2


def write_report(layers: Layers, summary: Summary, path: Path) -> None:
    pipes, mains = layers.pipes, layers.replaced
    if summary.outlook:
        first = _first_of_each_year(layers.dug)
    else:
        first = mains[mains["priority"].le(TOP_ROWS).fillna(False)].sort_values("priority")
    dug = mains[mains["renewed_by"].isna()] if "renewed_by" in mains else mains
    page = TEMPLATES.render(
        "report.html",
        summary=summary,
        sentences=sentences,
        say=NumberFormats(summary.units),
        number=number,
        about=count,
        roughly=roughly,
        span=span,
        charts=report_charts(summary),
        first_mains=_records(first),
        first_projects=[] if layers.projects is None else _records(layers.projects.head(TOP_ROWS)),
        typical_break_cost=pipes["break_cost"].median(),
        typical_cost_per_length=(dug["replace_cost"] / dug["length"]).astype(float).median(),
        style=TEMPLATES.asset("report.css"),
    )
    path.write_text(page, encoding="utf-8")


def _first_of_each_year(mains: pd.DataFrame) -> pd.DataFrame:
    """A backlog would otherwise fill the table, and no later year would show."""
    years = years_in_order(mains)
    by_year = years.groupby(years)
    nth_year, nth_main = by_year.ngroup(), by_year.cumcount()
    most = np.where(nth_year == 0, TOP_ROWS, ROWS_OF_LATER_YEARS)
    return mains.loc[years.index[(nth_year < 10) & (nth_main < most)]]


def _records(table: pd.DataFrame) -> list[dict[str, Any]]:
    return pd.DataFrame(table).astype(object).where(table.notna(), None).to_dict("records")
