"""A covariate from a column of polygons, such as pressure zones."""

import pandas as pd

from geopipe.covariates.layers import per_pipe_values, shares_in
from geopipe.files.table import Table
from geopipe.records.attributes import covariate
from geopipe.records.audit import Audit
from geopipe.records.pipes.inventory import Inventory


def zone_covariate(inventory: Inventory, zones: Table, column: str, audit: Audit) -> pd.Series:
    shares = shares_in(inventory, zones)
    return per_pipe_values(shares, covariate(zones, column, audit))
