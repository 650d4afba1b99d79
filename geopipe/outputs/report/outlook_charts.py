"""The outlook's two charts: what is renewed each year, and the breaks that follow."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from geopipe.outputs.chart_style import new_figure
from geopipe.outputs.legend import CLASSES, COOL, INK, QUIET, URGENT
from geopipe.outputs.number_formats import NumberFormats
from geopipe.outputs.spreadsheets.outlook_sheets import DRIVER_TITLES
from geopipe.renewal.outlook import OutlookSummary

DRIVER_COLOURS = {
    "cost": URGENT[1],
    "limit": URGENT[3],
    "life": COOL[1],
    "again": QUIET,
    "deadline": URGENT[2],
    "decision": INK,
    "works": CLASSES[2],
    "treatment": CLASSES[5],
}
BUDGET_COLOURS = {0.25: COOL[4], 0.5: COOL[2], 2: COOL[0]}


def renewals_chart(outlook: OutlookSummary, say: NumberFormats) -> Figure:
    figure = new_figure(4.0)
    lengths, costs = figure.subplots(2, sharex=True)
    edges = outlook.first_year - 0.5 + np.arange(len(outlook.need) + 1)
    below_length, below_cost = np.zeros((2, len(outlook.need)))
    for driver, share in outlook.by_driver.items():
        if share.length.sum() > 1 or share.cost.sum() > 1:
            label, colour = DRIVER_TITLES[driver], DRIVER_COLOURS[driver]
            if driver == "life" and outlook.rests_on_assumed_life:
                label = "By assumed service life"
            length, cost = below_length + share.length / say.long_metres, below_cost + share.cost
            lengths.stairs(
                length, edges, baseline=below_length, fill=True, color=colour, label=label
            )
            costs.stairs(cost, edges, baseline=below_cost, fill=True, color=colour)
            below_length, below_cost = length, cost
    lengths.set(title=f"Length renewed each year ({say.long_unit})", xlim=edges[[0, -1]])
    costs.set(title="Cost each year")
    costs.yaxis.set_major_formatter(FuncFormatter(lambda value, _: say.money(value)))
    if below_length.any():
        figure.legend(loc="outside lower center", ncols=4)
    return figure


def scenarios_chart(outlook: OutlookSummary, say: NumberFormats) -> Figure:
    figure = new_figure(3.3)
    axes, years = figure.subplots(), outlook.first_year + np.arange(len(outlook.need))
    schedule, ageing = outlook.schedule, outlook.other_assumptions["growth-2"]
    lines = [(schedule.breaks_without_renewal, "No renewal", INK, ":", 1.6)]
    for budget in outlook.budgets:
        if colour := BUDGET_COLOURS.get(budget.share_of_schedule):
            label = f"{say.money(budget.annual_budget)} a year"
            lines.append((budget.course.breaks, label, colour, "-", 1.4))
    lines.append((schedule.course.breaks, "This schedule", URGENT[1], "-", 2.6))
    assert ageing.course.breaks is not None and schedule.course.breaks is not None
    # Where the records show that much ageing, this line would be hidden under the last.
    if not np.allclose(ageing.course.breaks, schedule.course.breaks, rtol=0.03):
        label = "The same, if breaks grow 2% a year"
        lines.append((ageing.course.breaks, label, URGENT[1], "--", 1.2))
    for breaks, label, colour, dashes, width in lines:
        assert breaks is not None
        axes.plot(years, breaks, dashes, color=colour, linewidth=width, label=label)
    # Breaks without renewal can grow so far that the other lines would lie flat.
    top = min(axes.get_ylim()[1], 3 * (outlook.breaks_today or 1))
    axes.set(title="Breaks a year", xlim=years[[0, -1]] + [-0.5, 0.5], ylim=(0, 1.1 * top))
    figure.legend(loc="outside lower center", ncols=3)
    return figure
