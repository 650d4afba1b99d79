"""With [[treatments]]: what past ones have changed, and what may be done in place of replacing."""

from dataclasses import replace

import numpy as np

from geopipe.arrays import Floats, Mask, Rows, pick
from geopipe.economics.costs import Costs, annuity
from geopipe.economics.life.lives import Lives
from geopipe.models.forecasts.forecast import Forecast
from geopipe.models.forecasts.treated import Eased, factors_since
from geopipe.network.stretches import Stretches
from geopipe.renewal.actions import Treatment
from geopipe.renewal.calendar import Calendar
from geopipe.renewal.rules import Cause, Rule, bar, timing_of
from geopipe.stages.reading import Study
from geopipe.units import METRES, MILLIMETRES

# Against the old main's, until the records of those that have been renewed so say otherwise.
RENEWED_FACTOR = 0.05


def since_treatment(study: Study, forecast: Forecast, rows: Rows, now: float) -> Forecast:
    """`forecast` is that of these rows, had they not been treated."""
    kind, done = study.steering.past_kind[rows], study.steering.past_time[rows]
    if not (done <= now).any():
        return forecast
    breaks = study.breaks.breaks
    later = breaks["time"].to_numpy() >= study.steering.past_time[breaks["pipe"]]
    seen = np.bincount(breaks["pipe"][later], minlength=len(study.inventory))[rows]
    untreated = forecast.rate(0) * (now - np.maximum(done, study.breaks.start)).clip(0)
    factor = np.ones(len(rows))
    until = np.nan_to_num(study.steering.past_end[rows] - now).clip(0, 1000)
    for place, each in enumerate(study.project.treatments):
        own = (kind == place) & (until > 0)
        given = RENEWED_FACTOR if each.break_factor is None else each.break_factor
        factor[own] = factors_since(given, seen[own], untreated[own])
    return Eased(forecast, factor, until)


def with_lined_lives(study: Study, lives: Lives) -> Lives:
    for place, each in enumerate(study.project.treatments):
        if each.renews and (own := study.steering.past_kind == place).any():
            lives = lives.with_another(each.name, each.lasts, own)
    return lives


def renewed_since(study: Study) -> Floats:
    """When each pipe began its life: as laid, or by a treatment that renews."""
    renews = np.array([each.renews for each in study.project.treatments], dtype=bool)
    lined = pick(renews, study.steering.past_kind, False)
    return np.where(lined, study.steering.past_time, study.inventory.pipes["installed"])


def cheapest_renewal(
    study: Study, stretches: Stretches, costs: Costs, life: float
) -> tuple[Costs, Floats, Rows]:
    """For each pipe: its costs, its price, and the treatment that renews it or NO_ROW.

    The costs hold the price of as long a `life` as a new main's, by which renewals are compared.
    """
    project, steering, pipes = study.project, study.steering, study.inventory.pipes
    price, kind = costs.replace, np.full(len(pipes), -1)
    least = (project.costs.min_diameter or 0) * MILLIMETRES[project.diameter_unit]
    # A main that is too small, or has a deadline, is wanted out of the ground.
    stays = ~np.logical_or.reduce([pipes["diameter"] < least - 1e-6, *steering.deadlines])
    length = pipes["length"].to_numpy() * pick(stretches.cost_factor, stretches.of_pipe, 1.0)
    for place, each in enumerate(project.treatments):
        if each.renews:
            own = length * each.cost / METRES[project.length_unit]
            lasting = own * annuity(life, costs.discount) / annuity(each.lasts, costs.discount)
            fits = (steering.treatable[place] & (steering.past_kind != place))[stretches.main_pipe]
            fits &= stretches.total(~stays | steering.never) == 0
            cheaper = stretches.total(lasting) < stretches.total(costs.replace)
            taken = pick(fits & cheaper, stretches.of_pipe, False)
            costs = replace(costs, replace=np.where(taken, lasting, costs.replace))
            price, kind = np.where(taken, own, price), np.where(taken, place, kind)
    return costs, price, kind


def treatments_on_offer(
    study: Study, stretches: Stretches, rules: list[Rule], calendar: Calendar, never: Mask
) -> list[Treatment]:
    """Those that do not renew. Of the `rules`, only a moratorium bars them."""
    project, steering, main = study.project, study.steering, stretches.main_pipe
    if not project.treatments:
        return []
    bars = [bar(Cause.NONE, np.where(never, np.inf, steering.past_end - calendar.now)[main])]
    bars += [rule for rule in rules if rule.cause == Cause.WORKS and rule.saving is None]
    timing = timing_of(bars, len(stretches), replace(calendar, n_years=max(calendar.n_years, 50)))
    per_metre = 1 / METRES[project.length_unit]
    return [
        Treatment(
            name=each.name,
            price=np.where(fits[main], each.cost * per_metre * stretches.length, np.inf),
            lasts=each.lasts,
            break_factor=each.break_factor,
            timing=timing,
        )
        for each, fits in zip(project.treatments, steering.treatable, strict=True)
        if each.break_factor is not None
    ]
