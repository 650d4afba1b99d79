"""The grid's cells: the user's own polygons, or squares laid over the pipes."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from scipy import sparse

from geopipe.arrays import NO_ROW, Array, Geometries, Rows, links
from geopipe.errors import Warn
from geopipe.files.table import Table
from geopipe.files.values.text import TEXT, as_text, per_value
from geopipe.project.ground import Grid
from geopipe.records.audit import Audit, Reason
from geopipe.records.geometry import in_frame, require_overlap
from geopipe.spatial.areas import area_shares
from geopipe.spatial.cut import length_shares
from geopipe.spatial.frame import Frame, choose_frame
from geopipe.spatial.grid import Lattice, plain_label
from geopipe.spatial.weighting import largest_label
from geopipe.units import METRES


@dataclass(frozen=True)
class Cells:
    labels: pd.Series
    polygons: Geometries  # in the frame
    pipes: sparse.csr_array  # the share of each pipe in each cell
    soils: sparse.csr_array | None  # the share of each cell in each soil polygon


def frame_without_lines(
    settings: Grid, warn: Warn, *, own_grid: Table | None, soils: Table | None
) -> Frame | None:
    """For pipes known only by their cells, the frame of the grid or else of the soils."""
    layer = own_grid or soils
    if layer is None or layer.geometry is None or layer.crs is None:
        return None
    if own_grid is None and settings.origin is None:
        warn(
            "Cell 1A was put at the north-west corner of the soils. If your grid starts "
            "elsewhere, set [grid] origin or [grid] path."
        )
    return choose_frame(layer.geometry, layer.crs)


def lay_grid(
    pipes: Table,
    lines: Geometries,
    frame: Frame,
    soil_polygons: Geometries | None,
    audit: Audit,
    *,
    settings: Grid,
    own_grid: Table | None = None,
    label_column: str | None = None,
) -> Cells:
    """The cells that hold pipes. A pipe with no line is placed by the label in `label_column`."""
    lineless = shapely.is_missing(lines)
    named = pd.Series([], dtype=TEXT)
    if label_column:
        named = as_text(pipes[label_column]).where(lineless, "")
    if own_grid is not None:
        polygons = in_frame(own_grid, frame)
        labels = _own_labels(own_grid, settings.label)
    else:
        lattice = _lattice(settings, frame, lines, soil_polygons)
        labels, polygons = _squares(lattice, lines, named)

    shares = length_shares(lines, polygons)
    if label_column:
        cell = _find_cells(named, labels)
        placed = cell != NO_ROW
        audit.record(Reason.unknown_cell, pipes, lineless & ~placed, label_column)
        shares = shares + links(np.flatnonzero(placed), cell[placed], shares.shape)
    grid_name = own_grid.file if own_grid else "The grid ([pipes] grid_cell, [grid] origin)"
    require_overlap(shares, grid_name, pipes)

    used = np.flatnonzero(shares.sum(axis=0))
    soils = None if soil_polygons is None else area_shares(polygons[used], soil_polygons)
    return Cells(
        labels=pd.Series(labels[used], dtype=TEXT),
        polygons=polygons[used],
        pipes=shares[:, used],
        soils=soils,
    )


def cell_labels(pipes: Table, cells: Cells | None, *, label_column: str | None) -> pd.Series:
    """The cell that holds most of each pipe or, with no grid laid, the label as written."""
    if cells is not None:
        return largest_label(cells.pipes, cells.labels)
    if label_column:
        return as_text(pipes[label_column]).reset_index(drop=True)
    return pd.Series(index=range(len(pipes)), dtype=TEXT)


def _own_labels(grid: Table, column: str | None) -> Array:
    column = column or grid.first_text_column()
    labels = grid[column] if column else grid.frame.index.to_series()
    return as_text(labels).to_numpy(dtype=object)


def _lattice(
    settings: Grid, frame: Frame, lines: Geometries, soil_polygons: Geometries | None
) -> Lattice:
    size = settings.size_ft * METRES["ft"] * frame.metre
    if settings.origin:
        west, north = settings.origin
    else:
        # The soils count too, so that a label means the same cell in a run without lines.
        everything = lines if soil_polygons is None else np.append(lines, soil_polygons)
        west, _, _, north = shapely.total_bounds(everything)
    return Lattice(west=west, north=north, size=size)


def _squares(lattice: Lattice, lines: Geometries, named: pd.Series) -> tuple[Array, Geometries]:
    """Labels and squares of the cells that lie under a line or are named, each once."""
    labels_under, squares_under = lattice.cells_under(lines)
    labels_named, squares_named = lattice.cells_named(named.unique())
    labels = np.concatenate([labels_under, labels_named])
    squares = np.concatenate([squares_under, squares_named])
    first = ~pd.Index(labels).duplicated()
    return labels[first], squares[first]


def _find_cells(named: pd.Series, labels: Array) -> Rows:
    """Each name's position among the cells' labels, or NO_ROW."""
    position = {plain_label(label): cell for cell, label in enumerate(labels)}

    def find(name: str) -> int:
        return position.get(plain_label(name), NO_ROW) if name else NO_ROW

    return per_value(named, find).astype(int)
