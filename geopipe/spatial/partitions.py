"""The executor seam: spatial work runs on compact partitions, on threads unless told otherwise."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

import numpy as np
import shapely
from scipy import sparse

from geopipe.arrays import Array

PARTITION_SIZE = 20_000

Task = Callable[[Array, Array], tuple[Array, ...]]
Executor = Callable[[Task, Iterable[tuple[Array, Array]]], list[tuple[Array, ...]]]


class Part(NamedTuple):
    """One partition's result, with the positions of the geometries that it was given."""

    rows: Array
    other_rows: Array
    result: tuple[Array, ...]


def run_on_threads(task: Task, jobs: Iterable[tuple[Array, Array]]) -> list[tuple[Array, ...]]:
    with ThreadPoolExecutor(min(os.cpu_count() or 1, 8)) as pool:
        return list(pool.map(lambda job: task(*job), jobs))


_executor: ContextVar[Executor] = ContextVar("executor", default=run_on_threads)


@contextmanager
def using(executor: Executor) -> Iterator[None]:
    """Send the partitions of all spatial work in this block to `executor`."""
    token = _executor.set(executor)
    try:
        yield
    finally:
        _executor.reset(token)


def map_partitions(task: Task, subjects: Array, others: Array, *, margin: float = 0) -> list[Part]:
    """Call `task` with each partition of `subjects` and the `others` within `margin` of its box."""
    bounds, other_bounds = shapely.bounds(subjects), shapely.bounds(others)
    placed = np.flatnonzero(np.isfinite(bounds).all(axis=1))
    jobs = list(_halve(placed, bounds, np.arange(len(others)), other_bounds, margin))
    results = _executor.get()(task, ((subjects[rows], others[near]) for rows, near in jobs))
    return [Part(*job, result) for job, result in zip(jobs, results, strict=True)]


def _halve(
    rows: Array, bounds: Array, near: Array, other_bounds: Array, margin: float
) -> Iterator[tuple[Array, Array]]:
    if not len(rows):
        return
    west, south, east, north = (bounds[rows, side] for side in range(4))
    low, high = [west.min(), south.min()], [east.max(), north.max()]
    theirs = other_bounds[near]
    near = near[((theirs[:, 2:] + margin >= low) & (theirs[:, :2] - margin <= high)).all(axis=1)]
    if len(rows) <= PARTITION_SIZE:
        yield rows, near
        return
    across = max(west + east, south + north, key=np.std)
    first = np.zeros(len(rows), dtype=bool)
    first[np.argpartition(across, len(rows) // 2)[: len(rows) // 2]] = True
    for half in (rows[first], rows[~first]):
        yield from _halve(half, bounds, near, other_bounds, margin)


def join_pairs(parts: list[Part]) -> tuple[Array, Array, Array]:
    """Join results of the form (subject, other, value), in the positions of the whole arrays."""
    none = np.empty(0, dtype=int)
    return (
        np.concatenate([none, *(part.rows[part.result[0]] for part in parts)]),
        np.concatenate([none, *(part.other_rows[part.result[1]] for part in parts)]),
        np.concatenate([np.empty(0), *(part.result[2] for part in parts)]),
    )


def stack_shares(parts: list[Part], shape: tuple[int, int]) -> sparse.csr_array:
    """Results of the form (subject, other, share) as one matrix, with repeats summed."""
    row, column, share = join_pairs(parts)
    return sparse.csr_array((share, (row, column)), shape=shape)
