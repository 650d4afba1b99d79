"""Each stretch's year, with its cause, its range and its priority."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace

import numpy as np
from scipy.special import ndtr, ndtri

from geopipe.arrays import Floats, Integers, Mask, Rows, pick, scatter
from geopipe.economics.case import Case
from geopipe.economics.threshold import threshold_rate
from geopipe.economics.uncertainty import TAIL, uncertainty
from geopipe.models.forecasts.forecast import Spread
from geopipe.models.forecasts.summed import Summed
from geopipe.renewal.calendar import Calendar
from geopipe.renewal.rules import Cause, Rule, deadline, earliest_deadline, timing_of
from geopipe.renewal.service_life import Renewal
from geopipe.renewal.stock import Stock

STATUSES = ("due", "scheduled", "beyond_horizon", "no_estimate")
DRIVERS = {
    "cost": (Cause.COST,),
    "limit": (Cause.AGE_LIMIT, Cause.RATE_LIMIT),
    "life": (Cause.LIFE,),
}
Criterion = Callable[[Case], Floats]


@dataclass(frozen=True, kw_only=True)
class Schedule:
    """For each pipe or stretch. Years count from now: inf past the horizon, NaN if unknown."""

    years: Floats
    cause: Integers
    economic_years: Floats  # the criterion's own
    earliest: Floats  # of the 80% interval
    latest: Floats
    due_soon: Floats  # the chance of being due within ten years
    priority: Floats  # 1 is first

    @property
    def status(self) -> Integers:
        """Each one's place in `STATUSES`."""
        return status_of(self.years)

    @property
    def driver(self) -> Integers:
        """Each one's place in `DRIVERS`; -1 if it has no year."""
        of_each = [np.isin(self.cause, causes) for causes in DRIVERS.values()]
        return np.select(of_each, list(range(len(DRIVERS))), -1)

    def for_pipes(self, stretch: Rows, urgency: Floats) -> "Schedule":
        """Each pipe takes its stretch's values. Within one, the most urgent has the first place."""
        values = {part.name: pick(getattr(self, part.name), stretch) for part in fields(self)}
        ranked = np.flatnonzero(np.isfinite(values["priority"]))
        ranked = ranked[np.lexsort((-np.nan_to_num(urgency[ranked]), values["priority"][ranked]))]
        values["priority"] = scatter(np.arange(len(ranked)) + 1, ranked, len(stretch))
        return Schedule(**values | {"cause": pick(self.cause, stretch, Cause.NONE)})


def status_of(years: Floats) -> Integers:
    return np.select([years <= 0, np.isfinite(years), np.isinf(years)], [0, 1, 2], 3)


def deadlines_of(stock: Stock, economic_years: Floats, given: list[Rule]) -> list[Rule]:
    """The `given` rules, with those that follow from the forecast."""
    case, rules = stock.case, [deadline(Cause.COST, economic_years), *given]
    if case.rate_limit is not None:
        years = case.forecast.first_reaching(case.rate_limit, case.horizon)
        rules.append(deadline(Cause.RATE_LIMIT, stock.for_all(years)))
    return rules


def age_limit(max_age: float, oldest_age: Floats) -> Rule:
    return deadline(Cause.AGE_LIMIT, (max_age - oldest_age).clip(0))


def when_due(
    stock: Stock, criterion: Criterion, given: list[Rule], spread: Spread | None
) -> Schedule:
    """The schedule that cost and the rules give. `spread` is that of the pipes with a forecast."""
    case, calendar = stock.case, stock.calendar
    economic = criterion(case)
    rules = deadlines_of(stock, stock.for_all(economic), given)
    due, cause = earliest_deadline(rules, len(stock))
    years = _years(timing_of(rules, len(stock), calendar).due, due, calendar)
    earliest = latest = due_soon = np.full(len(stock), np.nan)
    if spread is not None and len(economic):
        if isinstance(case.forecast, Summed):
            spread = case.forecast.spread(spread)
        found = uncertainty(
            case,
            lambda each: each.within_limit(criterion(each)),
            case.within_limit(economic),
            spread,
            soon=calendar.soon,
        )
        fixed = earliest_deadline(given, len(stock))[0]
        fixed[np.isinf(years)] = np.inf
        earliest = np.minimum(stock.for_all(found.earliest), fixed)
        latest = np.minimum(stock.for_all(found.latest), fixed)
        due_soon = np.maximum(stock.for_all(found.due_soon), fixed < calendar.soon)
    urgency = stock.rate[stock.has_forecast] / threshold_rate(case.costs)
    return Schedule(
        years=np.where(np.isfinite(years) | stock.has_forecast, years, np.nan),
        cause=np.where(np.isfinite(years), cause, Cause.NONE),
        economic_years=stock.for_all(economic),
        earliest=earliest,
        latest=latest,
        due_soon=due_soon,
        priority=stock.for_all(_ranks(urgency)),
    )


def with_service_life(
    schedule: Schedule, renewal: Renewal, shorter: Renewal, longer: Renewal
) -> Schedule:
    """The interval then reaches to the years that `shorter` and `longer` lives would give."""
    stock, by_life = renewal.stock, _life_years(renewal)
    # A main with an age but no forecast lasts past the horizon, rather than having no estimate.
    years = np.fmin(schedule.years, np.where(np.isfinite(stock.age), by_life, np.nan))
    has_interval = ~np.isnan(schedule.earliest) | np.isfinite(by_life)
    earliest = np.fmin.reduce([schedule.earliest, _life_years(shorter), years])
    latest = np.fmin(np.fmax(schedule.latest, schedule.years), _life_years(longer))
    latest = np.maximum(latest, years)
    chance = _chance_soon(schedule.due_soon, earliest, years, latest, stock.calendar.soon)
    return replace(
        schedule,
        years=years,
        cause=np.where(np.isfinite(by_life), Cause.LIFE, schedule.cause),
        earliest=np.where(has_interval, earliest, np.nan),
        latest=np.where(has_interval, latest, np.nan),
        due_soon=np.where(has_interval, chance, np.nan),
        priority=_with_the_rest_by_age(schedule.priority, stock.age / stock.life),
    )


def _years(year: Integers, due: Floats, calendar: Calendar) -> Floats:
    """From now: when it is `due` if that lies in its year, and otherwise the year's middle."""
    on_time: Mask = (year == calendar.year_holding(due)) & (year < calendar.n_years)
    return np.where(on_time, due, calendar.middle_of(year))


def _life_years(renewal: Renewal) -> Floats:
    """From now; inf unless service life takes the stretch before it is due."""
    year = renewal.schedule.stretch_year
    return np.where(year < renewal.timing.due, renewal.stock.calendar.middle_of(year), np.inf)


def _chance_soon(
    by_cost: Floats, earliest: Floats, years: Floats, latest: Floats, soon: float
) -> Floats:
    """The chance of being due soon, on the same side of 10, 50 and 90% as the three years are."""
    far = 10 * soon
    middle = np.minimum(years, far)
    width = np.where(
        middle < soon, np.minimum(latest, far) - middle, middle - np.minimum(earliest, far)
    )
    by_years = ndtr(ndtri(1 - TAIL) * (soon - middle) / np.maximum(width, 0.5))
    least = np.select([latest < soon, years < soon, earliest < soon], [1 - TAIL, 0.5, TAIL], 0)
    most = np.select([earliest >= soon, years >= soon, latest >= soon], [TAIL, 0.499, 1 - TAIL], 1)
    return np.clip(np.fmax(by_cost, by_years), least, most)


def _ranks(urgency: Floats) -> Floats:
    ranks = np.empty(len(urgency))
    ranks[np.argsort(-urgency, kind="stable")] = np.arange(len(urgency)) + 1
    return ranks


def _with_the_rest_by_age(priority: Floats, life_used: Floats) -> Floats:
    rest = np.flatnonzero(np.isnan(priority) & np.isfinite(life_used))
    ranked = priority.copy()
    ranked[rest] = np.isfinite(priority).sum() + _ranks(life_used[rest])
    return ranked
