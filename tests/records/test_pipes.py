import pandas as pd
import pytest

import geopipe
from geopipe.stages.fitting import fit_model
from geopipe.stages.overlaying import overlay_pipes
from tests.helpers import (
    faults_of,
    study_of,
    village,
    village_project,
)


def test_placeholders_are_unknown_and_stay_so_without_imputation(tmp_path):
    pipes = village()[0].astype({"laid": str})
    pipes.loc[:4, "laid"] = ["0", "9999", "1900-01-01", "<Null>", "UNK"]
    pipes.loc[5:7, "size"] = [0, -1, 9999]
    found = geopipe.run(village_project(tmp_path, pipes, pipes={"impute": False})).pipes
    assert found["note"][:8].tolist() == ["No install date."] * 5 + ["No diameter."] * 3
    assert (found["status"] == "no_estimate").tolist() == [True] * 8 + [False] * 120


def test_1900_is_a_real_year_in_a_town_of_that_age(tmp_path):
    pipes = village()[0]
    pipes.loc[:5, "laid"] = [1900, 1900, 1898, 1898, 1903, 1905]
    assert study_of(village_project(tmp_path, pipes)).inventory.recorded["installed"][0] == 1900


def test_a_retired_pipe_counts_in_the_fit_until_its_end(tmp_path):
    pipes = village()[0].assign(gone=["2010-01-01", *[None] * 127])
    project = village_project(tmp_path, pipes, pipes={"retired": "gone"})
    study = study_of(project)
    histories = fit_model(study, overlay_pipes(study)).histories
    assert (histories.exit_age - histories.entry_age)[:2].tolist() == [10, 20]
    assert geopipe.run(project).pipes.loc[0, ["status", "note"]].tolist() == [
        "no_estimate",
        "Retired, so it counts in the fit only.",
    ]


@pytest.mark.parametrize("placeholder", ["1753-01-01", "1901-01-01", "1905-05-05"])
def test_other_systems_placeholder_dates_are_unknown(tmp_path, placeholder):
    pipes = village()[0].astype({"laid": str})
    pipes.loc[:19, "laid"] = placeholder
    assert (
        study_of(village_project(tmp_path, pipes)).inventory.recorded["installed"].isna().sum()
        == 20
    )


@pytest.mark.parametrize(
    "columns, message",
    [
        ({"long": 0.1}, "If it is in km, miles or degrees"),
        ({"long": 100, "size": [6, 150, 200, 300] * 32}, "seems to mix mm and in"),
        ({"long": 100, "size": 0.15}, 'diameter_unit = "m"'),
        ({"long": 100, "size": 15}, '"in", or "cm"'),
        ({"long": 100, "size": 4000}, "Convert the column"),
    ],
)
def test_values_in_the_wrong_unit_are_refused(tmp_path, columns, message):
    with pytest.raises(geopipe.InputError, match=message):
        study_of(
            village_project(tmp_path, village()[0].assign(**columns), pipes={"length": "long"})
        )


def test_more_columns_than_a_geopackage_holds_are_refused_at_once(tmp_path):
    pipes = pd.DataFrame(village()[0].drop(columns="geometry"))
    pipes = pipes.join(pd.DataFrame(1, pipes.index, [f"c{n}" for n in range(2100)]))
    assert "has 2,104 columns" in faults_of(village_project(tmp_path, pipes))[0]


def test_a_few_sizes_in_another_unit_are_not_taken_for_millimetres(tmp_path):
    pipes = village()[0]
    pipes.loc[:1, "size"] = 6
    study = study_of(village_project(tmp_path, pipes, pipes={"impute": False}))
    assert study.inventory.pipes["diameter"].isna().sum() == 2
    assert any("2 sizes" in text for text in study.audit.warnings)
