import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad

from geopipe.example_town.simulate import simulate_breaks
from geopipe.models.fitting import fit_forecast
from geopipe.models.forecasts.ageing import growing_at_least
from geopipe.models.forecasts.curves import Weibull
from geopipe.models.forecasts.fading import Fading
from geopipe.models.options import FitOptions
from geopipe.results.reasons import main_reasons
from tests.helpers import histories, late_entry
from tests.models.towns import broken_pipes_only, simulated_town

AGE, SETTLED = np.array([0.0, 2, 30, 30, 80, 80]), np.array([0.5, 2, 0.1, 3, 0.6, 1])


def fading(shape, speed):
    curve = Weibull(np.full(len(AGE), -3.0 * shape), shape, AGE)
    return growing_at_least(Fading(curve, SETTLED, speed), 0, AGE)


@pytest.mark.parametrize("speed", [1e-4, 0.03, 0.2])
@pytest.mark.parametrize("shape", [1.0, 1.4, 3.0])
def test_the_count_is_the_integral_of_the_rate(shape, speed):
    forecast = fading(shape, speed)
    for years in (5, 20, 100):
        exact = [quad(lambda t, i=i: forecast.rate(t)[i], 0, years)[0] for i in range(len(AGE))]
        assert forecast.cumulative(years) == approx(exact, rel=0.003)
    exact = [quad(lambda t, i=i: forecast.rate(t)[i] / 1.03**t, 0, 60)[0] for i in range(len(AGE))]
    assert forecast.discounted(60, np.log(1.03)) == approx(exact, rel=1e-3)


@pytest.mark.parametrize("speed", [1e-4, 0.03, 0.2])
@pytest.mark.parametrize("shape", [0.7, 1.0, 1.4, 3.0])
@pytest.mark.parametrize("multiple", [0.9, 1.2, 2.5])
def test_a_level_is_first_reached_where_a_fine_search_finds_it(shape, speed, multiple):
    forecast, times = fading(shape, speed), np.arange(0, 100, 0.01)
    level = multiple * forecast.rate(0)
    reached = forecast.rate(times[:, None]) >= level
    first = np.where(reached.any(axis=0), times[reached.argmax(axis=0)], np.inf)
    assert forecast.first_reaching(level, 100)[1:] == approx(first[1:], abs=0.03)


def promised_over_real(options, listed_only=False, **town):
    """The share of the next 18 years' breaks on the worst twentieth of the pipes, over 4 towns."""
    shares = np.zeros(2)
    for seed in range(4):
        data, ahead = simulated_town(seed, **town)
        truth = ahead(18)
        if listed_only:
            data, truth = broken_pipes_only(data), truth[data.counts > 0]
        forecast = fit_forecast(data, options).forecast
        worst, promised = np.argsort(-forecast.rate(0))[: len(data) // 20], forecast.cumulative(18)
        shares += promised[worst].sum() / promised.sum(), truth[worst].sum() / truth.sum()
    return shares[0] / shares[1]


@pytest.mark.parametrize("watched, within", [(8, 0.15), (25, 0.08)])
@pytest.mark.parametrize("streets", [0, 0.5])
@pytest.mark.parametrize("fades", [0, 0.05])
def test_the_worst_pipes_have_the_share_of_breaks_that_is_promised(fades, streets, watched, within):
    found = promised_over_real(FitOptions(), fading=fades, streets=streets, watched=watched)
    assert found == approx(1, abs=within)


@pytest.mark.parametrize("fades", [0, 0.05])
def test_so_they_do_in_a_file_of_broken_pipes(fades):
    found = promised_over_real(FitOptions(), listed_only=True, fading=fades, count=6000)
    assert found == approx(1, abs=0.1)


def test_named_covariates_keep_every_lead_and_promise_too_much():
    options = FitOptions(covariates=["x"])
    assert promised_over_real(options, fading=0.05, variance=2) > 1.2
    assert "lead_half_life" not in fit_forecast(simulated_town(0)[0], options).estimates.parameters


def parameters_of(name="pim", **town):
    return fit_forecast(simulated_town(0, **town)[0], FitOptions(name=name)).estimates.parameters


@pytest.mark.parametrize("name", ["pim", "leyp"])
def test_long_records_show_the_half_life(name):
    found = parameters_of(name, count=10_000, variance=2, fading=0.08)
    assert found["lead_half_life"] == approx(np.log(0.5) / np.log(0.92), rel=0.25)
    assert found["lead_prior_weight"] < 0.3
    assert parameters_of(name, count=10_000, variance=2)["lead_half_life"] > 100


def test_short_records_rest_on_the_prior():
    assert parameters_of(watched=3, variance=2)["lead_prior_weight"] > 0.8


def test_a_bad_decade_is_called_an_era_and_not_age():
    random = np.random.RandomState(0)
    entry, exit = late_entry(random, 6000)
    sixties = (exit > 50) & (exit <= 60)
    breaks = simulate_breaks(random, np.where(sixties, 0.08, 0.02), 1.0, entry, exit)
    fit = fit_forecast(histories(entry, exit, *breaks), FitOptions())
    reasons = main_reasons(fit.factors(), np.flatnonzero(sixties))
    assert reasons.str.contains("its era (the 1960s) ×", regex=False).all()
    assert not reasons.str.contains("its age").any()
