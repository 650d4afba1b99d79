"""What must be done by when, what may not be dug when, and when digging is cheaper.

A source of rules is a function that makes a `Rule`. Choosers see only the `Timing` of them all.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from scipy import sparse

from geopipe.arrays import NO_ROW, Array, Floats, Integers, Mask, Rows, expand, links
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
    DEADLINE = 7
    DECISION = 8
    WORKS = 9


STEERED = (Cause.DEADLINE, Cause.DECISION, Cause.WORKS)


@dataclass(frozen=True, kw_only=True)
class Rule:
    """One rule, for the stretches that it names. Times are years from now: one, or one each."""

    cause: Cause
    stretches: Rows
    due: Floats | float = np.inf  # the work is done by then
    start: Floats | float = 0.0
    end: Floats | float = 0.0
    saving: Floats | None = None  # digging from `start` to `end` saves this share; None bars it
    binding: bool = False  # a chooser with a budget must meet the deadline too
    spread: bool = False  # the work is to be shared among the years before the deadline
    text: Array | str | None = None  # what a stretch's reason says of it
    source: Array | str | None = None  # what a message calls it

    def each(self, values: Array | float | str | None) -> Array:
        """One of its fields, with a value for each stretch."""
        return np.broadcast_to(np.asarray(values), len(self.stretches))


def deadline(cause: Cause, years: Floats) -> Rule:
    """For each stretch whose time is a number."""
    named = np.flatnonzero(np.isfinite(years))
    return Rule(cause=cause, stretches=named, due=years[named])


def bar(cause: Cause, until: Floats) -> Rule:
    """No digging from now until each stretch's time."""
    named = np.flatnonzero(until > 0)
    return Rule(cause=cause, stretches=named, end=until[named])


@dataclass(frozen=True, kw_only=True)
class Timing:
    """When each stretch may be dug, and must be. A bar puts a deadline off."""

    due: Integers  # the last year; NEVER if there is none
    latest: Integers  # the same, by the binding rules alone
    opens: Integers  # the first
    closed: sparse.csc_array  # stretches by years: those after the first that are barred
    savings: sparse.csr_array  # likewise: the share of the price that is saved

    @property
    def best_saving(self) -> Floats:
        return self.savings.max(axis=1).toarray().ravel()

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
        latest = np.full(n_groups, NEVER, np.int16)
        np.minimum.at(latest, group[rows], self.latest[rows])
        np.maximum.at(opens, group[rows], self.opens[rows])
        members = links(group[rows], rows, (n_groups, len(group)))
        share = sparse.diags_array(1 / np.maximum(members @ price, 1e-300))
        saved = share @ members @ (self.savings * price[:, None])
        return _timing(due, latest, opens, members @ self.closed, saved)

    def then(self, other: "Timing") -> "Timing":
        """These rows, followed by the other's."""
        return Timing(
            due=np.append(self.due, other.due),
            latest=np.append(self.latest, other.latest),
            opens=np.append(self.opens, other.opens),
            closed=sparse.vstack([self.closed, other.closed], format="csc"),
            savings=sparse.vstack([self.savings, other.savings], format="csr"),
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
        first, last = (calendar.year_after(rule.each(time)) for time in (rule.start, rule.end))
        # Bars that hold from the start are many and long, so only their ends are kept.
        from_now = (first == 0) & (rule.saving is None)
        np.maximum.at(opens, rule.stretches[from_now], last[from_now])
        row, year = expand(first, (last.clip(max=shape[1]) - first).clip(0) * ~from_now)
        if rule.saving is None:
            closed = closed + links(rule.stretches[row], year, shape)
        else:
            cells = (rule.saving[row], (rule.stretches[row], year))
            saved = saved.maximum(sparse.csr_array(cells, shape))
    due, latest = (
        calendar.year_holding(earliest_deadline(each, n_stretches)[0])
        for each in (rules, [rule for rule in rules if rule.binding])
    )
    return _timing(due, latest, opens, closed, saved)


def _timing(
    due: Integers, latest: Integers, opens: Integers, closed: sparse.sparray, saved: sparse.sparray
) -> Timing:
    closed = sparse.csr_array(closed)
    return Timing(
        due=_in_an_open_year(due, opens, closed),
        latest=_in_an_open_year(latest, opens, closed),
        opens=opens,
        closed=closed.tocsc(),
        savings=sparse.csr_array(saved),
    )


def _in_an_open_year(due: Integers, opens: Integers, closed: sparse.csr_array) -> Integers:
    """Each deadline moved to the last open year before it, or else the first after it."""
    due = np.maximum(due, opens)
    rows = np.flatnonzero((due != NEVER) & (np.diff(closed.indptr) > 0))
    years = np.arange(closed.shape[1])
    is_open = (closed[rows].toarray() == 0) & (years >= opens[rows, None])
    before = np.where(is_open & (years <= due[rows, None]), years, -1).max(axis=1)
    due[rows] = np.where(before >= 0, before, np.where(is_open, years, NEVER).min(axis=1))
    return due
