"""Stage 1: read everything that the project names, and report all its faults together."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd

from geopipe.arrays import Mask
from geopipe.economics import CRITERIA, check_pairing
from geopipe.errors import Faults, Options, Warn
from geopipe.files.table import Table
from geopipe.models import MODELS
from geopipe.project import Project
from geopipe.project.loading import load_project, with_costs_unquoted
from geopipe.project.text import warn_of_assumed_encoding
from geopipe.records.audit import Audit
from geopipe.records.breaks.log import read_breaks
from geopipe.records.breaks.screening import UsableBreaks, no_breaks, screen_breaks
from geopipe.records.layers.background import clip_background, read_background
from geopipe.records.layers.network_layers import NetworkLayers, read_network_layers
from geopipe.records.layers.side_layers import (
    read_consequence,
    read_grid,
    read_zone,
)
from geopipe.records.layers.side_tables import read_cost_table, read_yearly
from geopipe.records.mismatches import warn_of_mismatches
from geopipe.records.needs import check_start_year, unmet_needs, warn_of_assumed_unit
from geopipe.records.pipes.inventory import Inventory, read_inventory
from geopipe.records.pipes.ledger import read_ledger
from geopipe.records.pipes.retirements import spells_from_end_dates, spells_from_inventories
from geopipe.records.steering import Steering, read_steering
from geopipe.renewal.calendar import Calendar
from geopipe.results.basemaps import chosen_basemap
from geopipe.soils.layer import SoilLayer, read_soils
from geopipe.spatial.frame import degree_bounds


@dataclass(frozen=True, kw_only=True)
class Study:
    path: Path | None  # of the project file, if there is one
    project: Project
    audit: Audit
    inventory: Inventory
    breaks: UsableBreaks
    soils: SoilLayer | None
    grid: Table | None
    zones: list[Table]
    consequence: Table | None
    steering: Steering
    cost_table: pd.DataFrame | None
    yearly: pd.DataFrame | None
    network_layers: NetworkLayers | None
    background: gpd.GeoSeries | None
    retirements: pd.DataFrame | None  # the spells that service lives are to be fitted to

    @property
    def untreated_breaks(self) -> pd.DataFrame:
        """A treatment ends a pipe's history, as far as the model is concerned."""
        breaks = self.breaks.breaks
        return breaks[~(breaks["time"] >= self.steering.past_time[breaks["pipe"]])]


def open_project(
    source: Path | Mapping[str, Any], *, model: str | None = None, criterion: str | None = None
) -> Project:
    project = load_project(
        source, choices={"name": MODELS, "criterion": CRITERIA}, name=model, criterion=criterion
    )
    chosen = project.model
    check_pairing(
        chosen.name, chosen.criterion, new_pipe_factor=chosen.new_pipe_factor, growth=chosen.growth
    )
    return project


def read_study(path: Path | None, project: Project, *, options: Options | None = None) -> Study:
    """`options` are the names that warnings are to give the settings."""
    audit, faults = Audit(options=options or {}), Faults()
    inventory = records = soils = grid = consequence = cost_table = yearly = None
    zones = []
    if path:
        warn_of_assumed_encoding(path, audit.warn)
    with faults.gather():
        inventory = read_inventory(
            project.pipes,
            project.breaks,
            audit,
            length_unit=project.length_unit,
            diameter_unit=project.recorded_diameter_unit,
        )
    if project.breaks:
        with faults.gather():
            records = read_breaks(
                project.breaks,
                audit,
                diameter_unit=project.recorded_diameter_unit,
                material_names=project.pipes.material_names,
                pipes=project.pipes,
            )
    if project.soils:
        near = None
        if inventory and inventory.frame and inventory.lines is not None:
            near = degree_bounds(inventory.lines, inventory.frame.crs)
        with faults.gather():
            soils = read_soils(project.soils, audit, near=near)
    with faults.gather():
        grid = read_grid(project.grid, audit)
    for zone in project.zones:
        with faults.gather():
            zones.append(read_zone(zone, audit))
    if project.consequence:
        with faults.gather():
            consequence = read_consequence(project.consequence, audit)
    network_layers = None
    if project.network:
        with faults.gather():
            network_layers = read_network_layers(project.network, audit)
    with faults.gather():
        chosen_basemap(project.map)
    streets = None
    if project.map.background:
        with faults.gather():
            streets = read_background(project.map.background, audit.warn)
    decimal = project.pipes.decimal
    if project.costs.table:
        with faults.gather():
            cost_table = read_cost_table(project.costs.table, audit.warn, decimal=decimal)
    if project.model.yearly:
        with faults.gather():
            yearly = read_yearly(project.model.yearly, audit.warn, decimal=decimal)
    if inventory:
        with faults.gather():
            project = with_costs_unquoted(project, inventory.table.find)
            faults.extend(unmet_needs(project, inventory))
    faults.raise_any()

    assert inventory
    warn_of_assumed_unit(project, audit.warn)
    if records and project.breaks:
        breaks, inventory = screen_breaks(
            records, inventory, project.breaks, audit, length_unit=project.length_unit
        )
    else:
        breaks = no_breaks(audit.warn)
    warn_of_mismatches(inventory, project.pipes, breaks, project.breaks, audit)
    check_start_year(project.start_year, breaks.now, audit.warn)
    background = None
    if streets:
        background = clip_background(streets, [inventory.table, grid, breaks.table], audit.warn)
    retirements, absent = _retirements(project, inventory, breaks.now, audit.warn)
    calendar = Calendar(breaks.now, project.model.horizon_years, project.start_year)
    return Study(
        path=path,
        project=project,
        audit=audit,
        inventory=inventory,
        breaks=breaks,
        soils=soils,
        grid=grid,
        zones=zones,
        consequence=consequence,
        steering=read_steering(project, inventory, absent, breaks.now, calendar.years, audit),
        cost_table=cost_table,
        yearly=yearly,
        network_layers=network_layers,
        background=background,
        retirements=retirements,
    )


def _retirements(
    project: Project, inventory: Inventory, now: float, warn: Warn
) -> tuple[pd.DataFrame | None, Mask | None]:
    """The spells to fit lives to, and the pipes that a later inventory lacks."""
    life = project.life
    if life is None:
        return None, None
    if life.ledger:
        return read_ledger(life.ledger, warn, decimal=project.pipes.decimal), None
    if life.other_inventory:
        return spells_from_inventories(
            inventory,
            project.pipes,
            life.other_inventory,
            now=now,
            length_unit=project.length_unit,
            diameter_unit=project.recorded_diameter_unit,
            warn=warn,
        )
    if project.pipes.retired and life.years is None:
        return spells_from_end_dates(inventory.pipes, now, warn), None
    return None, None
