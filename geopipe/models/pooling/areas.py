"""Pipes gathered into areas, and the ways in which the areas' unexplained rates may be alike."""

from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from geopipe.arrays import Floats, Integers, ratio, sums

MOST_HALVINGS = 8
LEAST_BREAKS = 4
# How far likeness may reach, as shares of the network's radius.
REACHES = (0.05, 0.2, 0.8)


class Areas(NamedTuple):
    of_row: Integers  # negative for a row that lies in none
    likenesses: list[Floats]  # rival matrices of correlation between the areas


def areas_by_place(places: Floats | None, breaks: Floats) -> Areas:
    """Compact areas that expect about as many `breaks` each. Near ones may be alike."""
    of_row = np.full(len(breaks), -1)
    if places is None or not (placed := np.isfinite(places[:, 0]) & (breaks > 0)).any():
        return Areas(of_row, [np.eye(0)])
    places, breaks = places[placed], breaks[placed]
    area = np.zeros(len(places), dtype=int)
    for _ in range(MOST_HALVINGS):
        area = _halved(area, places, breaks)
    of_row[placed] = area
    centres = _means(area, places, breaks)
    distance = cdist(centres, centres)
    radius = np.sqrt(np.mean(distance**2) / 2) or 1.0
    scales = [np.eye(len(centres)), *(np.exp(-distance / (radius * far)) for far in REACHES)]
    # Ground that varies over kilometres varies over shorter distances too.
    return Areas(of_row, [np.mean(scales[:n], axis=0) for n in range(1, len(scales) + 1)])


def _halved(area: Integers, places: Floats, breaks: Floats) -> Integers:
    """Each is cut through its centre and across its longest axis, however the map is turned."""
    x, y = (places - _means(area, places, breaks)[area]).T
    angle = np.arctan2(2 * sums(area, breaks * x * y), sums(area, breaks * (x * x - y * y))) / 2
    beyond = x * np.cos(angle)[area] + y * np.sin(angle)[area] > 1e-3
    half = 2 * area + (beyond & (sums(area, breaks) >= 2 * LEAST_BREAKS)[area])
    return (np.cumsum(np.bincount(half) > 0) - 1)[half]


def _means(area: Integers, values: Floats, weight: Floats) -> Floats:
    totals = np.column_stack([sums(area, weight * column) for column in values.T])
    return ratio(totals, sums(area, weight)[:, None])
