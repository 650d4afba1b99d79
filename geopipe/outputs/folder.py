"""The files of a run."""

import json
import shutil
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from geopipe.errors import Warn
from geopipe.outputs.ownership import checksum, copies_to_keep, refuse_foreign_results
from geopipe.outputs.qgis.atlas import atlas_layer
from geopipe.outputs.qgis.contents import refuse_taken_names
from geopipe.outputs.qgis.geopackage import write_geopackage
from geopipe.outputs.qgis.project import write_qgis_project
from geopipe.outputs.report.page import write_report
from geopipe.outputs.spreadsheets.csv_file import writing_csv
from geopipe.outputs.spreadsheets.outlook_sheets import (
    outlook_sheet,
    schedule_sheet,
    treatments_sheet,
)
from geopipe.outputs.spreadsheets.plan_sheets import plan_sheets
from geopipe.outputs.spreadsheets.workbook import write_workbook
from geopipe.outputs.staging import check_destination, replacing_files
from geopipe.outputs.styled_layers import SHAPES, style_layers
from geopipe.outputs.webmap.data import map_data
from geopipe.outputs.webmap.page import write_web_map
from geopipe.results.columns import column_titles
from geopipe.results.findings import Findings
from geopipe.results.layers import Layers
from geopipe.results.summary import Summary

FILES = [
    "geopipe.gpkg",
    "geopipe.qgz",
    "map.html",
    "report.html",
    "pipes.csv",
    "plan.xlsx",
    "summary.json",
]


def check_folder(folder: Path, inputs: Iterable[Path], *, with_jobs: bool) -> None:
    """Refuse, before any work is done, a folder in which the results would harm something."""
    check_destination(folder, FILES, inputs)
    refuse_foreign_results(folder, FILES)
    # The first releases wrote no `jobs`, so their results may hold a user's layer of that name.
    names = [name for name in SHAPES if with_jobs or name != "jobs"]
    refuse_taken_names(folder / "geopipe.gpkg", names, edited_too=False)


def changed_results(folder: Path, warn: Warn) -> dict[Path, str]:
    """The earlier results that the user has changed, with the names that they will be kept as."""
    copies = copies_to_keep(folder, FILES)
    for path, name in copies.items():
        warn(f"{path.name} was not as geopipe wrote it, so your version was kept as {name}.")
    return copies


def replace_results(
    findings: Findings, summary_json: dict[str, Any], folder: Path, *, keep: dict[Path, str]
) -> None:
    with replacing_files(folder, FILES) as staging:
        for path, name in keep.items():
            shutil.copy2(path, staging / name)
        _write(findings, summary_json, staging, earlier=folder / "geopipe.gpkg")


def _write(
    findings: Findings, summary_json: dict[str, Any], folder: Path, *, earlier: Path
) -> None:
    layers, summary = findings.layers, findings.summary
    titles = column_titles(
        summary.units,
        summary.settings.model.forecast_years,
        counts_length=bool(summary.network and summary.network.counts_length),
    )
    styled = style_layers(replace(layers, atlas=atlas_layer(layers, summary)), summary, titles)
    write_qgis_project(styled, summary, "geopipe.gpkg", folder / "geopipe.qgz")
    with writing_csv(layers.pipes, folder / "pipes.csv"):
        write_geopackage(styled.values(), folder / "geopipe.gpkg", earlier=earlier, replaced=SHAPES)
    if layers.grid is not None and layers.grid.crs.geodetic_crs:
        write_web_map(map_data(styled, findings), folder / "map.html")
    write_report(layers, summary, folder / "report.html")
    if sheets := _sheets(layers, summary, titles):
        write_workbook(sheets, folder / "plan.xlsx")
    summary_json["pipes_csv_checksum"] = checksum(folder / "pipes.csv")
    text = json.dumps(summary_json, indent=1, allow_nan=False)
    (folder / "summary.json").write_text(text, encoding="utf-8")


def _sheets(layers: Layers, summary: Summary, titles: dict[str, str]) -> dict[str, pd.DataFrame]:
    sheets: dict[str, pd.DataFrame] = {}
    if summary.plan and layers.projects is not None:
        sheets |= plan_sheets(summary.plan, layers.projects, layers.pipes, summary.units, titles)
    if outlook := summary.outlook:
        sheets["Outlook"] = outlook_sheet(outlook, summary.units)
        sheets["First ten years"] = schedule_sheet(layers.replaced, outlook.first_year + 10, titles)
        if layers.jobs is not None:
            sheets["Jobs"] = schedule_sheet(layers.jobs, outlook.first_year + 10, titles)
    if summary.settings.treatments:
        until = summary.schedule.first_year + 10
        sheets["Treatments"] = treatments_sheet(layers.replaced, until, titles)
    return sheets
