"""The files of a run."""

import json
from pathlib import Path

import pandas as pd

from geopipe.outputs.fields import field_titles
from geopipe.outputs.geopackage import write_geopackage
from geopipe.outputs.map_data import map_data
from geopipe.outputs.qgis_project import write_qgis_project
from geopipe.outputs.report import write_report
from geopipe.outputs.spreadsheets import write_csv, write_workbook
from geopipe.outputs.styles import style_layers
from geopipe.outputs.webmap import write_web_map
from geopipe.outputs.wording import Summary

FILES = [
    "geopipe.gpkg",
    "geopipe.qgz",
    "map.html",
    "report.html",
    "pipes.csv",
    "plan.xlsx",
    "summary.json",
]
PLANNED_PIPE_FIELDS = [
    "project_id",
    "plan_year",
    "pipe_id",
    "street",
    "material",
    "diameter",
    "install_year",
    "length",
]
PLANNED_PIPE_FIELDS += ["n_breaks", "priority", "replace_year", "replace_cost", "reasons"]


def write_results(
    layers: dict[str, pd.DataFrame], summary: Summary, curves: pd.DataFrame, folder: Path
) -> None:
    titles = field_titles(summary["units"], summary["settings"]["model"]["forecast_years"])
    styled = style_layers(layers, summary, titles)
    write_qgis_project(styled, summary, "geopipe.gpkg", folder / "geopipe.qgz")
    write_geopackage(styled.values(), folder / "geopipe.gpkg")
    write_csv(layers["pipes"], folder / "pipes.csv")
    if "grid" in layers and layers["grid"].crs.geodetic_crs:
        write_web_map(map_data(styled, summary, curves), folder / "map.html")
    write_report(layers, summary, folder / "report.html")
    if summary["plan"]:
        write_workbook(_programme(layers, summary, titles), folder / "plan.xlsx")
    (folder / "summary.json").write_text(
        json.dumps(summary, indent=1, allow_nan=False), encoding="utf-8"
    )


def _programme(
    layers: dict[str, pd.DataFrame], summary: Summary, titles: dict[str, str]
) -> dict[str, pd.DataFrame]:
    plan, pipes = summary["plan"], layers["pipes"]
    projects = pd.DataFrame(layers["projects"]).drop(columns="geometry", errors="ignore")
    years = pd.RangeIndex(len(plan["spending"]), name="plan_year") + plan["first_year"]
    by_year = projects.groupby("plan_year")[["n_pipes", "length", "cost", "breaks_avoided"]].sum()
    compared = pd.DataFrame([*plan["strategies"].values(), *plan["budgets"]]).drop(
        columns="breaks_per_year"
    )
    planned = pipes[pipes["project_id"].notna()].sort_values(["project_id", "priority"])
    sheets = {
        "Projects": projects,
        "Pipes": pd.DataFrame(planned[[name for name in PLANNED_PIPE_FIELDS if name in pipes]]),
        "Years": by_year.reindex(years, fill_value=0)
        .reset_index()
        .assign(annual_budget=summary["settings"]["plan"]["annual_budget"]),
        "Comparison": compared.drop_duplicates("title"),
    }
    more = {
        "title": "Strategy",
        "annual_budget": "Annual budget (money)",
        "n_projects": "Projects",
        "present_cost": "Present cost (money)",
    }
    return {name: sheet.rename(columns=titles | more) for name, sheet in sheets.items()}
