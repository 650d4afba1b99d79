"""The layer `pipes`. Each function here gives some of its columns, by name."""

from typing import Any

import numpy as np
import pandas as pd
from pyproj import CRS

from geopipe.arrays import Floats, Integers, Rows, pick, ratio, scatter
from geopipe.economics.case import Case
from geopipe.economics.costs import Costs
from geopipe.economics.schedule import DRIVERS, STATUSES, Schedule
from geopipe.economics.stretch_case import StretchCase
from geopipe.economics.threshold import break_even_cost, threshold_rate
from geopipe.files.values.numbers import with_types
from geopipe.files.values.text import TEXT, as_text
from geopipe.planning.plan.strategies import BudgetPlan
from geopipe.records.pipes.inventory import Inventory
from geopipe.results.columns import PIPES, as_defined, beside_own_columns
from geopipe.results.layers import with_geometry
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


def schedule_columns(schedule: Schedule, now: float) -> Values:
    return {
        "status": pd.Categorical.from_codes(schedule.status, STATUSES),
        "replace_year": now + schedule.years,
        "driver": pd.Categorical.from_codes(schedule.driver, DRIVERS),
        "economic_year": now + schedule.economic_years,
        "replace_year_low": now + schedule.earliest,
        "replace_year_high": now + schedule.latest,
        "p_due_10y": schedule.due_soon.round(3),
        "priority": schedule.priority,
    }


def cost_columns(costs: Costs) -> Values:
    return {
        "threshold_rate": threshold_rate(costs),
        "break_cost": costs.repair,
        "replace_cost": costs.replace,
    }


def forecast_columns(case: Case, length: Floats, forecast_years: float) -> Values:
    """For the pipes of the case only."""
    rate = case.forecast.rate(0)
    return {
        "break_rate": rate,
        "breaks_per_km_year": 1000 * rate / length,
        "expected_breaks": case.forecast.cumulative(forecast_years),
        "risk": rate * case.costs.repair,
    }


def plan_columns(plan: BudgetPlan) -> Values:
    """For each stretch."""
    programme = plan.programme
    return {
        "plan_year": pick(plan.summary.first_year + programme.year, programme.project),
        "project_id": pick(np.arange(len(programme.year)) + 1, programme.project),
    }


def decision_columns(by_stretch: StretchCase, present_cost_at: Floats | None) -> Values:
    """For each stretch: what its year by cost rests on."""
    case = by_stretch.case
    values = {"break_even_cost": break_even_cost(case.forecast.rate(0), case.costs)}
    if present_cost_at is not None:
        values["present_cost_year"] = present_cost_at
    return {name: by_stretch.for_all(each) for name, each in values.items()}


def shares_of_threshold(
    rate: Floats, own: Floats, by_stretch: StretchCase, stretch: Rows
) -> Floats:
    """The rate that each pipe would have, were its whole stretch at the threshold."""
    case = by_stretch.case
    growth_needed = by_stretch.for_all(ratio(threshold_rate(case.costs), case.forecast.rate(0)))
    shared = rate * pick(growth_needed, stretch)
    return np.where(shared > 0, shared, own)


def from_stretches(columns: Values, stretch: Rows) -> Values:
    return {name: pick(values, stretch) for name, values in columns.items()}


def for_all_pipes(columns: Values, rows: Rows, n_pipes: int) -> Values:
    """Columns that hold only these rows, with nulls for the other pipes."""
    full = {}
    for name, values in columns.items():
        if isinstance(values, pd.Series):
            full[name] = values.set_axis(rows).reindex(range(n_pipes))
        else:
            full[name] = scatter(values, rows, n_pipes)
    return full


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
