"""The sheets of plan.xlsx."""

import pandas as pd

from geopipe.renewal.plan.strategies import PlanSummary
from geopipe.results.units import Units

PIPE_COLUMNS = [
    *(
        "project_id",
        "plan_year",
        "pipe_id",
        "street",
        "stretch_id",
        "job_id",
        "material",
        "diameter",
        "install_year",
    ),
    *(
        "length",
        "n_breaks",
        "priority",
        "replace_year",
        "replace_cost",
        "year_reason",
        "renewed_by",
        "reasons",
    ),
]


def plan_sheets(
    plan: PlanSummary,
    projects: pd.DataFrame,
    pipes: pd.DataFrame,
    units: Units,
    titles: dict[str, str],
) -> dict[str, pd.DataFrame]:
    projects = pd.DataFrame(projects).drop(columns="geometry", errors="ignore")
    planned = pipes[pipes["project_id"].notna()].sort_values(
        ["plan_year", "project_id", "priority"]
    )
    years = pd.RangeIndex(len(plan.spending), name="plan_year") + plan.first_year
    by_year = projects.groupby("plan_year")[["n_pipes", "length", "cost", "breaks_avoided"]].sum()
    by_year = by_year.reindex(years, fill_value=0).reset_index()
    if plan.length_treated:
        by_year[f"Treatments, besides ({units.money})"] = plan.spending_on_treatments
    by_year[f"Annual budget ({units.money})"] = plan.budget
    sheets = {
        "Projects": projects,
        "Pipes": pd.DataFrame(planned[[name for name in PIPE_COLUMNS if name in pipes]]),
        "Years": by_year,
        "Comparison": _comparison(plan, units),
    }
    return {name: sheet.rename(columns=titles) for name, sheet in sheets.items()}


def _comparison(plan: PlanSummary, units: Units) -> pd.DataFrame:
    rows = [
        {
            "Strategy": strategy.title,
            f"Annual budget ({units.money})": strategy.annual_budget,
            "Projects": strategy.n_projects,
            "length": strategy.length / units.metres,
            "cost": strategy.cost,
            "breaks_avoided": strategy.breaks_avoided,
            "Customer-hours without water avoided": strategy.customer_hours_avoided,
            f"Present cost ({units.money})": strategy.present_cost,
        }
        for strategy in plan.all_strategies
    ]
    return pd.DataFrame(rows).dropna(axis=1, how="all")
