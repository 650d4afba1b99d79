"""What must not move the years: the coordinate system, the units, the row order, a near tie."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from geopipe.errors import InputError
from geopipe.example_town.simulate import simulate_breaks
from geopipe.models.families import pim
from geopipe.models.histories import sharing
from geopipe.models.options import FitOptions
from geopipe.models.pooling import derived
from geopipe.spatial.neighbours import nearness
from geopipe.units import to_dates
from tests.helpers import histories, late_entry, schedule_of, village, village_project


def patchy_village(seed):
    """A square grid, so full of ties, with a bad district of some strength and a few gaps."""
    random, pipes = np.random.RandomState(seed), village(11)[0]
    x, _ = shapely.get_coordinates(pipes.centroid).T
    district = np.exp(random.uniform(0, 0.8) * np.sin(x / 170))
    laid = pipes["laid"].to_numpy()
    scale = 6e-5 * district * random.gamma(3, 1 / 3, len(pipes))
    pipe, age = simulate_breaks(random, scale, 2.4, 2000.0 - laid, 2020.0 - laid)
    log = {"id": pipes["id"].to_numpy()[pipe], "day": to_dates(laid[pipe] + age).astype(str)}
    pipes.loc[random.choice(len(pipes), 6), "size"] = 0
    return pipes.assign(road=np.arange(len(pipes)) // 11), pd.DataFrame(log)


@settings(max_examples=8)
@given(seed=st.integers(0, 1000), crs=st.sampled_from([4326, 3857, 2253]), in_feet=st.booleans())
def test_the_system_the_units_and_the_row_order_change_nothing(
    tmp_path_factory, seed, crs, in_feet
):
    folder, (pipes, log) = tmp_path_factory.mktemp("stable"), patchy_village(seed)
    changes = {"pipes": {"street": "road"}}
    usual = schedule_of(village_project(folder, pipes, log, **changes)).set_index("pipe_id")
    pipes, log = pipes.to_crs(crs).sample(frac=1, random_state=seed), log[::-1]
    if in_feet:
        pipes["size"] = pipes["size"] / 25.4
        changes |= {"length_unit": "ft", "costs": {"replace": 400 * 0.3048}}
    other = schedule_of(village_project(folder, pipes, log, **changes)).set_index("pipe_id")
    other = other.loc[usual.index]
    assert other["break_rate"].to_numpy() == approx(usual["break_rate"].to_numpy(), rel=0.005)
    assert (
        other["replace_year"].fillna(2121) - usual["replace_year"].fillna(2121)
    ).abs().max() <= 1


def streets_of(pipe_risk, seed=0):
    random = np.random.RandomState(seed)
    entry, exit = late_entry(random, len(pipe_risk))
    data = histories(entry, exit, *simulate_breaks(random, 3e-4 * pipe_risk, 2.0, entry, exit))
    return replace(data, neighbourhoods={"on_street": sharing(np.arange(len(pipe_risk)) // 2)})


@pytest.mark.parametrize("covariates", [None, ["neighbours"]])
def test_bad_neighbours_never_make_a_pipe_safer(covariates):
    # Of each pair, one takes the breaks, as where they are charged to one side of a junction.
    found = pim.fit(streets_of(np.tile([1.9, 0.1], 1500)), FitOptions(covariates=covariates))
    assert "breaks_on_street" not in found.estimates.coefficients
    assert any("safer" in warning for warning in found.warnings) == bool(covariates)


def test_the_neighbours_weight_grows_smoothly_with_the_evidence(monkeypatch):
    data = streets_of(np.repeat(np.random.RandomState(0).gamma(2, 0.5, 1500), 2))
    effects = []
    for evidence in np.arange(-8, 12, 0.5):
        monkeypatch.setattr(derived, "_log_evidence", lambda *_, value=evidence: value)
        found = pim.fit(data, FitOptions()).estimates.coefficients.get("breaks_on_street")
        effects.append(found.estimate if found else 0)
    assert effects[0] == 0 and effects[-1] > 0.5
    assert (np.diff(effects) >= 0).all() and np.diff(effects).max() < effects[-1] / 7


def test_a_covariate_that_is_only_tried_never_stops_the_run(monkeypatch):
    def refuse(*_):
        raise InputError("does not converge")

    data = streets_of(np.repeat(np.random.RandomState(0).gamma(2, 0.5, 1500), 2))
    monkeypatch.setattr(derived, "refit", refuse)
    assert np.isfinite(pim.fit(data, FitOptions()).forecast.rate(0)).all()
    with pytest.raises(InputError):
        pim.fit(data, FitOptions(covariates=["neighbours"]))


def test_a_fit_converges_where_the_neighbours_take_all_the_frailty():
    for seed in range(10):
        data = streets_of(np.repeat(np.random.RandomState(seed).gamma(9, 1 / 9, 100), 2), seed)
        assert np.isfinite(
            pim.fit(data, FitOptions(covariates=["neighbours"])).forecast.rate(0)
        ).all()


def test_nearness_leaves_out_the_place_itself_and_those_with_none():
    weights = nearness(np.array([[0.0, 0], [np.nan, np.nan], [3, 0], [6, 0]])).toarray()
    assert weights[0] == approx([0, 0, 0.75, 0]) and not weights[1].any()
    assert not nearness(np.zeros((50, 2))).toarray().any()
