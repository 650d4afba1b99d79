"""Signs that the breaks as a whole do not fit the pipes."""

import numpy as np
import pandas as pd
import shapely

from geopipe.arrays import Floats, Geometries, Mask
from geopipe.errors import Warn, listing
from geopipe.files.table import Table
from geopipe.records.audit import Reason
from geopipe.spatial.frame import shift_accuracy

# About a tenth of breaks are commonly on pipes that have since been replaced.
LARGE_SHARE, FEWEST = 0.2, 5
FEWEST_SNAPPED, MOST_SAMPLED = 10, 2000
# In metres: too far for half of the snapped breaks, too far for a quarter, and a notable shift.
FAR_AS_A_RULE, FAR_FOR_MANY, LEAST_OFFSET = 10, 30, 4
REMEDIES = {
    Reason.pipe_not_in_inventory: "Most name an ID that the pipes lack, such as {ids}. Check that "
    "[breaks] pipe_id and [pipes] id hold the same kind of ID, and that the pipes are complete and "
    "include retired ones.",
    Reason.no_pipe_nearby: "Most lie beyond snap_distance of every pipe. Check [breaks] crs, x and "
    "y, and that both files cover the same area, or raise snap_distance.",
    Reason.no_pipe_named: "Most have neither an ID nor a place. Fill in their IDs, or name their "
    "coordinates as [breaks] x and y.",
}
# Half the width of a street: beyond it, a point may pass to the main on the other side.
COARSE_M = 5


def warn_of_unmatched(table: Table, unlinked: pd.Series, among: Mask, warn: Warn) -> None:
    """`unlinked` holds the reason for each break that has no pipe."""
    assert table.ids is not None
    lost = {reason: among & (unlinked == reason).to_numpy() for reason in REMEDIES}
    count = sum(where.sum() for where in lost.values())
    if count < max(FEWEST, LARGE_SHARE * among.sum()):
        return
    chief = max(lost, key=lambda reason: lost[reason].sum())
    ids = listing((f"'{name}'" for name in table.ids[lost[chief]].unique()), most=3)
    warn(
        f"{table.file}: {count:,} of {among.sum():,} breaks ({count / among.sum():.0%}) match no "
        f"pipe, so break rates will be too low. {REMEDIES[chief].format(ids=ids)}"
    )


def warn_of_old_ids(table: Table, on_a_pipe: Mask, warn: Warn) -> None:
    assert table.ids is not None
    if on_a_pipe.any() and on_a_pipe.mean() >= 0.01:
        warn(
            f"{table.file}: {on_a_pipe.sum():,} break(s) name an ID that the pipes lack, such as "
            f"'{table.ids[on_a_pipe].iloc[0]}', yet lie on a pipe that was then in service, as "
            "when pipes are split or renumbered. They were set aside. To snap them to those "
            "pipes, set [breaks] snap_unknown_ids = true."
        )


def warn_of_far_snaps(
    table: Table, points: Geometries, lines: Geometries, metre: float, warn: Warn
) -> None:
    """Each of the `points` was snapped to the line beside it in `lines`."""
    if len(points) < FEWEST_SNAPPED:
        return
    step = 1 + len(points) // MOST_SAMPLED
    ends = shapely.get_coordinates(shapely.shortest_line(lines[::step], points[::step]))
    away = (ends[1::2] - ends[::2]) / metre
    distance = np.hypot(*away.T)
    median, upper = np.quantile(distance, [0.5, 0.75])
    east, north = _common_offset(away, distance)
    if np.hypot(east, north) >= LEAST_OFFSET:
        warn(
            f"{table.file}: the snapped breaks are all shifted from their pipes, by about "
            f"{abs(east):.0f} m {'west' if east < 0 else 'east'} and {abs(north):.0f} m "
            f"{'south' if north < 0 else 'north'}, so many may be charged to the wrong pipe. "
            "Check crs under [breaks] and [pipes]: a wrong datum does this."
        )
    elif median > FAR_AS_A_RULE or upper > FAR_FOR_MANY:
        warn(
            f"{table.file}: half of the snapped breaks lie {median:,.0f} m or more from their "
            f"pipe, and a quarter {upper:,.0f} m or more, so many may be charged to the wrong "
            "pipe. Check [breaks] crs, x, y and snap_distance, or name the pipes with pipe_id."
        )


def _common_offset(away: Floats, distance: Floats) -> Floats:
    """The one shift that explains most of the distances; zero if none does.

    Only the part of a shift that is across a pipe shows, so it is fitted by least squares.
    """
    off = distance > 0
    if off.mean() < 0.25:
        return np.zeros(2)
    across = away[off] / distance[off, None]
    offset = np.linalg.lstsq(across, distance[off], rcond=0.05)[0]
    unexplained = np.sum((distance[off] - across @ offset) ** 2) / np.sum(distance**2)
    return offset if unexplained < 0.35 else np.zeros(2)


def warn_of_coarse_shift(points: Table, pipes: Table, warn: Warn) -> None:
    if points.geometry is None or points.crs is None or pipes.crs is None:
        return
    accuracy = shift_accuracy(points.geometry, points.crs, pipes.crs)
    if accuracy >= COARSE_M:
        error = "a hundred metres or more" if accuracy == float("inf") else f"{accuracy:g} m"
        warn(
            f"{points.file} ({points.crs.name}) and {pipes.file} ({pipes.crs.name}) have different "
            f"datums, and the shift between them may be out by {error}. Breaks may snap to the "
            "wrong pipes. Save both in one coordinate system in QGIS, which can fetch a finer grid."
        )
