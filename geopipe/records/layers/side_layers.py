"""Layers beside the inventory: the user's own grid, zones and consequences."""

from geopipe.files.table import Table
from geopipe.project.ground import Consequence, Grid, Zone
from geopipe.project.sources import Source
from geopipe.records.audit import Audit
from geopipe.records.geometry import read_polygons


def read_grid(settings: Grid, audit: Audit) -> Table | None:
    """The user's own cells; None where the square grid is to be laid."""
    if settings.path is None:
        return None
    source = Source(
        path=settings.path, layer=settings.layer, crs=settings.crs, lookups=settings.lookups
    )
    return _polygons_with(source, "[grid]", audit, key="label", column=settings.label)


def read_zone(zone: Zone, audit: Audit) -> Table:
    return _polygons_with(zone, "[[zones]]", audit, key="column", column=zone.column)


def read_consequence(settings: Consequence, audit: Audit) -> Table | None:
    """Polygons with a cost for each break; None where the pipes' own column holds it."""
    if settings.path is None:
        return None
    source = Source(
        path=settings.path, layer=settings.layer, crs=settings.crs, lookups=settings.lookups
    )
    return _polygons_with(source, "[consequence]", audit, key="column", column=settings.column)


def _polygons_with(
    source: Source, section: str, audit: Audit, *, key: str, column: str | None
) -> Table:
    """Polygons that have the column which the section's `key` names."""
    table = read_polygons(source, section, audit, wanted=[column] if column else [])
    table.require({key: column})
    return table
