"""Each pipe's note: why it has its year, or none. A remark comes with the pipes it is about."""

import numpy as np
import pandas as pd

from geopipe.arrays import Mask, Rows, pick, scatter
from geopipe.economics.threshold import threshold_rate
from geopipe.models.forecasts.forecast import Fit
from geopipe.models.histories import Histories
from geopipe.network.stretches import Stretches
from geopipe.renewal.rules import STEERED, Cause
from geopipe.renewal.schedule import Schedule
from geopipe.renewal.stock import Stock

FAR_BEYOND_YEARS = 25


def status_notes(schedule: Schedule, stock: Stock, held: Mask) -> dict[str, Mask]:
    """`held` marks the stretches that are never to be replaced."""
    years, horizon = schedule.years, stock.calendar.n_years
    last = stock.forecast.rate(stock.calendar.horizon)
    rising, passes = last > stock.rate, np.maximum(stock.rate, last) >= threshold_rate(stock.costs)
    by_cost = schedule.cause == Cause.COST
    due, later = (years <= 0) & by_cost, (years > 0) & by_cost
    does_not_pay = (schedule.cost_years > schedule.economic_years) & ~by_cost
    never = np.isinf(years) & np.isinf(schedule.economic_years) & ~held
    return {
        "Replacing now costs less than going on repairing": due & rising,
        "Its break rate is high enough for replacing to pay, but is not rising": due & ~rising,
        "Replacing is forecast to be best in that year": later,
        "Brought forward by the limit on age": schedule.cause == Cause.AGE_LIMIT,
        "Brought forward by the limit on breaks per km": schedule.cause == Cause.RATE_LIMIT,
        "Its year is set by a deadline": schedule.cause == Cause.DEADLINE,
        "Its year is set by a decision": schedule.cause == Cause.DECISION,
        "Its year is set by other works": schedule.cause == Cause.WORKS,
        "By a decision, it is never replaced": held,
        "Moved to be dug once, with the mains beside it": schedule.cause == Cause.JOB,
        "By the criterion it is due sooner, but a new main would not then spare enough breaks to "
        "pay for itself": does_not_pay,
        "Not due by this criterion, though its break rate passes the threshold": never & passes,
        f"Repairing stays cheaper for over {horizon:g} years": never & ~passes & rising,
        "Repairing stays cheaper, as its break rate is not rising": never & ~passes & ~rising,
    }


def life_notes(schedule: Schedule, assumed: Mask) -> dict[str, Mask]:
    """`assumed` marks where the service life is not fitted."""
    by_life = schedule.basis == Cause.LIFE
    no_forecast = np.isinf(schedule.years) & np.isnan(schedule.economic_years)
    return {
        "The year rests on an assumed service life, not on the cost of its breaks": by_life
        & assumed,
        "The year rests on a service life fitted to past retirements, not on the cost of its "
        "breaks": by_life & ~assumed,
        "Service life does not reach it within the horizon": no_forecast,
    }


def stretch_notes(stretches: Stretches) -> dict[str, Mask]:
    too_short = pick(stretches.cost_factor > 1, stretches.of_pipe, False)
    return {
        "A short pipe, replaced with the stretch beside it": stretches.is_stub,
        "Its stretch is under min_length, and costs as if it were that long": too_short,
    }


def model_notes(schedule: Schedule, histories: Histories, fit: Fit, rows: Rows) -> dict[str, Mask]:
    """The model's own remarks, and where a year takes it far past the records.

    `histories` holds these `rows` of the schedule.
    """
    years = schedule.years
    ahead = np.where(np.isin(schedule.cause, [Cause.LIFE, Cause.JOB, *STEERED]), np.inf, years)[
        rows
    ]
    material = pd.factorize(histories.features["material"])[0]
    oldest = pd.Series(histories.exit_age).groupby(material).transform("max").to_numpy()
    far = np.isfinite(ahead) & (histories.age + ahead > oldest + FAR_BEYOND_YEARS)
    notes = fit.notes | {"That is at an age far beyond any on record for its material": far}
    return {note: scatter(where, rows, len(years), False) for note, where in notes.items()}


def join_notes(notes: dict[str, Mask]) -> pd.Categorical:
    """For each pipe, the remarks that are about it, as one text."""
    used = {note: where for note, where in notes.items() if where.any()}
    combination = np.zeros(len(next(iter(notes.values()))), dtype=np.int64)
    for where in used.values():
        combination = pd.factorize(2 * combination + where)[0]
    examples = np.unique(combination, return_index=True)[1]
    texts = [
        ". ".join(note for note, where in used.items() if where[row]) + "." for row in examples
    ]
    return pd.Categorical.from_codes(combination, texts)
