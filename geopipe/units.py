"""Inside geopipe lengths are in metres, diameters in millimetres and times in years."""

from datetime import date

import numpy as np
from numpy.typing import ArrayLike

from geopipe.arrays import Array

METRES = {"m": 1.0, "ft": 0.3048}
MILLIMETRES = {"mm": 1.0, "in": 25.4}
# The unit in which people state a network's length, and its size in metres.
LONG_UNIT = {"m": ("km", 1000.0), "ft": ("miles", 1609.344)}
DAY = 1 / 365.25


def to_years(dates: ArrayLike | date) -> Array:
    """Dates on an even clock of 365.25-day years that reads 1970.0 on 1 January 1970."""
    days = np.asarray(dates, dtype="datetime64[D]")
    return np.where(np.isnat(days), np.nan, 1970 + days.astype(np.int64) * DAY)


def to_dates(years: ArrayLike) -> Array:
    """The day on which each time falls."""
    days = np.floor((np.asarray(years, dtype=float) - 1970) / DAY + 1e-6)
    return np.where(np.isfinite(days), days, np.nan).astype("datetime64[D]")


def calendar_year(years: ArrayLike) -> Array:
    """The calendar year in which each time falls, or NaN."""
    dates = to_dates(years)
    return np.where(np.isnat(dates), np.nan, dates.astype("datetime64[Y]").astype(np.int64) + 1970)


def new_year(year: ArrayLike) -> Array:
    """The time at which each calendar year begins."""
    return to_years((np.asarray(year, dtype=float) - 1970).astype("datetime64[Y]"))
