"""The findings in plain words, for the terminal, the map and the report."""

import math
from typing import Any

from geopipe.units import LONG_UNIT, METRES

Summary = dict[str, Any]
# With fewer pipes than this due within the horizon, a map of years is one flat colour.
FEW_DUE = 0.05


def number(value: float) -> str:
    """Three significant digits, or all the whole ones."""
    value = round(value, 6)
    if abs(value) >= 100 or value == 0:
        return f"{value:,.0f}"
    return f"{value:.{2 - math.floor(math.log10(abs(value)))}f}".rstrip("0").rstrip(".")


def money(value: float) -> str:
    """Money has no sign, since it is in whatever currency the costs were given."""
    for size, word in ((1e12, "trillion"), (1e9, "billion"), (1e6, "million")):
        if abs(value) >= size:
            return f"{number(value / size)} {word}" if abs(value) < 1e15 else "over 1,000 trillion"
    return number(float(f"{value:.3g}"))


def long_unit(summary: Summary) -> tuple[str, float]:
    """The unit for a network's length, and how many of the project's units make one."""
    unit = summary["units"]["length"]
    name, metres = LONG_UNIT[unit]
    return name, metres / METRES[unit]


def distance(length: float, summary: Summary) -> str:
    name, size = long_unit(summary)
    return f"{number(length / size)} {name}"


def pipes(count: int) -> str:
    return f"{count:,} pipe" + "s" * (count != 1)


def few_are_due(summary: Summary) -> bool:
    schedule = summary["schedule"]
    return bool(schedule["within_horizon"]["n_pipes"] < FEW_DUE * schedule["network"]["n_pipes"])


def findings(summary: Summary) -> list[str]:
    """Three sentences: what is due, what to do, and how far to trust it."""
    return [_what_is_due(summary), _what_to_do(summary), _how_well(summary)]


def why_few(summary: Summary) -> str | None:
    """Why few pipes or none are due, where that is so."""
    leader = summary["schedule"]["first_priority"]
    if not few_are_due(summary) or leader is None:
        return None
    unknown = summary["counts"]["status"]["no_estimate"]
    if unknown > summary["counts"]["pipes"]["kept"] / 2:
        why = (
            f"Few pipes are due because there is no estimate for {pipes(unknown)}; each one's "
            "note says why."
        )
    elif leader["break_rate"] < leader["threshold_rate"] and leader["break_even_cost"]:
        why = (
            "At these costs, repairing is cheaper than replacing: even the first pipe in "
            f"priority would pay only if a break cost {money(leader['break_even_cost'])}, not "
            f"{money(leader['break_cost'])}."
        )
    elif summary["criterion"]["name"] != "threshold":
        why = (
            f"The {summary['criterion']['name']} criterion puts replacement off for nearly every "
            "pipe; threshold may find more."
        )
    else:
        why = "At these costs, nearly every pipe breaks too seldom for replacing it to pay."
    return (
        f"{why} The maps therefore open on priority. Counting the harm that a break does, or "
        "setting a service limit, brings years forward."
    )


def _what_is_due(summary: Summary) -> str:
    schedule, horizon = summary["schedule"], summary["settings"]["model"]["horizon_years"]
    network, due, soon, ever = (
        schedule[key] for key in ("network", "due", "within_10_years", "within_horizon")
    )
    start = f"Of {distance(network['length'], summary)} of mains ({pipes(network['n_pipes'])}),"
    span = "ten" if horizon >= 10 else horizon
    if not ever["n_pipes"] and schedule["first_priority"] is None:
        return f"{start} none could be given an estimate."
    if not ever["n_pipes"]:
        return f"{start} no pipe is due for replacement within {horizon} years."
    if not soon["n_pipes"]:
        return (
            f"{start} none is due for replacement within ten years, and "
            f"{distance(ever['length'], summary)} within {horizon}."
        )
    now = (
        f"{distance(due['length'], summary)} ({pipes(due['n_pipes'])}) are"
        if due["n_pipes"]
        else "none is"
    )
    return (
        f"{start} {now} due for replacement now, and {distance(soon['length'], summary)} in all "
        f"within {span} years, at a cost of {money(soon['cost'])}."
    )


def _what_to_do(summary: Summary) -> str:
    schedule, plan = summary["schedule"], summary["plan"]
    if schedule["first_priority"] is None:
        return "This model has no forecast for these records."
    if plan is None:
        years = summary["settings"]["model"]["forecast_years"]
        return (
            "Left as they are, the pipes with an estimate should break about "
            f"{number(schedule['expected_breaks'])} times in the next {years:g} years, and their "
            f"breaks now cost about {money(schedule['yearly_risk'])} a year."
        )
    ours, oldest = plan["strategies"]["plan"], plan["strategies"]["oldest-first"]
    return (
        f"With {money(ours['annual_budget'])} a year, the plan replaces "
        f"{distance(ours['length'], summary)} in {ours['n_projects']:,} projects and avoids about "
        f"{number(ours['breaks_avoided'])} breaks over {plan['look_ahead_years']} years, against "
        f"{number(oldest['breaks_avoided'])} for replacing the oldest first."
    )


def _how_well(summary: Summary) -> str:
    test = summary["backtest"]
    if test is None:
        return "The forecast has not been tested against later breaks."
    ours, oldest = test["rankings"][test["model"]], test["rankings"]["oldest-first"]
    return (
        f"Given only the breaks before {test['split']}, the model picked a tenth of the network "
        f"that then had {ours['top']['10']:.0%} of the breaks; the oldest tenth had "
        f"{oldest['top']['10']:.0%}."
    )


def plan_caveat(summary: Summary) -> str | None:
    """That the plan spends on pipes before they are due, where it does."""
    plan = summary["plan"]
    if plan is None or not plan["length_before_due"]:
        return None
    ours, nothing = plan["strategies"]["plan"], plan["strategies"]["nothing"]
    extra = ours["present_cost"] - nothing["present_cost"]
    verdict = f"costs {money(extra)} more" if extra > 0 else f"still costs {money(-extra)} less"
    return (
        "The plan spends the budget where it avoids most, so "
        f"{distance(plan['length_before_due'], summary)} of it is replaced before it is strictly "
        f"due. Over {plan['look_ahead_years']} years it {verdict} than only repairing."
    )
