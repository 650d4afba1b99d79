"""The layer `pipes`. Each function here gives some of its columns, by name."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from pyproj import CRS

from geopipe.arrays import NO_ROW, Array, Floats, Integers, Mask, Rows, pick, ratio, scatter
from geopipe.economics.threshold import break_even_cost, threshold_rate
from geopipe.files.values.numbers import with_types
from geopipe.files.values.text import TEXT, as_text
from geopipe.models.forecasts.forecast import Fit
from geopipe.network.stretches import Stretches
from geopipe.records.pipes.inventory import Inventory
from geopipe.renewal.calendar import NEVER, Calendar
from geopipe.renewal.plan.strategies import BudgetPlan
from geopipe.renewal.programme import Programme
from geopipe.renewal.reasons import reasons
from geopipe.renewal.renewing import Renewal
from geopipe.renewal.schedule import DRIVERS, STATUSES, Schedule, driver_of
from geopipe.renewal.stock import Stock
from geopipe.results.columns import PIPES, as_defined, beside_own_columns
from geopipe.results.layers import with_geometry
from geopipe.results.reasons import main_reasons
from geopipe.results.units import Units
from geopipe.soils import COVARIATES

Values = dict[str, Any]  # one value for each pipe, by column
IMPUTED_AS = {"installed": "install_year", "material": "material", "diameter": "diameter"}


def inventory_columns(
    inventory: Inventory, n_breaks: Integers, units: Units, street: str | None
) -> Values:
    pipes = inventory.pipes
    columns = {
        "pipe_id": pipes["pipe_id"],
        "install_year": pipes["installed"],
        "material": pipes["material"].astype(TEXT),
        "diameter": (pipes["diameter"] / units.millimetres).round(9),
        "length": (pipes["length"] / units.metres).round(9),
        "n_breaks": n_breaks,
        "imputed": _imputed(inventory),
    }
    if street:
        columns["street"] = as_text(inventory.table[street]).array
    return columns


def _imputed(inventory: Inventory) -> pd.Categorical:
    # Each field has one bit of a pipe's code.
    code = sum(inventory.imputed(name) << bit for bit, name in enumerate(IMPUTED_AS))
    texts = []
    for bits in range(1, 2 ** len(IMPUTED_AS)):
        names = [name for bit, name in enumerate(IMPUTED_AS.values()) if bits >> bit & 1]
        texts.append(", ".join(names))
    return pd.Categorical.from_codes(code - 1, texts)


def schedule_columns(schedule: Schedule, calendar: Calendar) -> Values:
    return {
        "status": pd.Categorical.from_codes(schedule.status, STATUSES),
        "replace_year": calendar.dated(schedule.years),
        "driver": pd.Categorical.from_codes(driver_of(schedule.cause), list(DRIVERS)),
        "economic_year": replace(calendar, start_year=None).dated(schedule.economic_years),
        "replace_year_low": calendar.dated(schedule.earliest),
        "replace_year_high": calendar.dated(schedule.latest),
        "p_due_10y": schedule.due_soon.round(3),
        "priority": schedule.priority,
    }


def cost_columns(pipes: Stock, stock: Stock, stretches: Stretches) -> Values:
    threshold, of_pipe = threshold_rate(pipes.costs), stretches.of_pipe
    if stretches.joined:
        # The rate that each pipe would have, were its whole stretch at the threshold.
        shared = pipes.rate * pick(ratio(threshold_rate(stock.costs), stock.rate), of_pipe)
        threshold = np.where(shared > 0, shared, threshold)
    return {
        "threshold_rate": threshold,
        "break_cost": pipes.costs.repair,
        "replace_cost": pipes.price,
        "break_even_cost": pick(break_even_cost(stock.rate, stock.costs), of_pipe),
    }


def forecast_columns(pipes: Stock, forecast_years: float) -> Values:
    expected = pipes.forecast.cumulative(forecast_years)
    return {
        "break_rate": pipes.rate,
        "breaks_per_km_year": 1000 * ratio(pipes.rate, pipes.length),
        "expected_breaks": np.where(pipes.has_forecast, expected, np.nan),
        "risk": pipes.rate * pipes.costs.repair,
    }


def fit_columns(fit: Fit, fitted_rows: Rows, has_forecast: Mask) -> Values:
    """What the model says of each pipe that has a forecast."""
    own, n_pipes = np.flatnonzero(has_forecast[fitted_rows]), len(has_forecast)
    rows, reasons = fitted_rows[own], main_reasons(fit.factors() if fit.factors else {}, own)
    columns = {name: scatter(values[own], rows, n_pipes) for name, values in fit.columns.items()}
    return columns | {"reasons": reasons.set_axis(rows).reindex(range(n_pipes))}


def plan_columns(plan: BudgetPlan) -> Values:
    year, project = plan.summary.first_year + plan.programme.year, plan.project_of_pipe
    return {
        "plan_year": pick(year, project),
        "plan_reason": pd.array(plan.reason, dtype=TEXT).take(project, allow_fill=True),
        "project_id": pick(np.arange(len(year)) + 1, project),
    }


def treatment_columns(
    programme: Programme, stretch: Rows, renewed_by: Array, first_year: int, prefix: str = ""
) -> Values:
    """`renewed_by` names the treatment, if any, that takes a new main's place on each pipe."""
    treated, n_stretches = programme.treated, len(programme.job)
    names = np.array([each.name for each in treated.treatments], dtype=object)[treated.kind]
    name = pick(scatter(names, treated.rows, n_stretches, None), stretch, None)
    year = pick(scatter(treated.year, treated.rows, n_stretches), stretch)
    renewal = pick(programme.stretch_year, stretch, NEVER)
    lined = pd.isna(name) & pd.notna(renewed_by) & (renewal != NEVER)
    return {
        f"{prefix}treatment": pd.array(np.where(lined, renewed_by, name), dtype=TEXT),
        f"{prefix}treatment_year": first_year + np.where(lined, renewal, year),
    }


def steering_columns(renewal: Renewal, stretch: Rows, price: Floats, why_gone: Array) -> Values:
    """What the engineer's rules do to each pipe's year and `price`."""
    year, timing = renewal.schedule.stretch_year, renewal.timing
    why = pick(reasons(renewal.rules, year, renewal.stock.calendar), stretch, None)
    columns = {"year_reason": pd.array(np.where(stretch == NO_ROW, why_gone, why), dtype=TEXT)}
    return columns | {"saving": price * pick(1 - timing.prices(np.ones(len(year)), year), stretch)}


def pipe_results(
    columns: Values, covariates: pd.DataFrame, own_covariates: list[str]
) -> pd.DataFrame:
    """The defined columns, then the covariates from rasters and zones, which the user names."""
    soil = {name: covariates[name] for name in COVARIATES}
    sampled = covariates.drop(columns=[*COVARIATES, *own_covariates], errors="ignore")
    return beside_own_columns(as_defined(columns | soil, PIPES), sampled)


def pipes_layer(results: pd.DataFrame, inventory: Inventory, crs: CRS | None) -> pd.DataFrame:
    table = beside_own_columns(results, with_types(inventory.table))
    return with_geometry(table, inventory.table.geometry, crs)
