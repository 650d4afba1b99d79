"""Every kind of main gets the length that its own ages call for."""

import numpy as np
import pytest
from pytest import approx

from geopipe.economics.life.herz import Herz
from tests.helpers import findings_of, village, village_project

SHORT, USUAL = (10, 45, 60), (30, 90, 110)


def need_in_30_years(pipes, ages):
    life, age = Herz.from_ages(ages), 2020.0 - pipes["install_year"].to_numpy(float)
    return pipes["length"] @ life.share_gone(age, 30)


def quiet_kinds(folder, sizes=(150, 400), **changes):
    """A sixth of the mains are large and a sixth are of AC, and neither kind ever breaks."""
    pipes, log = village(16)
    sixth = np.arange(len(pipes)) // 4 % 6
    pipes["size"] = np.where(sixth == 0, sizes[1], sizes[0])
    pipes["kind"] = np.where(sixth == 1, "AC", pipes["kind"])
    log = log[log["id"].isin(pipes["id"][sixth > 1])]
    life = {"by_material": {"AC": list(SHORT)}} | changes.pop("life", {})
    project = village_project(folder, pipes, log, costs={"repair": 100}, life=life, **changes)
    return findings_of(project)


@pytest.mark.parametrize("stretches", [None, {}, {"dig_once_years": 5}])
def test_mains_that_break_little_still_get_their_need(tmp_path, stretches):
    found = quiet_kinds(tmp_path, stretches=stretches)
    pipes, pools = found.layers.pipes, found.summary.outlook.pools
    trunk, short_lived = pipes["diameter"] == 400, pipes["material"] == "AC"
    kinds = [(trunk, USUAL), (short_lived, SHORT), (~trunk & ~short_lived, USUAL)]
    assert [(pool.trunk, pool.material) for pool in pools] == [(1, None), (0, "AC"), (0, None)]
    for (own, ages), pool in zip(kinds, pools, strict=True):
        renewed = pipes[own].query("replace_year < 2050")["length"].sum()
        assert pool.need[:30].sum() == approx(need_in_30_years(pipes[own], ages))
        assert renewed == approx(pool.scheduled[:30].sum())
        assert renewed == approx(pool.need[:30].sum(), rel=0.15)


def test_a_level_budget_shares_its_money_as_the_schedule_does(tmp_path):
    found = quiet_kinds(tmp_path)
    outlook, pipes = found.summary.outlook, found.layers.pipes
    year = found.outlook.budget_years[outlook.budgets.index(outlook.budget_at(1))]
    renewed = pipes["length"][(year < 2050) & (pipes["diameter"] == 400)].sum()
    assert renewed == approx(outlook.pools[0].need[:30].sum(), rel=0.15)


@pytest.mark.parametrize(
    "sizes, changes, has_trunk",
    [
        ((150, 300), {}, False),
        ((150, 300), {"life": {"trunk_diameter": 300}}, True),
        ((6, 16), {"pipes": {"diameter_unit": "in"}}, True),
        ((6, 12), {"pipes": {"diameter_unit": "in"}, "life": {"trunk_diameter": 14}}, False),
    ],
)
def test_the_trunk_diameter_is_in_the_unit_of_the_results(tmp_path, sizes, changes, has_trunk):
    assert quiet_kinds(tmp_path, sizes, **changes).summary.outlook.pools[0].trunk == has_trunk
