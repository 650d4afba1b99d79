"""Stage 2: what lies around each pipe: soils, grid cell, rasters, zones and consequences."""

from dataclasses import dataclass

import pandas as pd

from geopipe.arrays import Floats, Geometries
from geopipe.covariates.consequence import consequence_costs
from geopipe.covariates.grid import Cells, cell_labels, frame_without_lines, lay_grid
from geopipe.covariates.layers import pipe_lines, zone_covariate
from geopipe.covariates.merge import covariates_by_layer, merge_covariates
from geopipe.covariates.rasters import raster_covariate
from geopipe.covariates.soil import check_cover, soil_classes, soil_covariates, unknown_soils
from geopipe.models.pooling.derived import DERIVED_COVARIATES
from geopipe.records.geometry import in_frame
from geopipe.spatial.frame import Frame
from geopipe.stages.reading import Study


@dataclass(frozen=True, kw_only=True)
class Overlay:
    frame: Frame | None
    cells: Cells | None
    soil_polygons: Geometries | None  # in the frame
    labels: pd.DataFrame  # soil, soil_cover and grid_cell
    covariates: (
        pd.DataFrame
    )  # the eight and any class `soil`, then the user's own, the rasters and the zones
    by_layer: dict[str, list[str]]  # which of them each layer under the pipes gives
    consequence: Floats | None  # added to the cost of each break


def overlay_pipes(study: Study) -> Overlay:
    inventory, project, audit = study.inventory, study.project, study.audit
    lines = pipe_lines(inventory)
    label_column = project.pipes.grid_cell
    soil_table = study.soils.table if study.soils else None

    frame = inventory.frame
    if frame is None and label_column:
        frame = frame_without_lines(project.grid, audit.warn, own_grid=study.grid, soils=soil_table)
    cells = soil_polygons = None
    if frame:
        soil_polygons = in_frame(soil_table, frame) if soil_table else None
        cells = lay_grid(
            inventory.table,
            lines,
            frame,
            soil_polygons,
            audit,
            settings=project.grid,
            own_grid=study.grid,
            label_column=label_column,
        )
    grid_cell = cell_labels(inventory.table, cells, label_column=label_column)

    classes = None
    if study.soils and project.soils and soil_polygons is not None:
        soil = soil_covariates(lines, soil_polygons, study.soils, project.soils.weighting, cells)
        check_cover(soil, study.soils.table, inventory.table, audit.warn)
        if study.soils.is_classes:
            classes = soil_classes(soil["soil"], study.soils, audit)
    else:
        soil = unknown_soils(len(inventory))

    own = dict(inventory.covariates.items())
    for raster in project.rasters:
        own[raster.name] = raster_covariate(inventory, raster, audit.warn)
    for zone, table in zip(project.zones, study.zones, strict=True):
        own[zone.name] = zone_covariate(inventory, table, zone.column, audit)
    covariates = merge_covariates(soil, own, classes=classes, derived=DERIVED_COVARIATES)

    consequence = None
    if project.consequence:
        consequence = consequence_costs(
            inventory, project.consequence.column, audit.warn, zones=study.consequence
        )
    return Overlay(
        frame=frame,
        cells=cells,
        soil_polygons=soil_polygons,
        labels=soil[["soil", "soil_cover"]].assign(grid_cell=grid_cell),
        covariates=covariates,
        by_layer=covariates_by_layer(
            study.soils,
            other_layers=[each.name for each in project.rasters]
            + [each.name for each in project.zones],
        ),
        consequence=consequence,
    )
