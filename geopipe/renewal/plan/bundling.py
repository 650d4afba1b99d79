"""Bundling neighbouring jobs into projects that a contractor could build."""

import heapq
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from geopipe.arrays import NO_ROW, Floats, Integers, Mask, Rows, links
from geopipe.errors import Warn
from geopipe.renewal.calendar import NEVER

# Without [stretches], stubs at valves and tees are taken along, or they would cut up a main.
STUB_M = 10.0
TOUCHING_M = 1.0
LEAST_M, GREATEST_M = 100.0, 1500.0


@dataclass(frozen=True)
class Candidates:
    """The jobs that a plan chooses from. Without dig_once_years, each is one stretch."""

    length: Floats
    cost: Floats
    opens: Integers  # the first year in which each may be dug
    due: Integers  # the last; NEVER if it need not be
    linked: sparse.csr_array | None  # which jobs may follow each other; None: each stands alone

    @cached_property
    def must(self) -> Mask:
        return self.due != NEVER

    @cached_property
    def allowed(self) -> Mask:
        return self.opens != NEVER


@dataclass(frozen=True)
class Sizes:
    least: float
    greatest: float
    fixed_cost: float
    within_years: int = 1  # a neighbour joins if the money would reach it this soon after
    annual_budget: float = np.inf  # the greatest
    forced_alone: bool = False  # each job that must be replaced is a project of its own


def length_limits(
    least: float | None, greatest: float | None, *, can_bundle: bool, warn: Warn
) -> tuple[float, float]:
    """A project's least and greatest length in metres, each as given or to suit the other."""
    if greatest is None:
        greatest = max(GREATEST_M, 2 * (least or 0))
    if not can_bundle:
        warn("Without lines or [plan] bundle_by, each pipe is a project of its own.")
        least = 0.0
    elif least is None:
        least = min(LEAST_M, greatest / 2)
    return least, greatest


def within_groups(linked: sparse.csr_array, group: Integers) -> sparse.csr_array:
    """The links between jobs of the same group."""
    one, other = linked.nonzero()
    same = group[one] == group[other]
    return links(one[same], other[same], linked.shape)


def chain_by(group: Integers, merit: Floats) -> sparse.csr_array:
    """Links between the jobs of each group (code -1: none), from the best to the worst."""
    order = np.lexsort((-merit, group))
    same = np.flatnonzero((np.diff(group[order]) == 0) & (group[order][1:] >= 0))
    chain = links(order[same], order[same + 1], (len(group), len(group)))
    return (chain + chain.T).tocsr()


def bundle(offer: Candidates, merit: Floats, sizes: Sizes, until_cost: float) -> Rows:
    """Each job's project, numbered from the most deserving, or NO_ROW.

    Projects grow from the jobs of highest `merit` until together they cost `until_cost`. One
    that nothing can bring up to the least length stands short, unless it is a mere stub.
    """
    bundler = _Bundler(offer, np.where(offer.must, merit.max(initial=0) + 1, merit), sizes)
    seeds = np.flatnonzero(offer.allowed & (bundler.merit > 0))
    for seed in seeds[np.lexsort((-bundler.merit[seeds], offer.due[seeds]))].tolist():
        if bundler.total_cost >= until_cost and not offer.must[seed]:
            break
        if bundler.project[seed] == NO_ROW:
            bundler.start_at(seed)
    return bundler.project


class _Bundler:
    def __init__(self, offer: Candidates, merit: Floats, sizes: Sizes) -> None:
        self.offer, self.merit, self.sizes = offer, merit, sizes
        self.project = np.full(len(merit), NO_ROW)
        self.lengths: list[float] = []
        self.costs: list[float] = []
        self.forced: list[bool] = []
        self.opens: list[int] = []
        self.total_cost = 0.0
        # Where a job would stand, in money, were all replaced one by one in order of merit.
        rank = np.unique(-merit, return_inverse=True)[1]
        spend = np.bincount(rank, np.where(offer.allowed, offer.cost, 0))
        self.queue = (np.cumsum(spend) - spend)[rank]

    def start_at(self, seed: int) -> None:
        alone = self.sizes.forced_alone and self.offer.must[seed]
        members = [seed] if alone else self.grow(seed)
        length, cost = self.offer.length[members].sum(), self.offer.cost[members].sum()
        forced, home = bool(self.offer.must[members].any()), len(self.lengths)
        if length < self.sizes.least and not alone:
            beside = {self.project[other] for job in members for other in self.neighbours(job)}
            beside.discard(NO_ROW)
            roomy = [
                p
                for p in beside
                if self.fits(self.lengths[p] + length, self.costs[p] + cost)
                and not forced
                and not self.forced[p]
                and self.opens[p] >= self.offer.opens[seed]
            ]
            if roomy:
                home = max(roomy)
            elif length < STUB_M and not forced:
                return
        if home == len(self.lengths):
            self.lengths.append(0.0)
            self.costs.append(self.sizes.fixed_cost)
            self.forced.append(forced)
            self.opens.append(self.offer.opens[seed])
        self.project[members] = home
        self.lengths[home] += length
        self.costs[home] += cost
        self.total_cost += cost

    def grow(self, seed: int) -> list[int]:
        offer, sizes = self.offer, self.sizes
        members: list[int] = []
        length, cost, worth = 0.0, sizes.fixed_cost, 0.0
        frontier, seen = [(0.0, seed)], {seed}
        while frontier:
            job = heapq.heappop(frontier)[1]
            if members:
                needed = length < sizes.least or self.welcome(job, seed, cost, worth)
                if not (needed and self.fits(length + offer.length[job], cost + offer.cost[job])):
                    continue
            members.append(job)
            length, cost = length + offer.length[job], cost + offer.cost[job]
            worth += self.merit[job] * offer.cost[job]
            for other in self.neighbours(job):
                is_free = other not in seen and self.project[other] == NO_ROW
                if is_free and offer.opens[other] <= offer.opens[seed]:
                    seen.add(other)
                    heapq.heappush(frontier, (-self.merit[other], other))
        return members

    def welcome(self, job: int, seed: int, cost: float, worth: float) -> bool:
        """Whether a project that is long enough, and has this cost and worth, takes the job."""
        if self.offer.must[job]:
            return self.offer.due[job] - self.offer.due[seed] < self.sizes.within_years
        if self.offer.must[seed]:
            # A forced project takes no more than it must: it is built whatever it costs.
            return False
        is_stub = self.offer.length[job] < STUB_M
        adds_worth = self.merit[job] * cost >= worth
        reach = self.queue[seed] + self.sizes.within_years * self.sizes.annual_budget
        return is_stub or adds_worth or (self.merit[job] > 0 and self.queue[job] <= reach)

    def fits(self, length: float, cost: float) -> bool:
        return length <= self.sizes.greatest and cost <= self.sizes.annual_budget

    def neighbours(self, job: int) -> list[int]:
        linked = self.offer.linked
        if linked is None:
            return []
        return linked.indices[linked.indptr[job] : linked.indptr[job + 1]].tolist()
