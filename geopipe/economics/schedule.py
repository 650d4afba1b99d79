"""Each pipe's year, status and priority, from the criterion and the service limits."""

from collections.abc import Callable
from dataclasses import dataclass, fields

import numpy as np

from geopipe.arrays import Floats, Integers, Mask, Rows, pick, scatter
from geopipe.economics.case import Case
from geopipe.economics.threshold import threshold_rate
from geopipe.economics.uncertainty import SOON, uncertainty
from geopipe.models.forecasts.forecast import Spread

STATUSES = ("due", "scheduled", "beyond_horizon", "no_estimate")
DRIVERS = ("cost", "limit", "life")


@dataclass(frozen=True, kw_only=True)
class Schedule:
    """For each pipe or stretch. Years count from now: inf past the horizon, NaN if unknown."""

    years: Floats
    economic_years: Floats  # the criterion's own
    years_to_age_limit: Floats
    life_years: Floats  # NaN unless service life sets the year
    earliest: Floats  # of the 80% interval
    latest: Floats
    due_soon: Floats  # the chance of being due within ten years
    priority: Floats  # 1 is first

    @property
    def status(self) -> Integers:
        """Each pipe's place in `STATUSES`."""
        return status_of(self.years)

    @property
    def driver(self) -> Integers:
        """Each one's place in `DRIVERS`; -1 if it has no year."""
        causes = [~np.isfinite(self.years), self.years == self.life_years]
        return np.select([*causes, self.years == self.economic_years], [-1, 2, 0], 1)

    def for_pipes(self, stretch: Rows, urgency: Floats) -> "Schedule":
        """Each pipe takes its stretch's values. Within one, the most urgent has the first place."""
        values = {part.name: pick(getattr(self, part.name), stretch) for part in fields(self)}
        ranked = np.flatnonzero(np.isfinite(values["priority"]))
        ranked = ranked[np.lexsort((-urgency[ranked], values["priority"][ranked]))]
        values["priority"] = scatter(np.arange(len(ranked)) + 1, ranked, len(stretch))
        return Schedule(**values)


def status_of(years: Floats) -> Integers:
    return np.select([years <= 0, np.isfinite(years), np.isinf(years)], [0, 1, 2], 3)


def make_schedule(
    case: Case,
    rows: Rows,
    criterion: Callable[[Case], Floats],
    *,
    years_to_age_limit: Floats,
    spread: Spread | None,
) -> Schedule:
    """`case` holds only these `rows` of the pipes. The others can still reach the age limit."""

    def for_all(values: Floats) -> Floats:
        return scatter(values, rows, len(years_to_age_limit))

    economic = criterion(case)
    by_model, by_age = case.within_limit(economic), years_to_age_limit[rows]
    earliest = latest = due_soon = np.full(len(rows), np.nan)
    if spread is not None and len(rows):
        found = uncertainty(case, lambda c: c.within_limit(criterion(c)), by_model, spread)
        earliest, latest = np.fmin(found.earliest, by_age), np.fmin(found.latest, by_age)
        due_soon = np.where(by_age <= SOON, 1.0, found.due_soon)
    return Schedule(
        years=np.fmin(for_all(by_model), years_to_age_limit),
        economic_years=for_all(economic),
        years_to_age_limit=years_to_age_limit,
        life_years=np.full(len(years_to_age_limit), np.nan),
        earliest=for_all(earliest),
        latest=for_all(latest),
        due_soon=for_all(due_soon),
        priority=for_all(_ranks(case.forecast.rate(0) / threshold_rate(case.costs))),
    )


def _ranks(urgency: Floats) -> Floats:
    ranks = np.empty(len(urgency))
    ranks[np.argsort(-urgency, kind="stable")] = np.arange(len(urgency)) + 1
    return ranks


def years_to_age(
    max_age: float | None, installed: Floats, in_service: Mask, *, now: float, horizon: float
) -> Floats:
    """NaN where there is no such limit, or it lies past the horizon."""
    left = (installed + (max_age or np.inf) - now).clip(0)
    return np.where((left <= horizon) & in_service, left, np.nan)


def rate_limit(max_per_km: float | None, length: Floats) -> Floats | None:
    """The breaks a year that each pipe may not pass."""
    return None if max_per_km is None else max_per_km * length / 1000
