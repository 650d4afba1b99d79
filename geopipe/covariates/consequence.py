"""The harm that a break does, beyond the cost of its repair."""

import numpy as np

from geopipe.arrays import Floats
from geopipe.covariates.layers import shares_in
from geopipe.errors import Warn
from geopipe.files.table import Table
from geopipe.files.values.numbers import require_numbers
from geopipe.records.pipes.inventory import Inventory


def consequence_costs(
    inventory: Inventory, column: str, warn: Warn, *, zones: Table | None
) -> Floats:
    """What each pipe adds to the cost of a break, from a column of `zones` or else of the pipes."""
    table = zones or inventory.table
    costs = require_numbers(table, column)
    negative = costs < 0
    if negative.any():
        raise table.fault(column, f"{table.example(column, negative)} is below 0. Correct it.")
    if n_blank := np.isnan(costs).sum():
        warn(
            f"{table.file}, column '{column}': {n_blank:,} blank(s) add nothing to the cost of a "
            "break."
        )
    costs = np.nan_to_num(costs)
    if zones is None:
        return costs
    # A break is as likely anywhere along a pipe, so a zone counts by its share of the length.
    return shares_in(inventory, zones) @ costs
