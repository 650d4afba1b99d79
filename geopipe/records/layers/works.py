"""Other works, such as paving: where and when they are, and what digging with them saves."""

import numpy as np
import pandas as pd
import shapely

from geopipe.arrays import Floats, Geometries
from geopipe.errors import Warn
from geopipe.files.reader import read_table
from geopipe.files.table import Table
from geopipe.files.values.dates import require_dates
from geopipe.files.values.numbers import require_numbers
from geopipe.project.steering import Works
from geopipe.records.audit import Audit
from geopipe.records.geometry import in_frame, require_geometry, require_overlap
from geopipe.records.pipes.inventory import Inventory
from geopipe.spatial.cut import length_shares
from geopipe.spatial.frame import Frame

ROAD_HALF_WIDTH_M = 15.0


def read_works(works: Works, section: str, audit: Audit) -> Table:
    """The works' areas or, in a layer without any, their roads."""
    table = read_table(works, section, audit.warn, wanted=[works.year])
    saving_column = works.saving if isinstance(works.saving, str) else None
    table.require({"year": works.year, "saving": saving_column})
    has_areas = table.geometry is not None and shapely.get_dimensions(table.geometry).max() == 2
    return require_geometry(table, "polygons" if has_areas else "lines", audit)


def pipes_under(
    inventory: Inventory, works: Table, settings: Works, years: range, warn: Warn
) -> pd.DataFrame:
    """A row for each `pipe` and `year`: its `share` under the works, and the `saving` on it."""
    assert inventory.lines is not None and inventory.frame is not None
    year = np.floor(require_dates(works, settings.year, None, warn))
    saving, areas = _savings(works, settings.saving), _areas(works, inventory.frame)
    if n_outside := (~np.isin(year, years)).sum():
        warn(
            f"{works.file}: {n_outside:,} works have no year from {years[0]} to {years[-1]}, and "
            "play no part."
        )
    touched = length_shares(inventory.lines, areas)
    require_overlap(touched, works.file, inventory.table)
    # Where works of one year overlap, the first polygon counts, so the largest saving goes first.
    order, near = np.argsort(-saving, kind="stable"), np.flatnonzero(np.diff(touched.indptr))
    found = [np.empty((0, 4))]
    for each in np.intersect1d(year, years):
        rows = order[year[order] == each]
        shares = length_shares(inventory.lines[near], areas[rows])
        columns = (near, np.full(len(near), each), shares.sum(axis=1), shares @ saving[rows])
        found.append(np.column_stack(columns)[np.diff(shares.indptr) > 0])
    table = pd.DataFrame(np.concatenate(found), columns=["pipe", "year", "share", "saving"])
    return table.astype({"pipe": int})


def _savings(works: Table, saving: float | str) -> Floats:
    """The share of the cost that each of the works saves: one for all, or from a column."""
    if not isinstance(saving, str):
        return np.full(len(works), saving)
    shares = require_numbers(works, saving, units={"%": 0.01})
    is_share = (shares >= 0) & (shares < 1)
    if not is_share.all():
        example = works.example(saving, ~is_share)
        raise works.fault(saving, f"{example} is not a share. Write 20% as 0.2.")
    return shares


def _areas(works: Table, frame: Frame) -> Geometries:
    """The works as polygons in the frame, with lines widened to roads."""
    shapes = in_frame(works, frame)
    widened = shapely.buffer(shapes, ROAD_HALF_WIDTH_M * frame.metre, quad_segs=2)
    return np.where(shapely.get_dimensions(shapes) == 1, widened, shapes)
