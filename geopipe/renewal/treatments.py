"""Treatments that spare a main some of its breaks for some years, and where they pay."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from geopipe.arrays import Floats, Integers, Rows, best_in_group
from geopipe.renewal.actions import Action, Treated, Treatment
from geopipe.renewal.calendar import NEVER
from geopipe.renewal.deadlines import BLOCK, gain_by_year
from geopipe.renewal.rules import Cause, Rule
from geopipe.renewal.stock import Stock
from geopipe.renewal.yearly_breaks import LEAST_REACH


@dataclass(frozen=True)
class _Offer:
    """One treatment for some stretches."""

    kind: int
    treatment: Treatment
    rows: Rows
    so_far: Floats  # stretches by years: the present cost of breaks until each year's middle
    paid: Floats  # likewise: the present cost of treating then; inf where it may not be

    def spared(self, until: Integers) -> Floats:
        """Stretches by years, if the main is replaced anyway in the year `until`."""
        start, last = np.arange(self.paid.shape[1]), self.so_far.shape[1] - 1
        end = np.minimum(start + self.treatment.lasts, until[:, None]).clip(start, last)
        cost = np.take_along_axis(self.so_far, end, axis=1) - self.so_far[:, : len(start)]
        return (1 - self.treatment.break_factor) * cost


def best_treatments(stock: Stock, treatments: list[Treatment], replaced: Integers) -> Treated:
    """For each stretch the one that pays best before it is `replaced`, in its best year."""
    found = [np.empty((0, 4))]
    for offer in _offers(stock, treatments):
        gain = offer.spared(replaced[offer.rows]) - offer.paid
        kind = np.full(len(gain), offer.kind)
        found.append(np.column_stack([offer.rows, kind, gain.argmax(axis=1), gain.max(axis=1)]))
    rows, kind, year = _best_of(np.concatenate(found), len(stock))
    return Treated(treatments, rows, kind, year)


def putting_off(
    stock: Stock, action: Action, treatments: list[Treatment], due: Integers, limit: Integers
) -> Rule:
    """Holds back the renewals that are `due` on cost, where treating first pays better.

    `limit` is the year by which some other rule wants each stretch renewed.
    """
    found, years = [np.empty((0, 4))], np.arange(stock.calendar.n_years)
    plain = np.zeros(len(stock))
    for offer in _offers(stock, treatments):
        own = due[offer.rows] != NEVER
        rows, first = offer.rows[own], due[offer.rows[own], None]
        np.maximum.at(plain, offer.rows, (offer.spared(due[offer.rows]) - offer.paid).max(axis=1))
        renewing, end = gain_by_year(stock, action, rows), years + offer.treatment.lasts
        lost = np.take_along_axis(renewing, first, axis=1) - renewing[:, end.clip(max=years[-1])]
        gain = (offer.spared(np.full(len(own), NEVER)) - offer.paid)[own] - lost.clip(0)
        gain[(years > first) | (end <= first) | (end > limit[rows, None])] = -np.inf
        best = (rows, np.full(len(rows), offer.kind), end[gain.argmax(axis=1)], gain.max(axis=1))
        found.append(np.column_stack(best))
    table = np.concatenate(found)
    table[:, 3] -= plain[table[:, 0].astype(int)]
    rows, kind, end = _best_of(table, len(stock))
    texts = [f"Renewal waits while “{each.name}” lasts." for each in treatments]
    until = stock.calendar.delay + end
    return Rule(cause=Cause.COST, stretches=rows, end=until, text=np.array(texts, object)[kind])


def paying_in_a_plan(
    stock: Stock, treatments: list[Treatment], n_years: int, look_ahead: int
) -> tuple[Treated, Floats]:
    """Those that would pay in one of the first years, were the main not replaced; and by year the
    present cost of the breaks that each spares within the look-ahead, 0 where it would not pay."""
    found = [np.empty((0, 4))]
    benefits: list[Floats] = [np.empty((0, n_years))]
    for offer in _offers(stock, treatments, n_years):
        gain = offer.spared(np.full(len(offer.rows), NEVER)) - offer.paid
        benefits.append(offer.spared(np.full(len(offer.rows), look_ahead)) * (gain > 0))
        place = sum(map(len, benefits[:-1])) + np.arange(len(gain))
        found.append(np.column_stack([offer.rows, 0 * place + offer.kind, place, gain.max(axis=1)]))
    rows, kind, place = _best_of(np.concatenate(found), len(stock))
    return Treated(treatments, rows, kind, 0 * rows), np.concatenate(benefits)[place]


def _offers(
    stock: Stock, treatments: list[Treatment], n_years: int | None = None
) -> Iterator[_Offer]:
    n_years = n_years or stock.calendar.n_years
    far = replace(stock.calendar, n_years=max(stock.calendar.n_years, LEAST_REACH))
    worth = np.exp(-stock.costs.discount * far.middles)
    weights = stock.breaks.weights(far.middles) * worth
    until_middles = weights.cumsum(axis=1) - weights / 2
    for kind, treatment in enumerate(treatments):
        fit = np.flatnonzero(np.isfinite(treatment.price) & stock.has_forecast)
        for rows in np.array_split(fit, 1 + len(fit) // BLOCK):
            so_far = stock.breaks.rates[rows] @ until_middles * stock.costs.repair[rows, None]
            is_open = np.column_stack([treatment.timing.is_open(rows, y) for y in range(n_years)])
            paid = np.where(is_open, np.outer(treatment.price[rows], worth[:n_years]), np.inf)
            yield _Offer(kind, treatment, rows, so_far, paid)


def _best_of(table: Floats, n_stretches: int) -> Integers:
    """From rows of a stretch, two whole numbers and a gain: each stretch's best above 0."""
    table = table[table[:, 3] > 0]
    best = best_in_group(table[:, 0].astype(int), table[:, 3], n_stretches)
    return table[best[best >= 0], :3].astype(int).T
