from pathlib import Path

import numpy as np

from geopipe.models.estimates import Coefficient, Estimates
from geopipe.results.as_json import as_json
from geopipe.results.totals import Total


def test_lengths_leave_in_the_users_unit_and_what_is_no_number_as_null():
    found = as_json(
        {1: Total(np.int64(2), 3.048, np.inf), "file": Path("a/b.csv")},
        length_unit="ft",
        folder=Path("a"),
    )
    assert found == {"1": {"n_pipes": 2, "length": 10, "cost": None}, "file": "b.csv"}


def test_a_models_own_parameters_stand_beside_the_common_ones():
    estimates = Estimates(
        n_pipes=3, n_breaks=4, coefficients={"x": Coefficient(1, 2)}, parameters={"shape": 1.5}
    )
    assert as_json(estimates) == {
        "n_pipes": 3,
        "n_breaks": 4,
        "log_likelihood": None,
        "dropped": [],
        "layers": [],
        "coefficients": {"x": {"estimate": 1, "std_error": 2}},
        "shape": 1.5,
    }
