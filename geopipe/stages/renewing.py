"""With [life]: the years that service life brings forward, and the outlook."""

from dataclasses import replace

import numpy as np

from geopipe.arrays import Floats
from geopipe.economics import CRITERIA
from geopipe.economics.life.lives import Lives, service_lives
from geopipe.economics.life.retirements import Spells
from geopipe.economics.stretch_case import StretchCase, stretch_case
from geopipe.errors import ignore
from geopipe.models.forecasts.ageing import with_least_growth
from geopipe.planning.outlook.life_years import renewal_of, with_service_life
from geopipe.planning.outlook.mains import Calendar, Mains, describe_mains
from geopipe.planning.outlook.outlook import (
    GROWTHS,
    LIFE_FACTORS,
    Outlook,
    growth_key,
    make_outlook,
)
from geopipe.planning.outlook.scenarios import Renewal
from geopipe.project.renewal import Life
from geopipe.records.codes import material_key_with_codes
from geopipe.stages.fitting import Fitted
from geopipe.stages.reading import Study
from geopipe.stages.scheduling import Scheduled, pipe_case


def renew_by_life(
    study: Study, fitted: Fitted, scheduled: Scheduled
) -> tuple[Scheduled, Outlook | None]:
    project, pipes, stretches = study.project, study.inventory.pipes, scheduled.stretches
    if project.life is None:
        return scheduled, None
    lives = _lives(study, project.life, fitted.new_material)
    calendar = Calendar(study.breaks.now, project.model.horizon_years)
    age = np.where(study.inventory.in_service, calendar.now - pipes["installed"], np.nan)

    def mains_of(case: StretchCase) -> Mains:
        main = stretches.main_pipe
        return describe_mains(
            case, stretches.length, calendar, age=age[main], life=lives.median_ages[main]
        )

    def renewal(mains: Mains, lives: Lives, due_years: Floats) -> Renewal:
        length = pipes["length"].to_numpy()
        return renewal_of(mains, lives, due_years, stretches, age=age, length=length)

    mains, due_years = mains_of(scheduled.by_stretch), scheduled.schedule.years
    ours = renewal(mains, lives, due_years)
    others = {
        key: renewal(mains, lives.scaled(factor), due_years) for key, factor in LIFE_FACTORS.items()
    }
    for growth in GROWTHS if mains.has_forecast else ():
        case, years = _with_growth(study, fitted, scheduled, growth)
        others[growth_key(growth)] = renewal(mains_of(case), lives, years)
    schedule = with_service_life(
        scheduled.schedule, ours, shorter=others["shorter-lives"], longer=others["longer-lives"]
    )
    outlook = make_outlook(
        ours,
        others,
        driver=schedule.driver,
        lives=lives,
        own_budget=project.plan.annual_budget if project.plan else None,
        past=fitted.past,
        warn=study.audit.warn,
    )
    return replace(scheduled, schedule=schedule), outlook


def _lives(study: Study, settings: Life, new_material: str | None) -> Lives:
    return service_lives(
        study.inventory.pipes["material"],
        years=settings.years,
        by_material=settings.by_material,
        spells=None if study.retirements is None else Spells.from_table(study.retirements),
        new_material=new_material,
        material_key=material_key_with_codes(study.inventory.table, study.project.pipes),
        warn=study.audit.warn,
    )


def _with_growth(
    study: Study, fitted: Fitted, scheduled: Scheduled, growth: float
) -> tuple[StretchCase, Floats]:
    """The stretches under another growth, and their years by cost and by the limits."""
    fit = with_least_growth(fitted.plain_fit, growth, fitted.histories.age)
    pipes = pipe_case(study.project, fitted, fit, scheduled.costs, ignore).take(scheduled.fit_rows)
    found = stretch_case(pipes, scheduled.rows, scheduled.costs.replace, scheduled.stretches)
    economic = CRITERIA[study.project.model.criterion].years(found.case)
    years = found.for_all(found.case.within_limit(economic))
    return found, np.fmin(years, scheduled.schedule.years_to_age_limit)
