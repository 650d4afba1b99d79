import numpy as np
import pytest
from pytest import approx
from statsmodels.duration.hazard_regression import PHReg

from geopipe.models.families import phm
from geopipe.models.families.cox import PartialLikelihood
from geopipe.models.forecasts.curves import Exponential
from geopipe.models.options import FitOptions
from tests.helpers import histories, late_entry, within_errors
from tests.paper import TABLE_6_9

HC, PH, LAID, FEET, PER_FOOT, REPAIR, FIRST, SECOND, THRESHOLD, YEAR = TABLE_6_9.T
# From R: survival::coxph(Surv(months) ~ HC + pH, ties = "breslow").
R_COEFFICIENTS = [-235.474204, -0.340920179]


def test_group_di_1_by_its_last_intervals_matches_r():
    ages = np.concatenate([FIRST, SECOND]) / 12
    data = histories(
        0 * LAID, 1999 - LAID, np.tile(np.arange(11), 2), ages, HC=HC, pH=PH, SSP=HC * 2 - PH
    )
    found = phm.fit(
        data, FitOptions(name="phm", covariates=["HC", "pH", "SSP"], intervals="last")
    ).estimates
    assert [c.estimate for c in found.coefficients.values()] == approx(R_COEFFICIENTS, rel=1e-4)
    assert [c.std_error for c in found.coefficients.values()] == approx(
        [925.2030, 1.610300], rel=1e-5
    )
    assert (found.log_likelihood, found.dropped) == (approx(-17.4241226), ["SSP"])


def test_breslow_baseline_matches_r():
    cox = PartialLikelihood(
        np.column_stack([HC, PH]), 0 * HC, SECOND - FIRST, HC > 0, np.zeros(11, int)
    )
    baseline = np.cumsum(cox.ties / cox.at_risk(np.exp(cox.matrix @ R_COEFFICIENTS)))
    assert cox.times[[0, 1, 2, -1]].tolist() == [20, 21, 25, 55]
    assert baseline[[0, 1, 2, -1]] == approx([1.060609, 2.237770, 3.516783, 38.592367], rel=1e-6)


def test_table_6_9_follows_from_the_printed_model_read_in_years():
    printed = Exponential(np.log(0.1032) + 647.77 * HC - 0.7605 * PH, 0.0808, 0 * HC)
    years = LAID + FIRST / 12 + printed.first_reaching(THRESHOLD, 200)
    assert years == approx(np.where(FEET == 2971, 2086, YEAR), abs=1.01)


def test_cox_with_ties_strata_and_late_entry_matches_statsmodels():
    random = np.random.default_rng(0)
    x, stratum = random.normal(size=(600, 2)), random.integers(3, size=600)
    entry = random.integers(0, 5, 600) + 0.5
    exit = np.ceil(entry + random.exponential(6 * np.exp(-x @ [0.5, -0.3])))
    event, at = random.random(600) < 0.7, np.array([0.3, -0.1])
    total, gradient, information = PartialLikelihood(x, entry, exit, event, stratum)(at)
    peer = PHReg(exit, x, event, entry=entry, strata=stratum, ties="breslow")
    assert (total, gradient) == (approx(peer.loglike(at)), approx(peer.score(at)))
    assert information() == approx(-peer.hessian(at))


@pytest.mark.parametrize(
    "form, hazard, inverse",
    [
        ("weibull", lambda t: 2.5 / 90 * (t / 90) ** 1.5, lambda h: 90 * h**0.4),
        (
            "exponential",
            lambda t: 0.0006 * np.exp(0.05 * t),
            lambda h: np.log1p(h * 0.05 / 0.0006) / 0.05,
        ),
    ],
)
def test_baseline_and_coefficient_are_right_when_no_pipe_is_watched_from_new(form, hazard, inverse):
    random = np.random.RandomState(1)
    entry, exit = (ages + 20 for ages in late_entry(random, 30_000, 15))
    x = random.normal(0, 1, len(exit))
    grid = np.linspace(0, 120, 12_001)
    so_far = np.interp(entry, grid, np.cumsum(hazard(grid)) * 0.01)
    first = inverse(so_far + random.exponential(np.exp(-0.4 * x)))
    broken = np.flatnonzero(first < exit)
    data = histories(entry, exit, broken, first[broken], x=x)
    found = phm.fit(data, FitOptions(name="phm", covariates=["x"]))
    assert within_errors(found.estimates.coefficients["x"], 0.4)
    assert found.estimates.groups[0].baseline == form
    unbroken = data.counts == 0
    truth = hazard(exit) * np.exp(0.4 * x)
    assert np.quantile((found.forecast.rate(0) / truth)[unbroken], [0.1, 0.9]) == approx(1, abs=0.1)


def test_baseline_level_is_right_under_late_entry():
    # Every wait is Weibull, so the truth is known for first and later intervals alike.
    random = np.random.RandomState(2)
    entry, exit = late_entry(random, 30_000, 20)
    first = 70 * ((entry / 70) ** 2 + random.exponential(size=len(exit))) ** 0.5
    ages = first[:, None] + np.cumsum(
        np.column_stack([0 * exit, random.exponential(8, (len(exit), 14))]), axis=1
    )
    pipe, order = np.nonzero(ages < exit[:, None])
    data = histories(entry, exit, pipe, ages[pipe, order])
    rate = phm.fit(data, FitOptions(name="phm")).forecast.rate(0)
    unbroken = (data.counts == 0) & (exit > 30)
    assert rate[unbroken] == approx(2 * exit[unbroken] / 70**2, rel=0.06)
    assert np.median(rate[data.counts > 0]) == approx(1 / 8, rel=0.05)


def test_same_day_breaks_and_thin_groups_give_finite_rates():
    material = ["CI"] * 4 + ["PVC", "AC"]
    data = histories(
        [10] * 6, [40] * 6, [0, 0, 0, 1, 2, 5], [20, 20, 20, 20, 10, 39.99], material=material
    )
    found = phm.fit(data, FitOptions(name="phm"))
    assert (found.forecast.rate(0) > 0).all() and np.isfinite(found.forecast.cumulative(100)).all()
    assert len(found.estimates.groups) == 1
