"""The user's own streets or buildings, which are only drawn."""

from collections.abc import Iterable
from dataclasses import replace

import geopandas as gpd
import numpy as np
import shapely

from geopipe.errors import InputError, Message, Warn
from geopipe.files.reader import read_table
from geopipe.files.table import Table
from geopipe.project.sources import Source
from geopipe.records.audit import Audit
from geopipe.records.geometry import require_geometry
from geopipe.spatial.frame import choose_frame, reproject

# How far the surroundings reach: this share of the network's width, and at least so many metres.
MARGIN_SHARE, LEAST_MARGIN = 0.25, 1000


def read_background(source: Source, warn: Warn) -> Table:
    """Lines or polygons. In a layer of both, the polygons become their outlines."""
    table = read_table(source, "[map.background]", warn)
    if table.geometry is None:
        return require_geometry(table, "lines", Audit())
    geometry, dimensions = table.geometry.copy(), shapely.get_dimensions(table.geometry)
    if dimensions.max() == 0:
        raise InputError(
            f"{table.file} holds points, but {table.section} needs lines or polygons. Name another "
            "file or layer."
        )
    if has_lines := (dimensions == 1).any():
        geometry[dimensions == 2] = shapely.boundary(geometry[dimensions == 2])
    # Flaws in a backdrop change no result, so they stay out of the run's own audit.
    audit = Audit()
    table = replace(table, geometry=geometry)
    table = require_geometry(table, "lines" if has_lines else "polygons", audit)
    for warning in audit.warnings:
        warn(warning)
    if n_empty := int(shapely.is_missing(table.geometry).sum()):
        warn(f"{table.file}: no line or polygon to draw in {n_empty:,} of its records.")
    return table


def clip_background(
    background: Table, places: Iterable[Table | None], warn: Warn
) -> gpd.GeoSeries | None:
    """The part around the first of `places` that has geometry, in the system of that one."""
    assert background.geometry is not None and background.crs is not None
    placed = (table for table in places if table and table.crs and table.geometry is not None)
    place = next(placed, None)
    if place is None or place.geometry is None or place.crs is None:
        warn(f"{background.file} is not drawn, because the pipes have no place on a map.")
        return None
    frame = choose_frame(place.geometry, place.crs)
    box = np.array([shapely.box(*shapely.total_bounds(place.geometry))])
    box = reproject(box, place.crs, frame.crs)
    margin = max(MARGIN_SHARE * shapely.length(box[0]) / 4, LEAST_MARGIN * frame.metre)
    around = reproject(shapely.buffer(box, margin, join_style="mitre"), frame.crs, place.crs)
    moved = reproject(background.geometry, background.crs, place.crs)
    clipped = shapely.clip_by_rect(moved, *shapely.total_bounds(around))
    clipped = clipped[shapely.length(clipped) > 0]
    if not len(clipped):
        problem = f"{background.file} has nothing near the pipes, so it is not drawn. Check "
        warn(Message(problem, background.setting("crs"), ", and that it is the right file."))
        return None
    return gpd.GeoSeries(clipped, crs=place.crs)
