"""From a table of soil series to the values of each association (dissertation 6.3 to 6.6)."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from geopipe.arrays import Array, Floats, Mask
from geopipe.errors import listing, suggest
from geopipe.files.table import Table
from geopipe.files.values.numbers import require_numbers
from geopipe.files.values.text import as_text, fold, is_unknown, matches, per_value
from geopipe.records.audit import Audit
from geopipe.soils import COVARIATES
from geopipe.soils.values import UnnamedColumns, read_properties

CONDUCTIVITY = np.array([1e-2, 1e-5, 1e-8])  # of sand, silt and clay, in cm/s
MINOR_HC = 0.0035
TEXTURES = {
    # Table 6.4.
    "silt loam": (0.2, 0.7, 0.1),
    "sandy loam": (0.55, 0.4, 0.05),
    "clay": (0.2, 0.2, 0.6),
    "loam": (0.4, 0.4, 0.2),
    "silty clay": (0.1, 0.45, 0.45),
    "silty clay loam": (0.1, 0.6, 0.3),
    # The other USDA classes, likewise near the middle of their part of the texture triangle.
    "sand": (0.92, 0.05, 0.03),
    "loamy sand": (0.82, 0.12, 0.06),
    "silt": (0.07, 0.87, 0.06),
    "sandy clay loam": (0.6, 0.13, 0.27),
    "clay loam": (0.32, 0.34, 0.34),
    "sandy clay": (0.52, 0.06, 0.42),
}
# The size of the sand, and stones or humus, do not move a soil in the texture triangle.
MODIFIERS = re.compile(
    r"\b(very|extremely|fine|coarse|(para)?(gravelly|cobbly|stony|bouldery|channery|flaggy)"
    r"|mucky|peaty|ashy) "
)


def association_values(table: Table, columns: Mapping[str, str], audit: Audit) -> pd.DataFrame:
    """The eight covariates, indexed by each association's folded name."""
    names = as_text(table[columns["association"]])
    # A merged cell names the association on its first row only.
    association = per_value(names.mask(names == "").ffill(), fold)
    share = _shares(table, columns.get("share"), association)
    minor = _series_called(table, columns.get("series"), "minor")
    urban = _series_called(table, columns.get("series"), "urban")
    values = _series_values(table, columns, audit)
    by_association = pd.Series(association)
    named_share = pd.Series(np.where(minor, 0.0, share)).groupby(by_association).sum()
    minor_share = (1 - named_share).clip(lower=0).round(9)
    major = ~minor & (share > 0)
    plain_mean = values[major].groupby(by_association[major]).mean().assign(HC=MINOR_HC)
    of_minor = values[minor].groupby(by_association[minor]).mean().combine_first(plain_mean)
    parts = pd.concat([values[major].set_axis(association[major]), of_minor])
    weights = np.concatenate([share[major], minor_share[of_minor.index]])
    known = parts.notna().mul(weights, axis=0).groupby(level=0).sum()
    result = parts.mul(weights, axis=0).groupby(level=0).sum() / known.where(known > 0)
    # The minor soils' fixed HC alone says nothing about an association.
    result["HC"] = result["HC"].where(values["HC"].groupby(by_association).count() > 0)
    if "series" in columns:
        urban_share = pd.Series(np.where(urban, share, 0.0)).groupby(by_association).sum()
        result["LD"] = result["LD"].fillna(urban_share.where(urban_share > 0, minor_share / 3))
    return result[list(COVARIATES)]


def _series_called(table: Table, column: str | None, start: str) -> Mask:
    if column is None:
        return np.zeros(len(table), dtype=bool)
    return as_text(table[column]).str.lower().str.startswith(start).to_numpy(dtype=bool)


def _shares(table: Table, column: str | None, association: Array) -> Floats:
    if column is None and len(set(association)) == len(association):
        return np.ones(len(table))
    if column is None:
        problem = f"{table.file} has several rows for one soil, and no column 'share'."
        raise UnnamedColumns(problem, table, "share")
    share = require_numbers(table, column, units={"%": 1})
    bad = np.isnan(share) | (share < 0)
    if bad.any():
        raise table.fault(
            column, f"row {table.frame.index[bad][0]} needs a share of 0 or more. Fill it in."
        )
    share = share / 100 if share.max() > 1 else share
    totals = pd.Series(share).groupby(association).sum()
    over = totals.index[totals > 1.011]
    if len(over):
        raise table.fault(
            column, f"the shares of {listing(over)} add up to over 100%. Correct them."
        )
    return share


def _series_values(table: Table, columns: Mapping[str, str], audit: Audit) -> pd.DataFrame:
    values = read_properties(table, columns, audit)
    if column := columns.get("texture"):
        texture = as_text(table[column]).str.lower().str.replace("silty loam", "silt loam")
        hc = per_value(texture, _conductivity).astype(float)
        none = is_unknown(texture) | matches(texture, r"-\d+")
        odd = np.isnan(hc) & ~none & values["HC"].isna().to_numpy()
        if odd.any():
            remedy = suggest(texture[odd].iloc[0], TEXTURES)
            raise table.fault(
                column, f"{table.example(column, odd)} is unknown. {remedy} Or give HC."
            )
        values["HC"] = values["HC"].fillna(pd.Series(hc))
    if values.isna().all(axis=None):
        problem = f"{table.file} has no soil values under texture, {', '.join(COVARIATES)}."
        raise UnnamedColumns(problem, table, "pH")
    return values


def _conductivity(texture: str) -> float:
    """In cm/s, from the texture's shares of sand, silt and clay; NaN for an unknown one."""
    shares = TEXTURES.get(MODIFIERS.sub("", fold(texture)))
    return np.nan if shares is None else CONDUCTIVITY @ shares
