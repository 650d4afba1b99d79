"""Writes docs/columns.md from the columns' definitions: python -m tests.results.column_docs"""

from geopipe.results.columns import LAYERS
from tests.helpers import ROOT

PAGE = ROOT / "docs/columns.md"
OPENING = """\
# Columns

Each layer's results are followed by the input's own columns. An own column whose name clashes,
in any case, gets the prefix `src_`. Unknown values are null, never 0. A column that is in several
layers is described with the first.
"""
ABOUT = {
    "pipes": "One row for each kept pipe, in the input's order. Each raster or zone adds a column."
    "\nThe layer `stretches` has the main ones for whole stretches, with `n_pipes` and `main_pipe`."
    "\nA stretch's pipes share its year, and follow each other in priority."
    "\nThe layer `jobs` has the same for each job, and `n_stretches`. It takes its name, "
    "driver and reasons from the stretch that sets its year, and its priority from its first.",
    "breaks": "The usable breaks, with their `pipe_id`.",
    "grid": "The cells that hold pipes, with `grid_cell`, `length`, `expected_breaks`, `soil` and "
    "the soil's values.\nThe layer `soils` has `soil` and its values for the polygons around "
    "the network.",
    "projects": "With `[plan]`. Also `project_id`, `plan_year`, `n_pipes`, `length`, `n_breaks`.",
    "issues": "One row for each finding on each record, with a point where the record has a place.",
}
CLOSING = """\
## Layers that are only drawn

`background` holds the shapes of `[map] background` around the network, without their columns.
`atlas` has one row for each sheet of the QGIS atlas: its number in `sheet`, its `project_id`,
`job_id`, `stretch_id` or `pipe_id`, the frame of its map, and its text.
"""


def page():
    lines = [OPENING]
    for layer, columns in LAYERS.items():
        lines += [
            f"## {layer}\n",
            f"{ABOUT[layer]}\n",
            "| Column | Title | Meaning |",
            "|---|---|---|",
        ]
        for column in columns:
            title = column.full_title.format(
                length="m or ft", diameter="mm or in", money="money", forecast_years="so many"
            )
            lines.append(f"| `{column.name}` | {title} | {column.meaning} |")
        lines.append("")
    return "\n".join([*lines, CLOSING])


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
