"""report.html: one printable page for a manager."""

from pathlib import Path

import pandas as pd

from geopipe.outputs import wording
from geopipe.outputs.charts import report_charts
from geopipe.outputs.templating import asset, render

TOP_ROWS = 10


def write_report(layers: dict[str, pd.DataFrame], summary: wording.Summary, path: Path) -> None:
    pipes = layers["pipes"]
    if "projects" in layers:
        top = layers["projects"].head(TOP_ROWS)
    else:
        top = pipes[pipes["priority"].le(TOP_ROWS).fillna(False)].sort_values("priority")
    page = render(
        "report.html",
        summary=summary,
        words=wording,
        charts=report_charts(summary),
        top=pd.DataFrame(top).astype(object).where(top.notna(), None).to_dict("records"),
        typical={
            "break_cost": pipes["break_cost"].median(),
            "replace_cost": (pipes["replace_cost"] / pipes["length"]).median(),
        },
        style=asset("report.css"),
    )
    path.write_text(page, encoding="utf-8")
