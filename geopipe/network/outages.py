"""Who loses water when each pipe breaks, from as much of the network as the user has."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from geopipe.arrays import (
    NO_ROW,
    Floats,
    Geometries,
    Mask,
    Rows,
    best_in_group,
    components,
    pick,
    ratio,
    scatter,
    sums,
)
from geopipe.errors import Message, Setting
from geopipe.files.table import Table
from geopipe.network.doubts import (
    check_placed,
    check_valves_placed,
    warn_of_flaws,
    warn_of_trunk_customers,
)
from geopipe.network.pieces import Pieces, cut_at_valves
from geopipe.network.shutoffs import Shutoffs, find_shutoffs
from geopipe.network.topology import Topology
from geopipe.project.network import NetworkSettings
from geopipe.records.audit import Audit, Reason
from geopipe.records.filters import has_value
from geopipe.records.geometry import in_frame
from geopipe.records.layers.network_classes import trunk_classes, warn_of_mains
from geopipe.records.layers.network_layers import NetworkLayers
from geopipe.records.pipes.named_columns import listed_records
from geopipe.spatial.frame import Frame
from geopipe.units import to_metres

REACH_M = 100.0  # from a customer or a source to its main
# A group of fewer pipes, with under a tenth of the length, is a fragment and not a network.
LEAST_PIPES = 50
MOST_IN_FRAGMENTS = 0.3


@dataclass(frozen=True, kw_only=True)
class Outages:
    shutoffs: Shutoffs
    of_pipe: Rows  # the shut-off that holds most of it; NO_ROW without a line
    lost: Floats  # by each pipe: customers or, without their layer, metres of main
    counts_length: bool
    valve_nodes: Rows
    valve_places: Geometries  # of those nodes, in the frame

    def customers(self, per_km: float) -> Floats:
        """Those that lose water by each pipe. A pipe without a line counts as a typical one."""
        customers = self.lost * per_km / 1000 if self.counts_length else self.lost
        return np.nan_to_num(customers, nan=float(np.nanmedian(customers)))


def find_outages(
    pipes: Table,
    topology: Topology,
    frame: Frame,
    layers: NetworkLayers,
    settings: NetworkSettings,
    audit: Audit,
    *,
    unit: str,
    chosen_by: Iterable[str] = (),
) -> Outages | None:
    """None where the lines are too broken to trust. `chosen_by` are the columns of `keep`."""
    reach = (to_metres(settings.snap_distance, unit) or REACH_M) * frame.metre
    pipes.require({"[network] without_services": settings.without_services})
    in_network = scatter(True, topology.pipe_of_part, len(pipes), False)
    warn_of_mains(pipes.take(in_network), chosen_by, audit.warn)
    warn_of_flaws(pipes, topology, frame, unit, audit)
    points = np.full(0, None) if layers.valves is None else in_frame(layers.valves, frame)
    pieces, valve = cut_at_valves(topology, points)
    pipe = topology.pipe_of_part[pieces.part]
    if _too_broken(pipes, pieces, pipe, audit):
        return None
    _say_what_is_assumed(layers, audit)
    closed = valve[layers.normally_closed & (valve != NO_ROW)]
    if layers.valves is None:
        junctions = np.flatnonzero(topology.is_junction[topology.node])
        valve, first = np.unique(topology.node[junctions], return_index=True)
        points = topology.places(junctions[first])
    else:
        check_valves_placed(layers.valves, valve, topology, frame, unit, audit)

    def pieces_of(table: Table) -> Rows:
        found = pieces.nearest_to(in_frame(table, frame), reach)
        check_placed(table, found, "snap_distance", audit)
        return found

    fed = np.full(0, NO_ROW)
    if layers.sources is not None:
        nearest = pieces_of(layers.sources)
        sources = in_frame(layers.sources, frame)[nearest != NO_ROW]
        fed = pieces.fed_by(sources, nearest[nearest != NO_ROW], topology.tolerance, closed)
    placed = valve != NO_ROW
    shutoffs = find_shutoffs(pieces, valves=valve[placed], closed=closed, sources=fed)
    if layers.valves is not None:
        _warn_of_few_valves(
            layers.valves, sums(shutoffs.of_piece, pieces.length), len(pipes), audit
        )
    is_trunk = listed_records(
        pipes, settings.without_services, "[network] without_services", audit.warn
    )
    if layers.customers is None:
        served, weight = np.arange(len(pipe)), ~is_trunk[pipe] * pieces.length / frame.metre
    else:
        served, meters = pieces_of(layers.customers), in_frame(layers.customers, frame)

        def off(trunks: Mask) -> Rows:
            """Each customer's piece, if none is on a trunk while another main is in reach."""
            on, moved = np.flatnonzero(pick(trunks[pipe], served, False)), served.copy()
            if len(on):
                other = pieces.nearest_to(meters[on], reach, trunks[topology.pipe_of_part])
                moved[on] = np.where(other == NO_ROW, served[on], other)
            return moved

        served = off(is_trunk)
        for column, values in ({} if settings.without_services else trunk_classes(pipes)).items():
            n_wrong = (off(has_value(pipes, column, values)) != served).sum()
            warn_of_trunk_customers(layers.customers, int(n_wrong), column, values, audit)
        served, weight = served[served != NO_ROW], layers.weight[served != NO_ROW]
    lost = shutoffs.lost(served, weight)
    of_pipe = pick(shutoffs.of_piece, best_in_group(pipe, pieces.length, len(pipes)), NO_ROW)
    stand_in = np.arange(len(pipes))
    copy, original = topology.twins[~in_network[topology.twins[:, 0]]].T
    stand_in[copy] = original
    of_pipe = of_pipe[stand_in]
    if layers.sources is not None:
        _record_islands(pipes, ~pick(shutoffs.is_fed, of_pipe, True), audit)
    # A valve may part a pipe, and a break is as likely in any metre of it.
    weighted = sums(pipe, pieces.length * lost[shutoffs.of_piece], len(pipes))
    return Outages(
        shutoffs=shutoffs,
        of_pipe=of_pipe,
        lost=ratio(weighted, sums(pipe, pieces.length, len(pipes)))[stand_in],
        counts_length=layers.customers is None,
        valve_nodes=valve[placed],
        valve_places=points[placed],
    )


def _too_broken(pipes: Table, pieces: Pieces, pipe: Rows, audit: Audit) -> bool:
    one, other = pieces.nodes.T
    group = components(one, other, pieces.n_nodes)[one]
    share = sums(group, pieces.length) / pieces.length.sum()
    is_fragment = (np.bincount(group) < LEAST_PIPES) & (share < 0.1)
    if share[is_fragment].sum() <= MOST_IN_FRAGMENTS:
        return False
    in_fragment = scatter(np.array(True), pipe[is_fragment[group]], len(pipes), False)
    audit.record(Reason.fragment, pipes, in_fragment)
    audit.warn(
        Message(
            f"The lines of {pipes.file} are too broken to say who loses water, so no shut-offs are "
            f"given: {share[is_fragment].sum():.0%} of the length lies in {is_fragment.sum():,} "
            "small groups that touch nothing else. The layer issues shows them, and the near "
            "misses. Snap their ends together in QGIS, or raise ",
            Setting("[network]", "tolerance"),
            ".",
        )
    )
    return True


def _say_what_is_assumed(layers: NetworkLayers, audit: Audit) -> None:
    if layers.valves is None:
        audit.warn(
            "No valves were given, so one is assumed on every branch of every junction. Real "
            "shut-offs are larger."
        )
    if layers.sources is None:
        audit.warn(
            "No sources were given, so only those within each shut-off are counted, and not those "
            "cut off beyond it."
        )
    if layers.customers is None:
        audit.warn("No customers were given, so customers_out is the length of main that goes dry.")


def _warn_of_few_valves(valves: Table, length: Floats, n_pipes: int, audit: Audit) -> None:
    """`length` is that of each shut-off."""
    if n_pipes >= LEAST_PIPES and (share := length.max() / length.sum()) > 0.5:
        audit.warn(
            f"{valves.file}: with these valves, one shut-off holds {share:.0%} of the network, so "
            "every break there cuts off all its customers. Check that the layer is whole, and "
            "which valves are left out or marked as not working."
        )


def _record_islands(pipes: Table, unfed: Mask, audit: Audit) -> None:
    audit.record(Reason.no_source, pipes, unfed)
    if unfed.mean() > 0.1:
        audit.warn(
            f"{unfed.sum():,} of {len(unfed):,} pipes can reach no source, so nobody beyond their "
            "own shut-offs is counted. Add the missing tanks, wells and intakes, or mend the gaps "
            "that the layer issues shows."
        )
