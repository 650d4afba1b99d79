"""The schedule added up: how much falls due, and when."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from geopipe.arrays import Floats, Mask, sums
from geopipe.models.totals import PastYears
from geopipe.renewal.calendar import Calendar
from geopipe.renewal.rules import STEERED, Cause
from geopipe.renewal.schedule import Schedule
from geopipe.units import Length, Lengths


@dataclass(frozen=True)
class Total:
    n_pipes: int
    length: Length
    cost: float


@dataclass(frozen=True, kw_only=True)
class FirstPipe:
    break_rate: float
    threshold_rate: float
    break_cost: float
    break_even_cost: float
    pipe_id: str


@dataclass(frozen=True)
class JobTotals:
    n_jobs: int
    n_stretches: int
    median_length: Length


@dataclass(frozen=True, kw_only=True)
class ScheduleTotals:
    first_year: int
    network: Total  # all that is in service
    with_forecast: Total
    due: Total
    within_10_years: Total
    within_horizon: Total
    scheduled_length_by_year: Lengths  # from `first_year`, without what is due now
    scheduled_cost_by_year: Floats
    expected_breaks: float
    expected_breaks_range: Floats | None  # low and high, 80%
    yearly_risk: float
    first_priority: FirstPipe | None
    nearest_to_paying: FirstPipe | None  # with the lowest break-even cost
    by_life_within_10_years: Total  # the part whose year service life sets
    by_life: Total
    steered_within_10_years: Total  # whose year a decision, a deadline or other works set
    n_stretches: int | None
    jobs_within_10_years: JobTotals | None


def schedule_totals(
    pipes: pd.DataFrame,
    schedule: Schedule,
    length: Floats,
    *,
    in_service: Mask,
    calendar: Calendar,
    past: PastYears | None,
    forecast_years: float,
) -> ScheduleTotals:
    """`pipes` holds the pipes' results, and `length` is in metres."""
    expected = pipes["expected_breaks"].sum()
    cost = np.nan_to_num((pipes["replace_cost"] - pipes.get("saving", 0)).to_numpy())

    def total(where: Mask) -> Total:
        return Total(int(where.sum()), length[where].sum(), cost[where].sum())

    years, by_life = schedule.years, schedule.basis == Cause.LIFE
    later = np.isfinite(years) & (years > 0)
    offset = pipes["replace_year"][later].to_numpy(dtype=int) - calendar.first_year
    return ScheduleTotals(
        first_year=calendar.first_year,
        network=total(in_service),
        with_forecast=total(pipes["break_rate"].notna().to_numpy()),
        due=total(years <= 0),
        within_10_years=total(years < calendar.soon),
        within_horizon=total(np.isfinite(years)),
        scheduled_length_by_year=sums(offset, length[later]),
        scheduled_cost_by_year=sums(offset, cost[later]),
        expected_breaks=expected,
        expected_breaks_range=past.range(expected, 0, forecast_years) if past else None,
        yearly_risk=pipes["risk"].sum(),
        first_priority=_least(pipes, pipes["priority"].where(pipes["break_rate"].notna())),
        nearest_to_paying=_least(pipes, pipes["break_even_cost"]),
        by_life_within_10_years=total(by_life & (years < calendar.soon)),
        by_life=total(by_life),
        steered_within_10_years=total(np.isin(schedule.basis, STEERED) & (years < calendar.soon)),
        n_stretches=pipes["stretch_id"].nunique() if "stretch_id" in pipes else None,
        jobs_within_10_years=_jobs(pipes, length, years < calendar.soon),
    )


def _jobs(pipes: pd.DataFrame, length: Floats, where: Mask) -> JobTotals | None:
    if "job_id" not in pipes or not where.any():
        return None
    lengths = sums(pd.factorize(pipes["job_id"][where])[0], length[where])
    return JobTotals(len(lengths), pipes["stretch_id"][where].nunique(), float(np.median(lengths)))


def _least(pipes: pd.DataFrame, values: pd.Series) -> FirstPipe | None:
    if not values.count():
        return None
    first = pipes.loc[values.idxmin()]
    return FirstPipe(
        break_rate=first["break_rate"],
        threshold_rate=first["threshold_rate"],
        break_cost=first["break_cost"],
        break_even_cost=first["break_even_cost"],
        pipe_id=first["pipe_id"],
    )
