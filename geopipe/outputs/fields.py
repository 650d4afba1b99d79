"""The columns of the results: their order, and their titles with units."""

from collections.abc import Mapping

import pandas as pd

from geopipe.soils import COVARIATES

PIPE_FIELDS = {
    "pipe_id": "Pipe ID",
    "street": "Street",
    "install_year": "Year laid",
    "material": "Material",
    "diameter": "Diameter ({diameter})",
    "length": "Length ({length})",
    "n_breaks": "Breaks on record",
    "status": "Status",
    "replace_year": "Replacement year",
    "replace_year_low": "Replacement year, earliest (80% interval)",
    "replace_year_high": "Replacement year, latest (80% interval)",
    "p_due_10y": "Chance of being due within 10 years (0 to 1)",
    "priority": "Priority (1 is first)",
    "plan_year": "Year in the plan",
    "project_id": "Project",
    "break_rate": "Break rate (breaks a year)",
    "threshold_rate": "Threshold rate (breaks a year)",
    "breaks_per_km_year": "Break rate (per km a year)",
    "expected_breaks": "Breaks expected in {forecast_years} years",
    "risk": "Risk (money a year)",
    "break_cost": "Cost of a break (money)",
    "replace_cost": "Cost of replacing (money)",
    "break_even_cost": "Break cost at which replacing pays now (money)",
    "reasons": "Main reasons for the rate",
    "note": "Note",
    "imputed": "Filled in, not recorded",
    **COVARIATES,
    "soil": "Main soil",
    "soil_cover": "Share of length with soil data (0 to 1)",
    "grid_cell": "Grid cell",
    "pipe_shape": "Weibull shape β of this pipe",
    "pipe_scale": "Weibull scale η of this pipe (years)",
    "linear_a": "Slope A1 of the line (breaks a year)",
    "linear_b": "Intercept B1 of the line (breaks)",
    "exponential_a": "Growth A2 of the exponential (per year)",
    "exponential_b": "Scale B2 of the exponential (breaks)",
    "exponential_weight": "Weight w of the exponential (0 to 1)",
    "present_cost_year": "Year of least present cost (cross-check)",
}
OTHER_FIELDS = {
    "date": "Date of the break",
    "pipe_age": "Age of the pipe then (years)",
    "located": "How the point was placed",
    "snap_distance": "Distance snapped ({length})",
    "snap_ambiguous": "Another pipe was about as likely",
    "n_pipes": "Pipes",
    "length_due": "Length due now ({length})",
    "length_due_10y": "Length due within 10 years ({length})",
    "first_year": "First replacement year",
    "top_priority": "Best priority (1 is first)",
    "cost": "Cost (money)",
    "breaks_avoided": "Breaks avoided",
    "cost_avoided": "Break cost avoided (money today)",
    "main_pipe": "Longest pipe",
    "record_id": "ID in the file",
}
# A GeoPackage and geopandas keep these names for themselves.
TAKEN = ("fid", "geom", "geometry")


def field_titles(units: Mapping[str, str], forecast_years: float = 5) -> dict[str, str]:
    values = {**units, "forecast_years": f"{forecast_years:g}"}
    return {name: title.format(**values) for name, title in (PIPE_FIELDS | OTHER_FIELDS).items()}


def beside_own_columns(
    results: pd.DataFrame, own: pd.DataFrame, *, own_first: bool = False
) -> pd.DataFrame:
    """Results and the user's own columns as one table. A clash, in any case, gets src_."""
    used = {name.lower() for name in (*results.columns, *TAKEN)}
    originals = {str(name).lower() for name in own.columns}
    names = []
    for original in map(str, own.columns):
        name = original
        while name.lower() in used or (name != original and name.lower() in originals):
            name = f"src_{name}"
        used.add(name.lower())
        names.append(name)
    parts = [
        results.reset_index(drop=True),
        own.set_axis(names, axis=1).reset_index(drop=True),
    ]
    return pd.concat(parts[::-1] if own_first else parts, axis=1)
