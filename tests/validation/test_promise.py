"""The backtest says whether the mains that it would have chosen had the breaks forecast."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import geopipe
from geopipe.outputs.sentences import what_was_promised
from geopipe.units import to_dates
from tests.helpers import findings_of, village_project


def town(folder, *, moves, **changes):
    """A tenth of the mains have most of the breaks. If trouble `moves`, in 2012 it is another."""
    random = np.random.RandomState(1)
    rates = random.gamma(0.2, 0.2, (2, 3000))
    logs = []
    # Long enough to show that leads last. Shorter records lean on the prior, by which they fade.
    for start, span, rate in ((1987, 25, rates[0]), (2012, 8, rates[int(moves)])):
        pipe = np.repeat(np.arange(3000), random.poisson(rate * span))
        day = to_dates(start + span * random.random_sample(len(pipe))).astype(str)
        logs.append(pd.DataFrame({"id": pipe, "day": day}))
    laid = random.randint(1930, 1975, 3000)
    pipes = pd.DataFrame({"id": range(3000), "laid": laid, "m": 100, "kind": "CI", "size": 150})
    log = pd.concat(logs)
    settings = {"pipes": {"length": "m"}, "life": {}, "costs": {"repair": 100}} | changes
    settings["breaks"] = {"observed_from": date(1987, 1, 1)} | settings.get("breaks", {})
    return village_project(folder, pipes, log, **settings), log


def test_the_shares_are_those_of_a_run_on_the_records_cut_at_the_split(tmp_path):
    project, log = town(tmp_path, moves=False)
    promise = geopipe.backtest(project, split=2012)["promise"]
    cut = {"breaks": {"observed_to": date(2011, 12, 31)}, "model": {"forecast_years": 8}}
    pipes = findings_of(town(tmp_path, moves=False, **cut)[0]).layers.pipes
    chosen = pipes["replace_year"].lt(2022).fillna(False).to_numpy(bool)
    assert promise["length_share"] == approx(chosen.mean())
    expected = pipes["expected_breaks"]
    assert promise["forecast_share"] == approx(expected[chosen].sum() / expected.sum())
    assert promise["observed_share"] == approx(chosen[log["id"][log["day"] >= "2012"]].mean())


@pytest.mark.parametrize("moves", [False, True])
def test_a_promise_that_failed_is_said_to_have(tmp_path, moves):
    project, _ = town(tmp_path, moves=moves, backtest={"enabled": True, "split": 2012})
    test = findings_of(project).summary.backtest
    assert test.promise.held != moves
    assert ("avoid fewer breaks" in what_was_promised(test)) == moves


def test_it_is_tested_without_service_life_too(tmp_path):
    promise = geopipe.backtest(town(tmp_path, moves=False, life=None)[0], split=2012)["promise"]
    assert promise["observed_share"] > 3 * promise["length_share"]
