import numpy as np
from pytest import approx

import geopipe
from geopipe.models.fitting import fit_forecast
from geopipe.models.options import FitOptions
from tests.helpers import kitchener_project
from tests.models.towns import simulated_town


def worst_over_truth(options, **town):
    """Forecast over true breaks on the first 1% and 5% of the pipes, summed over several towns."""
    totals = np.zeros((2, 2))
    for seed in range(12):
        data, ahead = simulated_town(seed, **town)
        forecast, truth = fit_forecast(data, options).forecast.cumulative(5), ahead(5)
        for row, count in enumerate((30, 150)):
            worst = np.argsort(-forecast)[:count]
            totals[row] += forecast[worst].sum(), truth[worst].sum()
    return totals[:, 0] / totals[:, 1]


def test_where_frailty_is_constant_the_worst_pipes_are_not_under_forecast():
    assert worst_over_truth(FitOptions()) == approx([1, 1], abs=0.05)


def test_where_frailty_fades_the_worst_pipes_come_nearer_the_truth():
    plain = worst_over_truth(FitOptions(covariates=["x"]), fading=0.1, variance=2, count=6000)
    default = worst_over_truth(FitOptions(), fading=0.1, variance=2, count=6000)
    assert default == approx([1, 1], abs=0.08) and (plain > 1.15).all()


def test_kitcheners_worst_pipes_over_three_splits(tmp_path):
    project = kitchener_project(tmp_path, pipes='street = "ROADSEGMENTID"')
    tests = [geopipe.backtest(project, split=s, until=s + 5) for s in (2007, 2012, 2017)]
    ours = [test["rankings"]["pim"] for test in tests]
    bands = np.array([[[b["forecast"], b["observed"]] for b in each["bands"]] for each in ours])
    forecast, seen = bands.sum(axis=0).cumsum(axis=0).T
    assert forecast[0] == approx(seen[0], rel=0.2) and forecast[1] == approx(seen[1], rel=0.15)
    assert seen[-1] == approx(sum(test["observed"] for test in tests))
    assert np.mean([each["area"] for each in ours]) >= 0.84
