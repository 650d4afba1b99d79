import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from pytest import approx

import geopipe
from geopipe.example_town.simulate import simulate_breaks
from geopipe.models.families import pim, pim_per_pipe
from geopipe.models.families.steps import yearly_steps
from geopipe.models.forecasts.curves import Weibull
from geopipe.models.options import FitOptions
from tests.helpers import histories, kitchener_project, late_entry, within_errors
from tests.paper import PIPE_14449_MONTHS, TABLE_6_8


def simulated(seed=0, count=6000, variance=0.8, location=0.0, **features):
    random = np.random.RandomState(seed)
    entry, exit = late_entry(random, count)
    x = random.normal(0, 1, count)
    scale = (
        4e-4 * np.exp(0.5 * x) * (random.gamma(1 / variance, variance, count) if variance else 1)
    )
    pipe, age = simulate_breaks(
        random, scale, 2.0, (entry - location).clip(0), (exit - location).clip(0)
    )
    return histories(entry, exit, pipe, age + location, x=x, **features)


@pytest.mark.parametrize(
    "frailty, expected",
    [
        ("false", [1.23213, 0, 0.92006, -0.96477, 1.38661, -8602.168]),
        ("true", [1.48429, 1.34853, 0.89410, -0.92732, 1.26465, -8354.658]),
    ],
)
def test_kitchener_reference_fit(tmp_path, frailty, expected):
    more = f'[model]\ncovariates = ["length", "diameter", "material"]\nfrailty = {frailty}'
    more += "\n[backtest]\nenabled = false"
    model = geopipe.run(
        kitchener_project(tmp_path, pipes='keep = { MATERIAL = ["CI", "DI"] }', more=more)
    ).summary["model"]
    assert (model["n_pipes"], model["n_breaks"]) == (7376, 1900)
    effects = [
        model["coefficients"][name]["estimate"]
        for name in ("log_length", "log_diameter", "material_CI")
    ]
    assert [model["shape"], model["frailty_variance"], *effects] == approx(expected[:5], abs=2e-5)
    assert model["log_likelihood"] == approx(expected[5], abs=1e-3)


def test_recovers_known_parameters_under_late_entry():
    found = pim.fit(simulated(), FitOptions(covariates=["x"])).estimates
    assert within_errors(found.coefficients["x"], 0.5)
    assert abs(found.parameters["shape"] - 2) < 3 * found.parameters["shape_std_error"] < 0.2
    assert (
        abs(found.parameters["frailty_variance"] - 0.8)
        < 3 * found.parameters["frailty_variance_std_error"]
        < 0.2
    )
    assert found.parameters["intercept"] == approx(np.log(4e-4), abs=0.5)


def test_standard_errors_match_the_scatter_of_repeated_fits():
    fits = [
        pim.fit(simulated(seed, 1000), FitOptions(covariates=["x"])).estimates for seed in range(80)
    ]
    assert np.std([f.parameters["shape"] for f in fits]) == approx(
        np.mean([f.parameters["shape_std_error"] for f in fits]), rel=0.2
    )
    x = [f.coefficients["x"] for f in fits]
    assert np.std([c.estimate for c in x]) == approx(np.mean([c.std_error for c in x]), rel=0.2)


@pytest.mark.parametrize("frailty", [False, True])
def test_agrees_with_statsmodels_at_its_own_shape(frailty):
    # Given β, the counts are Poisson or negative binomial, with exposure c^β − a^β.
    data = simulated()
    found = pim.fit(data, FitOptions(covariates=["x"], frailty=frailty)).estimates
    exposure = (
        data.exit_age ** found.parameters["shape"] - data.entry_age ** found.parameters["shape"]
    )
    peer = (sm.NegativeBinomial if frailty else sm.Poisson)(
        data.counts, sm.add_constant(data.features["x"]), exposure=exposure
    )
    ours = [
        found.parameters["intercept"],
        found.coefficients["x"].estimate,
        found.parameters["frailty_variance"],
    ]
    assert peer.fit(
        disp=False, method="newton", start_params=[-8, 0.4, 0.7][: 2 + frailty]
    ).params.tolist() == approx(ours[: 2 + frailty], abs=1e-4)


def test_gradient_matches_differences():
    yearly = pd.DataFrame({"frost": np.sin(np.arange(40.0))}, index=np.arange(1985, 2025))
    data = simulated(count=300, yearly=yearly)
    process = pim.Intensity(data, yearly_steps(data), frailty=True, location=-2.0)
    predictor, shared = np.full(300, -0.3), np.array([0.5, 0.2, -0.4])
    _, by_pipe, by_shared = process.log_likelihood(predictor, shared)
    steps = [(1e-6, np.zeros(3)), *((0, step) for step in np.eye(3) * 1e-6)]
    slopes = [
        (
            process.log_likelihood(predictor + a, shared + b)[0]
            - process.log_likelihood(predictor - a, shared - b)[0]
        )
        / 2e-6
        for a, b in steps
    ]
    assert [by_pipe.sum(), *by_shared] == approx(slopes, rel=1e-5)


def test_three_parameter_baseline_finds_the_break_free_years():
    found = pim.fit(
        simulated(count=20_000, location=12.0),
        FitOptions(covariates=["x"], baseline="three-parameter"),
    ).estimates
    assert found.parameters["location"] == approx(12, abs=1.5)
    assert found.parameters["shape"] == approx(2, abs=0.1)


def test_yearly_covariate_is_recovered():
    random = np.random.RandomState(2)
    years, frost = np.arange(1995, 2020), random.normal(800, 200, 25)
    entry, exit = late_entry(random, 5000)
    draws = [
        simulate_breaks(
            random,
            np.full(5000, 1e-4 * np.exp(0.002 * cold)),
            2.0,
            (exit + year - 2020).clip(0),
            (exit + year - 2019).clip(0),
        )
        for year, cold in zip(years, frost, strict=True)
    ]
    data = histories(
        entry,
        exit,
        *map(np.concatenate, zip(*draws, strict=True)),
        yearly=pd.DataFrame({"frost": frost}, years),
    )
    found = pim.fit(data, FitOptions(covariates=[]))
    assert within_errors(found.estimates.coefficients["frost"], 0.002)
    assert found.forecast.rate(0).sum() == approx(
        (2e-4 * exit * np.exp(0.002 * frost).mean()).sum(), rel=0.05
    )


def test_no_frailty_is_found_where_there_is_none():
    assert (
        max(
            pim.fit(simulated(seed, variance=0), FitOptions()).estimates.parameters[
                "frailty_variance"
            ]
            for seed in range(5)
        )
        < 0.05
    )


def test_aliased_and_constant_covariates_are_dropped_by_name():
    x = simulated().features["x"]
    found = pim.fit(
        simulated(twice=2 * x + 1, level=7.1), FitOptions(covariates=["x", "twice", "level"])
    ).estimates
    assert (list(found.coefficients), found.dropped) == (["x"], ["twice", "level"])


def test_missing_covariates_are_noted_and_still_forecast():
    other = np.where(np.arange(6000) < 500, np.nan, np.arange(6000) % 7)
    found = pim.fit(simulated(other=other), FitOptions())
    assert np.isfinite(found.forecast.rate(0)).all()
    assert [(note[:13], where.sum()) for note, where in found.notes.items()] == [
        ("other unknown", 500)
    ]


def test_a_material_with_no_breaks_gets_a_low_rate_and_a_warning():
    unbroken = (simulated().counts == 0) & (np.arange(6000) % 2 == 0)
    found = pim.fit(
        simulated(material=np.where(unbroken, "PVC", "CI")), FitOptions(covariates=["material"])
    )
    assert -10 < found.estimates.coefficients["material_PVC"].estimate < -2
    assert "No breaks are recorded for material PVC" in found.warnings[0]


def test_a_coefficient_that_runs_off_is_held_and_said_so():
    found = pim.fit(
        simulated(safe=(simulated().counts == 0) * 1.0), FitOptions(covariates=["safe"])
    )
    assert np.isfinite(found.forecast.rate(0)).all()
    assert "mild penalty" in found.warnings[0]


def per_pipe(entry, exit, ages):
    return pim_per_pipe.fit(histories([entry], [exit], np.zeros(len(ages)), ages), FitOptions())


def test_per_pipe_example_3():
    found = per_pipe(0, 6.6294, [1.6777, 3.0199, 4.0936, 4.9526, 5.6398, 6.1896, 6.6294])
    shape, log_scale = found.forecast.shape, found.forecast.log_scale
    assert (shape[0], np.exp(log_scale[0])) == approx((2.2121, 0.10663), abs=1e-4)
    assert Weibull(log_scale, shape, np.zeros(1)).first_reaching(np.array([1.8439]), 100) == approx(
        5.455, abs=1e-3
    )


def test_per_pipe_14449():
    found = per_pipe(0, 46, PIPE_14449_MONTHS / 12)
    assert (found.columns["pipe_shape"][0], found.columns["pipe_scale"][0]) == approx(
        (3.4594, 25.218), abs=6e-4
    )
    assert 46 + found.forecast.first_reaching(np.array([3.0750]), 100) == approx(89.30, abs=0.006)


def test_table_6_8_follows_once_its_columns_are_swapped_back():
    eta, beta, laid, feet, per_foot, repair, _, printed = TABLE_6_8.T
    level = np.log(1.07) / np.log1p(repair / (feet * per_foot))
    years = np.floor(
        laid + Weibull(-beta * np.log(eta), beta, 0 * laid).first_reaching(level, 5000)
    )
    assert years[feet != 34750] == approx(printed[feet != 34750], abs=1)
    assert years[feet == 34750] == approx(4211, abs=1)


def test_per_pipe_recovers_the_shape_under_late_entry():
    random, entry, exit = np.random.RandomState(3), np.full(200, 30.0), np.full(200, 70.0)
    data = histories(entry, exit, *simulate_breaks(random, np.full(200, 0.02), 2.2, entry, exit))
    assert pim_per_pipe.fit(data, FitOptions()).columns["pipe_shape"].mean() == approx(
        2.2, abs=0.06
    )


@pytest.mark.parametrize(
    "ages, reason", [([50, 55], "Fewer than 3"), ([59.97, 59.98, 59.99], "so recent")]
)
def test_per_pipe_gives_no_estimate_and_the_reason(ages, reason):
    found = per_pipe(40, 60, ages)
    assert np.isnan(found.forecast.rate(0)).all()
    assert [reason in note for note, where in found.notes.items() if where[0]] == [True]
