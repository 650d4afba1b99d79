"""Layers that act on some materials and not on others, in towns whose truth is known."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from geopipe.models import MODELS
from geopipe.models.effects import covariate_effects, joint_effect
from geopipe.models.options import FitOptions
from geopipe.models.pooling.material_families import material_family
from geopipe.results.reasons import main_reasons
from tests.models.soil_towns import soil_town

IRON_ONLY = {"CI": 3, "PVC": 1}


def fit_of(town, model="pim", **options):
    return MODELS[model].fit(town, FitOptions(name=model, **options))


@cache
def iron_only(model, values):
    town, corrosive = soil_town(0, IRON_ONLY, values=values, count=10_000)
    return town, corrosive, fit_of(town, model)


def multiple(rates, corrosive, among=True):
    return rates[corrosive & among].mean() / rates[~corrosive & among].mean()


@pytest.mark.parametrize("values", [1, 8])
@pytest.mark.parametrize("model", ["pim", "phm"])
def test_soil_that_triples_cast_irons_breaks_and_leaves_pvc_alone_is_so_forecast(model, values):
    town, corrosive, fit = iron_only(model, values)
    for material, truth in IRON_ONLY.items():
        own = (town.features["material"] == material).to_numpy()
        assert multiple(fit.forecast.rate(0), corrosive, own) == approx(truth, rel=0.2)


@pytest.mark.parametrize("model", ["pim", "phm"])
def test_a_new_main_gets_the_effect_on_its_own_material(model):
    _, corrosive, fit = iron_only(model, 8)
    assert multiple(fit.renewed("PVC").rate(30), corrosive) == approx(1, rel=0.2)
    assert multiple(fit.renewed("CI").rate(30), corrosive) > 2


@pytest.mark.parametrize("model", ["pim", "phm"])
@pytest.mark.parametrize(
    ("effect", "ground"),
    [(2, {}), (1, {}), (1, {"bad_places": 0.4, "patches": 20})],
    ids=["alike", "none", "bad districts"],
)
def test_no_difference_is_claimed_where_there_is_none(model, effect, ground):
    town, _ = soil_town(0, {"CI": effect, "PVC": effect}, values=8, count=3000, **ground)
    estimates = fit_of(town, model).estimates
    assert estimates.families is None
    assert not any(effect.materials for effect in covariate_effects(town, estimates))


def test_named_covariates_give_a_plain_fit():
    estimates = fit_of(iron_only("pim", 1)[0], covariates=["material", "ROC"]).estimates
    assert estimates.families is None and len(estimates.coefficients) == 2


def test_the_effects_the_reasons_and_the_map_tell_the_families_apart():
    town, corrosive, fit = iron_only("pim", 8)
    whole = {e.materials: e for e in covariate_effects(town, fit.estimates) if e.kind == "layer"}
    # Half the town is corrosive, so a standard deviation is half the step.
    assert whole["iron or steel"].multiple == approx(3**0.5, rel=0.1)
    assert whole["plastic"].low < 1 < whole["plastic"].high

    material = town.features["material"]
    iron = (material == "CI").to_numpy()
    blamed = main_reasons(fit.factors(), np.arange(len(town))).str.contains("its soil")
    assert blamed[iron].mean() > 0.8 and blamed[~iron].mean() < 0.1

    soil = joint_effect(town.layers["soils"], town, fit.estimates)
    of_pipes = soil.multiples(town.features, material)
    assert multiple(of_pipes, corrosive, iron) == approx(3, rel=0.2)
    assert of_pipes[~iron].mean() == approx(1, abs=0.05)
    share = town.counts[iron].sum() / town.counts.sum()
    mixed = (share * 3**0.5 + 1 - share) / (share / 3**0.5 + 1 - share)
    assert multiple(soil.multiples(town.features), corrosive) == approx(mixed, rel=0.15)


def test_unknown_materials_follow_the_main_family_unless_their_records_differ():
    for truth, members in ((3, [["CI", "DI", "unknown"], ["PVC"]]), (1, None)):
        town, corrosive = soil_town(0, {"CI": 3, "DI": 3, "PVC": 1, None: truth}, count=8000)
        estimates = fit_of(town).estimates
        of_pipes = joint_effect(["ROC"], town, estimates).multiples(
            town.features, town.features["material"]
        )
        unknown = town.features["material"].isna().to_numpy()
        assert multiple(of_pipes, corrosive, unknown) == approx(truth, rel=0.2)
        assert members in (None, [family.materials for family in estimates.families])


def test_a_layer_of_classes_may_act_on_the_family_with_fewer_breaks_alone():
    town, corrosive = soil_town(0, {"AC": 1, "PVC": 3})
    ground = pd.Series(np.where(corrosive, "clay", "sand"), dtype=object)
    features = town.features.drop(columns="ROC").assign(ground=ground)
    fit = fit_of(replace(town, features=features, layers={"ground": ["ground"]}))
    found = [multiple(fit.renewed(name).rate(30), corrosive) for name in ("AC", "PVC")]
    assert found == approx([1, 3], rel=0.2)


@pytest.mark.parametrize(
    ("family", "spellings"),
    {
        "iron or steel": "CI,Cast Iron,DIP,DICL,MSCL,Galv,Cement lined ductile iron,Steel",
        "cement": "AC,Transite,Asbestos Cement,PCCP,Concrete,Concrete steel cylinder",
        "plastic": "PVC,PVCO,uPVC,HDPE,PE 100,MDPE,Polyethylene",
    }.items(),
)
def test_families_are_known_by_their_spellings(family, spellings):
    assert {material_family(spelling) for spelling in spellings.split(",")} == {family}


def test_any_other_material_is_a_family_of_its_own():
    assert [material_family(name) for name in ("CU", "7", "unknown")] == ["CU", "7", "unknown"]
