"""Where the breaks are: their coordinates, and the system that those are in."""

from dataclasses import replace

import shapely
from pyproj import CRS

from geopipe.arrays import Geometries
from geopipe.autodetect import columns
from geopipe.autodetect.draft import Draft
from geopipe.files.table import Table
from geopipe.records.breaks.log import points_from
from geopipe.records.geometry import looks_like_degrees, middle_of
from geopipe.spatial.frame import WGS84


def place_breaks(breaks: Table, pipes: Table, given: CRS | None) -> tuple[Table, Draft]:
    """The breaks with points if they can be placed, and the settings that place them."""
    draft, names = Draft(section="[breaks]"), None
    if breaks.geometry is None and (names := columns.coordinate_columns(breaks)):
        breaks = replace(breaks, geometry=points_from(breaks, *names))
    if breaks.geometry is None or shapely.is_missing(breaks.geometry).all():
        return replace(breaks, geometry=None), draft
    crs, evidence = breaks.crs, None
    if crs is None:
        if looks_like_degrees(breaks.geometry):
            crs, evidence = WGS84, "the numbers look like longitude and latitude"
        elif pipes.geometry is not None and _among(breaks.geometry, pipes.geometry):
            crs, evidence = pipes.crs, "the points then fall among the pipes"
        elif given is not None:
            crs = given
        elif names:
            draft.comment(
                f"{names[0]} and {names[1]} are in an unknown system. To use them, set x, y and "
                "crs."
            )
            return replace(breaks, geometry=None), draft
        else:
            draft.gap("crs", f'{breaks.file} has no coordinate system. Name it, like "EPSG:26917".')
        if crs is not None:
            draft.set("crs", crs.to_string(), evidence)
    if names:
        draft.set("x", names[0], "from its name")
        draft.set("y", names[1], "from its name")
    return replace(breaks, crs=crs), draft


def _among(points: Geometries, lines: Geometries) -> bool:
    return bool(
        shapely.intersects_xy(shapely.box(*shapely.total_bounds(lines)), *middle_of(points))
    )
