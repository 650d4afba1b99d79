"""Soil polygons with their eight values or their class, from whichever source the user has."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from geopipe.arrays import Mask
from geopipe.errors import Message, fault, listing
from geopipe.files.reader import parse_crs, read_table
from geopipe.files.table import Table
from geopipe.files.values.text import TEXT, as_text, fold, is_unknown, per_value
from geopipe.project.ground import Soils
from geopipe.project.sources import Source
from geopipe.records.audit import Audit, Reason
from geopipe.records.geometry import read_polygons, require_geometry
from geopipe.soils import COVARIATES
from geopipe.soils.keys import class_column, joining_column
from geopipe.soils.series import association_values
from geopipe.soils.ssurgo import OF_SOIL_ALONE, map_unit_values
from geopipe.soils.survey import Bounds, Survey, lacks_tables, read_survey
from geopipe.soils.values import UnnamedColumns, find_columns, read_properties


@dataclass(frozen=True)
class SoilLayer:
    table: Table
    names: pd.Series  # each polygon's association or map unit
    values: pd.DataFrame  # the eight covariates, NaN where unknown
    described: Mask  # the polygons whose soil is known: not water, or land that is only "urban"
    key: str | None = None  # the column that joins a table or holds the classes
    is_classes: bool = False  # it has no values, so the names are the covariate


def read_soils(settings: Soils, audit: Audit, *, near: Bounds | None = None) -> SoilLayer:
    crs = parse_crs(settings.crs, "[soils]")
    survey = None
    if isinstance(settings.path, Path) and not settings.table:
        survey = read_survey(settings.path, near, audit.warn, crs=crs)
    soils = _from_survey(survey, settings, audit) if survey else _from_polygons(settings, audit)
    unknown = soils.values.isna().all(axis=1).to_numpy() & ~soils.described
    named = replace(soils.table, ids=soils.names.set_axis(soils.table.frame.index))
    audit.record(Reason.no_soil_values, named, unknown)
    lacking = [name for name, column in soils.values.items() if column.isna().all()]
    if lacking and not soils.is_classes:
        audit.warn(f"{soils.table.file}: no polygon has a value for {', '.join(lacking)}.")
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
    values = values.reindex(units).reset_index(drop=True)
    # Water, rock and urban land have LD, and may be rated for frost, but have no horizon of soil.
    described = values[[*OF_SOIL_ALONE, "MBD"]].notna().any(axis=1).to_numpy()
    return SoilLayer(table, names.reset_index(drop=True), values, described)


def _from_polygons(settings: Soils, audit: Audit) -> SoilLayer:
    table = read_polygons(settings, "[soils]", audit, wanted=[settings.key] if settings.key else [])
    table.require({"key": settings.key})
    if settings.table is not None:
        return _joined(table, settings, audit)
    columns = find_columns(table, settings.columns)
    if columns.keys().isdisjoint(COVARIATES):
        return _as_classes(table, settings.key, audit)
    key = settings.key or table.first_text_column(columns.get(name, name) for name in COVARIATES)
    values = read_properties(table, columns, audit)
    return SoilLayer(table, _names(table, key), values, _described(values))


def _joined(table: Table, settings: Soils, audit: Audit) -> SoilLayer:
    assert settings.table is not None
    source = Source(path=settings.table, decimal=settings.decimal, encoding=settings.encoding)
    key = settings.key or table.first_text_column(besides=COVARIATES)
    wanted = [key or "association", "association", "series", *COVARIATES]
    series = read_table(source, "[soils]", audit.warn, wanted=[*wanted, *settings.columns.values()])
    columns = find_columns(series, settings.columns)
    key = settings.key or joining_column(table, series, columns, first=key) or key
    headers = [columns.get("association"), key, "association"]
    association = next(filter(None, map(series.find, filter(None, headers))), None)
    if association is None:
        problem = (
            f"{series.file} has no column '{key or 'association'}' to join it to {table.file}."
        )
        raise UnnamedColumns(problem, series, "association")
    if key is None:
        raise fault(
            f"No column of {table.file} names the soils of {series.file}. Set ",
            table.setting("key"),
            ".",
        )
    by_name = association_values(series, columns | {"association": association}, audit)
    names = _names(table, key)
    folded = per_value(names.fillna(""), fold)
    absent = ~pd.Index(folded).isin(by_name.index)
    problem = f"{listing(names[absent].fillna('blank').unique())} not in {series.file}"
    if absent.all():
        raise table.fault(
            key, f"none of its names is listed: {problem}. Check ", table.setting("key"), "."
        )
    if absent.any():
        audit.warn(f"{table.file}, column '{key}': {problem}. Those polygons have no values.")
    values = by_name.reindex(folded).reset_index(drop=True)
    return SoilLayer(table, names, values, _described(values), key)


def _as_classes(table: Table, given: str | None, audit: Audit) -> SoilLayer:
    if table.find("mukey") and not given:
        raise lacks_tables(table.file)
    problem = f"{table.file} has none of the columns {', '.join(COVARIATES)}"
    remedy = Message(
        "Name the column of its classes as ",
        table.setting("key"),
        ", or a table of their values as ",
        table.setting("table"),
        ".",
    )
    key = given or class_column(table)
    if key is None:
        raise fault(f"{problem}, and no names. ", remedy)
    if not given:
        audit.warn(Message(f"{problem}, so '{key}' was taken as classes of soil. ", remedy))
    names = _names(table, key)
    names = names.mask(is_unknown(names))
    # One soil in two spellings is one class.
    names = names.groupby(per_value(names, fold, "")).transform("first")
    values = pd.DataFrame(np.nan, index=names.index, columns=list(COVARIATES))
    return SoilLayer(table, names, values, names.notna().to_numpy(), key, is_classes=True)


def _names(table: Table, key: str | None) -> pd.Series:
    if key is None:
        return pd.Series([f"polygon {row}" for row in table.frame.index], dtype=TEXT)
    names = as_text(table[key]).reset_index(drop=True)
    return names.mask(names == "")


def _described(values: pd.DataFrame) -> Mask:
    """LD tells of what is built on the soil, so it counts only on a map of nothing else."""
    known = values.drop(columns="LD").notna().any(axis=1)
    return (known if known.any() else values["LD"].notna()).to_numpy()
