"""Points to the nearest plausible line."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import shapely

from geopipe.arrays import NO_ROW, Floats, Geometries, Rows, best_in_group, pick
from geopipe.spatial.partitions import join_pairs, map_partitions


class Snapped(NamedTuple):
    line: Rows  # NO_ROW where no line is in reach
    distance: Floats
    lead: Floats  # how much worse the next best line was; inf if there was none


def snap(
    points: Geometries, lines: Geometries, reach: float, handicap: Callable[[Rows, Rows], Floats]
) -> Snapped:
    """For each point, the line within `reach` whose distance plus `handicap` is least."""
    point, line, distance = pairs_within(points, lines, reach)
    score = distance + handicap(point, line)
    best = best_in_group(point, -score, len(points))
    others = score.copy()
    others[best[best != NO_ROW]] = np.inf
    second = np.full(len(points), np.inf)
    np.minimum.at(second, point, others)
    return Snapped(pick(line, best, NO_ROW), pick(distance, best), second - pick(score, best))


def nearest_lines(points: Geometries, lines: Geometries, reach: float) -> tuple[Rows, Floats]:
    """Each point's nearest line and its distance; NO_ROW and NaN where none is within `reach`."""
    length = shapely.length(lines)
    lines = np.where(length > 0, lines, np.array(None))
    line, distance = np.full(len(points), NO_ROW), np.full(len(points), np.nan)
    # Most points are close to a line, so the search starts narrow and widens for the others.
    for radius in (reach / 16, reach / 4, reach):
        left = np.flatnonzero(line == NO_ROW)
        point, near, gap = pairs_within(points[left], lines, radius)
        # Of lines equally near, the longest is taken, so that their order plays no part.
        best = best_in_group(point, 1e-9 * np.log1p(length[near]) - gap.round(6), len(left))
        line[left], distance[left] = pick(near, best, NO_ROW), pick(gap, best)
    return line, distance


def pairs_within(
    subjects: Geometries, others: Geometries, reach: float
) -> tuple[Rows, Rows, Floats]:
    """Every subject and other within `reach` of each other, with their distance."""
    task = partial(_within, reach=reach)
    return join_pairs(map_partitions(task, subjects, others, margin=reach))


def _within(subjects: Geometries, others: Geometries, reach: float) -> tuple[Rows, Rows, Floats]:
    boxes = shapely.box(*(shapely.bounds(subjects) + np.array([-1, -1, 1, 1]) * reach).T)
    one, other = shapely.STRtree(others).query(boxes)
    distance = shapely.distance(subjects[one], others[other])
    near = distance <= reach
    return one[near], other[near], distance[near]
