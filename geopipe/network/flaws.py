"""Lines that may be joined in the ground, but are not as drawn. They are joined only on request."""

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from geopipe.arrays import NO_ROW, Floats, Geometries, Rows, best_in_group, components
from geopipe.network.pieces import chainage
from geopipe.network.topology import EXACT, Topology, line_topology
from geopipe.spatial.snap import pairs_within

LONGEST_OVERSHOOT_M = 5
# Two mains in one trench lie farther apart than this, and a shorter line is a fitting.
TWINS_APART_M, SHORTEST_TWIN_M = 0.1, 1


class Meetings(NamedTuple):
    """A row for each line at each place where lines meet."""

    part: Rows
    along: Floats
    place: Rows

    def points(self, parts: Geometries) -> Geometries:
        return shapely.line_interpolate_point(parts[self.part], self.along)


def joined_topology(
    lines: Geometries, *, metre: float, tolerance_m: float | None, join: Collection[str]
) -> Topology:
    """`line_topology`, with the kinds of flaw in `join` mended."""
    topology = line_topology(lines, metre=metre, tolerance_m=tolerance_m)
    if "twins" in join:
        copy, original = find_twins(topology, metre)
        pipe, parts = topology.pipe_of_part, topology.parts.copy()
        parts[copy] = None
        topology = line_topology(parts, metre=metre, tolerance_m=tolerance_m)
        topology = replace(
            topology,
            pipe_of_part=pipe[topology.pipe_of_part],
            twins=np.column_stack([pipe[copy], pipe[original]]),
        )
    if "crossings" in join:
        topology = _joined(topology, find_crossings(topology))
    if "overshoots" in join:
        meetings, ends = find_overshoots(topology, metre)
        topology = replace(topology, near_misses=np.setdiff1d(topology.near_misses, ends))
        topology = _joined(topology, meetings)
    return topology


def find_twins(topology: Topology, metre: float) -> tuple[Rows, Rows]:
    """The parts that lie on another for their whole length, and the longest that each lies on."""
    parts, apart = topology.parts, TWINS_APART_M * metre
    length = shapely.length(parts)
    asked = np.flatnonzero(length >= SHORTEST_TWIN_M * metre)
    middles = shapely.line_interpolate_point(parts[asked], 0.5, normalized=True)
    which, other, _ = pairs_within(middles, parts, apart)
    one, rank = asked[which], np.argsort(np.argsort(-length, kind="stable"))
    one, other = one[rank[other] < rank[one]], other[rank[other] < rank[one]]
    for share in np.linspace(0, 1, 8):
        points = shapely.line_interpolate_point(parts[one], share, normalized=True)
        on = shapely.distance(points, parts[other]) <= apart
        one, other = one[on], other[on]
    best = best_in_group(one, -rank[other].astype(float), len(parts))
    return one[best[best != NO_ROW]], other[best[best != NO_ROW]]


def find_crossings(topology: Topology) -> Meetings:
    """Where lines share a vertex and are not joined. A fitting has one; a bridge seldom does."""
    xy, part = shapely.get_coordinates(topology.parts, return_index=True)
    place = pd.factorize(xy[:, 0] + 1j * xy[:, 1])[0]
    step = np.hypot(*np.diff(xy, axis=0, prepend=xy[:1]).T)
    so_far = np.cumsum(np.where(np.diff(part, prepend=-1) == 0, step, 0))
    along = so_far - so_far[np.searchsorted(part, part)]
    inner = (np.diff(part, prepend=-1) == 0) & (np.diff(part, append=-1) == 0)
    shared = np.bincount(place)[place] > 1
    # Lines that share the next vertex too run together, and do not cross.
    segment = np.flatnonzero((part[1:] == part[:-1]) & (step[1:] > 0) & shared[1:] & shared[:-1])
    ends = np.sort(np.column_stack([place[segment], place[segment + 1]]), axis=1)
    shared &= np.isin(place, place[inner])
    shared &= ~np.isin(place, ends[pd.DataFrame(ends).duplicated().to_numpy()])
    found = Meetings(part[shared], along[shared], place[shared])
    node = pd.Series(_nodes_at(topology, found)).groupby(found.place)
    unjoined = (node.transform("min") == NO_ROW) | (node.transform("nunique") > 1)
    unjoined &= pd.Series(found.part).groupby(found.place).transform("nunique") > 1
    rows = np.flatnonzero(unjoined)
    return Meetings(found.part[rows], found.along[rows], found.place[rows])


def find_overshoots(topology: Topology, metre: float) -> tuple[Meetings, Rows]:
    """Where a line crosses another just before its loose end, and those ends, as contacts.

    The meetings list the lines that overshoot, in the order of the ends, and then those crossed.
    """
    parts, n_parts, reach = topology.parts, len(topology.parts), LONGEST_OVERSHOOT_M * metre
    loose = np.flatnonzero(np.bincount(topology.node)[topology.node[: 2 * n_parts]] == 1)
    which, other, _ = pairs_within(topology.places(loose), parts, reach)
    apart = topology.part[loose[which]] != other
    end, other = loose[which[apart]], other[apart]
    common = shapely.intersection(parts[topology.part[end]], parts[other])
    common[shapely.length(common) > 0] = None
    xy, pair = shapely.get_coordinates(common, return_index=True)
    end, other, points = end[pair], other[pair], shapely.points(xy)
    part = topology.part[end]
    along = shapely.line_locate_point(parts[part], points)
    tail = np.abs(along - topology.along[end])
    # If anything else meets the line from there on, it goes on for a reason.
    at = chainage(parts)[topology.part] + topology.along
    in_order = np.sort(at)
    after = np.searchsorted(in_order, at[end])
    to_next = np.abs(in_order[np.where(end < n_parts, after + 1, after - 1)] - at[end])
    likely = (tail <= reach) & (to_next > tail + topology.tolerance)
    likely = np.flatnonzero(likely & (tail < shapely.length(parts[part]) / 2))
    best = best_in_group(end[likely], -tail[likely], 2 * n_parts)
    best = likely[best[best != NO_ROW]]
    meetings = Meetings(
        np.append(part[best], other[best]),
        np.append(along[best], shapely.line_locate_point(parts[other[best]], points[best])),
        np.tile(np.arange(len(best)), 2),
    )
    return meetings, end[best]


def _nodes_at(topology: Topology, meetings: Meetings) -> Rows:
    """The node that each line already has there, or NO_ROW."""
    start, exact = chainage(topology.parts), EXACT * topology.tolerance
    at, wanted = start[topology.part] + topology.along, start[meetings.part] + meetings.along
    order = np.argsort(at)
    nearest = order[np.searchsorted(at[order], wanted - exact).clip(max=len(at) - 1)]
    return np.where(np.abs(at[nearest] - wanted) <= exact, topology.node[nearest], NO_ROW)


def _joined(topology: Topology, meetings: Meetings) -> Topology:
    had, n_nodes = _nodes_at(topology, meetings), topology.node.max(initial=-1) + 1
    node, new = n_nodes + pd.factorize(meetings.place)[0], had == NO_ROW
    merged = components(had[~new], node[~new], node.max(initial=n_nodes - 1) + 1)
    return replace(
        topology,
        part=np.append(topology.part, meetings.part[new]),
        along=np.append(topology.along, meetings.along[new]),
        node=merged[np.append(topology.node, node[new])],
    )
