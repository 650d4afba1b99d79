"""The layers of polygons: `grid`, with the totals of its pipes, and `soils`."""

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS
from scipy import sparse

from geopipe.arrays import Floats, Geometries
from geopipe.covariates.grid import Cells
from geopipe.files.values.numbers import with_types
from geopipe.models.effects import JointEffect
from geopipe.results.columns import beside_own_columns, rounded_down
from geopipe.results.layers import with_geometry
from geopipe.soils import COVARIATES
from geopipe.soils.layer import SoilLayer
from geopipe.spatial.frame import Frame, reproject
from geopipe.spatial.weighting import largest_label, weighted_means


def grid_layer(
    cells: Cells,
    pipes: pd.DataFrame,
    years: Floats,
    soils: SoilLayer | None,
    *,
    soon: float,
    soil_effect: JointEffect | None,
    frame: Frame,
    crs: CRS,
) -> pd.DataFrame:
    """`pipes` holds the pipes' results, and `years` how long each has until it is due."""
    in_cell = cells.pipes.T.tocsr()
    length = np.nan_to_num(pipes["length"].to_numpy())
    grid = pd.DataFrame(
        {
            "grid_cell": cells.labels,
            "n_pipes": np.diff(in_cell.indptr),
            "length": in_cell @ length,
            "length_due": in_cell @ (length * (years <= 0)),
            "length_due_10y": in_cell @ (length * (years < soon)),
            "expected_breaks": in_cell @ np.nan_to_num(pipes["expected_breaks"].to_numpy()),
            "first_year": _least(in_cell, pipes["replace_year"]),
            "top_priority": _least(in_cell, pipes["priority"]),
        }
    )
    if soils is None or cells.soils is None:
        grid[list(COVARIATES)] = np.nan
    else:
        grid[list(COVARIATES)] = weighted_means(cells.soils, soils.values)
        grid["soil"] = largest_label(cells.soils, soils.names)
    if soil_effect:
        grid["soil_effect"] = soil_effect.multiples(grid)
    return with_geometry(grid, reproject(cells.polygons, frame.crs, crs), crs)


def _least(members: sparse.csr_array, values: pd.Series) -> pd.arrays.IntegerArray:
    numbers = values.to_numpy(dtype=float, na_value=np.nan)
    return rounded_down(np.fmin.reduceat(numbers[members.indices], members.indptr[:-1]))


def soils_layer(
    soils: SoilLayer,
    polygons: Geometries,
    cells: Cells,
    *,
    soil_effect: JointEffect | None,
    frame: Frame,
    crs: CRS,
) -> pd.DataFrame:
    """The soil polygons around the grid's cells."""
    extent = shapely.box(*shapely.total_bounds(cells.polygons))
    near = np.flatnonzero(shapely.intersects(shapely.envelope(polygons), extent))
    results = pd.concat([soils.names.rename("soil"), soils.values], axis=1).iloc[near]
    if soil_effect:
        results["soil_effect"] = soil_effect.multiples(results)
    own = with_types(soils.table).iloc[near].drop(columns=results.columns, errors="ignore")
    return with_geometry(
        beside_own_columns(results, own), reproject(polygons[near], frame.crs, crs), crs
    )
