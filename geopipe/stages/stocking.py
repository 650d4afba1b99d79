"""The stock of pipes, their lives, and when replacing them pays."""

import numpy as np

from geopipe.arrays import Floats, Mask, Rows, pick
from geopipe.economics import CRITERIA
from geopipe.economics.costs import Costs
from geopipe.economics.eligibility import estimated_pipes
from geopipe.economics.life.lives import Lives, service_lives
from geopipe.economics.life.retirements import Spells
from geopipe.errors import Warn
from geopipe.models.forecasts.forecast import Fit
from geopipe.models.forecasts.new_pipes import new_pipe_forecast, young_rate
from geopipe.models.forecasts.summed import Summed
from geopipe.network.stretches import Stretches
from geopipe.project.renewal import Life
from geopipe.records.codes import material_key_with_codes
from geopipe.renewal.actions import Action
from geopipe.renewal.calendar import Calendar
from geopipe.renewal.deadlines import once_it_pays
from geopipe.renewal.stock import Stock
from geopipe.stages.fitting import Fitted
from geopipe.stages.reading import Study
from geopipe.stages.treating import (
    cheapest_renewal,
    renewed_since,
    since_treatment,
    with_lined_lives,
)


def stock_of_pipes(
    study: Study,
    fitted: Fitted,
    stretches: Stretches,
    costs: Costs,
    lives: Lives,
    excluded: dict[str, Mask],
    warn: Warn,
) -> tuple[Stock, Rows]:
    """The stock, and for each pipe the treatment that would renew it, or NO_ROW."""
    project, inventory, model = study.project, study.inventory, study.project.model
    now, per_km = fitted.histories.now, project.limits.max_breaks_per_km_year
    costs, price, renewed_by = cheapest_renewal(study, stretches, costs, lives.of_new_mains.ages[1])
    forecast, renewed = forecasts_of(study, fitted, fitted.fit, excluded, warn)
    stock = Stock(
        calendar=Calendar(now, model.horizon_years, project.start_year),
        length=np.nan_to_num(inventory.pipes["length"].to_numpy()),
        age=np.where(inventory.in_service, now - renewed_since(study), np.nan),
        life=lives.median_ages,
        price=price,
        lasts=pick(np.array([each.lasts for each in project.treatments], float), renewed_by),
        costs=costs,
        forecast=forecast,
        renewed=renewed,
        new_factor=model.new_pipe_factor,
        young_rate=young_rate(fitted.histories, fitted.new_material),
        max_rate=per_km and per_km / 1000,
    )
    return stock, renewed_by


def forecasts_of(
    study: Study, fitted: Fitted, fit: Fit, excluded: dict[str, Mask], warn: Warn
) -> tuple[Summed, Summed | None]:
    """Of each pipe and, where anything needs it, of a new one in its place."""
    project, model, n_pipes = study.project, study.project.model, len(study.inventory)
    estimated = estimated_pipes(fit.forecast, fitted.rows, excluded, model=model.name, warn=warn)
    rows, new = fitted.rows[estimated], None
    if CRITERIA[model.criterion].needs_new or project.plan or project.life or project.treatments:
        new = new_pipe_forecast(
            fitted.histories, fit, fitted.new_material, factor=model.new_pipe_factor, warn=warn
        )
    old = since_treatment(study, fit.forecast.take(estimated), rows, fitted.histories.now)
    return Summed(old, rows, n_pipes), None if new is None else Summed(
        new.take(estimated), rows, n_pipes
    )


def years_by_cost(study: Study, stock: Stock, action: Action | None) -> tuple[Floats, Floats]:
    """The criterion's own years, and those in which the outlook's `action` pays too."""
    economic = stock.for_all(CRITERIA[study.project.model.criterion].years(stock.case))
    return economic, economic if action is None else once_it_pays(stock, action, economic)


def lives_of(study: Study, new_material: str | None) -> Lives:
    settings = study.project.life or Life()
    lives = service_lives(
        study.inventory.pipes["material"],
        years=settings.years,
        by_material=settings.by_material,
        spells=None if study.retirements is None else Spells.from_table(study.retirements),
        new_material=new_material,
        material_key=material_key_with_codes(study.inventory.table, study.project.pipes),
        warn=study.audit.warn,
    )
    return with_lined_lives(study, lives)
