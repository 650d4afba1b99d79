"""What is saved by laying a main while its road is dug up anyway."""

import numpy as np
import shapely
from scipy import sparse

from geopipe.arrays import Floats, Geometries
from geopipe.errors import Warn
from geopipe.files.table import Table
from geopipe.files.values.dates import require_dates
from geopipe.files.values.numbers import require_numbers
from geopipe.project.renewal import RoadWorks
from geopipe.records.geometry import in_frame, require_overlap
from geopipe.records.pipes.inventory import Inventory
from geopipe.spatial.cut import length_shares
from geopipe.spatial.frame import Frame

ROAD_HALF_WIDTH_M = 15.0


def road_work_savings(
    inventory: Inventory,
    works: Table,
    settings: RoadWorks,
    *,
    first_year: int,
    n_years: int,
    warn: Warn,
) -> sparse.csr_array:
    """Pipes by years: the share of the cost that is saved by digging with the road works."""
    if inventory.lines is None or inventory.frame is None:
        return sparse.csr_array((len(inventory), n_years))
    plan_year = np.floor(require_dates(works, settings.year, None, warn)) - first_year
    saving = _savings(works, settings.saving)
    if n_outside := (~np.isin(plan_year, np.arange(n_years))).sum():
        warn(
            f"{works.file}: {n_outside:,} road works have no year within the plan, and play no "
            "part."
        )
    areas = _areas(works, inventory.frame)
    require_overlap(length_shares(inventory.lines, areas), works.file, inventory.table)
    # Where works of one year overlap, the first polygon counts, so the largest saving goes first.
    order = np.argsort(-saving, kind="stable")
    columns = []
    for year in range(n_years):
        rows = order[plan_year[order] == year]
        saved = length_shares(inventory.lines, areas[rows]) @ saving[rows, None]
        columns.append(sparse.csr_array(saved))
    return sparse.hstack(columns, format="csr")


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
