"""The lines cut at their tees and valves, so that each piece runs from one node to the next."""

from dataclasses import dataclass

import numpy as np
import shapely

from geopipe.arrays import NO_ROW, Floats, Geometries, Mask, Rows, scatter
from geopipe.network.topology import EXACT, Topology
from geopipe.spatial.snap import nearest_lines


@dataclass(frozen=True, kw_only=True)
class Pieces:
    """In order along their parts."""

    parts: Geometries
    part: Rows
    start: Floats  # in chainage: see `chainage`
    length: Floats
    nodes: Rows  # pieces by 2
    n_nodes: int

    def nearest_to(self, points: Geometries, reach: float, besides: Mask | bool = False) -> Rows:
        """Each point's piece, not on the parts `besides`; NO_ROW where none is within `reach`."""
        parts = np.where(besides, np.array(None), self.parts)
        found, part, along, _ = _locate(points, parts, reach)
        piece = np.searchsorted(self.start, chainage(self.parts)[part] + along, side="right") - 1
        return scatter(piece, found, len(points), NO_ROW)

    def fed_by(self, sources: Geometries, nearest: Rows, tolerance: float, closed: Rows) -> Rows:
        """The sources' `nearest` pieces and, for one on an open node, all that meet there."""
        along = shapely.line_locate_point(self.parts[self.part[nearest]], sources)
        to_start = chainage(self.parts)[self.part[nearest]] + along - self.start[nearest]
        to_ends = np.column_stack([to_start, self.length[nearest] - to_start])
        node = self.nodes[nearest, to_ends.argmin(axis=1)][to_ends.min(axis=1) <= tolerance]
        at_node = np.isin(self.nodes, np.setdiff1d(node, closed)).any(axis=1)
        return np.append(nearest, np.flatnonzero(at_node))


def cut_at_valves(topology: Topology, valves: Geometries) -> tuple[Pieces, Rows]:
    """The pieces, and each valve's node; NO_ROW for one that is not on a line."""
    offset, n_nodes = chainage(topology.parts), topology.node.max(initial=-1) + 1
    found, part, along, aside = _locate(valves, topology.parts, topology.tolerance)
    of_contacts, of_valves = offset[topology.part] + topology.along, offset[part] + along
    node = _nodes_under(topology, of_contacts, of_valves, aside)
    between = np.flatnonzero(node == NO_ROW)
    places, first, number = np.unique(of_valves[between], return_index=True, return_inverse=True)
    node[between] = n_nodes + number

    at = np.append(of_contacts, places)
    order = np.argsort(at, kind="stable")
    at, on = at[order], np.append(topology.part, part[between[first]])[order]
    stops = np.append(topology.node, n_nodes + np.arange(len(places)))[order]
    starts = np.flatnonzero(on[:-1] == on[1:])
    pieces = Pieces(
        parts=topology.parts,
        part=on[starts],
        start=at[starts],
        length=at[starts + 1] - at[starts],
        nodes=np.column_stack([stops[starts], stops[starts + 1]]),
        n_nodes=n_nodes + len(places),
    )
    return pieces, scatter(node, found, len(valves), NO_ROW)


def _nodes_under(topology: Topology, of_contacts: Floats, of_valves: Floats, aside: Floats) -> Rows:
    """The node that each valve stands on, or NO_ROW where it is part of the way along a line."""
    order = np.argsort(of_contacts, kind="stable")
    after = np.searchsorted(of_contacts[order], of_valves).clip(1, len(order) - 1)
    back, ahead = (np.abs(of_contacts[order[each]] - of_valves) for each in (after - 1, after))
    node, shift = topology.node[order[after - (back < ahead)]], np.minimum(back, ahead)
    exact = EXACT * topology.tolerance
    # A valve that is drawn on one branch, however near the junction, closes only that branch.
    on_the_line = (aside <= exact) | (topology.is_junction[node] & (aside < shift / 10))
    return np.where((shift <= exact) | ((shift <= topology.tolerance) & ~on_the_line), node, NO_ROW)


def chainage(parts: Geometries) -> Floats:
    """Where each part starts, with all laid end to end and a gap between."""
    spans = shapely.length(parts) + 1
    return np.cumsum(spans) - spans


def _locate(
    points: Geometries, parts: Geometries, reach: float
) -> tuple[Rows, Rows, Floats, Floats]:
    """The points within `reach`, with each one's part, and its distance along and from it."""
    part, distance = nearest_lines(points, parts, reach)
    found = np.flatnonzero(part != NO_ROW)
    along = shapely.line_locate_point(parts[part[found]], points[found])
    return found, part[found], along, distance[found]
