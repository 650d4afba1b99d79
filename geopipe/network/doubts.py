"""Warnings of what in the drawing may make the shut-offs wrong, each with its remedy."""

from dataclasses import replace

import numpy as np
import shapely

from geopipe.arrays import NO_ROW, Geometries, Rows, scatter
from geopipe.errors import Message, Setting, fault, listing
from geopipe.files.table import Table
from geopipe.network.flaws import find_crossings, find_overshoots, find_twins
from geopipe.network.topology import Topology
from geopipe.records.audit import Audit, Reason
from geopipe.records.geometry import in_frame
from geopipe.spatial.frame import Frame
from geopipe.spatial.snap import nearest_lines
from geopipe.units import METRES

# A valve that is farther from every main is not badly surveyed, but on some other line.
WORST_SURVEY_M = 8
MANY_OFF = 0.1


def warn_of_flaws(pipes: Table, topology: Topology, frame: Frame, unit: str, audit: Audit) -> None:
    def record(reason: Reason, parts: Rows, places: Geometries) -> None:
        pipe = topology.pipe_of_part[parts]
        there = replace(pipes, geometry=scatter(places, pipe, len(pipes), None), crs=frame.crs)
        audit.record(reason, there, scatter(True, pipe, len(pipes), False))

    def warn(finding: str, kind: str, *other_remedy: str | Setting) -> None:
        join = Setting("[network]", "join", value=f'"{kind}"')
        start = f"{pipes.file}: {finding} The layer issues shows them. To join them, use "
        audit.warn(Message(start, join, *other_remedy, "."))

    overshoots, ends = find_overshoots(topology, frame.metre)
    short = np.setdiff1d(topology.near_misses, ends)
    record(Reason.near_miss, topology.part[short], topology.places(short))
    if len(ends):
        record(Reason.overshoot, topology.part[ends], topology.places(ends))
        crossed = topology.parts[overshoots.part[len(ends) :]]
        past = _in_unit(shapely.distance(topology.places(ends), crossed).max(), frame, unit)
        warn(
            f"{len(ends):,} loose end(s) run up to {past:.2g} {unit} past another line, and are "
            "taken to pass over it.",
            "overshoots",
            ", or ",
            Setting("[network]", "tolerance", value=f"{_just_above(past):g}"),
        )
    crossings = find_crossings(topology)
    if n_crossings := len(np.unique(crossings.place)):
        record(Reason.crossing, crossings.part, crossings.points(topology.parts))
        warn(
            f"at {n_crossings:,} crossing(s) the lines share a vertex, as at a cross fitting, but "
            "are taken to pass over each other.",
            "crossings",
        )
    twins, _ = find_twins(topology, frame.metre)
    if len(twins):
        record(Reason.twin_line, twins, topology.parts[twins])
        warn(
            f"{len(twins):,} line(s) lie on top of another, and are taken as mains of their own, "
            "by which water can pass a valve or a break.",
            "twins",
        )


def warn_of_trunk_customers(
    customers: Table, count: int, column: str, values: list[str], audit: Audit
) -> None:
    if count:
        audit.warn(
            Message(
                f"{customers.file}: {count:,} customer(s) go to the nearest main, though its "
                f"'{column}' is {listing(values)}. If such mains have no services, name them in ",
                Setting("[network]", "without_services"),
                ".",
            )
        )


def check_valves_placed(
    valves: Table, node: Rows, topology: Topology, frame: Frame, unit: str, audit: Audit
) -> None:
    off, advice = in_frame(valves, frame)[node == NO_ROW], "."
    if len(off) > MANY_OFF * len(valves):
        gap = np.sort(nearest_lines(off, topology.parts, WORST_SURVEY_M * frame.metre)[1])
        if len(gap := gap[np.isfinite(gap)]):
            # A few strays are not to widen it, for it also joins loose ends.
            widest = gap[gap <= 2 * np.quantile(gap, 0.9, method="lower")].max()
            enough = _just_above(_in_unit(widest, frame, unit))
            n_more = (gap <= enough * METRES[unit] * frame.metre).sum()
            advice = (
                f": {enough:g} {unit} would take in {n_more:,} of them. Leave out any valves of "
                "hydrants and services first."
            )
    check_placed(valves, node, "tolerance", audit, advice)


def check_placed(table: Table, found: Rows, setting: str, audit: Audit, advice: str = ".") -> None:
    off = found == NO_ROW
    audit.record(Reason.off_network, table, off)
    problem = Message(
        f"{table.file}: {off.sum():,} of {len(off):,} are not near any main, and were left out. "
        "Check the layer and its coordinate system, or raise ",
        Setting("[network]", setting),
        advice,
    )
    if off.all() and len(off):
        raise fault(problem)
    if off.sum() > MANY_OFF * len(off):
        audit.warn(problem)


def _in_unit(distance: float, frame: Frame, unit: str) -> float:
    return distance / frame.metre / METRES[unit]


def _just_above(length: float) -> float:
    return float(np.floor(10 * length + 0.01) + 1) / 10
