"""Roughly where some lines are, in a form that does not give the lines away."""

import numpy as np
import shapely

from geopipe.arrays import Geometries

SQUARE_DEGREES = 0.01  # about a kilometre
MOST_SQUARES = 5000


def rough_outline(lines: Geometries) -> str:
    """As WKT, the squares of longitude and latitude that the lines, in degrees, pass through."""
    points = shapely.get_coordinates(shapely.segmentize(lines, SQUARE_DEGREES / 4))
    # As complex numbers, pairs are quick to sort.
    corners, size = np.unique(np.floor(points / SQUARE_DEGREES) @ [1, 1j]), SQUARE_DEGREES
    while len(corners) > MOST_SQUARES:
        corners, size = np.unique(corners.real // 2 + 1j * (corners.imag // 2)), 2 * size
    west, south = corners.real, corners.imag
    squares = shapely.union_all(shapely.box(west, south, west + 1, south + 1)).simplify(0)
    outline = shapely.transform(shapely.orient_polygons(squares), lambda xy: xy * size)
    return shapely.to_wkt(outline, rounding_precision=2)
