"""Laying pipes over a layer, such as pressure zones: what all kinds of covariate share."""

import numpy as np
import pandas as pd
from scipy import sparse

from geopipe.arrays import Array, Geometries
from geopipe.files.table import Table
from geopipe.files.values.text import TEXT
from geopipe.records.attributes import covariate
from geopipe.records.audit import Audit
from geopipe.records.geometry import in_frame, require_overlap
from geopipe.records.pipes.inventory import Inventory
from geopipe.spatial.cut import length_shares
from geopipe.spatial.weighting import largest_label, weighted_means


def pipe_lines(inventory: Inventory) -> Geometries:
    """The pipes' lines in the frame; all missing for an inventory without any."""
    if inventory.lines is None:
        return np.full(len(inventory), None)
    return inventory.lines


def shares_in(inventory: Inventory, polygons: Table) -> sparse.csr_array:
    """The share of each pipe's length (row) in each polygon (column)."""
    assert inventory.lines is not None and inventory.frame is not None
    shares = length_shares(inventory.lines, in_frame(polygons, inventory.frame))
    require_overlap(shares, polygons.file, inventory.table)
    return shares


def per_pipe_values(shares: sparse.csr_array, values: Array) -> pd.Series:
    """Each pipe's length-weighted mean of numbers, or the class that holds most of it."""
    if values.dtype.kind == "f":
        return weighted_means(shares, pd.DataFrame({"value": values}))["value"]
    return largest_label(shares, pd.Series(values, dtype=TEXT))


def zone_covariate(inventory: Inventory, zones: Table, column: str, audit: Audit) -> pd.Series:
    shares = shares_in(inventory, zones)
    return per_pipe_values(shares, covariate(zones, column, audit))
