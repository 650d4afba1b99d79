"""Stage 3: break histories from the records, and the model fitted to them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from geopipe.arrays import Floats, Mask, Rows, any_of, ratio
from geopipe.covariates.grid import Cells
from geopipe.models.effects import JointEffect, joint_effect
from geopipe.models.fitting import fit_and_warn, no_fit, unusable_pipes, with_growth
from geopipe.models.forecasts.forecast import Fit
from geopipe.models.forecasts.new_pipes import new_material
from geopipe.models.histories import Histories, SumOverNeighbours, histories_at, sharing
from geopipe.models.options import FitOptions
from geopipe.models.totals import PastYears, past_years
from geopipe.project import Project
from geopipe.records.codes import material_key_with_codes
from geopipe.spatial.neighbours import nearness
from geopipe.stages.overlaying import Overlay
from geopipe.stages.reading import Study


@dataclass(frozen=True, kw_only=True)
class Fitted:
    rows: Rows  # of the network, for the pipes in `histories`
    histories: Histories
    fit: Fit
    plain_fit: Fit  # without the floor that `growth` puts under its forecasts
    past: PastYears | None  # None without break records
    soil_effect: JointEffect | None
    left_out: dict[str, Mask]  # why a pipe is not among them, and which pipes
    new_material: str | None  # None if the model does not tell materials apart


def fit_model(study: Study, overlay: Overlay) -> Fitted:
    options, warn = fit_options(study.project), study.audit.warn
    pipes, now = study.inventory.pipes, study.breaks.now
    left_out = unusable_pipes(pipes, options, now)
    rows = np.flatnonzero(~any_of(left_out.values()))
    histories = histories_of(study, overlay, pipes, rows, now)
    if study.project.breaks:
        plain_fit = fit_and_warn(histories, options, study.inventory.table.file, warn)
        fit, past = with_growth(plain_fit, histories, options), past_years(histories, plain_fit)
    else:
        fit = plain_fit = no_fit(histories)
        past = None
    # Only the fit needs them, and they hold 40 numbers for each pipe.
    histories.neighbourhoods.clear()
    material = new_material(
        histories,
        fit,
        study.project.model.new_material,
        material_key=material_key_with_codes(study.inventory.table, study.project.pipes),
        warn=warn,
    )
    return Fitted(
        rows=rows,
        histories=histories,
        fit=fit,
        plain_fit=plain_fit,
        past=past,
        soil_effect=joint_effect(overlay.by_layer.get("soils", []), histories, fit.estimates),
        left_out=left_out,
        new_material=material,
    )


def fit_options(project: Project) -> FitOptions:
    model = project.model
    return FitOptions(
        name=model.name,
        covariates=model.covariates,
        penalty=model.penalty,
        frailty=model.frailty,
        baseline=model.baseline,
        intervals=model.intervals,
        weibull_waits=model.weibull_waits,
        groups=model.groups,
        growth=model.growth,
    )


def histories_of(
    study: Study, overlay: Overlay, pipes: pd.DataFrame, rows: Rows, now: float
) -> Histories:
    neighbourhoods: dict[str, SumOverNeighbours] = {}
    places, settings = study.inventory.places, study.project.breaks
    if places is not None and np.isfinite(places[rows]).any():
        neighbourhoods["nearby"] = nearness(places[rows]).dot
    street = pipes["street"].iloc[rows]
    if street.notna().any():
        neighbourhoods["on_street"] = sharing(pd.factorize(street)[0])
    return histories_at(
        now,
        pipes.assign(retired=np.fmin(pipes["retired"], study.steering.past_time)),
        overlay.covariates,
        study.untreated_breaks,
        rows=rows,
        records_begin=study.breaks.start,
        ignore_first_years=settings.ignore_first_years if settings else 0,
        neighbourhoods=neighbourhoods,
        yearly=study.yearly,
        broken_only=not study.project.pipes.unbroken_listed,
        places=_places_or_cells(places, overlay.cells),
        layers=overlay.by_layer,
    )


def _places_or_cells(places: Floats | None, cells: Cells | None) -> Floats | None:
    """A pipe without a line stands at the middle of its grid cell."""
    if cells is None:
        return places
    middles = shapely.centroid(cells.polygons)
    totals = cells.pipes @ np.column_stack([shapely.get_x(middles), shapely.get_y(middles)])
    of_cells = ratio(totals, cells.pipes.sum(axis=1)[:, None])
    return of_cells if places is None else np.where(np.isnan(places), of_cells, places)
