import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from pytest import approx

import geopipe
from geopipe.example_town.simulate import simulate_breaks
from geopipe.units import to_dates
from tests.helpers import EAST, NORTH, box, cli, save, village, village_project


def soil_town(folder, effect, seed=0):
    """Soils in 200 m squares of random pH, whose true effect is exp(effect · (pH − 7))."""
    random, pipes = np.random.RandomState(seed), village(24)[0]
    corners = [(x, y) for x in range(-25, 2500, 200) for y in range(-25, 2500, 200)]
    squares, ph = [box(x, y, x + 200, y + 200) for x, y in corners], random.normal(7, 1, 169)
    save(folder / "soils.gpkg", squares, pH=ph, LL=random.uniform(0.2, 0.6, 169))
    save(
        folder / "wards.gpkg", [box(-50, -50, 1200, 2500), box(1200, -50, 2500, 2500)], w=["a", "b"]
    )
    x, y = shapely.get_coordinates(pipes.centroid).T
    under = ((x - EAST + 25) // 200 * 13 + (y - NORTH + 25) // 200).astype(int)
    scale = 5e-5 * np.exp(effect * (ph[under] - 7)) * random.gamma(3, 1 / 3, len(pipes))
    laid = pipes["laid"].to_numpy()
    pipe, age = simulate_breaks(random, scale, 2.4, 2000.0 - laid, 2020.0 - laid)
    log = {"id": pipes["id"].to_numpy()[pipe], "day": to_dates(laid[pipe] + age).astype(str)}
    return village_project(
        folder,
        pipes,
        pd.DataFrame(log),
        soils={"path": "soils.gpkg", "weighting": "dominant"},
        zones=[{"name": "ward", "path": "wards.gpkg", "column": "w"}],
        backtest={"enabled": True},
    )


def test_a_town_with_a_soil_effect_is_told_so_and_has_it_mapped(tmp_path):
    done = cli("run", soil_town(tmp_path, 0.5))
    assert "The soils helped the forecast" in done.stdout and "'ward' did not help" in done.stdout
    assert "the credit goes to Soil pH." in done.stdout
    assert "not enough to show an effect of 'ward'" in done.stdout
    assert "The soils helped" in (tmp_path / "results/report.html").read_text(encoding="utf-8")
    for layer in ("soils", "grid", "pipes"):
        found = gpd.read_file(tmp_path / "results/geopipe.gpkg", layer=layer)
        assert np.polyfit(found["pH"], np.log(found["soil_effect"]), 1)[0] == approx(0.5, abs=0.1)
    assert np.log(found["soil_effect"]).mean() == approx(0, abs=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_a_town_without_one_is_told_that_soils_do_not_help(tmp_path, seed):
    trials = geopipe.backtest(soil_town(tmp_path, 0, seed), split=2015)["layers"]
    assert [(trial["name"], trial["helps"]) for trial in trials] == [
        ("soils", False),
        ("ward", False),
    ]


def test_soils_are_tried_though_the_named_covariates_leave_them_out(tmp_path):
    project = soil_town(tmp_path, 0.5)
    project.write_text(project.read_text() + 'model = {covariates = ["diameter"]}')
    assert geopipe.backtest(project, split=2015)["layers"][0]["helps"]
