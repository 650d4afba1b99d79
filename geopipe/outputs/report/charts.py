"""The report's charts, as inline SVG."""

import io
import re
import warnings

import matplotlib
import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullLocator, PercentFormatter
from numpy.typing import ArrayLike

from geopipe.economics.sensitivity import Sensitivity
from geopipe.models.effects import Effect
from geopipe.models.totals import BreaksByYear
from geopipe.outputs.chart_style import STYLE, new_figure
from geopipe.outputs.legend import COOL, INK, QUIET, URGENT, replacement_year_legend
from geopipe.outputs.number_formats import NumberFormats, number
from geopipe.outputs.report.outlook_charts import renewals_chart, scenarios_chart
from geopipe.renewal.plan.strategies import PlanSummary
from geopipe.results.summary import Summary
from geopipe.results.totals import ScheduleTotals
from geopipe.soils import COVARIATES
from geopipe.validation.rankings import Backtest

RIVALS = {
    "oldest-first": (COOL[1], "--"),
    "past-breaks": (URGENT[3], "-."),
    "after-breaks": (URGENT[3], "-."),
    "score": (COOL[3], "--"),
    "random": (INK, ":"),
    "nothing": (INK, ":"),
}
MOST_EFFECTS = 20


def report_charts(summary: Summary) -> dict[str, Markup]:
    """Each chart that the results allow, by name."""
    say, charts = NumberFormats(summary.units), {}
    # The browser draws the text, so a glyph that matplotlib's font lacks does not matter.
    with (
        matplotlib.rc_context(STYLE),
        warnings.catch_warnings(action="ignore", category=UserWarning),
    ):
        if outlook := summary.outlook:
            charts["renewals"] = renewals_chart(outlook, say)
            if outlook.breaks_today is not None:
                charts["scenarios"] = scenarios_chart(outlook, say)
        elif summary.schedule.within_horizon.n_pipes:
            charts["due"] = _due(summary.schedule, summary.horizon, say)
        if summary.plan:
            charts["plan"] = _plan(summary.plan, say)
        if summary.backtest:
            charts["backtest"] = _backtest(summary.backtest)
        if summary.breaks_by_year:
            charts["fit"] = _breaks_by_year(summary.breaks_by_year)
        if summary.effects:
            charts["effects"] = _effects(summary.effects)
        if summary.breaks_by_year:
            discount_rate = summary.settings.costs.discount_rate
            charts["sensitivity"] = _sensitivity(summary.sensitivity, discount_rate, say)
        return {name: _as_svg(figure) for name, figure in charts.items()}


def _as_svg(figure: Figure) -> Markup:
    text = io.StringIO()
    figure.savefig(
        text, format="svg", metadata=dict.fromkeys(["Date", "Creator", "Format", "Type"])
    )
    return Markup(re.sub(r"^.*?(?=<svg)", "", text.getvalue(), flags=re.DOTALL))


def _due(schedule: ScheduleTotals, horizon: int, say: NumberFormats) -> Figure:
    figure, first = new_figure(4.2), schedule.first_year
    years = first + np.arange(len(schedule.scheduled_length_by_year))
    spans = [e for e in replacement_year_legend(first, horizon, "").entries if len(e.tests) > 1]
    colours = [next(e.colour for e in spans if year <= float(e.tests[1].value)) for year in years]
    panels = figure.subplots(2, 2, width_ratios=[1, 11], sharex="col")
    lengths = schedule.scheduled_length_by_year / say.long_metres
    rows = [
        (f"Length ({say.long_unit})", schedule.due.length / say.long_metres, lengths, number),
        ("Cost", schedule.due.cost, schedule.scheduled_cost_by_year, say.money),
    ]
    for (now, later), (title, backlog, by_year, text) in zip(panels, rows, strict=True):
        now.bar_label(now.bar(["Due now"], [backlog], color=URGENT[0]), [text(backlog)])
        now.set(yticks=[], ylim=(0, 1.2 * backlog or 1))
        now.spines["left"].set_visible(False)
        later.bar(years, by_year, color=colours or None)
        later.set(
            title=f"{title} falling due each year (on its own scale)",
            xlim=(first - 1, first + horizon + 1),
            ylim=(0, None),
        )
        later.yaxis.set_major_formatter(FuncFormatter(lambda value, _, text=text: text(value)))
    return figure


def _line(axes: Axes, x: ArrayLike, y: ArrayLike, name: str, title: str) -> None:
    colour, dashes = RIVALS.get(name, (URGENT[1], "-"))
    axes.plot(x, y, dashes, color=colour, label=title, linewidth=1.4 if name in RIVALS else 2.4)


def _plan(plan: PlanSummary, say: NumberFormats) -> Figure:
    figure = new_figure(3.1)
    over_time, by_budget = figure.subplots(1, 2, width_ratios=[3, 2])
    years = plan.first_year + np.arange(plan.look_ahead_years)
    for name, strategy in plan.strategies.items():
        _line(over_time, years, strategy.breaks_per_year, name, strategy.title)
    over_time.set(title="Breaks a year", ylim=(0, None))
    over_time.legend(ncols=2, loc="lower right")
    budgets = plan.budgets[1:]
    bars = by_budget.barh(
        [say.money(strategy.annual_budget) for strategy in budgets],
        [strategy.breaks_avoided for strategy in budgets],
        color=[URGENT[1] if each is plan.strategies["plan"] else QUIET for each in budgets],
    )
    by_budget.bar_label(bars, fmt=number, padding=3)
    by_budget.set(title="Breaks avoided, by annual budget", xticks=[], xmargin=0.2)
    by_budget.spines["bottom"].set_visible(False)
    return figure


def _backtest(test: Backtest) -> Figure:
    figure = new_figure(3.3)
    axes, length_shares = figure.subplots(), np.linspace(0, 1, 101)
    _line(axes, length_shares, test.ours.score.curve, test.model, "This model")
    for name, ranking in test.rankings.items():
        if name in RIVALS:
            _line(axes, length_shares, ranking.score.curve, name, ranking.title)
    share = test.ours.score.top[10]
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
    return figure


def _breaks_by_year(series: BreaksByYear) -> Figure:
    figure = new_figure(2.9)
    axes, shown = figure.subplots(), series.share_watched > 0.25
    years, share = series.year[shown], series.share_watched[shown]
    colours = np.where(share > 0.9, QUIET, "#e2e5e9")
    axes.bar(years, series.observed[shown] / share, color=colours, label="Recorded")
    if series.fitted is not None:
        fitted = series.fitted[shown] / share
        axes.plot(years, fitted, color=INK, linewidth=2, label="Fitted by the model")
    ahead = series.forecast_from + np.arange(len(series.forecast))
    label = "Forecast, with no replacement"
    axes.plot(ahead, series.forecast, "--", color=URGENT[1], linewidth=2, label=label)
    low, high = series.forecast_range.T
    axes.fill_between(ahead, low, high, color=URGENT[1], alpha=0.12, linewidth=0, label="80% range")
    axes.set(ylabel="Breaks a year", ylim=(0, None))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    figure.legend(loc="outside upper center", ncols=4)
    return figure


def _effects(effects: list[Effect]) -> Figure:
    surest = sorted(effects, key=_sureness, reverse=True)[:MOST_EFFECTS]
    # That a family is spared says as much as that another is not.
    shown = {(effect.covariate, effect.level) for effect in surest}
    effects = [effect for effect in effects if (effect.covariate, effect.level) in shown]
    figure = new_figure(0.7 + 0.25 * len(effects))
    axes = figure.subplots()
    for row, effect in enumerate(effects):
        axes.plot([effect.low, effect.high], [row, row], color=_effect_colour(effect))
        axes.plot(effect.multiple, row, "o", color=_effect_colour(effect))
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
    axes.set_yticks(range(len(effects)), [_effect_label(effect) for effect in effects])
    return figure


def _sureness(effect: Effect) -> float:
    return abs(np.log(effect.multiple)) / (np.log(effect.high / effect.low) or 1)


def _effect_colour(effect: Effect) -> str:
    if effect.low < 1 < effect.high:
        return "#8a94a0"
    return URGENT[1] if effect.multiple > 1 else COOL[1]


def _effect_label(effect: Effect) -> str:
    if effect.materials:
        return f"{_step_label(effect)[:40]}, on {effect.materials[:30]}"
    return _step_label(effect)[:60]


def _step_label(effect: Effect) -> str:
    name = effect.covariate
    if effect.kind == "layer":
        return f"Worse {name}"
    if effect.kind == "class":
        return f"{name[:1].upper()}{name[1:]}: {effect.level} against {effect.against}"
    if effect.kind == "spread":
        return f"{COVARIATES.get(name, name).split(' (')[0]} up by {effect.step:.2g}"
    doubled = {
        "breaks_nearby": "breaks on pipes nearby",
        "breaks_on_street": "breaks along its street",
    }
    return f"Twice the {doubled.get(name, name)}"


def _sensitivity(table: Sensitivity, discount_rate: float, say: NumberFormats) -> Figure:
    figure = new_figure(2.2)
    axes, lengths = figure.subplots(), table.length_within_10_years / say.long_metres
    shade = np.sqrt(lengths / (lengths.max() or 1))
    axes.pcolormesh(shade, cmap="OrRd", vmin=0, vmax=1, edgecolors="white", linewidth=2)
    for (row, column), length in np.ndenumerate(lengths):
        colour = "white" if shade[row, column] > 0.6 else INK
        text = number(round(float(length), 1))
        axes.text(column + 0.5, row + 0.5, text, ha="center", va="center", color=colour)
    rates, factors = table.discount_rates, table.break_cost_factors
    used = (factors.index(1), float(np.abs(np.subtract(rates, discount_rate)).argmin()))
    axes.add_patch(Rectangle(used, 1, 1, fill=False, linewidth=2, edgecolor="black", clip_on=False))
    axes.set_xticks(np.arange(len(factors)) + 0.5, [f"×{factor:g}" for factor in factors])
    axes.set_yticks(np.arange(len(rates)) + 0.5, [f"{100 * rate:g}%" for rate in rates])
    axes.set(
        xlabel="Cost of a break, as a multiple of the one used",
        ylabel="Discount rate",
        frame_on=False,
    )
    return figure
