"""Dig once: stretches that touch, and would be dug within a few years, become one job."""

import heapq
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from geopipe.arrays import NO_ROW, Floats, Integers, Rows
from geopipe.renewal.calendar import NEVER
from geopipe.renewal.rules import Timing

# A job that is shorter than this is hardly worth a crew's coming, so it looks twice as far ahead.
SHORT_M = 300.0


@dataclass(frozen=True, kw_only=True)
class JobLimits:
    within_years: int
    length: float
    cost: float
    linked: sparse.csr_array  # which stretches may be in one job
    given: Integers | None = None  # jobs that stand already, numbered from 0; NO_ROW for the rest


def join_jobs(
    order: Rows, year: Integers, timing: Timing, length: Floats, price: Floats, limits: JobLimits
) -> Rows:
    """Each stretch's job. `year` is the one that it would have alone.

    Each job grows from the first stretch in `order` that has none, through the first beside it. It
    takes none that may not be dug in that first one's year.
    """
    rank = np.argsort(order)
    # In order of rank, and as lists, which are many times quicker to walk.
    linked = limits.linked[order]
    starts, beside = linked.indptr.tolist(), rank[linked.indices].tolist()
    years, opens, due, lengths, prices = (
        each[order].tolist() for each in (year, timing.opens, timing.due, length, price)
    )
    barred = timing.closed.tocoo()
    closed = set(zip(rank[barred.row].tolist(), barred.col.tolist(), strict=True))
    job = [NO_ROW] * len(order) if limits.given is None else limits.given[order].tolist()
    n_jobs = max(job, default=NO_ROW) + 1
    for seed, its_year in enumerate(years):
        if job[seed] != NO_ROW:
            continue
        metres, money, frontier = 0.0, 0.0, [seed]
        while frontier:
            one = heapq.heappop(frontier)
            near = abs(years[one] - its_year) <= limits.within_years * (
                2 if metres < SHORT_M else 1
            )
            fits = metres + lengths[one] <= limits.length and money + prices[one] <= limits.cost
            if one != seed and not (job[one] == NO_ROW and near and fits):
                continue
            job[one], metres, money = n_jobs, metres + lengths[one], money + prices[one]
            for other in beside[starts[one] : starts[one + 1]] if its_year != NEVER else ():
                is_open = opens[other] <= its_year <= due[other] and (other, its_year) not in closed
                if job[other] == NO_ROW and is_open:
                    heapq.heappush(frontier, other)
        n_jobs += 1
    return np.array(job, dtype=np.intp)[rank]
