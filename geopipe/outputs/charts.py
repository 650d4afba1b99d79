"""The report's charts, drawn from the summary, and the threshold's design curves."""

import io
import re
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullLocator, PercentFormatter

from geopipe.outputs.legend import CLASSES, COOL, INK, QUIET, URGENT, replacement_year
from geopipe.outputs.wording import Summary, long_unit, money, number
from geopipe.soils import COVARIATES

STYLE: Any = {
    "font.size": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#8a94a0",
    "axes.titlelocation": "left",
    "axes.titlesize": 10.5,
    "legend.frameon": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "geopipe",
    # Users' names may hold dollar signs, which are not mathematics.
    "text.parse_math": False,
}
RIVALS = {
    "oldest-first": (COOL[1], "--"),
    "past-breaks": (URGENT[3], "-."),
    "after-breaks": (URGENT[3], "-."),
}
RIVALS |= {"random": (INK, ":"), "nothing": (INK, ":")}
MOST_EFFECTS = 20


def report_charts(summary: Summary) -> dict[str, Markup]:
    """Each chart that the results allow, as inline SVG."""
    wanted: dict[str, tuple[Callable[[Figure, Summary], None], float, Any]] = {
        "due": (_due, 4.2, summary["schedule"]["within_horizon"]["n_pipes"]),
        "plan": (_plan, 3.1, summary["plan"]),
        "backtest": (_backtest, 3.3, summary["backtest"]),
        "fit": (_fit, 2.9, True),
        "effects": (
            _effects,
            0.7 + 0.25 * min(len(summary["effects"]), MOST_EFFECTS),
            summary["effects"],
        ),
        "sensitivity": (_sensitivity, 2.2, True),
    }
    charts = {}
    # The browser draws the text, so a glyph that matplotlib's font lacks does not matter.
    with (
        matplotlib.rc_context(STYLE),
        warnings.catch_warnings(action="ignore", category=UserWarning),
    ):
        for name, (draw, height, possible) in wanted.items():
            if possible:
                figure, text = Figure(figsize=(7.6, height), layout="constrained"), io.StringIO()
                draw(figure, summary)
                figure.savefig(
                    text,
                    format="svg",
                    metadata=dict.fromkeys(["Date", "Creator", "Format", "Type"]),
                )
                charts[name] = Markup(re.sub(r"^.*?(?=<svg)", "", text.getvalue(), flags=re.DOTALL))
    return charts


def _due(figure: Figure, summary: Summary) -> None:
    schedule, (unit, size) = summary["schedule"], long_unit(summary)
    first, horizon = schedule["first_year"], summary["settings"]["model"]["horizon_years"]
    years = first + np.arange(len(schedule["scheduled_length_by_year"]))
    spans = [entry for entry in replacement_year(first, horizon).entries if len(entry.tests) > 1]
    colours = [next(e.colour for e in spans if year <= float(e.tests[1].value)) for year in years]
    panels = figure.subplots(2, 2, width_ratios=[1, 11], sharex="col")
    rows = (("length", size, f"Length ({unit})", number), ("cost", 1, "Cost", money))
    for (now, later), (key, scale, title, text) in zip(panels, rows, strict=True):
        backlog = schedule["due"][key] / scale
        now.bar_label(now.bar(["Due now"], [backlog], color=URGENT[0]), [text(backlog)])
        now.set(yticks=[], ylim=(0, 1.2 * backlog or 1))
        now.spines["left"].set_visible(False)
        later.bar(
            years, np.divide(schedule[f"scheduled_{key}_by_year"], scale), color=colours or None
        )
        later.set(
            title=f"{title} falling due each year (on its own scale)",
            xlim=(first - 1, first + horizon + 1),
            ylim=(0, None),
        )
        later.yaxis.set_major_formatter(FuncFormatter(lambda value, _, text=text: text(value)))


def _line(axes: Axes, x: Any, y: Any, name: str, title: str) -> None:
    colour, dashes = RIVALS.get(name, (URGENT[1], "-"))
    axes.plot(x, y, dashes, color=colour, label=title, linewidth=1.4 if name in RIVALS else 2.4)


def _plan(figure: Figure, summary: Summary) -> None:
    plan = summary["plan"]
    over_time, by_budget = figure.subplots(1, 2, width_ratios=[3, 2])
    years = plan["first_year"] + np.arange(plan["look_ahead_years"])
    for name, strategy in plan["strategies"].items():
        _line(over_time, years, strategy["breaks_per_year"], name, strategy["title"])
    over_time.set(title="Breaks a year", ylim=(0, None))
    over_time.legend(ncols=2, loc="lower right")
    budgets = plan["budgets"][1:]
    colours = [
        URGENT[1] if found["title"] == plan["strategies"]["plan"]["title"] else QUIET
        for found in budgets
    ]
    bars = by_budget.barh(
        [money(b["annual_budget"]) for b in budgets],
        [b["breaks_avoided"] for b in budgets],
        color=colours,
    )
    by_budget.bar_label(bars, fmt=number, padding=3)
    by_budget.set(title="Breaks avoided, by annual budget", xticks=[], xmargin=0.2)
    by_budget.spines["bottom"].set_visible(False)


def _backtest(figure: Figure, summary: Summary) -> None:
    test, axes = summary["backtest"], figure.subplots()
    for name, ranking in test["rankings"].items():
        if name == test["model"] or name in RIVALS:
            _line(
                axes,
                np.linspace(0, 1, 101),
                ranking["curve"],
                name,
                ranking["title"] if name in RIVALS else "This model",
            )
    share = test["rankings"][test["model"]]["top"]["10"]
    axes.plot([0.1, 0.1, 0], [0, share, share], color=QUIET, linewidth=1, zorder=0)
    axes.set(
        xlabel="Share of the network's length, worst first",
        ylabel="Share of the later breaks",
        xlim=(0, 1),
        ylim=(0, 1.02),
    )
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.legend(loc="lower right")


def _fit(figure: Figure, summary: Summary) -> None:
    series, axes = summary["breaks_by_year"], figure.subplots()
    share = np.array(series["share_watched"])
    enough = share > 0.25
    years, share = np.array(series["year"])[enough], share[enough]
    axes.bar(
        years,
        np.array(series["observed"])[enough] / share,
        color=np.where(share > 0.9, QUIET, "#e2e5e9"),
        label="Recorded",
    )
    if series["fitted"]:
        axes.plot(
            years,
            np.array(series["fitted"], dtype=float)[enough] / share,
            color=INK,
            linewidth=2,
            label="Fitted by the model",
        )
    ahead = series["forecast_from"] + np.arange(len(series["forecast"]))
    axes.plot(
        ahead,
        series["forecast"],
        "--",
        color=URGENT[1],
        linewidth=2,
        label="Forecast, with no replacement",
    )
    axes.set(ylabel="Breaks a year", ylim=(0, None))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    figure.legend(loc="outside upper center", ncols=3)


def _effects(figure: Figure, summary: Summary) -> None:
    surest = sorted(
        summary["effects"],
        key=lambda e: -abs(np.log(e["multiple"])) / (np.log(e["high"] / e["low"]) or 1),
    )
    effects, axes = [e for e in summary["effects"] if e in surest[:MOST_EFFECTS]], figure.subplots()
    for row, effect in enumerate(effects):
        colour = (
            "#8a94a0"
            if effect["low"] < 1 < effect["high"]
            else URGENT[1]
            if effect["multiple"] > 1
            else COOL[1]
        )
        axes.plot([effect["low"], effect["high"]], [row, row], color=colour)
        axes.plot(effect["multiple"], row, "o", color=colour)
    axes.axvline(1, color=INK, linewidth=0.8)
    axes.set(xscale="log", ylim=(len(effects) - 0.5, -0.5), xlabel="Break rate, as a multiple")
    low, high = axes.get_xlim()
    ticks = [
        tick
        for tick in (0.01, 0.03, 0.1, 0.25, 0.5, 1, 2, 4, 10, 30, 100)
        if min(low, 0.5) <= tick <= max(high, 2)
    ]
    axes.set_xticks(ticks, [f"×{tick:g}" for tick in ticks])
    axes.xaxis.set_minor_locator(NullLocator())
    axes.set_yticks(range(len(effects)), [_effect_label(effect)[:60] for effect in effects])


def _effect_label(effect: dict[str, Any]) -> str:
    name = effect["covariate"]
    if effect["kind"] == "class":
        return f"{name[:1].upper()}{name[1:]}: {effect['level']} against {effect['against']}"
    if effect["kind"] == "spread":
        return f"{COVARIATES.get(name, name).split(' (')[0]} up by {effect['step']:.2g}"
    doubled = {
        "breaks_nearby": "expected breaks nearby",
        "breaks_on_street": "expected breaks on its street",
    }
    return f"Twice the {doubled.get(name, name)}"


def _sensitivity(figure: Figure, summary: Summary) -> None:
    table, axes = summary["sensitivity"], figure.subplots()
    lengths = np.array(table["length_within_10_years"]) / long_unit(summary)[1]
    shade = np.sqrt(lengths / (lengths.max() or 1))
    axes.pcolormesh(shade, cmap="OrRd", vmin=0, vmax=1, edgecolors="white", linewidth=2)
    for (row, column), length in np.ndenumerate(lengths):
        axes.text(
            column + 0.5,
            row + 0.5,
            number(round(length, 1)),
            ha="center",
            va="center",
            color="white" if shade[row, column] > 0.6 else INK,
        )
    rates, factors = table["discount_rates"], table["break_cost_factors"]
    used = np.abs(np.subtract(rates, summary["settings"]["costs"]["discount_rate"])).argmin()
    axes.add_patch(
        Rectangle(
            (factors.index(1), float(used)),
            1,
            1,
            fill=False,
            linewidth=2,
            edgecolor="black",
            clip_on=False,
        )
    )
    axes.set_xticks(np.arange(len(factors)) + 0.5, [f"×{factor:g}" for factor in factors])
    axes.set_yticks(np.arange(len(rates)) + 0.5, [f"{100 * rate:g}%" for rate in rates])
    axes.set(
        xlabel="Cost of a break, as a multiple of the one used",
        ylabel="Discount rate",
        frame_on=False,
    )


def draw_design_curves(table: pd.DataFrame, units: dict[str, str], title: str, path: Path) -> None:
    """Threshold rate against length, with a curve for each diameter or cost ratio."""
    key = "diameter" if table["diameter"].notna().all() else "cost_ratio"
    with matplotlib.rc_context(STYLE):
        figure = Figure(figsize=(7.6, 4.6), layout="constrained")
        axes = figure.subplots()
        axes.set_prop_cycle(color=CLASSES)
        for value, curve in table.sort_values("length").groupby(key):
            label = f"{value:g} {units['diameter' if key == 'diameter' else 'length']}"
            axes.plot(
                curve["length"], curve["threshold_rate"], marker="o", markersize=3, label=label
            )
        axes.set(
            title=title,
            xlabel=f"Length ({units['length']})",
            ylabel="Threshold (breaks a year)",
            xlim=(0, None),
            ylim=(0, None),
        )
        axes.grid(color="#e6e9ed")
        axes.legend(title=key.replace("_", " ").capitalize())
        figure.savefig(path, dpi=150)
