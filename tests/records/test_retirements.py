from datetime import date

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import geopipe
from geopipe.economics.life.herz import Herz
from geopipe.economics.life.retirements import Spells, fit_herz
from geopipe.errors import InputError, ignore
from geopipe.records.pipes.ledger import read_ledger
from tests.helpers import kitchener_project, outlook_of, shared, study_of, village, village_project

TRUE_AGES = (0, 70, 90)


def mortal_pipes(count=12_000):
    """The village's pipes, and many more with known lives. `end` may lie in the future."""
    random, (a, b, _) = np.random.RandomState(1), vars(Herz.from_ages(TRUE_AGES)).values()
    laid = random.randint(1900, 2005, count)
    end = laid + np.log((a + 1) / random.random_sample(count) - a) / b
    more = pd.DataFrame({"id": range(count), "laid": laid, "kind": "CI", "size": 150, "end": end})
    return pd.concat([village()[0].drop(columns="geometry").assign(end=3000), more]).assign(m=100)


def median_life(project):
    return fit_herz(Spells.from_table(study_of(project).retirements)).ages[1]


def test_end_dates_that_begin_late_give_the_true_life(tmp_path):
    pipes = mortal_pipes().query("end > 2005")
    pipes["end"] = np.floor(pipes["end"].where(pipes["end"] < 2020)).astype("Int64")
    project = village_project(tmp_path, pipes, pipes={"length": "m", "retired": "end"}, life={})
    assert median_life(project) == approx(70, abs=2)


@pytest.mark.parametrize("year", [2012, 2026])
def test_an_earlier_or_a_later_inventory_gives_the_true_life(tmp_path, year):
    pipes = mortal_pipes()
    pipes[pipes["end"] > year].drop(columns="end").to_csv(tmp_path / "other.csv", index=False)
    other = {"path": "other.csv", "date": date(year, 1, 1)}
    project = village_project(
        tmp_path, pipes.query("end > 2020"), pipes={"length": "m"}, life={"other_inventory": other}
    )
    assert median_life(project) == approx(70, abs=2.5)


def test_an_inventory_with_other_ids_is_refused(tmp_path):
    (tmp_path / "other.csv").write_text("id\nX1\nX2\nP1\n")
    life = {"other_inventory": {"path": "other.csv", "date": date(2024, 1, 1)}}
    with pytest.raises(InputError, match=r"other\.csv: 99% .* the same IDs"):
        study_of(village_project(tmp_path, life=life))


def test_kitcheners_two_inventories_give_the_reference_life(tmp_path):
    later = shared("kitchener/mains_2024.csv").as_posix()
    more = f'[life]\nother_inventory = {{ path = "{later}", date = 2024-11-20 }}'
    study = study_of(kitchener_project(tmp_path, more=more))
    # Its old pipes with new IDs are the halves of pipes that were split.
    assert not any("new ID" in text for text in study.audit.warnings)
    spells = Spells.from_table(study.retirements)
    curve = fit_herz(spells)
    assert curve.ages[1] == approx(77, abs=1)
    assert spells.weight @ curve.share_gone(spells.entry, 2.96) == approx(21_600, rel=0.04)


def test_a_ledger_laid_out_as_in_the_dissertation(tmp_path):
    (path := tmp_path / "ledger.csv").write_text(
        ",Additions,Retirements,Sum of Retirements,Effective Year\n"
        '1959,"18,891.40",,,1959\n,,(144.21),,1968\n,,"3,512.10","3,656.31",1970\n'
        '1960,"51,613.40",,,1960\n'
    )
    spells = read_ledger(path, ignore, decimal=None)
    gone = spells[np.isfinite(spells["gone_by"])]
    assert gone["weight"].sum() == approx(0.19, abs=0.005) and spells["weight"].sum() == approx(2)
    assert gone["gone_by"].tolist() == [9.5, 11.5]


def test_a_ledger_gives_the_true_life_whatever_the_prices_and_the_report_says_fitted(tmp_path):
    pipes = mortal_pipes().assign(price=lambda pipes: 1.05 ** (pipes["laid"] - 1900))
    pipes = pipes.assign(vintage=pipes["laid"], year=np.round(pipes["end"]).astype(int))
    added = pipes.groupby("vintage")["price"].sum().reset_index(name="additions")
    gone = pipes.query("year < 2020").groupby(["vintage", "year"])["price"].sum()
    pd.concat([added, gone.reset_index(name="retirements")]).to_csv(
        tmp_path / "ledger.csv", index=False
    )
    result = geopipe.run(village_project(tmp_path, life={"ledger": "ledger.csv"}))
    (life,) = result.summary["outlook"]["lives"]
    assert life["years"][1:] == approx(TRUE_AGES[1:], abs=2.5)
    report = (result.folder / "report.html").read_text(encoding="utf-8")
    assert "describes the utility's habit" in report and "an assumed service life" not in report


@pytest.mark.parametrize(
    "rows, fault",
    [
        ("1960,1950,,5", "before its vintage"),
        ("1960,1990,,500", "more of the 1960 vintage is retired than was added"),
    ],
)
def test_an_impossible_ledger_is_refused(tmp_path, rows, fault):
    path = tmp_path / "ledger.csv"
    path.write_text(f"vintage,year,additions,retirements\n1960,1960,100,\n{rows}\n")
    with pytest.raises(InputError, match=fault):
        read_ledger(path, ignore, decimal=None)


@pytest.mark.parametrize("year", [2012, 2026])
@pytest.mark.parametrize("share", [0, 0.15])
def test_pipes_that_were_only_renumbered_get_a_warning(tmp_path, year, share):
    pipes = mortal_pipes(2000)
    other = pipes[pipes["end"] > year].drop(columns="end")
    renamed = np.random.RandomState(2).random_sample(len(other)) < share
    other["id"] = other["id"].astype(str) + np.where(renamed, "b", "")
    other.to_csv(tmp_path / "other.csv", index=False)
    life = {"other_inventory": {"path": "other.csv", "date": date(year, 1, 1)}}
    project = village_project(tmp_path, pipes.query("end > 2020"), pipes={"length": "m"}, life=life)
    assert any("new ID" in text for text in study_of(project).audit.warnings) == bool(share)


def test_a_material_watched_only_past_its_median_gets_no_life_of_its_own(tmp_path):
    pipes = mortal_pipes().query("end > 2005")
    pipes["kind"] = np.where(pipes["laid"] < 1925, "CI", "DI")
    pipes["end"] = np.floor(pipes["end"].where(pipes["end"] < 2020)).astype("Int64")
    project = village_project(tmp_path, pipes, pipes={"length": "m", "retired": "end"}, life={})
    assert [life.material for life in outlook_of(project)[1].lives] == [None, "DI"]
