"""Each pipe's soil covariates by one of the three weightings."""

import numpy as np
import pandas as pd
import shapely
from scipy import sparse

from geopipe.arrays import NO_ROW, Geometries, Mask
from geopipe.covariates.grid import Cells
from geopipe.errors import Message, Warn, listing
from geopipe.files.table import Table
from geopipe.files.values.text import TEXT
from geopipe.project.fields import Weighting
from geopipe.records.audit import Audit, Reason
from geopipe.records.geometry import no_overlap
from geopipe.soils import COVARIATES
from geopipe.soils.layer import SoilLayer
from geopipe.spatial.cut import length_shares
from geopipe.spatial.weighting import largest_label, only_largest, weighted_means

# A class with fewer pipes, or beyond the commonest, has too few breaks to stand alone.
FEWEST_PIPES = 30
MOST_CLASSES = 20
POOLED = "other"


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
    if weighting == "dominant":
        has_values = soils.values.notna().any(axis=1).to_numpy()
        # Urban land gives its LD, and leaves the other values to the largest soil beside it.
        values = _of_largest(shares, soils, has_values)
        if (has_values != soils.described).any():
            values = values.fillna(_of_largest(shares, soils, soils.described))
    else:
        values = weighted_means(shares, soils.values)
    if cells is not None and cells.soils is not None and weighting != "dominant":
        by_cell = np.flatnonzero(lineless | (weighting == "grid"))
        cell_values = weighted_means(cells.soils, soils.values)
        values.iloc[by_cell] = weighted_means(cells.pipes[by_cell], cell_values).to_numpy()
    cover = (shares @ soils.described.astype(float)).round(12).clip(0, 1)
    return values.assign(soil=largest_label(shares, soils.names), soil_cover=cover)


def _of_largest(shares: sparse.csr_array, soils: SoilLayer, among: Mask) -> pd.DataFrame:
    # Polygons without a name are each a class of their own.
    codes = pd.factorize(soils.names)[0]
    codes = np.where(codes == NO_ROW, codes.max() + 1 + np.arange(len(codes)), codes)
    return weighted_means(only_largest(shares, np.where(among, codes, NO_ROW)), soils.values)


def soil_classes(names: pd.Series, soils: SoilLayer, audit: Audit) -> pd.Series:
    """The pipes' soils as a covariate, with the rare ones pooled."""
    counts = names.value_counts().sort_index().sort_values(ascending=False, kind="stable")
    common = counts[counts >= FEWEST_PIPES].index[:MOST_CLASSES]
    rare = counts.index.difference(common)
    if len(rare) < 2:
        return names
    audit.record(Reason.rare_soil, soils.table, soils.names.isin(rare).to_numpy(), soils.key)
    if not len(common):
        problem = (
            f"{soils.table.file}, column '{soils.key}': no class holds {FEWEST_PIPES} pipes, so "
            "the fit cannot tell them apart. Set "
        )
        audit.warn(Message(problem, soils.table.setting("key"), " to a column of broader classes."))
    return names.mask(names.isin(rare), POOLED)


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
        places = found["soil"][bare].fillna("no named polygon").value_counts().index
        warn(
            f"{bare.sum():,} of {len(bare):,} pipes have no soil data in {soils.file}. They lie "
            f"in: {listing(places, 3)}. They stay in the fit, where having no soil data is an "
            "effect of its own."
        )
