import numpy as np
import pandas as pd
import pytest

from geopipe.records.breaks.window import step_in_counts
from tests.autodetect.drafting import draft
from tests.records.helpers import checked, project_of

MAINS = pd.DataFrame(
    {"id": [f"P{i}" for i in range(300)], "laid": 1950 + np.arange(300) % 30, "m": 100}
)
TRENDS = {
    "level": np.ones_like,
    "tripling": lambda x: 3 ** (x - 0.5),
    "halving": lambda x: 2 ** (0.5 - x),
    "hump": lambda x: 1.3 - 2.5 * (x - 0.5) ** 2,
}


def log_of(per_year):
    random = np.random.RandomState(0)
    years = pd.to_datetime(np.repeat(2005 + np.arange(len(per_year)), per_year).astype(str))
    days = years + pd.to_timedelta(random.randint(0, 365, len(years)), "D")
    return pd.DataFrame({"id": random.choice(MAINS["id"], len(days)), "day": days})


def warnings_of(per_year, **window):
    return checked(project_of(MAINS, log_of(per_year), **window)).audit.warnings


def step_of(counts):
    return step_in_counts(np.repeat(0.5 + np.arange(len(counts)), counts), 0, len(counts))


def test_a_step_up_is_named_with_its_mend(tmp_path):
    per_year = [8] * 9 + [16] + [24] * 10
    (warning,) = warnings_of(per_year)
    assert "rise in one step at about 2015, from 8.8 a year to 24.0" in warning
    assert "observed_from to 2015-01-01" in warning
    assert not warnings_of(per_year, observed_from="2015-01-01")
    mains = MAINS.rename(columns={"m": "length_m"})
    assert "in one step at about 2015" in draft(tmp_path, mains, log_of(per_year))[1]


def test_a_step_down_is_named_once_with_its_mend():
    per_year = [60] * 17 + [20] * 3
    (warning,) = warnings_of(per_year)
    assert "fall in one step at about 2022" in warning and "observed_to to 2021-12-31" in warning
    assert not warnings_of(per_year, observed_to="2021-12-31")


def drawn(random, means, weather):
    return random.poisson(means * random.gamma(weather**-2, weather**2, len(means)))


@pytest.mark.parametrize("trend", TRENDS)
def test_hard_winters_and_real_trends_seldom_draw_the_warning(trend):
    random, alarms = np.random.RandomState(1), []
    for _ in range(200):
        shape = TRENDS[trend](np.linspace(0, 1, random.randint(5, 31)))
        alarms.append(bool(step_of(drawn(random, random.choice([5, 30, 100, 500]) * shape, 0.22))))
    assert np.mean(alarms) <= 0.05


def test_a_threefold_step_is_found_despite_hard_winters():
    random = np.random.RandomState(1)
    steps = [step_of(drawn(random, np.repeat([33, 100], 10), 0.22)) for _ in range(100)]
    assert np.mean([step is not None and abs(step.year - 10) <= 1 for step in steps]) > 0.85
