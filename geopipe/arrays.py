"""Whole-array idioms that numpy lacks."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

Floats = NDArray[np.floating[Any]]  # values; NaN where unknown
Integers = NDArray[np.signedinteger[Any]]  # counts, codes and whole years
Rows = NDArray[np.signedinteger[Any]]  # positions in another array; NO_ROW for none
Mask = NDArray[np.bool_]  # true for the chosen elements
Geometries = NDArray[np.object_]  # shapely's; None where missing
Array = NDArray[Any]  # only where any kind will do

Job = TypeVar("Job")
Done = TypeVar("Done")

NO_ROW = -1


def expand(first: Integers, count: Integers) -> tuple[Rows, Rows]:
    """Spell out the ranges `first[i] .. first[i] + count[i]`: each member's i, and the member."""
    owner = np.repeat(np.arange(len(count)), count)
    shift = first - (np.cumsum(count) - count)
    return owner, np.arange(len(owner)) + shift[owner]


def distinct(values: Integers) -> Integers:
    """As `np.unique`, which is ten times slower on a million whole numbers."""
    ordered = np.sort(values)
    return ordered[np.diff(ordered, prepend=ordered[:1] - 1) != 0]


def descending(values: Floats) -> Rows:
    """The order from the greatest. Values that agree to seven digits keep the order they have.

    No value may be below 0. It is five times quicker than a stable sort.
    """
    bits = np.maximum(values, 0).astype(np.float32).view(np.int32).astype(np.int64) & (2**31 - 1)
    return np.sort(-bits << 32 | np.arange(len(values))) & (2**32 - 1)


def sums(group: Integers, values: Array, n_groups: int = 0) -> Floats:
    """The sum of the values in each group."""
    return np.bincount(group, values, n_groups).astype(float, copy=False)


def best_in_group(group: Integers, score: Floats, n_groups: int) -> Rows:
    """The position of each group's highest score: the first among equals, or NO_ROW."""
    top = np.full(n_groups, -np.inf)
    np.maximum.at(top, group, score)
    winners = np.flatnonzero(score == top[group])[::-1]
    best = np.full(n_groups, NO_ROW)
    best[group[winners]] = winners
    return best


def pick(values: Array, rows: Integers, missing: Any = np.nan) -> Array:
    """`values[rows]`, with `missing` where the row is NO_ROW."""
    return np.append(values, [missing])[rows]


def scatter(values: Array | bool, rows: Rows, size: int, missing: Any = np.nan) -> Array:
    """An array of `size` and of `missing`'s type, with `values` at `rows`."""
    full = np.full(size, missing)
    full[rows] = values
    return full


def links(rows: Integers, columns: Integers, shape: tuple[int, int]) -> sparse.csr_array:
    """A sparse matrix with a 1 at each row and column."""
    return sparse.csr_array((np.ones(len(rows), dtype=np.float32), (rows, columns)), shape=shape)


def components(one: Rows, other: Rows, size: int) -> Rows:
    """A number for each of `size` things, shared by those that the pairs join, however far."""
    return connected_components(links(one, other, (size, size)), directed=False)[1].astype(np.intp)


def ratio(top: Floats, bottom: Floats) -> Floats:
    """`top / bottom`, NaN where the bottom is not positive."""
    return top / np.where(bottom > 0, bottom, np.nan)


def bisect(passed: Callable[[Floats], Mask], low: Floats, high: Floats, steps: int = 40) -> Floats:
    """For each element, the point between `low` and `high` at which `passed` turns true."""
    for _ in range(steps):
        middle = (low + high) / 2
        beyond = passed(middle)
        low, high = np.where(beyond, low, middle), np.where(beyond, middle, high)
    return (low + high) / 2


def any_of(masks: Iterable[Mask]) -> Mask:
    return np.logical_or.reduce(list(masks))


def on_threads(work: Callable[[Job], Done], jobs: Iterable[Job]) -> list[Done]:
    """For work in numpy, scipy or GEOS, which let other threads run meanwhile."""
    with ThreadPoolExecutor(min(os.cpu_count() or 1, 8)) as pool:
        return list(pool.map(work, jobs))
