import numpy as np
import pandas as pd
import pytest
from pytest import approx

import geopipe
from geopipe.economics.costs import DEFAULT_COSTS, Costs, net_discount
from geopipe.economics.threshold import break_even_cost, threshold_rate
from geopipe.models.forecasts.curves import Exponential, Weibull
from tests.helpers import cli
from tests.paper import TABLE_6_8, TABLE_6_9


def threshold(rate, repair, replace, inflation=0):
    return threshold_rate(
        Costs(np.asarray(repair), np.asarray(replace), net_discount(rate, inflation))
    )


@pytest.mark.parametrize(
    ("rate", "repair", "replace", "expected"),
    [
        (0.07, 2814, 92.77 * 1363.5, 3.0750),
        (0.075, 4000, 100_000, 1.8439),
        (0.075, 3000, 100_000, 2.4467),
    ],
)
def test_worked_examples(rate, repair, replace, expected):
    assert threshold(rate, repair, replace) == approx(expected, abs=1e-4)


def test_all_thresholds_of_tables_6_8_and_6_9():
    for table, printed, digits in ((TABLE_6_8, 6, 0.0051), (TABLE_6_9, 8, 0.00006)):
        feet, per_foot, repair = table[:, 3:6].T
        assert threshold(0.07, repair, feet * per_foot) == approx(table[:, printed], abs=digits)


def test_table_5_3_as_its_own_costs_give_it():
    found = threshold(0.07, [2163, 3120, 4111, 6597], [90e3, 93e3, 97e3, 116e3])
    assert found == approx([2.85, 2.05, 1.63, 1.22], abs=0.005)


def test_table_3_4():
    table = geopipe.threshold(lengths=[1000, 2000], cost_ratios=[30, 40], discount_rate=0.075)
    assert table["threshold_rate"][:3].tolist() == approx([2.447, 1.844, 4.857], abs=5e-4)


def test_cost_ratio_is_the_line_of_table_3_6():
    table = geopipe.threshold(lengths=[1000], diameters=[6, 8, 10, 12])
    assert np.polyfit(table["diameter"] / 12, table["cost_ratio"], 1) == approx(
        [74.056, -7.204], abs=2e-3
    )
    assert len(DEFAULT_COSTS) == 8


def test_inflation_acts_as_a_lower_discount_rate():
    assert threshold(0.07, 10, 500, inflation=0.03) == approx(threshold(1.07 / 1.03 - 1, 10, 500))


def test_break_even_cost_is_where_a_years_delay_costs_what_it_saves():
    # Replacing a kilometre for a million, at 3%, pays above 0.739 breaks of 40,000 a year.
    costs = Costs(np.ones(2), np.full(2, 1e6), net_discount(0.03))
    assert break_even_cost(np.array([0.739, 0.00739]), costs) == approx([4e4, 4e6], rel=1e-3)


@pytest.mark.parametrize(
    "kind, shape", [(Weibull, 0.8), (Weibull, 1.0), (Exponential, -0.01), (Exponential, 0.0)]
)
def test_a_rate_that_is_not_rising_is_due_now_or_never(kind, shape):
    forecast = kind(np.zeros(2), shape, np.full(2, 40.0))
    assert forecast.first_reaching(forecast.rate(0) * [0.99, 1.01], 500).tolist() == [0, np.inf]


def test_command_prints_saves_and_draws(tmp_path):
    done = cli(
        "threshold",
        "--length",
        1363.5,
        "--length",
        500,
        "--csv",
        tmp_path / "t.csv",
        "--plot",
        tmp_path / "t.png",
    )
    assert "3.0750" in done.stdout
    assert "late 1990s" in done.stderr
    assert pd.read_csv(tmp_path / "t.csv").shape == (12, 4)
    assert (tmp_path / "t.png").read_bytes().startswith(b"\x89PNG")


def test_bad_options_are_all_named():
    with pytest.raises(geopipe.InputError) as error:
        geopipe.threshold(lengths=[-1], discount_rate=7, repair=5)
    assert len(error.value.faults) == 3
