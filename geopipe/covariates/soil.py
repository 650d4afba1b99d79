"""Each pipe's soil covariates by one of the three weightings."""

import numpy as np
import pandas as pd
import shapely
from scipy import sparse

from geopipe.arrays import NO_ROW, Geometries
from geopipe.covariates.grid import Cells
from geopipe.errors import Warn
from geopipe.files.table import Table
from geopipe.files.values.text import TEXT
from geopipe.project.fields import Weighting
from geopipe.records.geometry import no_overlap
from geopipe.soils import COVARIATES
from geopipe.soils.layer import SoilLayer
from geopipe.spatial.cut import length_shares
from geopipe.spatial.weighting import largest_label, only_largest, weighted_means


def soil_covariates(
    lines: Geometries,
    polygons: Geometries,
    soils: SoilLayer,
    weighting: Weighting,
    cells: Cells | None,
) -> pd.DataFrame:
    """Each pipe's eight covariates, `soil` and `soil_cover`."""
    shares = length_shares(lines, polygons)
    lineless = shapely.is_missing(lines)
    if cells is not None and cells.soils is not None:
        through_cells = sparse.diags_array(lineless.astype(float)) @ cells.pipes
        shares = (shares + through_cells @ cells.soils).tocsr()
    has_data = soils.values.notna().any(axis=1).to_numpy()
    weights = shares
    if weighting == "dominant":
        # Polygons without a name are each a class of their own; those without values stand aside.
        codes = pd.factorize(soils.names)[0]
        codes = np.where(codes == NO_ROW, codes.max() + 1 + np.arange(len(codes)), codes)
        weights = only_largest(shares, np.where(has_data, codes, NO_ROW))
    values = weighted_means(weights, soils.values)
    if cells is not None and cells.soils is not None and weighting != "dominant":
        by_cell = np.flatnonzero(lineless | (weighting == "grid"))
        cell_values = weighted_means(cells.soils, soils.values)
        values.iloc[by_cell] = weighted_means(cells.pipes[by_cell], cell_values).to_numpy()
    cover = (shares @ has_data.astype(float)).round(12).clip(0, 1)
    return values.assign(soil=largest_label(shares, soils.names), soil_cover=cover)


def unknown_soils(n_pipes: int) -> pd.DataFrame:
    """The columns of `soil_covariates`, all unknown."""
    values = pd.DataFrame(np.nan, index=range(n_pipes), columns=list(COVARIATES))
    return values.assign(soil=pd.Series(dtype=TEXT), soil_cover=np.nan)


def check_cover(found: pd.DataFrame, soils: Table, pipes: Table, warn: Warn) -> None:
    """Refuse soils that miss every pipe, and warn of pipes that they miss."""
    bare = found["soil_cover"] == 0
    if bare.all() and found["soil"].isna().all():
        raise no_overlap(soils.file, pipes)
    if bare.any():
        warn(f"{bare.sum():,} of {len(bare):,} pipes have no soil data in {soils.file}.")
