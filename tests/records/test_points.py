import numpy as np
import pytest
from pytest import approx

import geopipe
from geopipe.validation.scores import score_ranking
from tests.helpers import village, village_project

SCHEME = {
    "material": {"Cast iron": 3, "DI": 1},
    "age": {"50": 1, "75": 2},
    "n_breaks": {"1": 2, "3": 5},
}


def by_hand(year):
    pipes, log = village()
    age, n = year - pipes["laid"], pipes["id"].map(log["id"][log["day"] < str(year)].value_counts())
    points = np.where(pipes["kind"] == "CI", 3, 1) + (age >= 50) + (age >= 75)
    return (points + 2 * (n >= 1) + 3 * (n >= 3)).to_numpy(float), n.fillna(0).to_numpy(int)


def test_points_are_todays_in_the_layer_and_those_of_the_split_in_the_backtest(tmp_path):
    result = geopipe.run(
        village_project(tmp_path, score=SCHEME, backtest={"enabled": True, "split": 2012})
    )
    (today, n_breaks), (then, n_before) = by_hand(2020), by_hand(2012)
    assert result.pipes["score"].tolist() == today.tolist()
    expected = score_ranking(then, np.ones(len(then)), n_breaks - n_before)
    assert result.summary["backtest"]["rankings"]["score"]["area"] == approx(expected.area)
    assert "Your points scheme" in (result.folder / "report.html").read_text(encoding="utf-8")


def test_own_columns_decimal_steps_and_classes_that_no_pipe_has(tmp_path):
    pipes = village()[0].assign(zone=["High", "low"] * 64, bar=[7.4, 7.6] * 64)
    project = village_project(tmp_path, pipes)
    project.write_text(
        project.read_text() + "[score]\nzone = {high = 1, mid = 9}\nbar = {7.5 = 10}"
    )
    result = geopipe.run(project)
    assert result.pipes["score"][:2].tolist() == [1, 10]
    assert "[score] zone: no pipe has mid." in result.summary["warnings"]


@pytest.mark.parametrize(
    "scheme, message",
    [({"aeg": {"5": 1}}, "Did you mean 'age'"), ({"age": {"old": 1}}, "holds numbers")],
)
def test_faults_in_a_scheme_are_found_by_check(tmp_path, scheme, message):
    with pytest.raises(geopipe.InputError, match=message):
        geopipe.check(village_project(tmp_path, score=scheme))
