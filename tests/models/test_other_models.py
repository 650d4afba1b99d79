import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad

from geopipe.economics.case import Case
from geopipe.economics.costs import Costs
from geopipe.economics.threshold import at_threshold, by_present_cost
from geopipe.errors import InputError
from geopipe.models import MODELS
from geopipe.models.families import regression
from geopipe.models.forecasts.curves import Weibull
from geopipe.models.forecasts.order_forecast import ExponentialWaits, WeibullFirst
from geopipe.models.options import FitOptions
from geopipe.stages.fitting import fit_model
from geopipe.stages.overlaying import overlay_pipes
from tests.helpers import histories, late_entry, study_of, village, village_project, within_errors
from tests.paper import PIPE_14449_MONTHS

ONE = np.ones(1)


def fit(name, data, **options):
    return MODELS[name].fit(data, FitOptions(name=name, **options))


def watched(ages, entry, exit, **features):
    """Histories from a matrix of each pipe's break ages, and the breaks of the next ten years."""
    pipe, order = np.nonzero((ages > entry[:, None]) & (ages < exit[:, None]))
    later = ((ages >= exit[:, None]) & (ages < exit[:, None] + 10)).sum(axis=1)
    return histories(entry, exit, pipe, ages[pipe, order], **features), later


def assert_calibrated(found, data, later):
    forecast = found.forecast.cumulative(10)
    for group in (data.counts == 0, data.counts == 1, data.counts > 1):
        assert forecast[group].sum() == approx(later[group].sum(), rel=0.07)


def test_regression_from_the_printed_coefficients():
    printed = regression.blend(0.378 * ONE, 0.117 * ONE, np.log(0.0676 * ONE), 0.47 * ONE, 0 * ONE)
    assert printed.first_reaching(3.08 * ONE, 200) == approx(56.86, abs=0.006)
    case = Case(printed, 0 * ONE, Costs(2814 * ONE, 92.77 * 1363.5 * ONE, np.log(1.07)), 100)
    assert by_present_cost(case) == approx(at_threshold(case), abs=1)


def test_regression_fitted_to_pipe_14449_is_never_due():
    found = fit("regression", histories([0], [46], [0] * 8, PIPE_14449_MONTHS / 12))
    assert [value[0] for value in found.columns.values()] == approx(
        [0.344749, -7.59852, 0.098764, 0.117606, 0], rel=1e-5
    )
    assert found.forecast.first_reaching(3.08 * ONE, 500) == np.inf


def test_regression_recovers_an_exponential_count_and_a_straight_one():
    count = np.arange(1, 13)
    ages = np.concatenate([np.log(count / 0.02) / 0.1, 39 + 2.0 * count])
    found = fit("regression", histories([35, 35], [64, 64], np.repeat([0, 1], 12), ages))
    assert found.columns["exponential_weight"].tolist() == [1, 0]
    assert found.forecast.rate(0) == approx([0.1 * 0.02 * np.exp(6.4), 0.5])


def test_regression_refuses_a_curve_that_the_quiet_years_refute():
    found = fit("regression", histories([0], [60], [0] * 5, [30, 31.5, 32.2, 32.6, 32.8]))
    assert np.isnan(found.forecast.rate(0)).all()
    assert ["none came" in note for note, where in found.notes.items() if where[0]] == [True]


@pytest.mark.parametrize(
    "name, rate, truth",
    [
        ("exponential", lambda age: 0.05 * np.exp(0.04 * age), (0.05, 0.04)),
        ("linear", lambda age: 0.1 + 0.01 * age, (0.1, 0.01)),
    ],
)
def test_growth_models_recover_each_groups_rate(name, rate, truth):
    random = np.random.RandomState(4)
    entry, exit = late_entry(random, 40_000)
    length, iron = random.uniform(50, 300, len(exit)), np.arange(len(exit)) % 2 == 0
    # Thinning: draw at a rate above any true one, and keep each with the chance of their ratio.
    pipe = np.repeat(np.arange(len(exit)), random.poisson(3 * length / 1000 * (exit - entry)))
    age = random.uniform(entry[pipe], exit[pipe])
    kept = random.uniform(0, 3, len(age)) < np.where(iron[pipe], rate(age), 0.1)
    data = histories(
        entry, exit, pipe[kept], age[kept], length=length, material=np.where(iron, "CI", "PVC")
    )
    found = fit(name, data, groups=["material"])
    cast, plastic = found.estimates.groups
    assert cast.initial_rate == approx(truth[0], rel=0.12)
    assert abs(cast.growth - truth[1]) < 3 * cast.growth_std_error
    assert plastic.growth == approx(0, abs=0.002)
    assert found.renewed("PVC").rate(0) == approx(length / 1e4, rel=0.1)


def test_leyp_recovers_its_parameters_and_forecasts_the_next_breaks():
    random = np.random.RandomState(5)
    entry, exit = late_entry(random, 30_000)
    x = random.normal(0, 0.5, len(exit))
    clock = np.cumsum(random.exponential(1 / (1 + 0.6 * np.arange(150)), (len(exit), 150)), axis=1)
    data, later = watched((clock / np.exp(-6.5 + 0.5 * x[:, None])) ** (1 / 1.6), entry, exit, x=x)
    found = fit("leyp", data, covariates=["x"])
    assert within_errors(found.estimates.coefficients["x"], 0.5)
    for name, truth in (("shape", 1.6), ("alpha", 0.6)):
        assert (
            abs(found.estimates.parameters[name] - truth)
            < 3 * found.estimates.parameters[f"{name}_std_error"]
            < 0.15
        )
    assert_calibrated(found, data, later)


@pytest.mark.parametrize("weibull_waits", [0, 1])
def test_break_order_recovers_its_parameters_though_early_breaks_went_unrecorded(weibull_waits):
    random = np.random.RandomState(6)
    entry, exit = late_entry(random, 15_000)
    x = random.normal(0, 0.7, len(exit))
    risk = np.exp(0.5 * x)[:, None]
    waits = random.exponential(1 / (0.03 * risk + 0.02 * np.arange(120)))
    if weibull_waits:
        waits = np.hstack([60 * (random.exponential(1 / risk)) ** 0.5, waits])
    data, later = watched(np.cumsum(waits, axis=1), entry, exit, x=x)
    found = fit("break-order", data, covariates=["x"], weibull_waits=weibull_waits)
    assert within_errors(found.estimates.coefficients["x"], 0.5)
    assert (
        abs(found.estimates.parameters["alpha"] - 0.02)
        < 3 * found.estimates.parameters["alpha_std_error"]
        < 0.005
    )
    assert found.estimates.parameters["base_rate"] == approx(0.03, rel=0.15)
    assert found.estimates.parameters.get("shape", 2) == approx(2, abs=0.15)
    assert_calibrated(found, data, later)
    assert "true break order is unknown" in found.warnings[0]


def test_density_of_a_breaks_time_equals_mailhots_partial_fractions():
    rates = 0.04 + 0.1 * np.arange(4)
    terms = [
        np.prod(rates) / np.prod(np.delete(rates, i) - rate) * np.exp(-rate * 20)
        for i, rate in enumerate(rates)
    ]
    assert ExponentialWaits(0.1, 0.04 * ONE, 0.04 * ONE, 0 * ONE).density(4, 20.0) == approx(
        sum(terms)
    )


def test_density_keeps_its_precision_at_order_181():
    waits = ExponentialWaits(0.08, 0.01 * ONE, 0.01 * ONE, 0 * ONE)
    mass, mean = (
        quad(lambda t, p=power: t**p * waits.density(181, t)[0], 0, 3000, points=[70, 200])[0]
        for power in (0, 1)
    )
    assert (mass, mean) == approx((1, 169.81), abs=0.006)


def test_rate_is_the_sum_of_the_densities_of_all_breaks():
    waits = WeibullFirst(
        0.05, 0.3 * ONE, 0.1 * ONE, 0.7 * ONE, Weibull(-2 * np.log(40) * ONE, 2.0, 15 * ONE)
    )
    assert sum(waits.density(nth, 20.0) for nth in range(1, 60)) == approx(
        waits.rate(20.0), rel=2e-3
    )


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize(
    "pipe, age",
    [
        ([0], [30]),
        ([0, 0, 0, 0], [30, 30, 30, 30]),
        ([0, 1, 2], [39.99, 49.99, 59.99]),
        ([2] * 6, [45, 50, 53, 56, 58, 59]),
    ],
)
def test_tiny_records_give_a_sound_answer_or_a_plain_message(name, pipe, age):
    data = histories(
        [20, 30, 40],
        [40, 50, 60],
        pipe,
        age,
        length=[10.0, 100, 300],
        diameter=[100.0, 150, 150],
        material=["CI", "DI", "CI"],
    )
    try:
        found = fit(name, data)
    except InputError as error:
        assert "does not converge" in str(error)
        return
    explained = np.any([np.zeros(3, bool), *found.notes.values()], axis=0)
    assert (
        np.isfinite(found.forecast.rate(0) + found.forecast.cumulative(100.0)) | explained
    ).all()


@pytest.mark.parametrize("side", [6, 9, 12])
def test_break_order_stays_bounded_and_warns_when_no_pipe_was_watched_from_new(tmp_path, side):
    study = study_of(village_project(tmp_path, *village(side), model={"name": "break-order"}))
    modelled = fit_model(study, overlay_pipes(study))
    assert modelled.fit.renewed("DI").cumulative(1.0).max() < 1.1
    assert "watched from new" in modelled.fit.warnings[-1]
    # The village's breaks come from the pim, so no other model can fit them much better.
    assert (
        modelled.fit.estimates.log_likelihood
        < fit("pim", modelled.histories).estimates.log_likelihood + 8
    )
