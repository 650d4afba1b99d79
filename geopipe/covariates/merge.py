"""One table of covariates, from the soils' and the user's own."""

from collections.abc import Collection, Mapping

import pandas as pd

from geopipe.errors import InputError
from geopipe.soils import COVARIATES
from geopipe.soils.layer import SoilLayer

RESERVED = {"length", "diameter", "material", "installed", "age", "breaks"}
SOIL_NAMES = {name.lower(): name for name in COVARIATES}


def merge_covariates(
    soil: pd.DataFrame,
    own: Mapping[str, pd.Series],
    *,
    classes: pd.Series | None = None,
    derived: Collection[str],
) -> pd.DataFrame:
    """The eight soil covariates and any `classes` of soil, then the user's own.

    One that is named like a soil covariate replaces it wherever it has a value. None may take a
    reserved name, or one of those that the models work out, `derived`.
    """
    merged = soil[list(COVARIATES)].copy()
    taken = {*RESERVED, *derived}
    if classes is not None:
        merged["soil"] = classes
        taken.add("soil")
    for name, values in own.items():
        if name.lower() in taken:
            raise InputError(
                f"A covariate cannot be called '{name}': geopipe has one of that name. Rename or "
                "remove it."
            )
        soil_name = SOIL_NAMES.get(name.lower())
        if soil_name is None:
            merged[name] = values
        elif values.dtype.kind == "f":
            merged[soil_name] = values.fillna(merged[soil_name])
        else:
            raise InputError(
                f"The covariate '{name}' must hold numbers, as the soil covariate of that name "
                "does."
            )
    return merged


def covariates_by_layer(
    soils: SoilLayer | None, *, other_layers: list[str]
) -> dict[str, list[str]]:
    """The covariates that the soils give, and each raster or zone."""
    others = {name: [SOIL_NAMES.get(name.lower(), name)] for name in other_layers}
    if soils is None:
        return others
    of_soils = [name for name in COVARIATES if [name] not in others.values()]
    return {"soils": ["soil"] if soils.is_classes else of_soils} | others
