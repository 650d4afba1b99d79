import numpy as np
import pandas as pd
import pytest

import geopipe
from geopipe.records.breaks.window import thin_last_year
from geopipe.units import to_dates

HALF_RECORDED = [560, 600, 540, 500, 260]


def times_of(per_year, random, first=2020):
    """Over half of each year's breaks come in its last two months."""
    years = np.repeat(first + np.arange(len(per_year)), per_year)
    within = random.random_sample(len(years))
    return years + np.where(random.random_sample(len(years)) < 0.5, within, 1 - within / 6)


def project_of(per_year, **window):
    random = np.random.RandomState(0)
    days = to_dates(times_of(per_year, random)).astype(str)
    mains = pd.DataFrame({"id": range(900), "laid": random.randint(1920, 1990, 900), "m": 150})
    breaks = pd.DataFrame({"id": random.randint(1, 900, len(days)), "day": days})
    return {
        "length_unit": "m",
        "pipes": {"data": mains, "id": "id", "installed": "laid", "length": "m"},
        "breaks": {"data": breaks, "pipe_id": "id", "date": "day"} | window,
        "costs": {"repair": 10_000, "replace": 620, "discount_rate": 0.03},
        "backtest": {"enabled": False},
    }


def thin_warnings(project):
    return [text for text in geopipe.check(project)["warnings"] if "against a usual" in text]


@pytest.mark.parametrize("window", [{}, {"observed_to": "2024-12-31"}])
def test_a_half_recorded_last_year_is_named_with_its_mend(window):
    project = project_of(HALF_RECORDED, observed_from="2020-01-01", **window)
    (warning,) = thin_warnings(project)
    assert "260 break(s) in 2024" in warning and "a usual 550" in warning
    assert "observed_to to 2023-12-31" in warning
    assert warning in geopipe.run(project).summary["warnings"]
    assert not thin_warnings(project_of(HALF_RECORDED, observed_to="2023-12-31"))


def test_a_part_year_is_compared_with_the_same_season():
    random = np.random.RandomState(0)
    # Ten months hold only 42% of a year's breaks.
    assert not thin_last_year(times_of([550] * 5, random), 2020, 2024.83)
    thin = thin_last_year(times_of([550] * 4 + [200], random), 2020, 2024.83)
    assert thin.usual == pytest.approx(0.42 * 550, rel=0.1) and not thin.is_whole


def test_a_few_days_of_a_new_year_do_not_hide_a_thin_one():
    times = times_of([*HALF_RECORDED, 260], np.random.RandomState(0))
    assert thin_last_year(times, 2020, 2025.02)[:2] == (2024, 260)


def test_a_part_year_of_bare_dates_is_not_judged():
    times = np.repeat(2020.5 + np.arange(5), HALF_RECORDED)
    assert not thin_last_year(times, 2020, 2024.6)
    assert thin_last_year(times, 2020, 2025).year == 2024


@pytest.mark.parametrize("weather", [0.01, 0.18, 0.3])
def test_complete_records_seldom_draw_the_warning(weather):
    random, alarms = np.random.RandomState(1), []
    for _ in range(1000):
        n_years, usual = random.randint(3, 26), random.choice([5, 30, 100, 500])
        counts = random.poisson(usual * random.gamma(weather**-2, weather**2, n_years))
        end = 2000 + n_years - random.choice([0, random.random_sample()])
        alarms.append(bool(thin_last_year(times_of(counts, random, 2000), 2000, end)))
    assert np.mean(alarms) < 0.02
