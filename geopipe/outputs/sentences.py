"""The findings in plain words, for the terminal, the maps and the report."""

from collections.abc import Iterator
from datetime import date

from geopipe.economics.costs import TYPICAL_REPAIR, are_placeholders
from geopipe.models.estimates import LayerWeight
from geopipe.outputs.number_formats import NumberFormats, count, counted, number, roughly, span
from geopipe.renewal.outlook import Budget, OutlookSummary, Pool
from geopipe.results.summary import Summary
from geopipe.soils import COVARIATES
from geopipe.validation.layer_trials import LayerTrial
from geopipe.validation.rankings import Backtest

# With fewer pipes than this due within the horizon, a map of years is one flat colour.
FEW_DUE = 0.05
# A backlog is worth a mention where it costs this many times an average year.
LARGE_BACKLOG = 1.5
SOILS_UNTESTED = "Without a backtest, nothing shows whether the soils help the forecast."


def few_are_due(summary: Summary) -> bool:
    return summary.schedule.within_horizon.n_pipes < FEW_DUE * summary.schedule.network.n_pipes


def what_is_due(summary: Summary) -> str:
    schedule, horizon, say = summary.schedule, summary.horizon, NumberFormats(summary.units)
    network, due = schedule.network, schedule.due
    soon, ever = schedule.within_10_years, schedule.within_horizon
    start = f"Of {say.distance(network.length)} of mains ({counted(network.n_pipes, 'pipe')}),"
    if not ever.n_pipes and schedule.first_priority is None:
        return f"{start} none could be given an estimate."
    if not ever.n_pipes:
        return f"{start} no pipe is due for replacement within {horizon} years."
    if not soon.n_pipes:
        return (
            f"{start} none is due for replacement within ten years, and "
            f"{say.distance(ever.length)} within {horizon}. {_basis_of_later_years(summary)}"
        ).rstrip()
    years = "ten" if horizon >= 10 else horizon
    if schedule.by_life.n_pipes or schedule.steered_within_10_years.n_pipes:
        return (
            f"{start} {say.distance(soon.length)} are due for replacement within {years} years, "
            f"at a cost of {say.money(soon.cost)}. {_part_by_life(summary)}"
        )
    now = "none is"
    if due.n_pipes:
        now = f"{say.distance(due.length)} ({counted(due.n_pipes, 'pipe')}) are"
    return (
        f"{start} {now} due for replacement now, and {say.distance(soon.length)} in all "
        f"within {years} years, at a cost of {say.money(soon.cost)}."
    )


def life_basis(summary: Summary) -> str:
    """What the years that service life sets rest on."""
    lives = summary.outlook.lives if summary.outlook else []
    sources = {life.source for life in lives}
    if sources == {"fitted"}:
        return "a service life fitted to past retirements"
    return "an assumed service life" if len(sources) == 1 else "partly assumed service lives"


def _part_by_life(summary: Summary) -> str:
    schedule, say = summary.schedule, NumberFormats(summary.units)
    by_life, soon = schedule.by_life_within_10_years, schedule.within_10_years
    limits = summary.settings.limits
    why = "replacing costs less than repairing"
    if limits.max_age or limits.max_breaks_per_km_year:
        why += ", or the main passes one of your limits"
    if steered := schedule.steered_within_10_years.length:
        text = (
            f"Decisions, deadlines or other works set the year of {say.distance(steered)} of that"
        )
        if by_life.n_pipes:
            text += f", and for {say.distance(by_life.length)} it rests on {life_basis(summary)}"
        rest = soon.n_pipes - by_life.n_pipes - schedule.steered_within_10_years.n_pipes
        return (
            f"{text}. The rest is due on cost or by a limit, or dug with what is."
            if rest
            else f"{text}."
        )
    if (jobs := schedule.jobs_within_10_years) and jobs.n_jobs < jobs.n_stretches:
        why += ", or it is dug with a neighbour for which that holds"
    if not by_life.n_pipes:
        return f"For all of that, {why}. {_basis_of_later_years(summary)}"
    if by_life.n_pipes == soon.n_pipes:
        known = ": repairs alone would not pay for it" if summary.breaks_by_year else ""
        return f"Those years all rest on {life_basis(summary)}{known}."
    return (
        f"For {say.distance(by_life.length)} of that the year rests on {life_basis(summary)}. "
        f"For the rest, {why}."
    )


def _basis_of_later_years(summary: Summary) -> str:
    by_life, say = summary.schedule.by_life, NumberFormats(summary.units)
    if not by_life.n_pipes:
        return ""
    return f"The years of {say.distance(by_life.length)} after that rest on {life_basis(summary)}."


def what_it_buys(summary: Summary) -> str | None:
    """The schedule's cost and breaks, beside half the money and none."""
    outlook, say = summary.outlook, NumberFormats(summary.units)
    if outlook is None:
        return None
    course, last = outlook.schedule.course, outlook.planning_years - 1
    text = (
        f"Over {outlook.planning_years} years the schedule, with {life_basis(summary)}, renews "
        f"{say.distance(outlook.mean(course.length))} a year for "
        f"{say.money(outlook.mean(course.cost))} a year."
    )
    nothing, half = outlook.schedule.breaks_without_renewal, outlook.budget_at(0.5)
    if outlook.breaks_today is None or course.breaks is None or nothing is None:
        return text
    at_half = ""
    if half and half.course.breaks is not None:
        at_half = f" {count(half.course.breaks[last])} at half that money and"
    return (
        f"{text} Breaks go from {count(outlook.breaks_today)} a year now to "
        f"{count(course.breaks[last])} in {outlook.first_year + last}, against{at_half} "
        f"{count(nothing[last])} with no renewal."
    )


def what_is_overdue(summary: Summary) -> str | None:
    """The backlog, which an average over the years would hide."""
    outlook, due, say = summary.outlook, summary.schedule.due, NumberFormats(summary.units)
    if outlook is None or due.cost <= LARGE_BACKLOG * outlook.mean(outlook.schedule.course.cost):
        return None
    return (
        f"That average hides a backlog: {say.distance(due.length)} are due now, and would cost "
        f"{say.money(due.cost)} at once. Spending the same each year spreads it out."
    )


def how_old(summary: Summary) -> str | None:
    """That work starts well after the records, or that its first years have passed."""
    end, first = summary.observed_to.year, summary.schedule.first_year
    if first > end + 1:
        return (
            f"The records end in {end}, and work starts in {first}. Breaks go on until then, and "
            "what falls due meanwhile waits for that year."
        )
    if end >= date.today().year - 2:
        return None
    return (
        f"The records end in {end}, and “now” and “ten years” count from then. Some of the years "
        "have already passed. For a plan of today, add the newer records, or set start_year."
    )


def whose_costs(summary: Summary) -> str | None:
    costs, say = summary.settings.costs, NumberFormats(summary.units)
    if not are_placeholders(costs.repair, costs.replace):
        return None
    assert isinstance(costs.replace, int | float)
    return (
        f"These figures rest on placeholder costs: {say.money(TYPICAL_REPAIR)} for a break and "
        f"{say.money(costs.replace)} per {summary.units.length} of new main. Put the utility's own "
        "under [costs] before anyone relies on them."
    )


def who_loses_water(summary: Summary) -> str | None:
    network = summary.network
    if network is None:
        return None
    who = f"{summary.units.length} of main" if network.counts_length else "customers"
    return (
        f"The network has {counted(network.n_shutoffs, 'shut-off')}. A break on the typical pipe "
        f"leaves {roughly(network.typical_out)} {who} without water, and on the worst, "
        f"{roughly(network.most_out)}."
    )


def what_holds_the_rate(summary: Summary) -> str | None:
    outlook, say = summary.outlook, NumberFormats(summary.units)
    if outlook is None or outlook.breaks_today is None:
        return None
    needed = outlook.schedule.holding_budget
    until = outlook.first_year + len(outlook.need) - 1
    bound = summary.settings.decisions or summary.settings.deadlines
    if needed is None:
        why = ", under the decisions and deadlines" if bound else ": new mains break too"
        return f"No yearly budget keeps breaks at today's level until {until}{why}."
    if needed:
        aim = "meet the decisions and deadlines, and keep" if bound else "keep"
        return f"To {aim} breaks from rising until {until}, spend {say.money(needed)} every year."
    text = "The records show no rise with age, so today's break rate would hold without renewal."
    if if_ageing := outlook.other_assumptions["growth-2"].holding_budget:
        text += f" If breaks grow 2% a year, holding it takes {say.money(if_ageing)} a year."
    return text


def pool_title(pool: Pool, outlook: OutlookSummary) -> str:
    if pool.trunk:
        return "Trunk mains"
    return pool.material or ("Other mains" if len(outlook.pools) > 1 else "All mains")


def budget_title(budget: Budget, summary: Summary) -> str:
    assert summary.outlook is not None
    amount, plan = budget.annual_budget, summary.settings.plan
    if plan and budget.is_own:
        return "Your budget, on average" if isinstance(plan.annual_budget, list) else "Your budget"
    if amount == summary.outlook.schedule.holding_budget:
        return "To keep breaks from rising"
    names = {0.25: "A quarter", 0.5: "Half", 1: "The schedule, spread evenly", 2: "Twice as much"}
    return names.get(budget.share_of_schedule, f"{budget.share_of_schedule:g} times as much")


def why_few(summary: Summary) -> str | None:
    """Why few pipes or none are due, where that is so."""
    nearest = summary.schedule.nearest_to_paying
    first, say = summary.schedule.first_priority, NumberFormats(summary.units)
    if not few_are_due(summary) or first is None:
        return None
    if summary.n_without_estimate > summary.counts.pipes.kept / 2:
        why = (
            "Few pipes are due because there is no estimate for "
            f"{counted(summary.n_without_estimate, 'pipe')}; each one's note says why."
        )
    elif nearest and nearest.break_even_cost > nearest.break_cost:
        why = (
            "At these costs, repairing is cheaper than replacing: even the pipe nearest to "
            f"paying, {nearest.pipe_id}, would pay only if a break cost "
            f"{say.money(nearest.break_even_cost)}, not {say.money(nearest.break_cost)}."
        )
    elif summary.criterion.name != "threshold":
        why = (
            f"The {summary.criterion.name} criterion puts replacement off for nearly every "
            "pipe; threshold may find more."
        )
    else:
        why = "At these costs, nearly every pipe breaks too seldom for replacing it to pay."
    remedy = (
        "Counting the harm that a break does, or setting a service limit, brings years forward."
    )
    if summary.outlook is None:
        lines = (
            "the line [life]"
            if summary.settings.stretches
            else "the two lines [stretches] and [life]"
        )
        remedy = (
            f"To get years from service life, add {lines} at the end of the project file. {remedy}"
        )
    return f"{why} The maps therefore open on priority. {remedy}"


def what_to_do(summary: Summary) -> str:
    schedule, plan, say = summary.schedule, summary.plan, NumberFormats(summary.units)
    if summary.breaks_by_year is None:
        return "There are no break records, so the mains are taken by age alone."
    if schedule.first_priority is None or schedule.expected_breaks_range is None:
        return "This model has no forecast for these records."
    if plan is None:
        return (
            "Left as they are, the pipes with an estimate should break about "
            f"{number(schedule.expected_breaks)} times in the next "
            f"{summary.settings.model.forecast_years:g} years (80% range: "
            f"{span(schedule.expected_breaks_range)}), and their breaks now cost about "
            f"{say.money(schedule.yearly_risk)} a year."
        )
    ours = plan.strategies["plan"]
    rules = [plan.strategies["oldest-first"], plan.strategies["after-breaks"]]
    on_average = " on average" if plan.budget.min() < plan.budget.max() else ""
    verb = "renews" if summary.settings.treatments else "replaces"
    treats = f", treats {say.distance(plan.length_treated)}," if plan.length_treated else ""
    rival = max(rules, key=lambda rule: rule.breaks_avoided)
    text = (
        f"With {say.money(ours.annual_budget)} a year{on_average}, the plan {verb} "
        f"{say.distance(ours.length)} in {ours.n_projects:,} projects{treats} and avoids about "
        f"{number(ours.breaks_avoided)} breaks over {plan.look_ahead_years} years (80% range: "
        f"{span(plan.breaks_avoided_range)}). The best simple rule, to replace "
        f"{rival.title.lower()}, would avoid {number(rival.breaks_avoided)}."
    )
    if rival.breaks_avoided > ours.breaks_avoided and rival.present_cost > ours.present_cost:
        text += " But the plan avoids the dearer ones, and costs less in all."
    return text


def plan_caveat(summary: Summary) -> str | None:
    """That the plan spends on pipes before they are due, where it does."""
    plan, say = summary.plan, NumberFormats(summary.units)
    if plan is None or not plan.length_before_due:
        return None
    extra = plan.strategies["plan"].present_cost - plan.strategies["nothing"].present_cost
    if extra > 0:
        verdict = f"costs {say.money(extra)} more"
    else:
        verdict = f"still costs {say.money(-extra)} less"
    return (
        "The plan spends the budget where it avoids most, so "
        f"{say.distance(plan.length_before_due)} of it is replaced before it is strictly "
        f"due. Over {plan.look_ahead_years} years it {verdict} than only repairing."
    )


def what_was_promised(test: Backtest | None) -> str | None:
    """How the breaks avoided would have turned out, had the mains been chosen in the past."""
    if test is None or (promise := test.promise) is None:
        return None
    text = (
        f"Had the mains for ten years been chosen at the start of {test.split}, they would have "
        f"been forecast {promise.forecast_share:.0%} of the breaks since. They had "
        f"{promise.observed_share:.0%}"
    )
    if promise.held:
        low, high = promise.observed_interval
        margin = f"give or take {(high - low) * 50:.0f} points"
        return f"{text}, {margin}, so chance could explain any gap."
    way = "fewer" if promise.observed_share < promise.forecast_share else "more"
    return f"{text}, a gap beyond chance: expect renewal to avoid {way} breaks than shown."


def what_is_dug(summary: Summary) -> str | None:
    jobs, units = summary.schedule.jobs_within_10_years, summary.units
    if jobs is None or jobs.n_jobs == jobs.n_stretches:
        return None
    return (
        f"Mains that touch and fall due close together are dug once. That makes "
        f"{counted(jobs.n_jobs, 'job')} in ten years, typically "
        f"{roughly(jobs.median_length / units.metres)} {units.length} long."
    )


def how_well(summary: Summary) -> str | None:
    test = summary.backtest
    if summary.breaks_by_year is None:
        return None
    if test is None:
        return "The forecast has not been tested against later breaks."
    ours, rule = test.ours.score, test.rankings[test.best_rule]
    rule_top = rule.score.top[10]
    low, high = ours.top_interval[10]
    verdict = ", which is about as good" if low <= rule_top <= high else ""
    text = (
        f"As a test, the model was given only the breaks before {test.split}. The tenth of the "
        f"network that it ranked worst went on to have {ours.top[10]:.0%} of the later breaks. The "
        f"best simple rule, {rule.title.lower()}, found {rule_top:.0%}{verdict}."
    )
    if verdict and rule.score.area < ours.area_interval[0]:
        text += " Beyond that tenth, the model ranks the mains better than the rule."
    return text


def headlines(summary: Summary) -> list[str]:
    found = [
        what_is_due(summary),
        what_is_dug(summary),
        what_it_buys(summary),
        what_is_overdue(summary),
    ]
    found += [what_holds_the_rate(summary), whose_costs(summary)]
    outlook_says_it = summary.outlook and summary.outlook.breaks_today and not summary.plan
    found += [None if outlook_says_it else what_to_do(summary)]
    if summary.outlook or summary.plan:
        found.append(what_was_promised(summary.backtest))
    found.append(how_well(summary))
    return [sentence for sentence in found if sentence]


def what_layers_are_worth(summary: Summary) -> list[str]:
    """A paragraph for the soils, and for each raster or zone."""
    said: dict[str, list[str]] = {}
    if summary.backtest:
        said = {trial.name: [layer_verdict(trial)] for trial in summary.backtest.layers}
    elif summary.settings.soils:
        said = {"soils": [SOILS_UNTESTED]}
    is_plain = summary.settings.model.covariates is not None
    for layer in summary.model.estimates.layers:
        said.setdefault(layer.name, []).extend(_weight_and_credit(layer, is_plain=is_plain))
    return [" ".join(sentences) for sentences in said.values()]


def _weight_and_credit(layer: LayerWeight, *, is_plain: bool) -> Iterator[str]:
    name, it = ("the soils", "them") if layer.name == "soils" else (f"'{layer.name}'", "it")
    shown = f"an effect of {name}, beyond what mains near each other share anyway"
    weight = f"{layer.probability:.0%} of the weight that a proven layer gets"
    if not layer.is_proven:
        yield f"The whole records are not enough to show {shown}."
        if is_plain:
            yield f"The years count {it} in full all the same, since [model] covariates says so."
        else:
            yield f"The years give {it} {weight}."
        return
    yield f"The whole records show {shown}."
    if layer.probability < 0.95 and not is_plain:
        yield f"Some doubt is left, so the years give {it} {weight}."
    if layer.credited and layer.name == "soils":
        titles = " and ".join(COVARIATES.get(each, each).split(" (")[0] for each in layer.credited)
        yield f"Of the soils' values, the credit goes to {titles}."
    elif layer.only_jointly and layer.name == "soils":
        yield (
            "It matters which soil a main lies in, but the records cannot say which of the "
            "soils' values is the reason, so none is given the credit."
        )
    elif layer.only_jointly:
        yield "Its boundaries matter, but the records cannot say that its value is the reason."


def layer_verdict(trial: LayerTrial) -> str:
    name, it = ("The soils", "them") if trial.name == "soils" else (f"'{trial.name}'", "it")
    shares = (
        f"the tenth ranked worst had {trial.top_10_with:.0%} of the later breaks with {it}, and "
        f"{trial.top_10_without:.0%} without"
    )
    if trial.helps:
        if trial.top_10_with <= trial.top_10_without:
            shares = f"the gain was not at the top: {shares}"
        return (
            f"{name} helped the forecast: over all the mains, it matched the later breaks better "
            f"than chance can explain. In the test, {shares}."
        )
    return f"{name} did not help the forecast by more than chance could. In the test, {shares}."
