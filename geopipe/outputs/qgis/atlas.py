"""The layer `atlas`: a row for each sheet, with the frame of its map and all of its text.

The layout only fetches these fields, so nothing that a user wrote is ever part of an expression.
"""

import json
from collections import defaultdict

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geopipe.arrays import Geometries
from geopipe.outputs.qgis.sheet_text import Record, Work, sheet_text
from geopipe.results.layers import Layers
from geopipe.results.summary import Summary
from geopipe.spatial.frame import centres, choose_frame, reproject

MOST_SHEETS = 3000
SHEET_MAP_MM = (132, 116)
LEAST_WIDTH = 350  # metres across a map, so that a short main has its neighbours in view
PIPE_COLUMNS = [
    *(
        "pipe_id",
        "stretch_id",
        "stretch_name",
        "job_id",
        "project_id",
        "street",
        "material",
        "diameter",
    ),
    *("install_year", "length", "n_breaks", "replace_year", "driver", "priority", "break_rate"),
    *("reasons", "year_reason", "renewed_by", "note", "imputed"),
]


def atlas_layer(layers: Layers, summary: Summary) -> gpd.GeoDataFrame | None:
    """None where the pipes have no lines, or nothing is planned or due within ten years."""
    if not isinstance(layers.pipes, gpd.GeoDataFrame):
        return None
    key, all_works = _works(layers, summary)
    works = all_works.head(MOST_SHEETS)
    if works.empty:
        return None
    columns = PIPE_COLUMNS + ["customers_out"] * bool(summary.network)
    pipes = layers.pipes.loc[layers.pipes[key].isin(works[key]), layers.pipes.columns.isin(columns)]
    breaks = layers.breaks[["pipe_id", "date"]].merge(pipes[list({"pipe_id", key})], on="pipe_id")
    pipes_of = _grouped(pipes.sort_values("length", ascending=False, kind="stable"), key)
    breaks_of = _grouped(breaks.sort_values(["date", "pipe_id"], ascending=[False, True]), key)
    rows = []
    for sheet, record in enumerate(_records(works), start=1):
        own = record[key]
        work = Work(key.removesuffix("_id"), record, pipes_of[own], breaks_of[own])
        place = f"Sheet {sheet:,} of {len(works):,}"
        if len(works) < len(all_works):
            place += f", the first of {len(all_works):,}"
        ids = json.dumps([pipe["pipe_id"] for pipe in work.pipes], ensure_ascii=False)
        rows.append({"sheet": sheet, key: own, "place": place, "members": ids})
        rows[-1] |= sheet_text(work, summary)
    return gpd.GeoDataFrame(rows, geometry=_frames(works, layers.pipes), crs=layers.pipes.crs)


def _works(layers: Layers, summary: Summary) -> tuple[str, pd.DataFrame]:
    """The column that says which sheet a pipe is on, and what gets a sheet, in order."""
    if layers.projects is not None:
        return "project_id", layers.projects.sort_values(["plan_year", "project_id"])
    first = summary.schedule.first_year
    early = layers.dug[layers.dug["replace_year"].lt(first + 10).fillna(False)]
    key = (
        "pipe_id" if layers.stretches is None else "stretch_id" if layers.jobs is None else "job_id"
    )
    return key, early.sort_values(["replace_year", "priority"])


def _records(table: pd.DataFrame) -> list[Record]:
    """With None for all that is missing."""
    plain = pd.DataFrame(table).astype(object)
    return plain.where(plain.notna(), None).to_dict("records")


def _grouped(table: pd.DataFrame, key: str) -> dict[object, list[Record]]:
    groups = defaultdict(list)
    for record in _records(table):
        groups[record[key]].append(record)
    return groups


def _frames(works: pd.DataFrame, pipes: gpd.GeoDataFrame) -> Geometries:
    """A box around each work, in the map's proportions; around all pipes, if it has no line."""
    frame = choose_frame(pipes.geometry.to_numpy(), pipes.crs)
    lines = works.geometry.fillna(shapely.box(*pipes.total_bounds)).to_numpy()
    lines = reproject(lines, pipes.crs, frame.crs)
    bounds, shape = shapely.bounds(lines), np.array(SHEET_MAP_MM) / SHEET_MAP_MM[0]
    width = 1.35 * ((bounds[:, 2:] - bounds[:, :2]) / shape).max(axis=1)
    half = np.outer(np.maximum(width, LEAST_WIDTH * frame.metre), shape) / 2
    boxes = shapely.box(*(centres(lines) - half).T, *(centres(lines) + half).T)
    return reproject(boxes, frame.crs, pipes.crs)
