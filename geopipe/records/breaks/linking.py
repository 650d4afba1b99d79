"""Which pipe each break belongs to: by its ID or, where it has none, by its place."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from geopipe.arrays import (
    NO_ROW,
    Floats,
    Geometries,
    Mask,
    Rows,
    best_in_group,
    expand,
)
from geopipe.errors import InputError
from geopipe.files.values.text import find_ids, per_value
from geopipe.records.materials import material_key
from geopipe.records.pipes.inventory import Inventory
from geopipe.spatial.snap import Snapped, snap

FAR_FROM_ITS_PIPE_M = 200
# As shares of the snap distance: how much farther a pipe counts as being for each mismatch.
NOT_YET_LAID, OTHER_MATERIAL, OTHER_DIAMETER = 1 / 2, 1 / 3, 1 / 3
# Lines this close lie in one trench, where the one in service is meant.
SAME_TRENCH_M = 1
# Pairs of a break and a pipe in reach of it. They are counted only where the reach is long.
MAX_PAIRS, LONG_REACH_M = 100_000_000, 100


@dataclass(frozen=True)
class Clues:
    """What the break records say about their pipes."""

    first: Floats  # the first and last day that the date may stand for, in decimal years
    last: Floats
    points: Geometries  # in the network's frame, or missing
    material: pd.Series | None
    diameter: Floats | None  # mm


def link_by_id(ids: pd.Series, clues: Clues, inventory: Inventory) -> tuple[Rows, Mask]:
    """Each break's pipe (or NO_ROW), and whether several pipes in service had that ID."""
    assert inventory.table.ids is not None
    pipe = find_ids(ids, inventory.table.ids)
    group = pd.factorize(inventory.table.ids)[0]
    sizes = np.bincount(group)
    shared = np.flatnonzero((pipe != NO_ROW) & (sizes[group[pipe]] > 1))
    named = group[pipe[shared]]
    which, member = expand((np.cumsum(sizes) - sizes)[named], sizes[named])
    candidate, record = np.argsort(group, kind="stable")[member], shared[which]
    preference = np.nan_to_num(inventory.pipes["length"].to_numpy()[candidate])
    if inventory.lines is not None:
        distance = shapely.distance(clues.points[record], inventory.lines[candidate])
        located = ~shapely.is_missing(clues.points[record])
        preference = np.where(located, -np.nan_to_num(distance, nan=1e8), preference)
    existed = _in_service(inventory, candidate, clues, record)
    preference = np.where(existed, preference, preference - 1e9)
    pipe[shared] = candidate[best_in_group(which, preference, len(shared))]
    in_doubt = np.zeros(len(ids), dtype=bool)
    in_doubt[shared] = np.bincount(which, existed, len(shared)) > 1
    return pipe, in_doubt


def link_by_place(which: Mask, clues: Clues, inventory: Inventory, reach_m: float) -> Snapped:
    """Snap the marked breaks. Distances are in metres."""
    assert inventory.lines is not None and inventory.frame is not None
    metre, pipes = inventory.frame.metre, inventory.recorded

    def handicap(record: Rows, pipe: Rows) -> Floats:
        shares = np.where(_in_service(inventory, pipe, clues, record), 0.0, NOT_YET_LAID)
        if clues.material is not None:
            said = per_value(clues.material, material_key)[record]
            laid = per_value(pipes["material"], material_key)[pipe]
            shares[pd.notna(said) & pd.notna(laid) & (said != laid)] += OTHER_MATERIAL
        if clues.diameter is not None:
            factor = clues.diameter[record] / pipes["diameter"].to_numpy()[pipe]
            shares[np.abs(factor - 1) > 0.05] += OTHER_DIAMETER
        return shares * reach_m * metre

    return _snap(which, clues, inventory, reach_m, handicap)


def link_despite_id(which: Mask, clues: Clues, inventory: Inventory, reach_m: float) -> Snapped:
    """Snap the marked breaks to the nearest pipe, but only if it was then in service.

    If it was not, the break was on the pipe that it replaced, and no neighbour is to blame.
    """
    assert inventory.frame is not None
    trench = SAME_TRENCH_M * inventory.frame.metre

    def handicap(record: Rows, pipe: Rows) -> Floats:
        return np.where(_in_service(inventory, pipe, clues, record), 0.0, trench)

    line, distance, lead = _snap(which, clues, inventory, reach_m, handicap)
    found = (line != NO_ROW) & _in_service(inventory, line, clues, np.arange(len(line)))
    return Snapped(np.where(found, line, NO_ROW), np.where(found, distance, np.nan), lead)


def _snap(
    which: Mask,
    clues: Clues,
    inventory: Inventory,
    reach_m: float,
    handicap: Callable[[Rows, Rows], Floats],
) -> Snapped:
    assert inventory.lines is not None and inventory.frame is not None
    metre = inventory.frame.metre
    points = np.where(which, clues.points, np.array(None))
    if reach_m > LONG_REACH_M and _pairs(points, inventory.lines, reach_m * metre) > MAX_PAIRS:
        raise InputError(
            f"[breaks] snap_distance puts over {MAX_PAIRS:,} pairs of a break and a pipe in reach "
            "of each other. Lower it: 30 m or 100 ft is usual."
        )
    line, distance, lead = snap(points, inventory.lines, reach_m * metre, handicap)
    return Snapped(line, distance / metre, lead / metre)


def _pairs(points: Geometries, lines: Geometries, reach: float) -> int:
    """About how many pairs of a point and a line are within reach, from a sample of the points."""
    points = points[~shapely.is_missing(points)]
    step = 1 + len(points) // 50
    low, high = np.hsplit(shapely.bounds(lines), 2)
    return step * sum(
        int(((low - reach <= place) & (place <= high + reach)).all(axis=1).sum())
        for place in shapely.get_coordinates(points[::step])
    )


def typical_distance(points: Geometries, lines: Geometries, pipe: Rows) -> float:
    """The median distance from points to the lines that they name; 0 if none can be measured."""
    named = np.flatnonzero((pipe != NO_ROW) & ~shapely.is_missing(points))
    named = named[:: 1 + len(named) // 1000]
    distances = shapely.distance(points[named], lines[pipe[named]])
    return float(np.nanmedian(distances)) if np.isfinite(distances).any() else 0.0


def _in_service(inventory: Inventory, pipe: Rows, clues: Clues, record: Rows) -> Mask:
    retired = inventory.recorded["retired"].to_numpy()[pipe]
    # Negated, so that an unknown date rules no pipe out.
    too_early = clues.last[record] < first_in_service(inventory.recorded)[pipe]
    return ~too_early & ~(clues.first[record] > retired)


def first_in_service(pipes: pd.DataFrame) -> Floats:
    """When each pipe could first break: after the day of its laying, or all through its year."""
    installed = pipes["installed"].to_numpy()
    whole_period = pipes["installed_by"].to_numpy() > installed
    return np.where(whole_period, installed, np.nextafter(installed, np.inf))
