"""Break rates as simple functions of time, and fitting one to breaks and time at risk."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import exprel

from geopipe.arrays import Floats, sums
from geopipe.models.forecasts.forecast import Forecast, Years

# A falling Weibull rate is infinite at zero, which would make every new pipe due.
YOUNGEST = 1 / 12
LOG_CAP = 600


@dataclass(frozen=True)
class Curve(Forecast):
    """exp(log_scale) times a function of the pipe's `clock` with one parameter, `shape`."""

    log_scale: Floats
    shape: Floats | float
    clock: Floats  # what it reads now: the pipe's age, or the time since its last break

    SHAPES: ClassVar[tuple[float, float]]  # the range searched

    @abstractmethod
    def log_rate_at(self, time: Floats) -> Floats: ...

    def rate(self, years: Years) -> Floats:
        return np.exp(np.minimum(self.log_rate_at(self.clock + years), LOG_CAP))


class Weibull(Curve):
    """β·t^(β−1)"""

    SHAPES = (0.05, 12.0)

    def log_rate_at(self, time: Floats) -> Floats:
        return self.log_scale + np.log(self.shape) + (self.shape - 1) * np.log(time)

    def rate(self, years: Years) -> Floats:
        time = self.clock + years
        # A shifted clock may not have started. Its rate is then negligible, but still has a log.
        return np.exp(self.log_rate_at(np.maximum(time, YOUNGEST)) - 30 * (time < 0))

    def cumulative(self, years: Years) -> Floats:
        return self._since_zero(self.clock + years) - self._until_now

    @cached_property
    def _until_now(self) -> Floats:
        return self._since_zero(self.clock)

    def _since_zero(self, time: Floats) -> Floats:
        log_time = np.log(np.maximum(time, 1e-300))
        return np.exp(np.minimum(self.log_scale + self.shape * log_time, LOG_CAP))

    def first_reaching(self, level: Floats, horizon: float) -> Floats:
        rise = np.maximum(self.shape - 1, 1e-12)
        log_time = (np.log(level / self.shape) - self.log_scale) / rise
        years = np.exp(np.minimum(log_time, LOG_CAP)) - self.clock
        years = np.where((self.shape > 1) & (years <= horizon), years, np.inf)
        return np.where(self.rate(0) >= level, 0, years)


class Exponential(Curve):
    """exp(A·t)"""

    SHAPES = (-0.5, 0.5)

    def log_rate_at(self, time: Floats) -> Floats:
        return self.log_scale + self.shape * time

    def cumulative(self, years: Years) -> Floats:
        return self.rate(0) * years * exprel(np.minimum(self.shape * years, LOG_CAP / 2))

    def first_reaching(self, level: Floats, horizon: float) -> Floats:
        shortfall = np.log(level) - self.log_rate_at(self.clock)
        years = shortfall / np.maximum(self.shape, 1e-12)
        return np.where(self.rate(0) >= level, 0, np.where(years <= horizon, years, np.inf))


class Linear(Curve):
    """(1 − w) + w·t/50: level at w = 0, and rising from nothing at w = 1."""

    SHAPES = (0.0, 1.0)
    PIVOT: ClassVar[float] = 50

    def log_rate_at(self, time: Floats) -> Floats:
        return self.log_scale + np.log(np.maximum(self._height(time), 1e-300))

    def cumulative(self, years: Years) -> Floats:
        return np.exp(self.log_scale) * years * self._height(self.clock + years / 2)

    def _height(self, time: Floats) -> Floats:
        return 1 - self.shape + self.shape * time / self.PIVOT


class FittedCurve(NamedTuple):
    kind: type[Curve]
    log_scale: float
    shape: float
    log_likelihood: float
    shape_error: float | None  # None at an end of the range


def fit_curve(
    kind: type[Curve],
    events: Floats,
    entry: Floats,
    exit: Floats,
    weight: Floats,
    shapes: tuple[float, float] | None = None,
) -> FittedCurve:
    """The curve of most likelihood, for events among spells at risk with relative risk `weight`."""
    spells, same = np.unique(entry + 1j * exit, return_inverse=True)
    entry, span, weight = spells.real, spells.imag - spells.real, sums(same, weight)

    def profile(shape: float) -> tuple[float, float]:
        unit = kind(np.zeros(1), shape, entry)
        log_scale = float(np.log(len(events) / (weight @ unit.cumulative(span))))
        return unit.log_rate_at(events).sum() + len(events) * (log_scale - 1), log_scale

    low, high = shapes or kind.SHAPES
    shape, error = low, None
    if high > low:
        shape = minimize_scalar(
            lambda s: -profile(s)[0], bounds=(low, high), options={"xatol": 1e-8}
        ).x
        step = 1e-4 * (high - low)
        if low + step < shape < high - step:
            bend = 2 * profile(shape)[0] - profile(shape - step)[0] - profile(shape + step)[0]
            error = float(step / np.sqrt(bend)) if bend > 0 else None
    log_likelihood, log_scale = profile(shape)
    return FittedCurve(kind, float(log_scale), float(shape), float(log_likelihood), error)
