import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad

import geopipe
from geopipe.models.fitting import fit_forecast
from geopipe.models.forecasts.ageing import growing_at_least
from geopipe.models.forecasts.curves import Exponential, Weibull
from geopipe.models.forecasts.fading import Fading
from geopipe.models.forecasts.forecast import Sum
from geopipe.models.options import FitOptions
from tests.helpers import village_project
from tests.models.towns import simulated_town

AGE = np.array([2.0, 30, 80])
CURVES = {
    "falling": Weibull(np.full(3, -3.0), 0.6, AGE),
    "rising ever less": Weibull(np.full(3, -7.0), 2.2, AGE),
    "bathtub": Sum(Weibull(np.full(3, -3.0), 0.5, AGE), Exponential(np.full(3, -12.0), 0.05, AGE)),
}


@pytest.mark.parametrize("growth", [0, 0.02])
@pytest.mark.parametrize("name", CURVES)
def test_the_rate_is_the_higher_of_the_curve_and_the_floor(name, growth):
    curve, settled = CURVES[name], np.array([8.0, 0, 0])
    found = growing_at_least(curve, growth, AGE)
    for years in (0, 5, 20, 60, 150):
        floor = curve.rate(settled) * (1 + growth) ** (years - settled) * (years >= settled)
        assert found.rate(years) == approx(np.maximum(curve.rate(years), floor))
    by_quadrature = [quad(lambda t, i=i: found.rate(t)[i], 0, 150, limit=200)[0] for i in range(3)]
    assert found.cumulative(150) == approx(by_quadrature, rel=1e-5)
    level = 1.2 * np.maximum(found.rate(0), found.rate(20))
    years = found.first_reaching(level, 200)
    reached = np.isfinite(years)
    assert (reached == (found.rate(200) >= level)).all()
    assert found.rate(np.where(reached, years, 0))[reached] == approx(level[reached], rel=1e-5)


@pytest.mark.parametrize("name", ["pim", "leyp", "break-order", "exponential", "phm"])
def test_no_old_pipe_gets_better_unless_covariates_are_named(name):
    data, _ = simulated_town(1, shape=0.6)
    forecast = fit_forecast(data, FitOptions(name=name)).forecast
    settled = (data.age > 10) & ((data.counts == 0) | (name != "phm"))
    # A pipe's lead may fade, but age alone does not make it better.
    by_age = forecast.base if isinstance(forecast, Fading) else forecast
    for years in (1, 20, 100):
        assert (by_age.rate(years) >= by_age.rate(0) * (1 - 1e-9))[settled].all()
        assert forecast.rate(years)[settled].sum() > 0.99 * forecast.rate(0)[settled].sum()
    plain = fit_forecast(data, FitOptions(covariates=["x"])).forecast
    assert (plain.rate(20) < plain.rate(0)).all()


def test_assumed_growth_brings_years_forward_and_is_named_as_an_assumption(tmp_path):
    usual = geopipe.run(village_project(tmp_path)).pipes
    result = geopipe.run(village_project(tmp_path, model={"growth": 0.08}))
    assert result.pipes["break_rate"].to_numpy() == approx(usual["break_rate"].to_numpy())
    at_least = usual["break_rate"] * (1.08**5 - 1) / np.log(1.08)
    assert result.pipes["expected_breaks"].sum() >= at_least.sum() * (1 - 1e-3)
    assert result.pipes["replace_year"].mean() < usual["replace_year"].mean() - 10
    assert "at least 8% a year" in (result.folder / "report.html").read_text(encoding="utf-8")
