"""What the rest of a project file asks of the pipes. These checks span all its sections."""

import numpy as np

from geopipe.arrays import Floats
from geopipe.errors import Faults, InputError, Warn, listing
from geopipe.project import Project
from geopipe.project.network import NetworkSettings
from geopipe.project.renewal import CostSettings
from geopipe.records.pipes.inventory import Inventory
from geopipe.records.pipes.named_columns import AS_USED

MOST_IDLE_YEARS = 50


def unmet_needs(project: Project, inventory: Inventory) -> list[str]:
    """A fault for each column, diameter or line that a section needs and the pipes lack."""
    faults = Faults()
    with faults.gather():
        inventory.table.require(_columns_named(project))
    if project.costs.repair is None and project.pipes.diameter is None:
        faults.append(
            "Costs by diameter need [pipes] diameter. Name it, or set [costs] repair and replace."
        )
    if inventory.lines is None:
        faults.extend(_no_lines(inventory.table.file, name) for name in _layers_over_lines(project))
    return faults


def check_start_year(start_year: int | None, now: float, warn: Warn) -> None:
    if start_year and start_year > now + MOST_IDLE_YEARS:
        raise InputError(
            f"start_year = {start_year} is over {MOST_IDLE_YEARS} years after the records end. "
            "Give the first year in which work can be done."
        )
    if start_year and start_year < now:
        warn(
            f"start_year = {start_year} begins before the records end, so work starts in "
            f"{np.ceil(now):.0f}. To start sooner, set an earlier [breaks] observed_to."
        )


def warn_of_assumed_unit(project: Project, warn: Warn) -> None:
    if "length_unit" not in project.model_fields_set:
        warn('Lengths and costs per length were read in metres. Set length_unit = "m" or "ft".')


def warn_of_one_price(costs: CostSettings, warn: Warn) -> None:
    if costs.min_diameter and costs.replace is not None:
        warn(
            "[costs] min_diameter changes no price, since replace does not go by size. Use a table."
        )


def warn_of_assumed_outages(settings: NetworkSettings, lost: Floats, warn: Warn) -> None:
    needed = ["outage_hours", "cost_per_customer_hour"]
    if settings.customers is None:
        needed.append("customers_per_km")
    assumed = [key for key in needed if key not in settings.model_fields_set]
    if assumed:
        values = listing(f"{key} = {getattr(settings, key):g}" for key in assumed)
        warn(f"The cost of lost water assumes {values}. Set your own under [network].")
    if n_unknown := np.isnan(lost).sum():
        warn(
            f"{n_unknown:,} pipes have no line, and so no shut-off. Their "
            "breaks cost as much lost water as the typical pipe's."
        )


def _columns_named(project: Project) -> dict[str, list[str]]:
    """The pipes' columns that other sections name, by section."""
    costs = (project.costs.repair, project.costs.replace)
    columns = {"[costs]": [cost for cost in costs if isinstance(cost, str)]}
    if project.consequence and not project.consequence.path:
        columns["[consequence]"] = [project.consequence.column]
    if plan := project.plan:
        names = [plan.bundle_by, *plan.must, *plan.never]
        columns["[plan]"] = [name for name in names if name is not None]
    wheres = {"[[deadlines]]": [each.where for each in project.deadlines]}
    wheres["[[treatments]]"] = [each.where for each in project.treatments]
    wheres["[decisions]"] = [project.decisions.never] if project.decisions else []
    for section, each in wheres.items():
        columns[section] = [name for where in each for name in where if name not in AS_USED]
    columns["[[treatments]]"] += [each.done for each in project.treatments if each.done]
    return columns


def _layers_over_lines(project: Project) -> list[str]:
    names = []
    if project.rasters:
        names.append("[[rasters]]")
    if project.network:
        names.append("[network]")
    if project.zones:
        names.append("[[zones]]")
    if project.consequence and project.consequence.path:
        names.append("[consequence] path")
    if project.plan and project.plan.road_works:
        names.append("[plan.road_works]")
    if project.works:
        names.append("[[works]]")
    if project.soils and not project.pipes.grid_cell:
        names.append("[soils]")
    return names


def _no_lines(file: str, name: str) -> str:
    message = f"{file} has no lines to lay over {name}. Use a layer of lines, or remove {name}."
    if name == "[soils]":
        message += " Or name each pipe's cell with [pipes] grid_cell."
    return message
