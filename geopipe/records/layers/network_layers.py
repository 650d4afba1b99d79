"""The layers of `[network]`: valves, sources and customers."""

from dataclasses import dataclass, replace

import numpy as np
import shapely

from geopipe.arrays import Floats, Mask
from geopipe.errors import Faults, InputError
from geopipe.files.reader import read_table
from geopipe.files.table import Table
from geopipe.files.values.numbers import require_numbers
from geopipe.project.network import NetworkSettings, Places
from geopipe.records.audit import Audit, Reason
from geopipe.records.breaks.log import points_from
from geopipe.records.filters import apply_filters
from geopipe.records.geometry import require_geometry
from geopipe.records.layers.network_classes import warn_of_valves
from geopipe.records.pipes.named_columns import listed_records


@dataclass(frozen=True, kw_only=True)
class NetworkLayers:
    valves: Table | None  # those that work, or are normally closed
    normally_closed: Mask
    sources: Table | None
    customers: Table | None
    weight: Floats  # of each customer


def read_network_layers(settings: NetworkSettings, audit: Audit) -> NetworkLayers:
    faults, valves, sources, customers = Faults(), None, None, None
    closed: Mask = np.zeros(0, dtype=bool)
    weight: Floats = np.zeros(0)
    if wanted := settings.valves:
        with faults.gather():
            valves = _read_places(wanted, "valves", audit)
            valves.require(
                {"normally_closed": wanted.normally_closed, "not_working": wanted.not_working}
            )
            closed = listed_records(
                valves, wanted.normally_closed, "[network.valves] normally_closed", audit.warn
            )
            stuck = listed_records(
                valves, wanted.not_working, "[network.valves] not_working", audit.warn
            )
            warn_of_valves(valves.take(~stuck & ~closed), wanted, audit.warn)
            audit.record(Reason.valve_not_working, valves, stuck & ~closed)
            valves, closed = valves.take(~stuck | closed), closed[~stuck | closed]
    if settings.sources:
        with faults.gather():
            sources = _read_places(settings.sources, "sources", audit)
    if settings.customers:
        with faults.gather():
            customers = _read_places(settings.customers, "customers", audit)
            weight = _weights(customers, settings.customers.weight, audit)
    faults.raise_any()
    return NetworkLayers(
        valves=valves, normally_closed=closed, sources=sources, customers=customers, weight=weight
    )


def _read_places(settings: Places, name: str, audit: Audit) -> Table:
    """One point for each record. A tank's or a parcel's outline gives its middle."""
    table = read_table(settings, f"[network.{name}]", audit.warn, kind="points")
    table.require({key: getattr(settings, key) for key in ("x", "y", "keep", "drop")})
    if settings.x and settings.y:
        table = replace(table, geometry=points_from(table, settings.x, settings.y))
    table = table.take(apply_filters(table, settings, audit))
    if table.geometry is not None:
        if (shapely.get_dimensions(table.geometry) == 1).mean() > 0.5:
            raise InputError(f"{table.file} holds lines, but the {name} must be points.")
        points = table.geometry.copy()
        other = shapely.get_type_id(points) > shapely.GeometryType.POINT
        points[other] = shapely.point_on_surface(points[other])
        table = replace(table, geometry=points)
    return require_geometry(table, "points", audit)


def _weights(customers: Table, column: str | None, audit: Audit) -> Floats:
    if column is None:
        return np.ones(len(customers))
    customers.require({"weight": column})
    weight = require_numbers(customers, column)
    if (weight < 0).any():
        raise customers.fault(
            column, f"{customers.example(column, weight < 0)} is below zero. Correct it."
        )
    if not (weight > 0).any():
        raise customers.fault(column, "it holds no weight above zero. Name another column.")
    if (n_blank := np.isnan(weight).sum()) > 0.1 * len(weight):
        audit.warn(f"{customers.file}: {n_blank:,} customers have no '{column}', and count as 1.")
    audit.record(Reason.no_weight, customers, np.isnan(weight), column)
    return np.nan_to_num(weight, nan=1.0)
