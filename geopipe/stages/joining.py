"""What is joined to what: who loses water with each pipe, and which are replaced together."""

from dataclasses import dataclass

import numpy as np

from geopipe.arrays import Integers
from geopipe.network.flaws import joined_topology
from geopipe.network.outages import Outages, find_outages
from geopipe.network.stretches import Stretches, join_stretches, stretch_limits, warn_of_lone_stubs
from geopipe.network.topology import Contacts, Topology, named_contacts
from geopipe.records.pipes.named_columns import group_codes
from geopipe.records.pipes.streets import end_nodes
from geopipe.stages.reading import Study
from geopipe.stages.steering import parted_by_rules
from geopipe.units import to_metres


@dataclass(frozen=True)
class Joined:
    stretches: Stretches
    outages: Outages | None


def join_pipes(study: Study) -> Joined:
    inventory, settings, unit = study.inventory, study.project.network, study.project.length_unit
    topology = outages = None
    if inventory.lines is not None and inventory.frame and (settings or study.project.stretches):
        tolerance = to_metres(settings.tolerance if settings else None, unit)
        in_service = np.where(inventory.in_service, inventory.lines, np.array(None))
        topology = joined_topology(
            in_service,
            metre=inventory.frame.metre,
            tolerance_m=tolerance,
            join=settings.join if settings else (),
        )
        if settings and study.network_layers:
            outages = find_outages(
                inventory.table,
                topology,
                inventory.frame,
                study.network_layers,
                settings,
                study.audit,
                unit=unit,
                chosen_by=study.project.pipes.keep,
            )
    return Joined(_stretches(study, topology), outages)


def _stretches(study: Study, topology: Topology | None) -> Stretches:
    project, inventory = study.project, study.inventory
    length = inventory.pipes["length"].to_numpy()
    to_renew = inventory.in_service & ~study.steering.gone
    if project.stretches is None:
        return Stretches.each_pipe_alone(length, to_renew)
    least, greatest = stretch_limits(
        to_metres(project.stretches.min_length, project.length_unit),
        to_metres(project.stretches.max_length, project.length_unit),
    )
    stretches = join_stretches(
        inventory.pipes,
        topology.contacts if topology else _named_contacts(study),
        in_service=to_renew,
        kept_apart=_kept_apart(study),
        min_length=least,
        max_length=greatest,
    )
    warn_of_lone_stubs(stretches, study.audit.warn)
    return parted_by_rules(study, stretches)


def _named_contacts(study: Study) -> Contacts:
    inventory, settings = study.inventory, study.project.pipes
    if settings.from_node and settings.to_node:
        return named_contacts(end_nodes(inventory.table, settings.from_node, settings.to_node))
    return named_contacts(np.empty((0, 2), dtype=np.intp))


def _kept_apart(study: Study) -> Integers:
    """A code for each past treatment, and each set that the plan keeps in projects of their own."""
    table, plan, code = study.inventory.table, study.project.plan, study.steering.past_kind + 1
    if plan and plan.bundle_by:
        return code + (code.max() + 1) * group_codes(table, plan.bundle_by)
    return code
