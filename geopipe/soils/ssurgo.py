"""The eight covariates of each SSURGO map unit, from its components and their horizons."""

import numpy as np
import pandas as pd

from geopipe.soils import CLASSES, COVARIATES

COLUMNS = {
    "mapunit": ["mukey", "muname"],
    "component": ["mukey", "cokey", "compname", "comppct_r", "frostact", "corsteel"],
    "chorizon": [
        "cokey",
        "hzdept_r",
        "hzdepb_r",
        "ksat_r",
        "lep_r",
        "ph1to1h2o_r",
        "ll_r",
        "dbthirdbar_r",
    ],
}
CM_PER_FOOT = 30.48
# Bedrock has none of these, though it may have a conductivity and a density.
OF_SOIL_ALONE = ["SSP", "pH", "LL"]


def map_unit_values(
    components: pd.DataFrame, horizons: pd.DataFrame, depth_ft: tuple[float, float]
) -> pd.DataFrame:
    """The covariates at the depth of the pipes, indexed by `mukey`."""
    values = _at_depth(horizons, *(CM_PER_FOOT * depth for depth in depth_ft))
    values = values.reindex(components["cokey"]).set_axis(components.index)
    for name, column in (("PFA", "frostact"), ("ROC", "corsteel")):
        values[name] = components[column].str.strip().str.lower().map(CLASSES).astype(float)
    values["LD"] = (
        components["compname"].str.lower().str.contains("urban land", na=False).astype(float)
    )
    share = pd.to_numeric(components["comppct_r"], errors="coerce").astype(float)
    return _weighted(values, share, components["mukey"])[list(COVARIATES)]


def _at_depth(horizons: pd.DataFrame, top: float, bottom: float) -> pd.DataFrame:
    number = horizons.drop(columns="cokey").apply(pd.to_numeric, errors="coerce").astype(float)
    lep, component = number["lep_r"], horizons["cokey"]
    swelling = [CLASSES["low"], CLASSES["moderate"], CLASSES["high"]]
    values = pd.DataFrame(
        {
            "HC": number["ksat_r"] * 1e-4,
            "SSP": np.select([lep < 3, lep < 6, lep >= 6], swelling, np.nan),
            "pH": number["ph1to1h2o_r"],
            "LL": number["ll_r"] / 100,
            "MBD": number["dbthirdbar_r"],
        }
    )
    is_soil = values[OF_SOIL_ALONE].notna().any(axis=1)
    counts = is_soil | ~is_soil.groupby(component).transform("any")
    upper, lower = number["hzdept_r"].where(counts), number["hzdepb_r"].where(counts)
    thickness = (lower.clip(upper=bottom) - upper.clip(lower=top)).clip(lower=0)
    # Where the soil or the survey ends above the pipes, the deepest soil stands in.
    deepest = lower.where(lower <= top).groupby(component).transform("max")
    ends_above = thickness.groupby(component).transform("sum") == 0
    thickness = thickness.mask(ends_above & (lower == deepest), 1.0)
    return _weighted(values, thickness, component)


def _weighted(values: pd.DataFrame, weight: pd.Series, group: pd.Series) -> pd.DataFrame:
    """Weighted means by group, with nulls leaving the weights of each property."""
    total = values.notna().mul(weight, axis=0).groupby(group).sum()
    return values.mul(weight, axis=0).groupby(group).sum() / total.where(total > 0)
