"""The rules by which an engineer steers: decisions, deadlines and other works."""

from dataclasses import replace

import numpy as np
import pandas as pd

from geopipe.arrays import NO_ROW, Floats, Integers, Mask, Rows, sums
from geopipe.errors import Faults, Warn, listing
from geopipe.network.stretches import Stretches
from geopipe.renewal.calendar import NEVER, Calendar
from geopipe.renewal.rules import Cause, Rule, Timing, timing_of

# A main that only crosses a paved street lies under it for less than this, and may still be dug.
CROSSING_M = 35.0
# Renewal that service life calls for may wait this long, to be dug with other works.
LONGEST_WAIT = 5


def decided(decisions: pd.DataFrame, stretches: Stretches, calendar: Calendar) -> Rule:
    """A stretch follows its decided pipe."""
    stretch = stretches.of_pipe[decisions["pipe"]]
    rows = decisions[stretch != NO_ROW]
    return Rule(
        cause=Cause.DECISION,
        stretches=stretch[stretch != NO_ROW],
        due=rows["last"].to_numpy() + 0.5 - calendar.now,
        end=(rows["first"].to_numpy() - calendar.now).clip(0),
        binding=True,
        text=rows["text"].to_numpy(object),
        source=rows["where"].to_numpy(object),
    )


def by_year(
    cause: Cause, named: Mask, year: int, calendar: Calendar, name: str, warn: Warn
) -> Rule:
    """A deadline for these stretches, whose work is spread over the years before it."""
    if year < calendar.first_year and named.any():
        warn(
            f"{year} has passed, so {name} is taken as {calendar.first_year}. Set a later year to "
            "spread its work."
        )
    return Rule(
        cause=cause,
        stretches=np.flatnonzero(named),
        due=max(year, calendar.first_year) + 0.5 - calendar.now,
        binding=True,
        spread=True,
        text=f"Due by {year}, under {name}.",
        source=name,
    )


def with_works(
    name: str, under: pd.DataFrame, moratorium: int, length: Floats, calendar: Calendar
) -> list[Rule]:
    """`under` has a row for each `stretch` and `year`, with its `share` under them and `saving`."""
    stretch, start = under["stretch"].to_numpy(), under["year"].to_numpy() - calendar.now
    named = f"{name} of " + under["year"].astype(int).astype(str)
    saves, share = under["saving"].to_numpy() > 0, under["share"].to_numpy()
    barred = ((share >= 0.5) | (share * length[stretch] > CROSSING_M)) & (moratorium > 0)
    return [
        Rule(
            cause=Cause.WORKS,
            stretches=stretch[saves],
            start=start[saves],
            end=start[saves] + 1,
            saving=under["saving"].to_numpy()[saves],
            text=("Dug with " + named + ", which saves part of its cost.").to_numpy(object)[saves],
        ),
        Rule(
            cause=Cause.WORKS,
            stretches=stretch[barred],
            start=start[barred] + 1,
            end=start[barred] + 1 + moratorium,
            text=("Waits for the moratorium after " + named + ".").to_numpy(object)[barred],
            source=("the moratorium after " + named).to_numpy(object)[barred],
        ),
    ]


def meeting_works(timing: Timing, year: Integers, calendar: Calendar, discount: float) -> Rule:
    """Fixes the year of each stretch that gains by leaving its own `year` for that of some works.

    Going sooner must save more than the interest that it costs.
    """
    saved = timing.savings.tocoo()
    stretch, then, early = saved.row, saved.col, year[saved.row] - saved.col
    gain = saved.data - -np.expm1(-discount * early.clip(0))
    fits = (year[stretch] != NEVER) & (early >= -LONGEST_WAIT) & (gain > 0)
    fits &= (timing.opens[stretch] <= then) & (then <= timing.due[stretch])
    if fits.any():
        fits &= timing.closed[stretch, then] == 0
    best = np.flatnonzero(fits)[np.argsort(-gain[fits], kind="stable")]
    best = best[np.unique(stretch[best], return_index=True)[1]]
    due = calendar.middle_of(then[best])
    return Rule(cause=Cause.WORKS, stretches=stretch[best], due=due, end=due - 0.5)


def spread_out(rule: Rule, job: Rows, price: Floats, rank: Rows, allowance: Floats) -> Rule:
    """A deadline brought forward for its more urgent jobs, so that the years share the cost.

    `price` and `rank` are the jobs', and `allowance` is each year's share, up to the deadline's.
    """
    jobs = np.unique(job[rule.stretches])
    if not len(jobs):
        return rule
    jobs = jobs[np.argsort(rank[jobs])]
    cost = np.maximum(price[jobs], 1e-9)
    middles = (np.cumsum(cost) - cost / 2) / cost.sum()
    year = np.searchsorted(np.cumsum(allowance) / max(allowance.sum(), 1e-9), middles)
    years_to_spare = sums(jobs, (len(allowance) - 1 - year).clip(0), len(price))
    return replace(rule, due=rule.due - years_to_spare[job[rule.stretches]])


def check_deadlines(rules: list[Rule], n_stretches: int, calendar: Calendar, warn: Warn) -> None:
    """Refuse a decision that a bar leaves no year for. Say where one puts off another deadline."""
    binding = [rule for rule in rules if rule.binding]
    timing, faults = timing_of(rules, n_stretches, calendar), Faults()
    for rule in binding:
        last = calendar.year_holding(rule.each(rule.due))
        late = (timing.latest[rule.stretches] > last) & (last != NEVER)
        if not late.any():
            continue
        bars = listing(_bars_on(rules, rule.stretches[late], calendar))
        if rule.cause == Cause.DECISION:
            rows = listing(dict.fromkeys(rule.each(rule.source)[late]), most=20)
            faults.append(f"{rows}: no year is left for it by {bars}. Change one of them.")
        else:
            warn(f"{late.sum():,} stretch(es) miss {rule.source}, since they are held by {bars}.")
    faults.raise_any()


def _bars_on(rules: list[Rule], stretches: Rows, calendar: Calendar) -> dict[str, None]:
    found: dict[str, None] = {}
    for rule in rules:
        named = np.isin(rule.stretches, stretches) & (rule.each(rule.end) > calendar.delay)
        found |= dict.fromkeys(filter(None, rule.each(rule.source)[named]))
    return found
