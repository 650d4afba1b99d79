"""What `check` and `run` say of a project file that names the wrong column."""

import numpy as np
import pandas as pd
import pytest

import geopipe
from tests.helpers import village, village_project

MAINS = village()[0]
N = len(MAINS)
RANDOM = np.random.default_rng(0)


def warnings_of(folder, key, values, mains=MAINS):
    mains = mains.assign(other=np.resize(values, N))
    project = village_project(folder, mains, pipes={key: "other"})
    return [text for text in geopipe.check(project)["warnings"] if "'other'" in text]


@pytest.mark.parametrize(
    "key, values, problem",
    [
        ("installed", [4201, 4201, 4206], "keys or codes"),
        ("installed", [11, 12, 13], "keys or codes"),
        ("installed", 20_000 + np.arange(N), "keys or codes"),
        ("installed", ["1998-05-06"], "a database was loaded"),
        ("installed", RANDOM.integers(2008, 2024, N), "breaks come before"),
        ("retired", [1911, None, None], "ended before they were laid"),
        ("diameter", [102], "may be codes"),
        ("diameter", [101, 102, 103, 104], "look like codes"),
        ("material", ["Y", "N"], "yes or no"),
        ("length", [30, 100, 300], "off the length of the line"),
        ("length", [100] * 63 + [10_000], "many times those of their lines"),
    ],
)
def test_a_misfit_is_named_with_its_setting(tmp_path, key, values, problem):
    found = warnings_of(tmp_path, key, values)
    assert any(problem in text and f"[pipes] {key}" in text for text in found), found


@pytest.mark.parametrize(
    "key, values",
    [
        ("installed", (MAINS["laid"] - 1900) * 365 + 99),  # Excel's days
        ("installed", [1950, 1960, 1970]),
        ("diameter", [150]),
        ("diameter", [63, 90, 110, 160, 355]),
        ("diameter", [76, 102, 152, 229]),
        ("diameter", [102.2, 130.8, 147.2]),
        ("length", [95, 100, 110]),
    ],
)
def test_true_columns_pass(tmp_path, key, values):
    assert not warnings_of(tmp_path, key, values)


def test_without_lines_the_length_of_a_joint_is_doubted(tmp_path):
    table = pd.DataFrame(MAINS.drop(columns="geometry"))
    assert "single joints" in warnings_of(tmp_path, "length", [3.7, 5.5], table)[0]


def test_one_column_in_two_roles(tmp_path):
    found = geopipe.check(village_project(tmp_path, pipes={"length": "size"}))["warnings"]
    assert any("'size': it is named for both diameter and length" in text for text in found)
