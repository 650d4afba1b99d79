import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from pytest import approx

import geopipe
from geopipe import InputError
from geopipe.example_town.simulate import simulate_breaks
from geopipe.units import to_dates
from tests.helpers import shared, village, village_project
from tests.paper import PIPE_14449_MONTHS

WINDOW = {"observed_from": "2000-01-01", "observed_to": "2019-12-31"}
VILLAGE = {"id": "id", "installed": "laid", "pipe_id": "id", "date": "day", **WINDOW}
VILLAGE |= {"material": "kind", "diameter": "size", "length_unit": "m"}
COSTS = {"repair": 8000, "replace": 400, "discount_rate": 0.04}


def test_the_papers_pipe_gives_2041_from_two_frames_with_nothing_written(nothing_written):
    mains = pd.DataFrame({"ID": [14449], "YEAR": [1952], "FEET": [1363.5]}, index=["it"])
    days = [f"{1952 + months // 12}-{months % 12 + 1:02}-01" for months in PIPE_14449_MONTHS]
    breaks = pd.DataFrame({"ASSET": 14449, "DAY": pd.to_datetime(days)})
    pipes = {"id": "ID", "installed": "YEAR", "length": "FEET"}
    log = {"pipe_id": "ASSET", "date": "DAY"}
    log |= {"observed_from": "1952-01-01", "observed_to": "1997-12-31"}
    costs = {"repair": 2814, "replace": 92.77, "discount_rate": 0.07}
    fitted = geopipe.fit(mains, breaks, **pipes, **log, length_unit="ft", model="pim-per-pipe")
    assert fitted.replacement_years(**costs).to_dict() == {"it": 2041}
    # The paper's β and η, at the age of 46.
    expected = (51 / 25.218) ** 3.4594 - (46 / 25.218) ** 3.4594
    assert fitted.expected_breaks(5)["it"] == approx(expected, rel=2e-3)
    project = {"pipes": {"data": mains, **pipes}, "breaks": {"data": breaks, **log}, "costs": costs}
    result = geopipe.run(project | {"length_unit": "ft"}, model="pim-per-pipe")
    assert result.pipes["replace_year"].to_dict() == {"it": 2041}
    assert result.folder is None


@pytest.mark.parametrize(
    "frailty, expected",
    [
        (False, [1.23213, 0, 0.92006, -0.96477, 1.38661, -8602.168]),
        (True, [1.48429, 1.34853, 0.89410, -0.92732, 1.26465, -8354.658]),
    ],
)
def test_kitchener_reference_fit(frailty, expected):
    mains = gpd.read_file(shared("kitchener") / "mains_approximate_lines.gpkg")
    breaks = pd.read_csv(shared("kitchener") / "Water_Main_Breaks.csv")
    fitted = geopipe.fit(
        mains.set_index("WATMAINID"),
        breaks.query("BREAK_TYPE == 'MAIN' and STATUS != 'CANCELLED'"),
        id="WATMAINID",
        installed="INSTALLATION_DATE",
        material="MATERIAL",
        diameter="PIPE_SIZE",
        length="Shape__Length",
        keep={"MATERIAL": ["CI", "DI"]},
        impute=False,
        pipe_id="ASSETID",
        date="INCIDENT_DATE",
        observed_from="1997-01-01",
        observed_to="2021-12-03",
        covariates=["length", "diameter", "material"],
        penalty=0,
        frailty=frailty,
    )
    model = fitted.summary
    assert (model["n_pipes"], model["n_breaks"]) == (7376, 1900)
    effects = fitted.coefficients["estimate"][["log_length", "log_diameter", "material_CI"]]
    assert [model["shape"], model["frailty_variance"], *effects] == approx(expected[:5], abs=2e-5)
    assert model["log_likelihood"] == approx(expected[5], abs=1e-3)
    assert fitted.expected_breaks(5).count() == 7376


def test_a_simulated_truth_is_recovered_with_a_column_as_covariate():
    random, count = np.random.RandomState(1), 6000
    laid, length = random.randint(1920, 1999, count), random.uniform(50, 400, count)
    pressure = random.normal(0, 1, count)
    scale = 2e-6 * length * np.exp(0.5 * pressure)
    pipe, age = simulate_breaks(random, scale, 2.0, 2000.0 - laid, 2020.0 - laid)
    mains = pd.DataFrame({"n": range(count), "laid": laid, "m": length, "pressure": pressure})
    breaks = pd.DataFrame({"n": pipe, "day": to_dates(laid[pipe] + age)})
    columns = {"id": "n", "installed": "laid", "length": "m", "pipe_id": "n", "date": "day"}
    fitted = geopipe.fit(mains, breaks, **columns, **WINDOW, covariates=["length", "pressure"])
    found = fitted.coefficients.loc[["log_length", "pressure"]]
    assert (abs(found["estimate"] - [1, 0.5]) < 3 * found["std_error"]).all()
    assert found["std_error"].max() < 0.06
    truth = scale * ((2025 - laid) ** 2 - (2020 - laid) ** 2)
    assert fitted.expected_breaks(5).sum() == approx(truth.sum(), rel=0.07)
    # The true rate is 2·scale·age, and the threshold ln(1 + R) / ln(1 + C/F).
    true_year = laid + np.log(1.04) / np.log1p(8000 / (40 * length)) / (2 * scale)
    years = fitted.replacement_years(repair=8000, replace=40, discount_rate=0.04)
    ahead = (true_year > 2030) & (true_year < 2090)
    assert abs((years - true_year)[ahead].median()) < 8
    assert len(repr(fitted)) < 100 and "6,000 pipes" in repr(fitted)


@pytest.mark.parametrize(
    "model, criterion",
    [
        ("pim", "threshold"),
        ("leyp", "cycle"),
        ("break-order", "critical-order"),
        ("pim-per-pipe", "total-cost"),
    ],
)
def test_it_agrees_with_a_run_on_files(tmp_path, model, criterion):
    run = geopipe.run(village_project(tmp_path), model=model, criterion=criterion)
    by_id = run.pipes.set_index("pipe_id")
    fitted = geopipe.fit(tmp_path / "mains.gpkg", village()[1], **VILLAGE, model=model)
    assert fitted.summary["coefficients"] == run.summary["model"]["coefficients"]
    years = fitted.replacement_years(**COSTS, criterion=criterion)
    pd.testing.assert_series_equal(years, by_id["economic_year"])
    pd.testing.assert_series_equal(fitted.expected_breaks(5), by_id["expected_breaks"])


def test_rows_without_a_forecast_are_missing_and_counted():
    mains, breaks = village()
    mains = mains.assign(use="main", gone=None, price=400.0).set_axis(["same"] * len(mains))
    for row, (name, value) in enumerate({"use": "drain", "laid": 0, "gone": "2010"}.items()):
        mains.iloc[row, mains.columns.get_loc(name)] = value
    mains.iloc[3, mains.columns.get_loc("price")] = np.nan
    fitted = geopipe.fit(
        mains, breaks, **VILLAGE, drop={"use": "drain"}, retired="gone", impute=False
    )
    expected = fitted.expected_breaks(5)
    assert expected.index.equals(mains.index)
    assert np.flatnonzero(expected.isna()).tolist() == [0, 1, 2]
    assert "1 of the pipes: left out by keep or drop; set aside." in fitted.warnings
    assert "1 of the pipes have no forecast: no install date." in fitted.warnings
    assert "1 of the pipes have no forecast: retired." in fitted.warnings
    years = fitted.replacement_years(repair=1e9, replace="price")
    assert np.flatnonzero(years.isna()).tolist() == [0, 1, 2, 3]
    assert years.attrs["warnings"] == ["1 pipes have no cost above 0, and so no year."]


@pytest.mark.parametrize(
    "change, message",
    [
        ({"installed": "lade"}, "`mains`: there is no column 'lade' (installed). Did you mean"),
        ({"date": "when"}, "`breaks`: there is no column 'when' (date)."),
        ({"covariates": ["depth"]}, "`mains`: there is no column 'depth' (covariates)."),
        ({"penalti": 0}, "penalti is not a keyword of fit. Did you mean 'penalty'?"),
        ({"penalty": -1}, "penalty = -1: it should be greater"),
        ({"id": 0}, "id = 0: it should be text. Put it in quotes."),
        ({"model": "pin"}, "model: 'pin' is unknown. Choose from: pim"),
        ({"length_unit": "yd"}, "length_unit: 'yd' is unknown."),
        ({"observed_to": "1990-01-01"}, "observed_from must come before observed_to"),
        ({"layer": "mains"}, "`mains` is a frame. Remove layer."),
    ],
)
def test_faults_name_the_keyword(change, message):
    with pytest.raises(InputError) as error:
        geopipe.fit(*village(), **VILLAGE | change)
    assert message in str(error.value)


def test_pipes_with_too_few_breaks_for_their_own_fit_are_counted():
    mains, breaks = village()
    fitted = geopipe.fit(mains, breaks, **VILLAGE, model="pim-per-pipe")
    n_missing = fitted.expected_breaks(5).isna().sum()
    assert n_missing >= len(mains) - (breaks["id"].value_counts() >= 3).sum()
    assert any(
        it.startswith(f"{n_missing} of the pipes have no forecast") for it in fitted.warnings
    )


def test_four_keywords_are_enough_and_the_rest_is_asked_for_by_name():
    mains, breaks = village()
    needed = {"id": "id", "installed": "laid", "pipe_id": "id", "date": "day"}
    fitted = geopipe.fit(mains, breaks, **needed)
    assert fitted.replacement_years(repair=1e9, replace=1).notna().all()
    assert any(warning.endswith("Set observed_to.") for warning in fitted.warnings)
    with pytest.raises(InputError, match=r"no lines to measure\. Name a column as length\."):
        geopipe.fit(mains.drop(columns="geometry"), breaks, **needed)


def test_bad_questions_are_refused():
    fitted = geopipe.fit(*village(), **VILLAGE, model="pim-per-pipe")
    with pytest.raises(InputError, match="years = -1"):
        fitted.expected_breaks(-1)
    for change, message in [
        ({"discount_rate": 7}, "^discount_rate = 7.*Write 7% as 0.07"),
        ({"repair": 0}, "^repair: give a number above 0"),
        ({"criterion": "soon"}, "^criterion: 'soon' is unknown"),
        ({"criterion": "cycle"}, "needs a forecast for a new pipe"),
    ]:
        with pytest.raises(InputError, match=message):
            fitted.replacement_years(**COSTS | change)
