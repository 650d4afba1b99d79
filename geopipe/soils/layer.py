"""Soil polygons with their eight values, from whichever kind of source the user has."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from geopipe.errors import (
    fault,
    listing,
)
from geopipe.files.reader import parse_crs, read_table
from geopipe.files.table import Table
from geopipe.files.values.text import TEXT, as_text, fold, per_value
from geopipe.project.ground import Soils
from geopipe.project.sources import Source
from geopipe.records.audit import Audit, Reason
from geopipe.records.geometry import read_polygons, require_geometry
from geopipe.soils import COVARIATES, USUAL
from geopipe.soils.series import association_values
from geopipe.soils.ssurgo import map_unit_values
from geopipe.soils.survey import Bounds, Survey, lacks_tables, read_survey
from geopipe.soils.values import read_properties


@dataclass(frozen=True)
class SoilLayer:
    table: Table
    names: pd.Series  # each polygon's association or map unit
    values: pd.DataFrame  # the eight covariates, NaN where unknown


def read_soils(settings: Soils, audit: Audit, *, near: Bounds | None = None) -> SoilLayer:
    crs = parse_crs(settings.crs, "[soils]")
    survey = None
    if isinstance(settings.path, Path) and not settings.table:
        survey = read_survey(settings.path, near, audit.warn, crs=crs)
    soils = _from_survey(survey, settings, audit) if survey else _from_polygons(settings, audit)
    unknown = soils.values.isna().all(axis=1).to_numpy()
    named = replace(soils.table, ids=soils.names.set_axis(soils.table.frame.index))
    audit.record(Reason.no_soil_values, named, unknown)
    if lacking := [name for name, column in soils.values.items() if column.isna().all()]:
        audit.warn(f"{soils.table.file}: no polygon has a value for {', '.join(lacking)}.")
    for name, (low, high) in USUAL.items():
        odd = (soils.values[name] < low) | (soils.values[name] > high)
        if odd.any():
            audit.warn(
                f"{soils.table.file}: {name} is {soils.values[name][odd].iloc[0]:g} on some "
                f"polygons, outside {low:g} to {high:g}, and was used so. Clear it if it means "
                "unknown."
            )
    return soils


def _from_survey(survey: Survey, settings: Soils, audit: Audit) -> SoilLayer:
    table = require_geometry(survey.polygons, "polygons", audit)
    table.require({"key": settings.key})
    units = as_text(table["mukey"]).to_numpy(dtype=object)
    values = map_unit_values(
        survey.tables["component"], survey.tables["chorizon"], settings.depth_ft
    )
    titles = survey.tables["mapunit"].drop_duplicates("mukey").set_index("mukey")["muname"]
    if settings.key:
        names = as_text(table[settings.key])
    else:
        names = as_text(titles.reindex(units))
        names = names.mask(names == "", units).replace("", None)
    return SoilLayer(
        table, names.reset_index(drop=True), values.reindex(units).reset_index(drop=True)
    )


def _from_polygons(settings: Soils, audit: Audit) -> SoilLayer:
    table = read_polygons(settings, "[soils]", audit, wanted=[settings.key] if settings.key else [])
    table.require({"key": settings.key})
    key = settings.key or table.first_text_column(besides=COVARIATES)
    if key:
        names = as_text(table[key]).reset_index(drop=True)
    else:
        names = pd.Series([f"polygon {row}" for row in table.frame.index], dtype=TEXT)
    if settings.table is None:
        return SoilLayer(table, names.mask(names == ""), _own_values(table))
    if key is None:
        raise fault(
            f"{table.file} has no text column that names the soils. Set ", table.setting("key"), "."
        )
    source = Source(path=settings.table, decimal=settings.decimal, encoding=settings.encoding)
    series = read_table(
        source, "[soils]", audit.warn, wanted=[key, "association", "series", *COVARIATES]
    )
    by_name = association_values(series, key)
    folded = per_value(names, fold)
    absent = ~np.isin(folded, by_name.index)
    problem = f"{listing(names[absent].unique())} not in {series.file}"
    if absent.all():
        raise table.fault(
            key, f"none of its names is listed: {problem}. Check ", table.setting("key"), "."
        )
    if absent.any():
        audit.warn(f"{table.file}, column '{key}': {problem}. Those polygons have no values.")
    return SoilLayer(table, names.mask(names == ""), by_name.reindex(folded).reset_index(drop=True))


def _own_values(table: Table) -> pd.DataFrame:
    if not any(map(table.find, COVARIATES)):
        if table.find("mukey"):
            raise lacks_tables(table.file)
        raise fault(
            f"{table.file} has none of the columns {', '.join(COVARIATES)}. Add them, name a "
            "series table as ",
            table.setting("table"),
            ", or name a whole SSURGO download as ",
            table.setting("path"),
            ".",
        )
    return read_properties(table)
