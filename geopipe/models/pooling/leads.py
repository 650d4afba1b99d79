"""How fast a pipe's lead fades: the part of its rate that its own and its neighbours' breaks give.

The records are cut into periods. If leads last, a period's surplus of breaks says as much of a
distant period as of the next. If they fade, it says less the further apart the two lie.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import exprel, softmax

from geopipe.arrays import Floats, ratio, sums
from geopipe.models.forecasts.fading import Fading
from geopipe.models.forecasts.forecast import Forecast
from geopipe.models.histories import Histories
from geopipe.models.pooling.derived import NEIGHBOUR_PRIOR

PERIODS = 10
# A repair often brings on another break within months, which says nothing of the decades ahead.
LEAST_LAG = 1.0
# The prior: leads last with this chance. Otherwise their speed is exponential, up to a bound.
CHANCE_OF_LASTING, MEAN_SPEED = 0.2, 0.06
SPEEDS = np.linspace(0, 0.2, 81)
# Speeds are averaged by what they leave of a lead after this many years.
AHEAD = 10.0
LEAST_SPEED = 1e-4


class Fade(NamedTuple):
    speed: float  # a lead shrinks as exp(−speed·years)
    prior_weight: float  # the share of the prior's variance that the records leave

    @property
    def parameters(self) -> dict[str, float]:
        return {"lead_half_life": np.log(2) / self.speed, "lead_prior_weight": self.prior_weight}


@dataclass(frozen=True, kw_only=True)
class Leads:
    """What the fit has learned from breaks, and the rates that it started from."""

    histories: Histories
    average: Forecast  # without any lead; it holds for past times too
    listing_factor: Floats
    frailty_variance: float
    neighbour_effects: dict[str, float]  # by neighbourhood


def learn_fade(leads: Leads) -> Fade:
    prior = (1 - CHANCE_OF_LASTING) * softmax(-SPEEDS / MEAN_SPEED)
    prior[0] += CHANCE_OF_LASTING
    posterior = softmax(np.log(prior) + _log_likelihoods(leads))
    left = np.exp(-AHEAD * SPEEDS)
    before, after = (chance @ (left - chance @ left) ** 2 for chance in (prior, posterior))
    speed = -np.log(posterior @ left) / AHEAD
    return Fade(max(float(speed), LEAST_SPEED), min(float(after / before), 1.0))


def _log_likelihoods(leads: Leads) -> Floats:
    """Of each speed, by how far the agreement between periods strays from the fall that it implies.

    The strength of the leads drops out, so a misjudged frailty variance does no harm.
    """
    histories = leads.histories
    edges = np.linspace(histories.year_edges[0], histories.now, PERIODS + 1)
    lags = edges - edges[0]
    steps = np.flatnonzero(lags[:-1] >= LEAST_LAG)
    if len(steps) < 2:
        return np.zeros(len(SPEEDS))
    own, shared, exposure = _agreement(leads, edges, steps.tolist())
    fall = exposure * np.exp(-np.outer(SPEEDS, lags[steps]))
    contrast = lags[steps] - np.nan_to_num(ratio(fall @ lags[steps], fall.sum(axis=1)))[:, None]
    # Two neighbours' agreement is counted at each of them, which doubles its variance.
    scatter = own + np.sqrt(2) * shared
    variance = ((contrast @ (scatter @ scatter.T)) * contrast).sum(axis=1)
    return -((contrast @ (own + shared).sum(axis=1)) ** 2) / (2 * variance + 1e-12)


def _agreement(leads: Leads, edges: Floats, steps: list[int]) -> tuple[Floats, Floats, Floats]:
    """By lag and pipe, the lead that one period gives times the surplus of breaks in another.

    That is for its own breaks and for its neighbours'. Last comes what lasting leads would give
    at each lag, but for a constant.
    """
    histories, variance, listed = leads.histories, leads.frailty_variance, leads.listing_factor
    seen = np.diff([histories.per_pipe(histories.break_time < edge) for edge in edges], axis=0)
    so_far = [leads.average.cumulative(histories.watched_until(edge)) for edge in edges]
    expected = np.diff(so_far, axis=0)
    # Each period has a level of its own, so that hard years play no part.
    expected *= np.nan_to_num(ratio(seen.sum(axis=1), expected @ listed))[:, None]
    surplus, total = seen - expected * listed, expected.sum(axis=0)
    weight = 1 / (1 + variance * total)
    of_neighbours = np.zeros(surplus.shape)
    for name, effect in leads.neighbour_effects.items():
        sum_over = histories.neighbourhoods[name]
        scale = effect / (NEIGHBOUR_PRIOR + sum_over(total * listed))
        of_neighbours += scale * np.array([sum_over(period) for period in surplus])

    def products(one: Floats, other: Floats) -> Floats:
        return weight * np.array([np.einsum("ji,ji->i", one[n:], other[:-n]) for n in steps])

    by_chance = products(expected, expected) * weight
    # A file of broken pipes lacks the unbroken ones, whose periods all agree.
    own = products(surplus, surplus) * weight + listed * (listed - 1) * by_chance
    shared = products(of_neighbours, surplus) + products(surplus, of_neighbours)
    return 2 * variance * own, shared, by_chance @ listed


def settled_multiples(histories: Histories, rate: Floats, own: Floats, shared: Floats) -> Floats:
    """What each rate is multiplied by once both its leads are gone. Materials keep their totals."""
    material = pd.factorize(histories.features["material"], use_na_sentinel=False)[0]
    # Pipes that are listed for having broken are ahead as a whole, and that fades too.
    total = sums(material, rate / own if histories.broken_only else rate)
    level = np.nan_to_num(ratio(total, sums(material, rate / (own * shared))), nan=1)
    return level[material] / (own * shared)


def faded(forecast: Forecast, settled: Floats, speed: float, histories: Histories) -> Fading:
    """A lead is the mean over a pipe's watch, so some of it has gone already."""
    span = np.maximum(speed * (histories.exit_age - histories.entry_age), 1e-6)
    # That mean's covariance with the frailty at the watch's end, over its own variance.
    left = exprel(-span) * span / (2 * (1 - exprel(-span)))
    now = settled + (1 - settled) * left
    return Fading(forecast.scaled(now), settled / now, speed)
