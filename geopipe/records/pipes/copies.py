"""Mains that are drawn twice."""

import numpy as np
import pandas as pd
import shapely

from geopipe.arrays import NO_ROW, Geometries, Rows
from geopipe.files.table import Table
from geopipe.records.audit import Audit, Reason

# Two mains in one trench lie farther apart than this.
SAME_PLACE_M = 0.1
SHORTEST_M = 1
NOTABLE_SHARE = 0.005  # of the length


def flag_copied_lines(
    table: Table, pipes: pd.DataFrame, lines: Geometries, metre: float, audit: Audit
) -> None:
    """They are kept, for a schematic map draws twin mains on one line too."""
    in_service = pipes["retired"].isna().to_numpy()
    original = _lines_beneath(np.where(in_service, lines, np.array(None)), metre)
    copy = original != NO_ROW
    audit.record(Reason.same_line, table, copy)
    share = pipes["length"][copy].sum() / pipes["length"].sum()
    if share >= NOTABLE_SHARE:
        row = int(copy.argmax())
        audit.warn(
            f"{table.file}: {copy.sum():,} line(s), {share:.1%} of the length, lie exactly on "
            f"others, as '{pipes['pipe_id'].iloc[row]}' does on "
            f"'{pipes['pipe_id'].iloc[original[row]]}'. Each is counted and priced as a main of "
            "its own. If they are copies, or mains since replaced, delete them or leave them out "
            "with [pipes] drop: `geopipe check --out issues.gpkg` maps them."
        )


def _lines_beneath(lines: Geometries, metre: float) -> Rows:
    """For each line an earlier one with the same course, either way round; or NO_ROW."""
    original = np.full(len(lines), NO_ROW)
    rows = np.flatnonzero(shapely.length(lines) >= SHORTEST_M * metre)
    # The odd offset keeps round coordinates off the edges of the cells.
    boxes = pd.DataFrame(np.floor(shapely.bounds(lines[rows]) / metre + 0.3183))
    box = pd.util.hash_pandas_object(boxes, index=False).to_numpy()
    while len(rows):
        first = pd.Series(rows).groupby(box, sort=False).transform("first").to_numpy()
        later = first != rows
        rows, first, box = rows[later], first[later], box[later]
        same = shapely.hausdorff_distance(lines[rows], lines[first]) < SAME_PLACE_M * metre
        original[rows[same]] = first[same]
        rows, box = rows[~same], box[~same]
    return original
