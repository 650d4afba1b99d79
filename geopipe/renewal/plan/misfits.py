"""What to tell the user where the rules, the budget and the mains do not fit together."""

from itertools import combinations_with_replacement

import numpy as np

from geopipe.arrays import Floats, Mask, scatter
from geopipe.errors import InputError, Warn, listing
from geopipe.renewal.plan.choosers import Best, Terms


def warn_of_no_plan(warn: Warn) -> None:
    warn("[plan] needs break records to choose its projects. The outlook shows its budget instead.")


def too_dear(terms: Terms) -> InputError:
    """Names the rules in the shortest span of years whose forced work is beyond its money."""
    timing, n_years, price = terms.timing, terms.calendar.n_years, terms.action.price
    spans = sorted(combinations_with_replacement(range(n_years), 2), key=lambda s: s[1] - s[0])
    rows, forced = np.flatnonzero(terms.must), terms.must
    first, last = 0, n_years - 1
    for start, end in spans:
        inside = rows[(timing.opens[rows] >= start) & (timing.latest[rows] <= end)]
        if price[inside].sum() > terms.budget[start : end + 1].sum():
            first, last, forced = start, end, scatter(True, inside, len(price), False)
            break
    named = dict.fromkeys(
        source
        for rule in terms.rules
        for source in rule.each(rule.source)[forced[rule.stretches] & rule.binding]
    )
    years = dict.fromkeys(str(terms.calendar.first_year + each) for each in (first, last))
    return InputError(
        f"{listing(named, most=20)}: those pipes do not fit the budget of {' to '.join(years)}. "
        f"They cost {price[forced].sum():,.0f}, against {terms.budget[first : last + 1].sum():,.0f}"
        ", and none can be shared between years. Raise [plan] annual_budget, allow more years, "
        "or name fewer."
    )


def warn_of_eased(terms: Terms, found: Best, warn: Warn) -> None:
    if len(found.terms.rules) == len(terms.rules):
        for rule in terms.paced:
            warn(
                f"The plan's budget cannot spread the work of {rule.source} evenly. More of it is "
                "left for its last years."
            )
    if found.terms.job is not terms.job:
        warn("To fit the budget, the stretches that a rule forces are planned without their jobs.")


def warn_of_misfits(
    terms: Terms, planned: Mask, due: Mask, dearest_pipe: Floats, warn: Warn
) -> None:
    stock, sizes, price = terms.stock, terms.sizes, terms.action.price
    if not planned.any() and not terms.treatments:
        if terms.merit.any():
            cause = "no project fits [plan] annual_budget and min_length"
        else:
            cause = "no new pipe would break less than the old one. See [model] new_pipe_factor"
        warn(f"The plan is empty: {cause}.")
    stock.breaks.warn_of_ceiling(terms.look_ahead, warn)
    if (too_long := planned & (stock.length > sizes.greatest)).any():
        noun = "stretch(es)" if (dearest_pipe < price)[too_long].any() else "pipe(s)"
        warn(
            f"{too_long.sum():,} planned {noun} are longer than [plan] max_length, and are a "
            "project each."
        )
    room = terms.budget.max() - sizes.fixed_cost
    if n_pipes := (due & (dearest_pipe > room)).sum():
        warn(
            f"{n_pipes:,} pipe(s) fall due but cost more than a year's budget, even alone. Raise "
            "[plan] annual_budget, or cut their lines into shorter ones."
        )
    if n_stretches := (due & (price > room) & (dearest_pipe <= room)).sum():
        warn(
            f"{n_stretches:,} stretch(es) fall due but cost more than a year's budget. Raise "
            "[plan] annual_budget, or lower [stretches] max_length."
        )
