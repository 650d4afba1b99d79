"""Each pipe's costs: from constants, from its own columns, or by its diameter."""

import numpy as np

from geopipe.economics.costs import Costs, by_diameter, net_discount, pipe_costs, table_to_use
from geopipe.network.outages import Outages
from geopipe.records.needs import warn_of_assumed_outages, warn_of_one_price
from geopipe.records.pipes.named_columns import cost_of_each
from geopipe.stages.overlaying import Overlay
from geopipe.stages.reading import Study
from geopipe.units import METRES, MILLIMETRES


def cost_pipes(study: Study, overlay: Overlay, outages: Outages | None) -> Costs:
    """Costs for every pipe of the network; NaN where they cannot be told."""
    project, inventory, settings = study.project, study.inventory, study.project.costs
    warn_of_one_price(settings, study.audit.warn)
    if settings.repair is not None and settings.replace is not None:
        repair = cost_of_each(inventory.table, settings.repair)
        per_metre = cost_of_each(inventory.table, settings.replace) / METRES[project.length_unit]
    else:
        diameter = inventory.pipes["diameter"].to_numpy()
        table = table_to_use(
            study.cost_table,
            diameter,
            diameter_unit=project.diameter_unit,
            length_unit=project.length_unit,
            warn=study.audit.warn,
        )
        repair = by_diameter(table, diameter)[0]
        least = (settings.min_diameter or 0) * MILLIMETRES[project.diameter_unit]
        per_metre = by_diameter(table, np.maximum(diameter, least))[1]
    costs = pipe_costs(
        repair=repair,
        consequence=overlay.consequence,
        per_metre=per_metre,
        length=inventory.pipes["length"].to_numpy(),
        discount=net_discount(settings.discount_rate, settings.inflation_rate),
    )
    if outages is None or project.network is None:
        return costs
    warn_of_assumed_outages(project.network, outages.lost[inventory.in_service], study.audit.warn)
    hours = outages.customers(project.network.customers_per_km) * project.network.outage_hours
    return costs.with_outages(hours, project.network.cost_per_customer_hour)
