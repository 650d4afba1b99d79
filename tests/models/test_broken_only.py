from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import geopipe
from geopipe.models.families import pim
from geopipe.models.families.steps import yearly_steps
from geopipe.models.fitting import fit_forecast
from geopipe.models.options import FitOptions
from tests.helpers import kitchener_project, shared, village, village_project, within_errors
from tests.models.towns import broken_pipes_only, simulated_town


def test_the_conditioned_fit_recovers_known_parameters():
    whole, ahead = simulated_town(0, count=20_000)
    listed, options = broken_pipes_only(whole), FitOptions(covariates=["x"])
    fit = fit_forecast(listed, options)
    found = fit.estimates.parameters
    assert within_errors(fit.estimates.coefficients["x"], 0.8)
    assert abs(found["shape"] - 2) < 3 * found["shape_std_error"] < 0.2
    assert abs(found["frailty_variance"] - 0.8) < 3 * found["frailty_variance_std_error"] < 0.4
    truth = ahead(5)[whole.counts > 0].sum()
    assert fit.forecast.cumulative(5).sum() == approx(truth, rel=0.05)
    for name in ("pim", "leyp"):
        forecast = fit_forecast(listed, FitOptions(name=name)).forecast
        assert forecast.cumulative(5).sum() == approx(truth, rel=0.25 if name == "leyp" else 0.05)
    ordinary = fit_forecast(replace(listed, broken_only=False), options)
    assert ordinary.forecast.cumulative(5).sum() > 1.3 * truth


@pytest.mark.parametrize("frailty", [False, True])
def test_its_gradient_matches_differences(frailty):
    data = broken_pipes_only(simulated_town(0, count=400)[0])
    process = pim.Intensity(data, yearly_steps(data), frailty=frailty)
    predictor, shared = np.full(len(data), -0.3), np.array([0.5, 3.5][: 1 + frailty])
    total, by_pipe, by_shared = process.log_likelihood(predictor, shared)
    moved = [
        (predictor + 1e-7, shared),
        *((predictor, shared + d) for d in np.eye(1 + frailty) * 1e-7),
    ]
    slopes = [(process.log_likelihood(*point)[0] - total) / 1e-7 for point in moved]
    assert [by_pipe.sum(), *by_shared] == approx(slopes, rel=1e-4)


def test_the_frailty_variance_stays_bounded():
    data = broken_pipes_only(simulated_town(3, count=6000, variance=200)[0])
    assert fit_forecast(data, FitOptions()).estimates.parameters["frailty_variance"] < 40


def test_kitcheners_broken_pipes_match_the_reference(tmp_path):
    project = kitchener_project(tmp_path, more="[backtest]\nenabled = false")
    project.write_text(
        project.read_text()
        .replace("2021-12-03", "2016-12-31")
        .replace("impute = false", "impute = true")
    )
    pipes = geopipe.run(project).pipes.query("n_breaks > 0")
    table = pd.read_csv(shared("kitchener/Water_Mains.csv"))
    table = table[table["WATMAINID"].astype(str).isin(pipes["pipe_id"])]
    table.assign(CAST=table["MATERIAL"].eq("CI").astype(int)).to_csv(tmp_path / "broken.csv")
    text = project.read_text() + '[model]\ncovariates = ["length", "diameter", "CAST"]'
    text = text.replace(shared("kitchener/mains_approximate_lines.gpkg").as_posix(), "broken.csv")
    for listed, breaks, variance in (("true", 392, 0), ("false", 266, 0.77)):
        settings = f'covariates = ["CAST"]\nunbroken_listed = {listed}\nimpute'
        project.write_text(text.replace("impute", settings))
        summary = geopipe.run(project).summary
        assert summary["model"]["n_pipes"] == 892
        assert summary["schedule"]["expected_breaks"] == approx(breaks, rel=0.02)
        assert summary["model"]["frailty_variance"] == approx(variance, abs=0.01)


def test_init_sets_it_a_run_warns_and_other_models_say_that_they_cannot(tmp_path):
    pipes, log = village()
    mains = pipes[pipes["id"].isin(log["id"]) | (pipes.index < 8)]

    def warnings(model=None, **changes):
        project = village_project(tmp_path, mains, pipes=changes)
        return " ".join(geopipe.run(project, model=model).summary["warnings"])

    assert "set [pipes] unbroken_listed = false" in warnings()
    assert "unbroken_listed" not in warnings(unbroken_listed=False)
    assert "phm model cannot allow for" in warnings("phm", unbroken_listed=False)
    files = tmp_path / "mains.gpkg", tmp_path / "breaks.csv"
    assert "unbroken_listed = false" in geopipe.init(*files, out=tmp_path / "a.toml").read_text()
    village_project(tmp_path)
    assert "unbroken_listed" not in geopipe.init(*files, out=tmp_path / "b.toml").read_text()
