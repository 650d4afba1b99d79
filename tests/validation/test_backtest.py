import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import geopipe
from geopipe.errors import InputError
from geopipe.example_town.simulate import simulate_breaks
from geopipe.models.families import pim
from geopipe.models.options import FitOptions
from geopipe.spatial.neighbours import nearness
from geopipe.validation import split as backtest_split
from geopipe.validation.scores import by_band, score_ranking
from geopipe.validation.split import default_split
from tests.helpers import cli, histories, kitchener_project, late_entry, village, village_project


def test_scores_by_hand_with_ties_spread_evenly():
    found = score_ranking(
        np.array([3.0, 1, 1, np.nan]), np.array([10.0, 20, 20, 50]), np.array([4, 0, 4, 2])
    )
    assert list(found.top.values()) == approx([0.04, 0.2, 0.4, 0.5])
    assert found.area == approx(np.trapezoid([0, 0.4, 0.8, 1], [0, 0.1, 0.5, 1]))


def test_bands_by_hand_with_a_pipe_shared_across_their_edges():
    length = np.array([90.0, 10])
    bands = by_band(np.array([1.0, 2]), length, np.array([9.0, 20]), np.array([18, 10]))
    assert [band.forecast for band in bands] == approx([2, 8, 10, 1, 3, 5])
    assert [band.observed for band in bands] == approx([1, 4, 5, 2, 6, 10])


def test_the_bootstrap_interval_has_the_binomial_width():
    breaks = np.zeros(10_000, int)
    breaks[:180], breaks[-220:] = 1, 1
    low, high = score_ranking(-np.arange(10_000.0), np.ones(10_000), breaks).top_interval[10]
    assert (high - low) / 3.92 == approx(np.sqrt(0.45 * 0.55 / 400), rel=0.15)


def test_nothing_after_the_split_reaches_the_fit(tmp_path, monkeypatch):
    forecasts = []
    monkeypatch.setattr(
        backtest_split, "score_ranking", lambda priority, *_: forecasts.append(priority) or {}
    )
    pipes, log = village()
    pipes.loc[:5, "kind"], pipes.loc[6:9, "size"], pipes.loc[10:12, "laid"] = None, 0, 0
    options = {
        "model": {"covariates": ["diameter", "material", "era", "neighbours"]},
        "pipes": {"street": "size"},
    }
    geopipe.backtest(village_project(tmp_path, pipes, log, **options), split=2012)
    # Another future: other breaks, and new pipes beside every old one that could lend their values.
    future = pd.DataFrame({"id": pipes["id"][:20].repeat(9), "day": "2012-01-01"})
    newer = pipes.assign(id="N" + pipes["id"], laid=2013, kind="PVC", size=600)
    other_log = pd.concat([log[log["day"] < "2012"], future])
    geopipe.backtest(
        village_project(tmp_path, pd.concat([pipes, newer]), other_log, **options), split=2012
    )
    first, second = np.split(np.array(forecasts), 2)
    assert len(first) == 9 and (first == second).all()


@pytest.mark.parametrize(
    "split, until, observed, oldest, past, plain",
    [(2012, 2017, 422, 0.795, 0.701, 0.838), (2017, None, 366, 0.796, 0.716, 0.834)],
)
def test_kitchener_matches_the_reference_rules_and_beats_the_plain_fit(
    tmp_path, split, until, observed, oldest, past, plain
):
    found = geopipe.backtest(kitchener_project(tmp_path), split=split, until=until)
    areas = {name: ranking["area"] for name, ranking in found["rankings"].items()}
    # The reference counts 365, which is the count without the break on the records' last day.
    assert found["observed"] == observed
    assert [areas["oldest-first"], areas["past-breaks"], areas["random"]] == approx(
        [oldest, past, 0.5], abs=0.002
    )
    assert areas["pim"] > plain
    assert found["rankings"]["pim"]["forecast"] == approx(observed, rel=0.15)


def test_command_and_default_in_a_run(quick_town, town):
    done = cli("backtest", quick_town, "--split", 2021, "--json")
    assert json.loads(done.stdout)["rankings"] == town.summary["backtest"]["rankings"]
    assert "flatters the past" in done.stderr
    assert "oldest-first" in cli("backtest", quick_town, "--split", 2015, "--until", 2020).stdout
    with pytest.raises(InputError, match="breaks run from 1996 to 2025"):
        geopipe.backtest(quick_town, split=2030)


def simulated_town(seed, patchy):
    """Histories and true rates. A patchy town has a bad vintage and bad districts."""
    random = np.random.RandomState(seed)
    entry, exit = late_entry(random, 4000)
    places = random.uniform(0, 3000, (4000, 2))
    unseen = np.sin(places[:, 0] / 250) * np.sin(places[:, 1] / 250) + np.exp(
        -(((exit - 60) / 12) ** 2)
    )
    scale = 2e-4 * np.exp(patchy * unseen) * random.gamma(2, 0.5, 4000)
    data = histories(entry, exit, *simulate_breaks(random, scale, 2.0, entry, exit), material="CI")
    return replace(data, neighbourhoods={"nearby": nearness(places).dot}), 2 * scale * exit


@pytest.mark.parametrize("patchy", [False, True])
def test_eras_and_neighbours_are_used_where_real_and_do_no_harm_elsewhere(patchy):
    for seed in range(8):
        data, truth = simulated_town(seed, patchy)
        default, plain = (pim.fit(data, FitOptions(covariates=names)) for names in (None, []))
        errors = [np.mean(np.log(fit.forecast.rate(0) / truth) ** 2) for fit in (default, plain)]
        assert errors[0] < errors[1] * (0.9 if patchy else 1.01)


def test_too_few_for_a_backtest_says_what_is_lacking():
    times, warnings = np.append(np.linspace(2000, 2014, 80), [2016, 2018]), []
    assert default_split(times, records_begin=2000, now=2020, warn=warnings.append) is None
    assert "It needs 30 breaks from 2015 on (there are 2)." in warnings[0]
