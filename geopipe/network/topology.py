"""Where pipes meet: from their lines, or from the nodes that a table names.

Ends that meet exactly are joined first, to each other and to any line that they lie on. A loose
end then joins what lies within a tolerance: other ends, or the middle of a line, as a tee. Lines
that merely cross are not joined.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from geopipe.arrays import NO_ROW, Floats, Geometries, Mask, Rows, best_in_group, components, sums
from geopipe.spatial.segments import line_parts
from geopipe.spatial.snap import pairs_within

TOLERANCE_M = 0.5
# In a layer where fewer of the loose ends than this come so near another line, a gap is meant.
RARE_GAPS, EXACT_LAYER_TOLERANCE_M = 0.05, 0.03
# As multiples of the tolerance: what counts as exactly there, and as a near miss.
EXACT, NEAR_MISS = 0.002, 4


@dataclass(frozen=True)
class Contacts:
    """One row for each place at which a pipe touches a node."""

    pipe: Rows
    node: Rows


@dataclass(frozen=True)
class Topology:
    parts: Geometries  # the unbroken lines that the pipes consist of
    pipe_of_part: Rows
    part: Rows  # of each contact: all first ends, then all last ends, then the tees
    along: Floats  # its distance from the part's first end
    node: Rows
    tolerance: float  # within which a valve is on a line
    near_misses: Rows  # the contacts that are loose ends, and stop just short of another line
    # Rows of a pipe that was left out, and the pipe that it lies on, which stands for it.
    twins: Rows = field(default_factory=lambda: np.empty((0, 2), dtype=np.intp))

    @property
    def contacts(self) -> Contacts:
        return Contacts(self.pipe_of_part[self.part], self.node)

    @property
    def is_junction(self) -> Mask:
        """Of each node. A line that runs on through a tee is two of its branches."""
        branches = np.where(np.arange(len(self.node)) < 2 * len(self.parts), 1, 2)
        return sums(self.node, branches) > 2

    def places(self, contacts: Rows) -> Geometries:
        return shapely.line_interpolate_point(self.parts[self.part[contacts]], self.along[contacts])


def named_contacts(nodes: Rows) -> Contacts:
    """From each pipe's two nodes, as rows."""
    pipe, end = np.nonzero(nodes != NO_ROW)
    return Contacts(pipe, nodes[pipe, end])


def line_topology(
    lines: Geometries, *, metre: float = 1, tolerance_m: float | None = None
) -> Topology:
    """`metre` is one metre in the lines' units."""
    tolerance = widest_gap = (tolerance_m or TOLERANCE_M) * metre
    parts, pipe_of_part = _unbroken_parts(lines)
    points, n_points = shapely.get_coordinates(parts), shapely.get_num_coordinates(parts)
    last = np.cumsum(n_points) - 1
    ends = points[np.concatenate([last - n_points + 1, last])]
    node = pd.factorize(ends[:, 0] + 1j * ends[:, 1])[0]
    near = _lines_near_ends(parts, ends, node, tolerance)
    n_gaps = len(
        np.unique(near.end[(near.distance > EXACT * tolerance) & (near.distance <= tolerance)])
    )
    if tolerance_m is None and n_gaps < RARE_GAPS * (np.bincount(node) == 1).sum():
        widest_gap = EXACT_LAYER_TOLERANCE_M * metre
    merged, tee_end, tee_part = _attach(near, ends, node, widest_gap)
    tee_along = shapely.line_locate_point(parts[tee_part], shapely.points(ends[tee_end]))
    return Topology(
        parts=parts,
        pipe_of_part=pipe_of_part,
        part=np.concatenate([np.tile(np.arange(len(parts)), 2), tee_part]),
        along=np.concatenate([np.zeros(len(parts)), shapely.length(parts), tee_along]),
        node=merged[np.concatenate([node, node[tee_end]])],
        tolerance=tolerance,
        near_misses=np.setdiff1d(near.end, near.end[near.distance <= widest_gap]),
    )


def _unbroken_parts(lines: Geometries) -> tuple[Geometries, Rows]:
    parts, pipe = line_parts(lines)
    real = shapely.get_num_coordinates(parts) > 1
    return parts[real], pipe[real]


class _Near(NamedTuple):
    end: Rows
    part: Rows
    distance: Floats


def _lines_near_ends(parts: Geometries, ends: Floats, node: Rows, tolerance: float) -> _Near:
    """The lines near each loose end, and those that run exactly through a plain joint."""
    n_parts, degree = len(parts), np.bincount(node)
    one_end = np.empty(len(degree), dtype=np.intp)
    one_end[node] = np.arange(len(node))
    # A very short dead end lies near the pipes at its root, and must not loop back to them.
    short = np.flatnonzero(shapely.length(parts) < NEAR_MISS * tolerance)
    spot = components(node[short], node[short + n_parts], len(degree))[node]
    found = []
    for n_ends, reach in ((1, NEAR_MISS * tolerance), (2, EXACT * tolerance)):
        asked = one_end[degree == n_ends]
        which, part, distance = pairs_within(shapely.points(ends[asked]), parts, reach)
        end = asked[which]
        apart = (spot[part] != spot[end]) & (spot[part + n_parts] != spot[end])
        found.append((end[apart], part[apart], distance[apart]))
    return _Near(*map(np.concatenate, zip(*found, strict=True)))


def _attach(near: _Near, ends: Floats, node: Rows, tolerance: float) -> tuple[Rows, Rows, Rows]:
    """The node that each node becomes, then the ends that make tees, and the parts they meet."""
    n_parts, n_nodes = len(ends) // 2, node.max(initial=-1) + 1
    is_loose = np.bincount(node)[node] == 1
    close = near.distance <= tolerance
    end, part, distance = near.end[close], near.part[close], near.distance[close]
    to_first = np.hypot(*(ends[part] - ends[end]).T)
    to_last = np.hypot(*(ends[part + n_parts] - ends[end]).T)
    other_end = np.where(to_first <= to_last, part, part + n_parts)
    meets_end = np.minimum(to_first, to_last) <= tolerance
    # Loose ends join all the loose ends near them, but only the nearest of what is whole.
    both_loose = meets_end & is_loose[other_end]
    whole = np.flatnonzero(~both_loose)
    nearest = best_in_group(end[whole], -distance[whole], len(ends))
    nearest = whole[nearest[nearest != NO_ROW]]
    joins = np.concatenate([np.flatnonzero(both_loose), nearest[meets_end[nearest]]])
    tees = nearest[~meets_end[nearest]]
    return components(node[end[joins]], node[other_end[joins]], n_nodes), end[tees], part[tees]
