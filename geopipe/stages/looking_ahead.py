"""With [life]: the outlook, under the project's assumptions and under others."""

from collections.abc import Iterator

from geopipe.economics import CRITERIA
from geopipe.errors import ignore
from geopipe.models.forecasts.ageing import with_least_growth
from geopipe.renewal.outlook import GROWTHS, LIFE_FACTORS, Outlook, make_outlook
from geopipe.renewal.schedule import deadlines_of
from geopipe.renewal.service_life import Renewal, renewal_of
from geopipe.stages.fitting import Fitted
from geopipe.stages.reading import Study
from geopipe.stages.scheduling import Scheduled, stock_of_pipes


def look_ahead(study: Study, fitted: Fitted, scheduled: Scheduled) -> Outlook | None:
    if study.project.life is None:
        return None
    return make_outlook(
        scheduled.renewals["ours"],
        _other_assumptions(study, fitted, scheduled),
        driver=scheduled.schedule.driver,
        lives=scheduled.lives.listed,
        own_budget=study.project.plan.annual_budget if study.project.plan else None,
        past=fitted.past,
        warn=study.audit.warn,
    )


def _other_assumptions(
    study: Study, fitted: Fitted, scheduled: Scheduled
) -> Iterator[tuple[str, Renewal]]:
    yield from ((key, scheduled.renewals[key]) for key in LIFE_FACTORS)
    if not scheduled.renewals["ours"].counts_breaks:
        return
    stretches, lives, costs = scheduled.stretches, scheduled.lives, scheduled.pipes.costs
    for key, growth in GROWTHS.items():
        fit = with_least_growth(fitted.plain_fit, growth, fitted.histories.age)
        pipes = stock_of_pipes(study, fitted, fit, costs, lives, scheduled.excluded, ignore)
        stock = pipes.joined(stretches.of_pipe, stretches.main_pipe)
        economic = stock.for_all(CRITERIA[study.project.model.criterion].years(stock.case))
        rules = deadlines_of(stock, economic, scheduled.limits)
        yield key, renewal_of(pipes, stretches, stock, rules, lives)
