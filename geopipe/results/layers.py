"""The results as layers and tables, in the user's units and coordinate system."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from geopipe.arrays import Geometries, Integers, Rows
from geopipe.files.table import Table
from geopipe.spatial.frame import reproject
from geopipe.spatial.segments import line_parts


@dataclass(frozen=True, kw_only=True)
class Layers:
    """Each is a GeoDataFrame if it has geometry."""

    pipes: pd.DataFrame
    breaks: pd.DataFrame
    issues: pd.DataFrame
    grid: pd.DataFrame | None = None
    soils: pd.DataFrame | None = None
    stretches: pd.DataFrame | None = None
    jobs: pd.DataFrame | None = None
    projects: pd.DataFrame | None = None
    background: pd.DataFrame | None = None
    atlas: pd.DataFrame | None = None  # the sheets' text, which the outputs add

    @property
    def replaced(self) -> pd.DataFrame:
        """What is replaced as one: the stretches, or else the pipes."""
        return self.pipes if self.stretches is None else self.stretches

    @property
    def dug(self) -> pd.DataFrame:
        """What is dug as one: the jobs, if there are any."""
        return self.replaced if self.jobs is None else self.jobs

    def by_name(self) -> dict[str, pd.DataFrame]:
        return {name: layer for name, layer in vars(self).items() if layer is not None}


def with_geometry(
    table: pd.DataFrame, geometry: Geometries | None, crs: CRS | None
) -> pd.DataFrame:
    if geometry is None or crs is None:
        return table
    # Given a whole frame, geopandas would copy every column.
    shapes = gpd.GeoSeries(gpd.array.GeometryArray(geometry), index=table.index, crs=crs)
    return gpd.GeoDataFrame({**table, "geometry": shapes}, copy=False)


def with_points(table: pd.DataFrame, points: Geometries, crs: CRS | None) -> pd.DataFrame:
    """A layer of points or, if no row has one, the plain table."""
    return table if shapely.is_missing(points).all() else with_geometry(table, points, crs)


def middles(geometry: Geometries) -> Geometries:
    points = shapely.point_on_surface(geometry)
    lines = shapely.get_dimensions(geometry) == 1
    points[lines] = shapely.line_interpolate_point(geometry[lines], 0.5, normalized=True)
    return points


def points_on(table: Table, rows: Rows, crs: CRS | None) -> Geometries:
    """A point on each of these records, where they have a place."""
    if table.geometry is None or table.crs is None or crs is None:
        return np.full(len(rows), None)
    return reproject(middles(table.geometry[rows]), table.crs, crs)


def joined_lines(lines: Geometries, group: Integers, n_groups: int) -> Geometries:
    """One geometry for each group. The lines must be in the order of their groups."""
    parts, line = line_parts(lines)
    joined = np.full(n_groups, None)
    if len(parts):
        shapely.multilinestrings(parts, indices=group[line], out=joined)
    return joined


def years_in_order(mains: pd.DataFrame) -> pd.Series:
    """The years of those that have one, in order of year and priority."""
    order = mains[["replace_year", "priority"]].dropna(subset="replace_year")
    return order.sort_values(["replace_year", "priority"])["replace_year"]
