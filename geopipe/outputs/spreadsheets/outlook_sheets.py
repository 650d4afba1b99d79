"""The sheets of plan.xlsx that hold the outlook and the schedule."""

import numpy as np
import pandas as pd

from geopipe.outputs.number_formats import NumberFormats
from geopipe.outputs.sentences import pool_title
from geopipe.renewal.outlook import OutlookSummary
from geopipe.results.layers import years_in_order
from geopipe.results.units import Units

DRIVER_TITLES = {
    "cost": "On cost",
    "limit": "By a limit",
    "life": "By service life",
    "deadline": "By a deadline",
    "decision": "By a decision",
    "works": "With other works",
    "treatment": "Treatments",
    "again": "New mains, renewed again",
}
MOST_ROWS = 10_000
LISTED = [
    *(
        "replace_year",
        "stretch_name",
        "job_id",
        "stretch_id",
        "pipe_id",
        "street",
        "length",
        "replace_cost",
        "saving",
    ),
    *(
        "material",
        "diameter",
        "install_year",
        "n_breaks",
        "customers_out",
        "new_diameter",
        "renewed_by",
        "driver",
        "year_reason",
        "priority",
        "main_pipe",
        "note",
    ),
]


def outlook_sheet(outlook: OutlookSummary, units: Units) -> pd.DataFrame:
    course, say = outlook.schedule.course, NumberFormats(units)
    columns = {
        "Year": outlook.first_year + np.arange(len(course.length)),
        f"Length ({units.length})": course.length / units.metres,
        f"Cost ({units.money})": course.cost,
    }
    for driver, share in outlook.by_driver.items():
        columns[f"{DRIVER_TITLES[driver]}: length ({units.length})"] = share.length / units.metres
        columns[f"{DRIVER_TITLES[driver]}: cost ({units.money})"] = share.cost
    for pool in outlook.pools if len(outlook.pools) > 1 else ():
        title = pool_title(pool, outlook)
        columns[f"{title}: need ({units.length})"] = pool.need / units.metres
        columns[f"{title}: scheduled ({units.length})"] = pool.scheduled / units.metres
    for each in outlook.treatments:
        columns[f"Treatment {each.name}: length ({units.length})"] = each.length / units.metres
        columns[f"Treatment {each.name}: cost ({units.money})"] = each.cost
    breaks = {
        "Breaks": course.breaks,
        "No renewal: breaks": outlook.schedule.breaks_without_renewal,
    }
    for budget in outlook.budgets:
        breaks[f"{say.money(budget.annual_budget)} a year: breaks"] = budget.course.breaks
    breaks["Customer-hours without water"] = course.customer_hours
    breaks["No renewal: customer-hours"] = outlook.schedule.customer_hours_without_renewal
    columns |= {title: values for title, values in breaks.items() if values is not None}
    for other in outlook.other_assumptions.values():
        columns[f"{other.title}: cost ({units.money})"] = other.course.cost
        if other.course.breaks is not None:
            columns[f"{other.title}: breaks"] = other.course.breaks
    sheet = pd.DataFrame(columns)
    sheet.loc[0, "Note"] = f"Includes all that falls due before {outlook.first_year}"
    return sheet


def schedule_sheet(mains: pd.DataFrame, until: int, titles: dict[str, str]) -> pd.DataFrame:
    """The jobs, stretches or pipes to be replaced before that year, by year and priority."""
    n_early = int(mains["replace_year"].lt(until).sum())
    listed = mains.loc[years_in_order(mains).index[: min(n_early, MOST_ROWS)]]
    listed = pd.DataFrame(listed[[name for name in LISTED if name in mains]])
    if n_more := n_early - len(listed):
        rest = pd.DataFrame({"note": [f"And {n_more:,} more, which are in pipes.csv."]})
        listed = pd.concat([listed, rest])
    return listed.rename(columns=titles)


def treatments_sheet(mains: pd.DataFrame, until: int, titles: dict[str, str]) -> pd.DataFrame:
    """The stretches or pipes that the schedule treats before that year, or that the plan does."""
    names = ["treatment_year", "treatment", "plan_treatment_year", "plan_treatment"]
    years = [name for name in names[::2] if name in mains]
    listed = mains[
        mains["treatment_year"].lt(until).fillna(False) | mains[years[1:]].notna().any(axis=1)
    ]
    listed = listed.sort_values([*years[::-1], "priority"]).head(MOST_ROWS)
    names += [name for name in LISTED if name not in ("replace_cost", "saving", "driver", "note")]
    return pd.DataFrame(listed[[name for name in names if name in mains]]).rename(columns=titles)
