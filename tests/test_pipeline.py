import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
from pytest import approx
from scipy.sparse.csgraph import connected_components

import geopipe
from geopipe.economics import criteria_for
from geopipe.errors import InputError
from geopipe.models import MODELS
from geopipe.models.estimates import Coefficient
from geopipe.spatial.neighbours import touching
from tests.helpers import (
    ROOT,
    cli,
    kitchener_project,
    schedule_of,
    village,
    village_project,
    within_errors,
)

PROMISED = """pipe_id install_year material diameter length n_breaks HC SSP pH PFA ROC LL MBD LD
soil soil_cover grid_cell break_rate threshold_rate expected_breaks replace_year status note
priority break_even_cost plan_year project_id"""


def assert_sound(pipes, *, with_life=False):
    assert (pipes["replace_year"].notna() == pipes["status"].isin(["due", "scheduled"])).all()
    rated = pipes[pipes["status"] != "no_estimate"]
    assert len(rated) and np.isfinite(
        rated[["break_rate", "threshold_rate", "expected_breaks"]]
    ).all(axis=None)
    assert sorted(rated["priority"]) == list(range(1, len(rated) + 1))
    nearness = (rated["break_rate"] / rated["threshold_rate"]).iloc[np.argsort(rated["priority"])]
    # With a service life, the order starts again for the mains that are too young to dig.
    assert (nearness.diff() > 1e-9).sum() <= with_life
    assert (pipes["note"].astype(str).str.len() > 5).all()


def test_the_town_gets_every_promised_file_layer_and_column(town):
    assert {path.name for path in town.folder.iterdir()} == {
        "geopipe.gpkg",
        "geopipe.qgz",
        "map.html",
        "report.html",
        "pipes.csv",
        "plan.xlsx",
        "summary.json",
    }
    assert set(pyogrio.list_layers(town.folder / "geopipe.gpkg")[:, 0]) == {
        "pipes",
        "stretches",
        "jobs",
        "atlas",
        "breaks",
        "grid",
        "soils",
        "projects",
        "issues",
        "layer_styles",
    }
    layer, table = (
        gpd.read_file(town.folder / "geopipe.gpkg", layer="pipes"),
        pd.read_csv(town.folder / "pipes.csv"),
    )
    assert set(PROMISED.split()) <= set(table) and list(layer.columns) == [
        *table.columns,
        "geometry",
    ]
    assert table["break_rate"].to_numpy() == approx(layer["break_rate"].to_numpy())
    assert json.loads((town.folder / "summary.json").read_text()) == town.summary
    assert town.summary["format_version"] == 1
    assert_sound(table, with_life=True)
    stretches = gpd.read_file(town.folder / "geopipe.gpkg", layer="stretches")
    assert stretches.length.to_numpy() == approx(table.groupby("stretch_id")["length"].sum())
    outlook = pd.read_excel(town.folder / "plan.xlsx", sheet_name="Outlook")
    assert outlook["Year"].tolist() == list(range(2026, 2126))


def test_the_town_is_one_network_with_years_spread_over_decades(town):
    assert 1800 < len(town.pipes) < 2300
    assert connected_components(touching(town.pipes.geometry.to_numpy(), 0.01))[0] == 1
    scheduled = town.pipes["replace_year"][town.pipes["status"] == "scheduled"]
    assert np.histogram(scheduled, range(2026, 2087, 10))[0].min() > 25


def test_the_shipped_layers_are_what_example_writes(town_project):
    for name in ("geopipe.toml", "breaks.csv", "costs.csv", "soil_series.csv"):
        assert (ROOT / "layers" / name).read_text() == (town_project.parent / name).read_text()
    shipped, made = (
        gpd.read_file(folder / "mains.gpkg") for folder in (ROOT / "layers", town_project.parent)
    )
    assert shipped.drop(columns="geometry").equals(made.drop(columns="geometry"))


def test_the_fit_recovers_the_towns_known_coefficients(quick_town, tmp_path):
    path = quick_town.with_name("truth.toml")
    path.write_text(
        quick_town.read_text()
        .replace('name = "pim"', 'covariates = ["length", "diameter", "material", "ROC", "LD"]')
        .replace("[pipes]", '[pipes]\nkeep = { pipe_material = ["CI", "DI"] }')
    )
    model = geopipe.run(path, out=tmp_path).summary["model"]
    assert model["references"] == {"material": "DI"}
    truth = {
        "log_length": 1,
        "log_diameter": -0.7,
        "material_CI": 0.6,
        "ROC": 1.5,
        "LD": 0.6,
    }
    assert [
        name
        for name in truth
        if not within_errors(Coefficient(**model["coefficients"][name]), truth[name])
    ] == []
    assert abs(model["shape"] - 2.6) < 3 * model["shape_std_error"]
    assert abs(model["frailty_variance"] - 0.4) < 3 * model["frailty_variance_std_error"]


def test_the_towns_corrosive_soil_is_found_to_act_on_iron_and_not_on_cement(town):
    families = town.summary["model"]["families"]
    assert [family["materials"] for family in families] == [["CI", "DI", "PVC"], ["AC"]]
    # The soils with the least development, whose effect on cement is truly all but level.
    pipes = town.pipes.query("LD < 0.1")
    for material, truth in (("CI", 1.5), ("AC", 0)):
        own = pipes[pipes["material"] == material]
        assert np.polyfit(own["ROC"], np.log(own["soil_effect"]), 1)[0] == approx(truth, abs=0.6)


def test_kitchener_counts_match_its_description(kitchener):
    counts = kitchener.summary["counts"]
    assert (counts["pipes"]["kept"], counts["breaks"]["read"], counts["breaks"]["kept"]) == (
        15_551,
        2646,
        1982,
    )
    assert list(counts["breaks"]["set_aside"].values()) == [38, 276, 15, 331, 4]
    assert counts["pipes"]["flagged"] == {
        "no_geometry": 156,
        "no_install_date": 129,
        "no_material": 1,
        "no_diameter": 3,
        "same_line": 6,  # pairs over 1 m long within 0.1 m, by shapely's Hausdorff distance
    }
    issues = gpd.read_file(kitchener.folder / "geopipe.gpkg", layer="issues")
    assert (issues["reason"] == "same_pipe_and_day").sum() == 22
    assert issues["value"][issues["reason"] == "bulk_date"].str.startswith("2011/12/15").sum() == 34
    assert_sound(kitchener.pipes)


def test_at_the_papers_costs_no_kitchener_pipe_is_due_and_the_run_says_why(tmp_path):
    done = cli("run", kitchener_project(tmp_path, more="[backtest]\nenabled = false"))
    assert "no pipe is due for replacement within 100 years" in done.stdout
    assert "repairing is cheaper" in done.stdout and "open on priority" in done.stdout
    assert "Fitting the model" in done.stderr


def test_about_70_kitchener_pipes_are_due_at_3_per_cent_and_dear_breaks(tmp_path):
    path = kitchener_project(
        tmp_path, more='[model]\ncovariates = ["length", "diameter", "material"]'
    )
    path.write_text(path.read_text().replace("0.07", "0.03").replace("2814", str(40 * 304.36)))
    assert (schedule_of(path)["status"] == "due").sum() == approx(70, abs=15)


@pytest.mark.parametrize("model", MODELS)
def test_every_model_runs_on_the_town_and_on_kitchener(model, quick_town, tmp_path):
    result = geopipe.run(quick_town, out=tmp_path / "town", model=model)
    assert_sound(result.pipes)
    assert result.summary["model"]["name"] == model
    assert_sound(schedule_of(kitchener_project(tmp_path), model=model))


@pytest.mark.parametrize(
    "model, criterion",
    [(model, criterion) for model in MODELS for criterion in criteria_for(model)],
)
def test_every_pairing_that_makes_sense_gives_years(tmp_path, model, criterion):
    assert_sound(schedule_of(village_project(tmp_path), model=model, criterion=criterion))


@pytest.mark.parametrize("model", MODELS)
def test_every_model_works_with_stretches_and_service_life(tmp_path, model):
    project = village_project(tmp_path, stretches={"min_length": 150}, life={})
    for criterion in {criteria_for(model)[0], criteria_for(model)[-1]}:
        pipes = schedule_of(project, model=model, criterion=criterion)
        assert pipes["replace_year"].notna().mean() > 0.9
        assert (pipes.groupby("stretch_id")["replace_year"].nunique() <= 1).all()
        assert sorted(pipes["priority"]) == list(range(1, 129))


def test_the_headline_quotes_the_pipe_nearest_to_paying_and_the_lines_to_add(tmp_path):
    pipes = village()[0].assign(dear=np.geomspace(100, 10_000, 128))
    done = cli("run", village_project(tmp_path, pipes, costs={"repair": 1, "replace": "dear"}))
    found = pd.read_csv(tmp_path / "results" / "pipes.csv")
    assert f"paying, {found['pipe_id'][found['break_even_cost'].idxmin()]}," in done.stdout
    assert "add the two lines [stretches] and [life]" in done.stdout


def test_a_pairing_that_makes_no_sense_is_refused_with_those_that_do(quick_town):
    with pytest.raises(
        InputError, match=r"With regression, choose from: threshold, total-cost, average-cost\."
    ):
        geopipe.run(quick_town, model="regression", criterion="cycle")
    with pytest.raises(InputError, match=r"With critical-order, choose from: break-order\."):
        geopipe.run(quick_town, criterion="critical-order")


def test_the_present_cost_search_agrees_with_regressions_years(quick_town):
    # As in the paper, a break costs a few per cent of a pipe.
    path = quick_town.with_name("dear.toml")
    path.write_text(
        quick_town.read_text().replace('table = "costs.csv"', "repair = 9000\nreplace = 4000")
    )
    found = (
        schedule_of(path, model="regression")
        .query("status == 'scheduled'")
        .dropna(subset="present_cost_year")
    )
    assert len(found) > 20 and (found["replace_year"] - found["present_cost_year"]).abs().max() <= 1


def test_the_new_pipes_material_matters(tmp_path):
    pipes, log = village()
    log = log[log["id"].isin(pipes["id"][pipes["kind"] == "CI"])]
    years = [
        schedule_of(
            village_project(
                tmp_path, log=log, model={"criterion": "cycle", "new_material": material}
            )
        )["replace_year"].fillna(3000)
        for material in ("Ductile iron", "CI")
    ]
    assert (years[0] <= years[1]).all() and (years[0] < years[1]).any()
    with pytest.raises(InputError, match="no pipe is of 'PVC'"):
        schedule_of(village_project(tmp_path, model={"new_material": "PVC"}))


def test_limits_bring_years_forward_and_say_so(tmp_path):
    laid, cheap = village()[0]["laid"], {"repair": 10}
    by_age = schedule_of(village_project(tmp_path, costs=cheap, limits={"max_age": 80}))
    assert by_age["replace_year"].tolist() == np.maximum(laid + 80, 2020).tolist()
    assert by_age["note"].astype(str).str.contains("limit on age").all()
    by_rate = schedule_of(
        village_project(tmp_path, costs=cheap, limits={"max_breaks_per_km_year": 1.0})
    )
    assert ((by_rate["status"] == "due") == (by_rate["break_rate"] >= 0.1)).all() and (
        by_rate["status"] == "due"
    ).any()


def test_costs_by_diameter_and_consequence_feed_the_threshold_and_the_risk(tmp_path):
    (tmp_path / "costs.csv").write_text(
        "Diameter (mm),Repair cost,Replace per m\n100,1000,200\n300,3000,400\n"
    )
    pipes = village()[0].assign(harm=500)
    costs = {"repair": None, "replace": None, "table": "costs.csv", "inflation_rate": 0.01}
    found = schedule_of(
        village_project(tmp_path, pipes, costs=costs, consequence={"column": "harm"})
    )
    repair, replace = 10 * pipes["size"] + 500, 100 * (100 + pipes["size"])
    assert found["threshold_rate"].to_numpy() == approx(
        np.log(1.04 / 1.01) / np.log1p(repair / replace).to_numpy()
    )
    assert found["risk"].to_numpy() == approx((found["break_rate"] * repair).to_numpy())


def test_feet_and_inches_give_the_same_years_as_metres(tmp_path):
    metric = geopipe.run(village_project(tmp_path, stretches={"min_length": 150}, life={})).pipes
    pipes = village()[0].to_crs(2253).assign(size=lambda pipes: pipes["size"] / 25.4)
    pipes["feet"] = 100 / 0.3048
    feet = geopipe.run(
        village_project(
            tmp_path,
            pipes,
            length_unit="ft",
            pipes={"length": "feet"},
            costs={"replace": 400 * 0.3048},
            stretches={"min_length": 150 / 0.3048},
            life={},
        )
    ).pipes
    assert feet["break_rate"].to_numpy() == approx(metric["break_rate"].to_numpy())
    assert feet["replace_year"].equals(metric["replace_year"])
    assert feet["length"].to_numpy() == approx(328.084)


def test_a_table_without_lines_gets_all_the_numbers_and_no_map(tmp_path):
    pipes = pd.DataFrame(village()[0].drop(columns="geometry")).assign(metres=100)
    result = geopipe.run(
        village_project(
            tmp_path, pipes, pipes={"length": "metres"}, costs={"repair": None, "replace": None}
        )
    )
    assert_sound(result.pipes)
    assert not (result.folder / "map.html").exists()
    assert any("late 1990s" in warning for warning in result.summary["warnings"])


def test_a_year_far_past_the_ages_on_record_says_so(quick_town):
    pipes = schedule_of(quick_town)
    oldest = 2026 - pipes.groupby("material")["install_year"].transform("min")
    beyond = (pipes["replace_year"] - pipes["install_year"] - oldest).fillna(0)
    noted = pipes["note"].astype(str).str.contains("far beyond any on record")
    assert noted[beyond > 26].all() and not noted[beyond < 23].any() and noted.any()
