"""The outlook's scenarios, for the web map's budget control. The page only switches among them."""

from typing import Any

import numpy as np
import pandas as pd

from geopipe.arrays import NO_ROW, Floats, Rows
from geopipe.outputs.number_formats import NumberFormats, count, roughly
from geopipe.outputs.sentences import budget_title
from geopipe.outputs.webmap.packing import pack_column
from geopipe.renewal.outlook import Outlook
from geopipe.renewal.programme import Outcome
from geopipe.results.columns import rounded_down
from geopipe.results.summary import Summary


def scenario_data(outlook: Outlook, summary: Summary, stretch: Rows) -> dict[str, Any]:
    """`stretch` is that of each pipe on the map."""
    found, say = outlook.summary, NumberFormats(summary.units)
    shown, place = np.unique(stretch, return_inverse=True)

    def scenario(title: str, group: str, course: Outcome, years: Floats | None) -> dict[str, Any]:
        text = (
            f"Over {found.planning_years} years: {say.distance(found.mean(course.length))} a year, "
            f"at {say.money(found.mean(course.cost))} a year."
        )
        if course.breaks is not None:
            last = found.planning_years - 1
            text += f" {count(course.breaks[last])} breaks in {found.first_year + last}."
        if course.customer_hours is not None:
            text += f" {roughly(found.mean(course.customer_hours))} customer-hours dry a year."
        packed = None
        if years is not None:
            whole = rounded_down(np.where(shown == NO_ROW, np.nan, years[shown]))
            packed = pack_column(pd.Series(whole), 4)
        return {
            "title": title,
            "group": group,
            "text": text,
            "breaks": _rounded(course.breaks),
            "years": packed,
        }

    nothing = found.schedule.breaks_without_renewal
    idle = Outcome(
        length=0 * found.need,
        cost=0 * found.need,
        breaks=nothing,
        break_cost=None,
        customer_hours=found.schedule.customer_hours_without_renewal,
    )
    scenarios = [
        scenario("The schedule", "", found.schedule.course, None),
        scenario("No renewal", "Level budgets", idle, np.full(stretch.max() + 1, np.inf)),
    ]
    for budget, years in zip(found.budgets, outlook.budget_years, strict=True):
        title = (
            f"{say.money(budget.annual_budget)} a year ({budget_title(budget, summary).lower()})"
        )
        scenarios.append(scenario(title, "Level budgets", budget.course, years))
    for key, other in found.other_assumptions.items():
        years = outlook.other_years[key]
        scenarios.append(scenario(other.title, "Other assumptions", other.course, years))
        scenarios[-1]["withoutRenewal"] = _rounded(other.breaks_without_renewal)
    return {
        "firstYear": found.first_year,
        "breaksToday": found.breaks_today,
        "withoutRenewal": _rounded(nothing),
        "placeOfPipe": place.tolist(),
        "scenarios": scenarios,
    }


def _rounded(breaks: Floats | None) -> list[float] | None:
    return None if breaks is None else breaks.round(2).tolist()
