"""What must be done by when, what may not be dug when, and when digging is cheaper.

A source of rules is a function that makes a `Rule`. Choosers see only the `Timing` of them all.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from scipy import sparse

from geopipe.arrays import NO_ROW, Floats, Integers, Mask, Rows, expand, links
from geopipe.renewal.calendar import NEVER, Calendar


class Cause(IntEnum):
    """Why a stretch has its year."""

    NONE = 0
    COST = 1
    AGE_LIMIT = 2
    RATE_LIMIT = 3
    LIFE = 4
    PLAN = 5
    JOB = 6


@dataclass(frozen=True, kw_only=True)
class Rule:
    """One rule, for the stretches that it names. Times are years from now: one, or one each."""

    cause: Cause
    stretches: Rows
    due: Floats | float = np.inf  # the work is done by then
    start: Floats | float = 0.0
    end: Floats | float = 0.0
    saving: Floats | None = None  # digging from `start` to `end` saves this share; None bars it


def deadline(cause: Cause, years: Floats) -> Rule:
    """For each stretch whose time is a number."""
    named = np.flatnonzero(np.isfinite(years))
    return Rule(cause=cause, stretches=named, due=years[named])


def bar(cause: Cause, until: Floats) -> Rule:
    """No digging from now until each stretch's time."""
    named = np.flatnonzero(until > 0)
    return Rule(cause=cause, stretches=named, end=until[named])


def savings(cause: Cause, shares: sparse.csr_array, calendar: Calendar) -> Rule:
    """`shares` are stretches by years."""
    found = shares.tocoo()
    start = calendar.delay + found.col
    return Rule(cause=cause, stretches=found.row, start=start, end=start + 1, saving=found.data)


@dataclass(frozen=True, kw_only=True)
class Timing:
    """When each stretch may be dug, and must be. A bar puts a deadline off."""

    due: Integers  # the last year; NEVER if there is none
    opens: Integers  # the first
    closed: sparse.csc_array  # stretches by years: those after the first that are barred
    savings: sparse.csr_array  # likewise: the share of the price that is saved

    def is_open(self, rows: Rows, year: int) -> Mask:
        allowed = self.opens[rows] <= year
        if self.closed.nnz:
            allowed &= ~np.isin(rows, self.closed[:, [year]].indices)
        return allowed

    def joined(self, group: Rows, n_groups: int, price: Floats) -> "Timing":
        """For groups that are dug as one. Those in NO_ROW are left out."""
        rows = np.flatnonzero(group != NO_ROW)
        due, opens = np.full(n_groups, NEVER, np.int16), np.zeros(n_groups, np.int16)
        np.minimum.at(due, group[rows], self.due[rows])
        np.maximum.at(opens, group[rows], self.opens[rows])
        members = links(group[rows], rows, (n_groups, len(group)))
        share = sparse.diags_array(1 / np.maximum(members @ price, 1e-300))
        return _timing(
            due, opens, members @ self.closed, share @ members @ (self.savings * price[:, None])
        )

    def prices(self, price: Floats, year: Integers) -> Floats:
        """What each costs if it is dug in that year."""
        saved = self.savings.tocoo()
        taken = saved.col == year[saved.row]
        return price * (1 - np.bincount(saved.row[taken], saved.data[taken], len(price)))


def earliest_deadline(rules: Iterable[Rule], n_stretches: int) -> tuple[Floats, Integers]:
    """Each stretch's, with its cause. Of two at the same time, the first rule's is named."""
    years, cause = np.full(n_stretches, np.inf), np.full(n_stretches, Cause.NONE, np.int8)
    for rule in rules:
        before = years.copy()
        np.minimum.at(years, rule.stretches, rule.due)
        cause[years < before] = rule.cause
    return years, cause


def timing_of(rules: list[Rule], n_stretches: int, calendar: Calendar) -> Timing:
    shape = (n_stretches, calendar.n_years)
    opens = np.zeros(n_stretches, np.int16)
    closed, saved = sparse.csr_array(shape), sparse.csr_array(shape)
    for rule in rules:
        first, last = (
            calendar.year_after(np.broadcast_to(time, len(rule.stretches)))
            for time in (rule.start, rule.end)
        )
        # Bars that hold from the start are many and long, so only their ends are kept.
        from_now = (first == 0) & (rule.saving is None)
        np.maximum.at(opens, rule.stretches[from_now], last[from_now])
        row, year = expand(first, (last.clip(max=shape[1]) - first).clip(0) * ~from_now)
        if rule.saving is None:
            closed = closed + links(rule.stretches[row], year, shape)
        else:
            cells = (rule.saving[row], (rule.stretches[row], year))
            saved = saved.maximum(sparse.csr_array(cells, shape))
    due = calendar.year_holding(earliest_deadline(rules, n_stretches)[0])
    return _timing(due, opens, closed, saved)


def _timing(
    due: Integers, opens: Integers, closed: sparse.sparray, saved: sparse.sparray
) -> Timing:
    """With each deadline moved to the last open year before it, or else the first after it."""
    due, closed = np.maximum(due, opens), sparse.csr_array(closed)
    rows = np.flatnonzero((due != NEVER) & (np.diff(closed.indptr) > 0))
    years = np.arange(closed.shape[1])
    is_open = (closed[rows].toarray() == 0) & (years >= opens[rows, None])
    before = np.where(is_open & (years <= due[rows, None]), years, -1).max(axis=1)
    due[rows] = np.where(before >= 0, before, np.where(is_open, years, NEVER).min(axis=1))
    return Timing(due=due, opens=opens, closed=closed.tocsc(), savings=sparse.csr_array(saved))
