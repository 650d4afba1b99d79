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
from geopipe.renewal.calendar import NEVER, Calendar
from geopipe.renewal.renewing import Renewal
from geopipe.renewal.rules import Cause, Rule, earliest_deadline, timing_of
from geopipe.renewal.stock import Stock

STATUSES = ("due", "scheduled", "beyond_horizon", "no_estimate")
DRIVERS = {
    "cost": (Cause.COST,),
    "limit": (Cause.AGE_LIMIT, Cause.RATE_LIMIT),
    "life": (Cause.LIFE,),
    "job": (Cause.JOB,),
    "deadline": (Cause.DEADLINE,),
    "decision": (Cause.DECISION,),
    "works": (Cause.WORKS,),
}
Criterion = Callable[[Case], Floats]


@dataclass(frozen=True, kw_only=True)
class Schedule:
    """For each pipe or stretch. Years count from now: inf past the horizon, NaN if unknown."""

    years: Floats
    cause: Integers
    basis: Integers  # the same, but for one that its job moved: what sets that job's year
    cost_years: Floats  # when replacing pays
    economic_years: Floats  # the criterion's own
    earliest: Floats  # of the 80% interval
    latest: Floats
    due_soon: Floats  # the chance of being due within ten years
    priority: Floats  # 1 is first

    @property
    def status(self) -> Integers:
        """Each one's place in `STATUSES`."""
        return status_of(self.years)

    def for_pipes(self, stretch: Rows, urgency: Floats) -> "Schedule":
        """Each pipe takes its stretch's values. Within one, the most urgent has the first place."""
        values = {part.name: pick(getattr(self, part.name), stretch) for part in fields(self)}
        values |= {name: pick(vars(self)[name], stretch, Cause.NONE) for name in ("cause", "basis")}
        ranked = np.flatnonzero(np.isfinite(values["priority"]))
        ranked = ranked[np.lexsort((-np.nan_to_num(urgency[ranked]), values["priority"][ranked]))]
        values["priority"] = scatter(np.arange(len(ranked)) + 1, ranked, len(stretch))
        return Schedule(**values)


def status_of(years: Floats) -> Integers:
    return np.select([years <= 0, np.isfinite(years), np.isinf(years)], [0, 1, 2], 3)


def driver_of(cause: Integers) -> Integers:
    """Each one's place in `DRIVERS`; -1 if it has no year."""
    of_each = [np.isin(cause, causes) for causes in DRIVERS.values()]
    return np.select(of_each, list(range(len(DRIVERS))), -1)


def when_due(
    stock: Stock, rules: list[Rule], economic_years: Floats, cost_years: Floats
) -> Schedule:
    """The schedule that the deadlines give, with no intervals yet."""
    due, cause = earliest_deadline(rules, len(stock))
    years = _years(timing_of(rules, len(stock), stock.calendar).due, due, stock.calendar)
    cause, unknown = np.where(np.isfinite(years), cause, Cause.NONE), np.full(len(stock), np.nan)
    urgency = (stock.rate / threshold_rate(stock.costs))[stock.has_forecast]
    return Schedule(
        years=np.where(np.isfinite(years) | stock.has_forecast, years, np.nan),
        cause=cause,
        basis=cause,
        cost_years=cost_years,
        economic_years=economic_years,
        earliest=unknown,
        latest=unknown,
        due_soon=unknown,
        priority=stock.for_all(_ranks(urgency)),
    )


def with_intervals(
    schedule: Schedule, stock: Stock, criterion: Criterion, rules: list[Rule], spread: Spread
) -> Schedule:
    """`spread` is that of the pipes with a forecast."""
    case, soon = stock.case, stock.calendar.soon
    found = uncertainty(
        case,
        lambda each: each.within_limit(criterion(each)),
        case.within_limit(schedule.economic_years[stock.has_forecast]),
        case.forecast.spread(spread) if isinstance(case.forecast, Summed) else spread,
        soon=soon,
    )
    given = [rule for rule in rules if rule.cause not in (Cause.COST, Cause.RATE_LIMIT)]
    fixed = earliest_deadline(given, len(stock))[0]
    fixed[np.isinf(schedule.years)] = np.inf
    return replace(
        schedule,
        earliest=np.minimum(stock.for_all(found.earliest), fixed),
        latest=np.minimum(stock.for_all(found.latest), fixed),
        due_soon=np.maximum(stock.for_all(found.due_soon), fixed < soon),
    )


def as_chosen(schedule: Schedule, renewal: Renewal, others: list[Renewal]) -> Schedule:
    """With the years that service life, jobs and bars set, where they are not the years due.

    The interval then reaches to the years of the `others`, which have shorter and longer lives.
    """
    year, calendar = renewal.schedule.stretch_year, renewal.stock.calendar
    is_due = year == renewal.timing.due
    years = np.where(is_due, schedule.years, calendar.middle_of(year))
    moved = year != renewal.alone[0]
    moved[renewal.lead] = False
    cause = np.select(
        [year == NEVER, renewal.by_rule != Cause.NONE, moved],
        [Cause.NONE, renewal.by_rule, Cause.JOB],
        Cause.LIFE,
    )
    spread = [_sooner(each) for each in others or [renewal]]
    opens = timing_of(renewal.rules, len(year), calendar).opens
    floor = np.where(opens > 0, calendar.middle_of(opens), 0)
    has_interval = ~np.isnan(schedule.earliest) | (~is_due & bool(others))
    earliest = np.fmin(np.maximum(np.fmin.reduce([schedule.earliest, *spread]), floor), years)
    latest = np.fmin(np.fmax(schedule.latest, schedule.years), np.max(spread, axis=0))
    latest = np.maximum(latest, years)
    chance = _chance_soon(schedule.due_soon, earliest, years, latest, calendar.soon)
    return replace(
        schedule,
        years=years,
        cause=cause,
        basis=np.where(cause == Cause.JOB, cause[renewal.lead][renewal.job], cause),
        earliest=np.where(has_interval, earliest, np.nan),
        latest=np.where(has_interval, latest, np.nan),
        due_soon=np.where(has_interval, chance * (floor < calendar.soon), np.nan),
    )


def ranked_with_life(schedule: Schedule, stock: Stock, too_young: Floats) -> Schedule:
    """A main with an age but no forecast follows by age, and lasts past the horizon.

    A young main's rate may still be high from faults of laying. One that may not be dug in the
    first ten years comes after those that may.
    """
    has_age, soon = np.isfinite(stock.age), stock.calendar.soon
    waits = (too_young >= soon) & ~(schedule.years < soon)
    ranked = np.flatnonzero(np.isfinite(schedule.priority) | has_age)
    keys = (-stock.age / stock.life, np.nan_to_num(schedule.priority, nan=np.inf), waits)
    ranked = ranked[np.lexsort([key[ranked] for key in keys])]
    return replace(
        schedule,
        years=np.where(np.isnan(schedule.years) & has_age, np.inf, schedule.years),
        priority=scatter(np.arange(len(ranked)) + 1, ranked, len(stock)),
    )


def _years(year: Integers, due: Floats, calendar: Calendar) -> Floats:
    """From now: when it is `due` if that lies in its year, and otherwise the year's middle.

    What falls due while the work waits for its start year is due already.
    """
    on_time: Mask = (year == calendar.year_holding(due)) & (year < calendar.n_years)
    overdue = (year == 0) & (due < calendar.delay) & (calendar.idle_years > 0)
    return np.where(overdue, 0, np.where(on_time, due, calendar.middle_of(year)))


def _sooner(renewal: Renewal) -> Floats:
    """From now; inf unless the stretch is dug before it is due."""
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
