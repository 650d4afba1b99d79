"""A layer counts only as far as the records bear it out, in towns with bad neighbourhoods."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from geopipe.models.effects import covariate_effects
from geopipe.models.fitting import fit_forecast
from geopipe.models.options import FitOptions
from geopipe.models.pooling.areas import areas_by_place
from geopipe.soils import COVARIATES
from tests.models.made_up_maps import made_up_soils, patchy_town, town_places, with_layer

NAMED = FitOptions(covariates=["length", *COVARIATES])


@pytest.fixture(scope="module")
def patchy():
    random = np.random.RandomState(0)
    return patchy_town(random, town_places(random, 1500), spread=0.6).past


def soil_town(n_soils=None, effect=lambda soils: 0.4 * soils["ROC"].to_numpy()):
    random = np.random.RandomState(1)
    places = town_places(random, 1500)
    soils = made_up_soils(random, places, 500, n_soils)
    return with_layer(patchy_town(random, places, effect(soils), spread=0.3).past, soils)


def passing(fit):
    fitted = [each for name, each in fit.estimates.coefficients.items() if name in COVARIATES]
    return [abs(each.estimate) > 1.96 * each.std_error for each in fitted]


def test_made_up_maps_are_seldom_proven_and_their_effects_seldom_pass(patchy):
    random, proven, passed, passed_before = np.random.RandomState(0), [], [], []
    for across in (500, 1000, 2000) * 4:
        soils = made_up_soils(random, patchy.places, across)
        fit = fit_forecast(with_layer(patchy, soils), NAMED)
        proven.append(fit.estimates.layers[0].is_proven)
        passed += passing(fit)
        as_columns = fit_forecast(replace(with_layer(patchy, soils), layers={}), NAMED)
        passed_before += passing(as_columns)
        assert fit.forecast.rate(0) == approx(as_columns.forecast.rate(0))
    assert np.mean(proven) <= 0.1 and np.mean(passed) <= 0.2 < np.mean(passed_before)


@pytest.mark.parametrize("model", ["pim", "phm", "break-order"])
def test_an_unproven_layer_hardly_moves_the_rates(patchy, model):
    random, options = np.random.RandomState(2), FitOptions(name=model)
    laid = with_layer(patchy, made_up_soils(random, patchy.places, 2000))
    bare, weighed, in_full = (
        np.log(fit_forecast(each, options).forecast.rate(0))
        for each in (patchy, laid, replace(laid, layers={}))
    )
    assert np.std(weighed - bare) < np.std(in_full - bare) / 3


@pytest.mark.parametrize("model", ["pim", "phm"])
def test_a_true_effect_is_proven_and_credited(model):
    estimates = fit_forecast(soil_town(), FitOptions(name=model)).estimates
    assert estimates.layers[0].probability > 0.99 and estimates.layers[0].credited == ["ROC"]
    found = estimates.coefficients["ROC"]
    assert found.estimate == approx(0.4, abs=0.12) and found.std_error < 0.07


@pytest.mark.parametrize(
    ("n_soils", "effect"),
    [
        (7, lambda soils: 0.4 * soils["ROC"].to_numpy()),
        # Each soil has an effect of its own, which no value records.
        (12, lambda soils: 0.6 * np.sin(1000 * soils["ROC"].to_numpy())),
    ],
)
def test_no_value_has_the_credit_where_only_the_boundaries_are_shown_to_matter(n_soils, effect):
    town = soil_town(n_soils, effect)
    estimates = fit_forecast(town, FitOptions()).estimates
    assert estimates.layers[0].is_proven and not estimates.layers[0].credited
    effects = {each.covariate: each for each in covariate_effects(town, estimates)}
    assert not set(effects) & set(COVARIATES)
    assert effects["soils"].multiple == approx(np.exp(effect(town.features).std()), rel=0.2)


def test_two_layers_that_say_the_same_do_not_cancel_each_other():
    town = soil_town()
    copy = town.features["ROC"] + np.random.RandomState(3).normal(0, 0.01, len(town))
    town = with_layer(town, pd.DataFrame({"copy": copy}), "copy")
    fitted = fit_forecast(town, FitOptions()).estimates.coefficients
    assert fitted["ROC"].estimate + fitted["copy"].estimate == approx(0.4, abs=0.1)


@pytest.mark.parametrize("places", [None, np.zeros((1500, 2)), np.full((1500, 2), np.nan)])
def test_a_layer_is_weighed_though_the_pipes_cannot_be_put_in_areas(places):
    fit = fit_forecast(replace(soil_town(), places=places), FitOptions())
    assert fit.estimates.layers[0].credited == ["ROC"]


def test_areas_are_the_same_however_the_map_is_turned():
    random = np.random.RandomState(0)
    places, breaks = town_places(random, 1000), random.gamma(1, 1, 1000)
    turned = places @ np.array([[0.6, 0.8], [-0.8, 0.6]]) + 5e6
    one, other = (pd.factorize(areas_by_place(each, breaks).of_row)[0] for each in (places, turned))
    assert one.max() > 100 and (one == other).all()
