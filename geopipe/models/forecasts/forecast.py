"""The main seam. A model hands over a `Forecast`; economics and planning need nothing else."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from typing import Self

import numpy as np

from geopipe.arrays import Floats, Integers, Mask, Rows, bisect
from geopipe.models.estimates import Estimates

Years = Floats | float

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(20)


@dataclass(frozen=True)
class Forecast(ABC):
    """Breaks to come on many pipes at once. Times are years from now, one for all or one each.

    Every array field of a subclass has one row for each pipe.
    """

    @abstractmethod
    def rate(self, years: Years) -> Floats:
        """Breaks a year at that time."""

    @abstractmethod
    def cumulative(self, years: Years) -> Floats:
        """Expected breaks from now until that time."""

    def expected(self, start: Years, end: Years) -> Floats:
        return self.cumulative(end) - self.cumulative(start)

    def discounted(self, years: Years, discount: float) -> Floats:
        """∫ exp(−discount·t)·rate(t) dt from now until that time."""
        return self.discounted_at(years, [discount])[0]

    def discounted_at(self, years: Years, discounts: list[float]) -> list[Floats]:
        """The same at several rates of discount, for little more work than one."""
        # By parts, since the count is smooth where a new pipe's rate need not be.
        whole = self.cumulative(years)
        totals = [np.exp(-discount * years) * whole for discount in discounts]
        for node, weight in zip((_NODES + 1) / 2, _WEIGHTS / 2, strict=True):
            time = node * years
            part = weight * years * self.cumulative(time)
            for total, discount in zip(totals, discounts, strict=True):
                total += discount * np.exp(-discount * time) * part
        return totals

    def take(self, rows: Rows) -> Self:
        """The forecast for some of the pipes."""
        parts = {part.name: getattr(self, part.name) for part in fields(self)}
        return replace(
            self,
            **{name: part[rows] for name, part in parts.items() if isinstance(part, np.ndarray)},
            **{name: part.take(rows) for name, part in parts.items() if isinstance(part, Forecast)},
        )

    def scaled(self, factor: Floats) -> "Forecast":
        return Scaled(self, factor)

    def first_reaching(self, level: Floats, horizon: float) -> Floats:
        """When the rate first reaches `level`: 0 if it has, inf if not within the horizon."""
        stops = horizon * np.linspace(0, 1, 25) ** 2
        first = np.full(len(level), len(stops))
        for index in reversed(range(len(stops))):
            first[self.rate(stops[index]) >= level] = index
        years = np.where(first == 0, 0, np.inf)
        rows = np.flatnonzero((first > 0) & (first < len(stops)))
        part, target = self.take(rows), level[rows]
        years[rows] = bisect(
            lambda t: part.rate(t) >= target, stops[first[rows] - 1], stops[first[rows]], 30
        )
        return years


@dataclass(frozen=True)
class Scaled(Forecast):
    base: Forecast
    factor: Floats

    def rate(self, years: Years) -> Floats:
        return self.base.rate(years) * self.factor

    def cumulative(self, years: Years) -> Floats:
        return self.base.cumulative(years) * self.factor

    def discounted(self, years: Years, discount: float) -> Floats:
        return self.base.discounted(years, discount) * self.factor

    def first_reaching(self, level: Floats, horizon: float) -> Floats:
        return self.base.first_reaching(level / self.factor, horizon)


@dataclass(frozen=True)
class Sum(Forecast):
    one: Forecast
    other: Forecast

    def rate(self, years: Years) -> Floats:
        return self.one.rate(years) + self.other.rate(years)

    def cumulative(self, years: Years) -> Floats:
        return self.one.cumulative(years) + self.other.cumulative(years)


@dataclass(frozen=True)
class ByOrder(Forecast):
    """A forecast whose rate rises by `step` with each break, so that breaks can be counted down."""

    step: float
    next_rate: Floats  # of the next exponential wait
    base_rate: Floats  # of the first exponential wait
    unbroken: Floats  # the chance that a Weibull wait must end before those begin

    @abstractmethod
    def first_wait(self, discount: float = 0) -> Floats:
        """The mean of ∫exp(−discount·t)dt over the Weibull wait: at 0, the mean wait."""


@dataclass(frozen=True)
class Spread:
    """How far a pipe's true rate may lie from its forecast."""

    frailty_shape: Floats  # of the gamma law of true over forecast rate; inf without frailty
    parameter_variance: Callable[[Rows, Floats], Floats]  # of the log rate, by rows and years

    def take(self, rows: Rows) -> "Spread":
        return Spread(
            self.frailty_shape[rows], lambda some, years: self.parameter_variance(rows[some], years)
        )


@dataclass(frozen=True)
class Factor:
    """One reason for each pipe's rate per length, as a log multiple of the network's."""

    log_multiple: Floats
    code: Integers  # each pipe's place in `labels`
    labels: list[str]


@dataclass(frozen=True)
class Fit:
    forecast: Forecast  # NaN for a pipe with no estimate
    estimates: Estimates
    warnings: list[str] = field(default_factory=list)
    notes: dict[str, Mask] = field(default_factory=dict)  # a remark, and the pipes it is about
    columns: dict[str, Floats] = field(default_factory=dict)  # each pipe's own parameters
    renewed: Callable[[str | None], Forecast] | None = None  # new pipes of a material, laid now
    hindcast: Forecast | None = None  # valid for past times too, ignoring each pipe's own breaks
    spread: Callable[[], Spread] | None = None
    factors: Callable[[], dict[str, Factor]] | None = None
    total_variance: Callable[[float], float] | None = None  # of the log of all rates' sum, by time
    clock: Floats | None = None  # what each pipe's rate goes by, if that is not its age
