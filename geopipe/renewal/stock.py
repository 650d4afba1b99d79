"""What there is to renew: a row for each stretch. A lone pipe is a stretch of one."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from geopipe.arrays import NO_ROW, Floats, Mask, Rows, ratio, scatter, sums
from geopipe.economics.case import Case
from geopipe.economics.costs import Costs
from geopipe.models.forecasts.summed import Summed
from geopipe.renewal.calendar import Calendar
from geopipe.renewal.yearly_breaks import YearlyBreaks, yearly_breaks


@dataclass(frozen=True, kw_only=True)
class Stock:
    calendar: Calendar
    length: Floats
    age: Floats  # now
    life: Floats  # the age at which half of its kind are gone
    price: Floats  # of renewing it; NaN if unknown
    lasts: Floats  # the median life of what renews it, unless that is a new main
    costs: Costs  # to compare by: the price there is for as long a life as a new main's
    forecast: Summed  # no breaks where there is no estimate
    renewed: Summed | None  # of a new main in each one's place
    new_factor: float = 1.0  # what the user multiplied those by
    young_rate: float = 0.0  # breaks a metre and a year that young mains are known to reach
    max_rate: float | None = None  # breaks a metre and a year that none may pass

    def __len__(self) -> int:
        return len(self.length)

    @cached_property
    def has_forecast(self) -> Mask:
        return np.bincount(self.forecast.group, minlength=len(self)) > 0

    @cached_property
    def forecast_share(self) -> float:
        """Of the length."""
        return float(self.length @ self.has_forecast / max(self.length.sum(), 1e-9))

    @cached_property
    def rate(self) -> Floats:
        """Breaks a year now; NaN without a forecast."""
        return np.where(self.has_forecast, self.forecast.rate(0), np.nan)

    @cached_property
    def breaks(self) -> YearlyBreaks:
        return yearly_breaks(self.forecast, self.length, self.calendar)

    @cached_property
    def case(self) -> Case:
        """Those with a forecast, as a criterion takes them. `for_all` puts its answers back."""
        rows = np.flatnonzero(self.has_forecast)
        return Case(
            forecast=self.forecast.take(rows).simplest(),
            age=self.age[rows].clip(0),
            costs=self.costs.take(rows),
            horizon=self.calendar.horizon,
            renewed=None if self.renewed is None else self.renewed.take(rows).simplest(),
            rate_limit=None if self.max_rate is None else self.max_rate * self.length[rows],
        )

    def for_all(self, values: Floats) -> Floats:
        return scatter(values, np.flatnonzero(self.has_forecast), len(self))

    def joined(self, group: Rows, main: Rows) -> "Stock":
        """A row for each group, with the age of its `main` member. Those in NO_ROW are left out."""

        def total(values: Floats) -> Floats:
            known = (group != NO_ROW) & np.isfinite(values)
            found = sums(group[known], values[known], len(main))
            return np.where(np.bincount(group[known], minlength=len(main)), found, np.nan)

        # A break is likeliest where the rate is highest, and costs what it costs there.
        weight = np.maximum(self.rate, 1e-100)
        total_weight, hours = total(weight), self.costs.customer_hours
        costs = Costs(
            repair=ratio(total(weight * self.costs.repair), total_weight),
            replace=total(self.costs.replace),
            discount=self.costs.discount,
            customer_hours=None if hours is None else ratio(total(weight * hours), total_weight),
        )
        return replace(
            self,
            length=np.nan_to_num(total(self.length)),
            age=self.age[main],
            life=self.life[main],
            price=total(self.price),
            lasts=self.lasts[main],
            costs=costs,
            forecast=self.forecast.joined(group, len(main)),
            renewed=None if self.renewed is None else self.renewed.joined(group, len(main)),
        )
