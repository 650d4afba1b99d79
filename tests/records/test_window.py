from datetime import date

import numpy as np
import pytest

from geopipe.records.breaks.window import guess_window
from tests.helpers import (
    study_of,
    village,
    village_project,
)


@pytest.mark.parametrize(
    "per_year, first",
    [
        ([1, 0, 2, 0, 1, 40, 50, 45, 55], 2005),
        ([10, 12, 15, 20, 24, 30], 2000),
        ([1, 0, 0, 1, 2], 2000),
    ],
)
def test_the_window_skips_stragglers_but_not_slow_growth(per_year, first):
    times = np.concatenate(
        [2000 + year + (np.arange(n) + 0.5) / max(n, 1) for year, n in enumerate(per_year)]
    )
    assert guess_window(times)[0] == date(first, 1, 1)


def test_one_stray_date_does_not_set_the_window_and_a_silence_is_warned_of(tmp_path):
    times = np.linspace(2012.1, 2017.9, 45)
    assert [day.year for day in guess_window(np.append(times, [1900, 2025.2]))] == [2012, 2017]
    log = village()[1]
    assert not any(
        "no break from" in warning for warning in study_of(village_project(tmp_path)).audit.warnings
    )
    warnings = study_of(
        village_project(tmp_path, log=log[~log["day"].between("2008", "2012")])
    ).audit.warnings
    assert any("has no break from 2007" in warning for warning in warnings)


@pytest.mark.parametrize("per_year, strays", [(12, []), (100, []), (100, [2004.1, 2004.3])])
def test_a_first_part_year_is_not_taken_as_whole(per_year, strays):
    # From 10 July 2004 to 2 April 2012.
    times = np.linspace(2004 + 191 / 366, 2012 + 92 / 366, round(7.73 * per_year))
    assert guess_window(np.append(times, strays)) == (date(2004, 7, 1), date(2012, 4, 2))


@pytest.mark.parametrize(
    "per_year, first, last",
    [
        ([15, 40, 44, 38, 41, 12], 2001, 2004),
        ([35, 40, 44, 38, 41, 33], 2000, 2005),
        ([1, 3, 2, 4, 3, 1], 2000, 2005),
    ],
)
def test_bare_part_years_are_left_out(per_year, first, last):
    times = np.repeat(np.arange(2000.0, 2006), per_year)
    assert guess_window(times) == (date(first, 1, 1), date(last, 12, 31))


def test_this_year_is_not_yet_whole():
    year = date.today().year
    times = np.repeat(np.arange(year - 4.0, year + 1), 10)
    assert guess_window(times)[1] == date(year - 1, 12, 31)
