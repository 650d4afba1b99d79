import re

import numpy as np
import pytest
from pytest import approx

from geopipe.economics.case import Case
from geopipe.economics.costs import Costs
from geopipe.economics.threshold import at_threshold
from geopipe.economics.uncertainty import uncertainty
from geopipe.example_town.simulate import simulate_breaks
from geopipe.models.families import pim
from geopipe.models.forecasts.curves import Weibull
from geopipe.models.options import FitOptions
from tests.helpers import histories, late_entry


@pytest.mark.parametrize("variance, count, towns", [(0.6, 1500, 20), (0.0, 250, 150)])
def test_intervals_cover_the_true_year_and_chances_are_calibrated(variance, count, towns):
    # Without frailty, all the uncertainty is that of the parameters.
    outside, chance, happened = [], [], []
    for seed in range(towns):
        random = np.random.RandomState(seed)
        entry, exit = late_entry(random, count)
        x = random.normal(0, 0.6, count)
        scale = 4e-5 * np.exp(x) * (random.gamma(1 / variance, variance, count) if variance else 1)
        fit = pim.fit(
            histories(entry, exit, *simulate_breaks(random, scale, 2.5, entry, exit), x=x),
            FitOptions(covariates=["x"], frailty=variance > 0),
        )
        costs = Costs(np.ones(count), np.full(count, 3.0), 0.03)
        case = Case(fit.forecast, exit, costs, 500)
        found = uncertainty(case, at_threshold, at_threshold(case), fit.spread())
        truth = at_threshold(Case(Weibull(np.log(scale), 2.5, exit), exit, costs, 500))
        # A bound at zero or past the horizon cannot be missed, so it is not judged.
        early, late = found.earliest > 0, (found.latest > 0) & np.isfinite(found.latest)
        outside.append(
            [(truth < found.earliest)[early].mean(), (truth > found.latest)[late].mean()]
        )
        chance.append(found.due_soon)
        happened.append(truth <= 10)
    assert np.mean(outside, axis=0) == approx([0.1, 0.1], abs=0.03)
    chance, happened = np.concatenate(chance), np.concatenate(happened)
    for low, high in ((0, 0.05), (0.05, 0.3), (0.3, 0.7), (0.7, 1)):
        band = (chance >= low) & (chance <= high)
        assert happened[band].mean() == approx(chance[band].mean(), abs=0.06)


def test_each_year_lies_in_its_interval(town):
    years = (
        town.pipes[["replace_year_low", "replace_year", "replace_year_high"]]
        .fillna(9999)
        .to_numpy(int)
    )
    assert (np.diff(years) >= 0).all()
    assert town.pipes["p_due_10y"].between(0, 1).all()


def test_reasons_are_plain_words_with_the_frailtys_own_multiple(town):
    worst = town.pipes.sort_values("n_breaks").iloc[-1]
    assert re.fullmatch(r"([\w' ]+ ×[\d.]+(; |$)){1,3}", worst["reasons"])
    multiple = float(
        re.search(rf"its own {worst['n_breaks']} breaks ×([\d.]+)", worst["reasons"])[1]
    )
    assert 1 < multiple < 1 + town.summary["model"]["frailty_variance"] * worst.n_breaks
    assert town.pipes["reasons"].str.contains("cast iron ×").any()
