"""Dig once: stretches that touch, and would be dug within a few years, become one job."""

import heapq
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from geopipe.arrays import NO_ROW, Floats, Integers, Rows
from geopipe.renewal.calendar import NEVER

# A job that is shorter than this is hardly worth a crew's coming, so it looks twice as far ahead.
SHORT_M = 300.0


@dataclass(frozen=True, kw_only=True)
class JobLimits:
    within_years: int
    length: float
    cost: float
    linked: sparse.csr_array  # which stretches may be in one job


def join_jobs(
    order: Rows, year: Integers, opens: Integers, length: Floats, price: Floats, limits: JobLimits
) -> Rows:
    """Each stretch's job. `year` is the one that it would have alone, and `order` follows it.

    Each job grows from the first stretch that has none, through the most urgent beside it. It takes
    none that may not be dug in that first one's year.
    """
    rank = np.empty(len(order), dtype=np.intp)
    rank[order] = np.arange(len(order))
    # In order of rank, and as lists, which are many times quicker to walk.
    linked = limits.linked[order]
    starts, beside = linked.indptr.tolist(), rank[linked.indices].tolist()
    years, first_years, lengths, prices = (
        each[order].tolist() for each in (year, opens, length, price)
    )
    job, n_jobs = [NO_ROW] * len(order), 0
    for seed, its_year in enumerate(years):
        if job[seed] != NO_ROW:
            continue
        metres, money, frontier = 0.0, 0.0, [seed]
        while frontier:
            one = heapq.heappop(frontier)
            if years[one] - its_year > limits.within_years * (2 if metres < SHORT_M else 1):
                break
            fits = metres + lengths[one] <= limits.length and money + prices[one] <= limits.cost
            if one != seed and (job[one] != NO_ROW or not fits):
                continue
            job[one], metres, money = n_jobs, metres + lengths[one], money + prices[one]
            for other in beside[starts[one] : starts[one + 1]] if its_year != NEVER else ():
                if job[other] == NO_ROW and first_years[other] <= its_year:
                    heapq.heappush(frontier, other)
        n_jobs += 1
    return np.array(job, dtype=np.intp)[rank]
