"""With [life]: the outlook, under the project's assumptions and under others."""

from collections.abc import Iterator
from dataclasses import replace

from geopipe.errors import ignore
from geopipe.models.forecasts.ageing import with_least_growth
from geopipe.renewal.actions import replacement
from geopipe.renewal.deadlines import deadlines_of
from geopipe.renewal.outlook import GROWTHS, Outlook, make_outlook
from geopipe.renewal.renewing import Renewal
from geopipe.stages.fitting import Fitted
from geopipe.stages.reading import Study
from geopipe.stages.scheduling import Scheduled
from geopipe.stages.stocking import forecasts_of, years_by_cost


def look_ahead(study: Study, fitted: Fitted, scheduled: Scheduled) -> Outlook | None:
    if study.project.life is None or scheduled.renewal is None:
        return None
    plan = study.project.plan
    return make_outlook(
        scheduled.renewal,
        _other_assumptions(study, fitted, scheduled, scheduled.renewal),
        basis=scheduled.schedule.basis,
        renewed_by={
            each.name: scheduled.renewed_by[scheduled.stretches.main_pipe] == place
            for place, each in enumerate(study.project.treatments)
            if each.renews
        },
        lives=scheduled.lives.listed,
        own_budget=plan.budgets(study.project.model.horizon_years) if plan else None,
        past=fitted.past,
        warn=study.audit.warn,
    )


def _other_assumptions(
    study: Study, fitted: Fitted, scheduled: Scheduled, ours: Renewal
) -> Iterator[tuple[str, Renewal]]:
    yield from scheduled.other_lives.items()
    if not ours.counts_breaks:
        return
    stretches = scheduled.stretches
    for key, growth in GROWTHS.items():
        fit = with_least_growth(fitted.plain_fit, growth, fitted.histories.age)
        forecast, renewed = forecasts_of(study, fitted, fit, scheduled.excluded, ignore)
        pipes = replace(scheduled.pipes, forecast=forecast, renewed=renewed)
        stock = pipes.joined(stretches.of_pipe, stretches.main_pipe)
        action = replacement(stock, ours.action.life)
        rules = deadlines_of(stock, years_by_cost(study, stock, action)[1], scheduled.given)
        yield key, replace(ours, stock=stock, action=action, rules=rules)
