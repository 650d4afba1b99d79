import pytest

from geopipe import InputError
from geopipe.records.materials import material_key
from tests.helpers import study_of, village, village_project
from tests.records.helpers import counts


def test_unreadable_approximate_and_missing_are_told_apart(tmp_path):
    pipes = village()[0].astype({"laid": str, "size": str})
    pipes.loc[:3, "laid"] = ["1940s", "c. 1900", "Victorian", "unknown"]
    pipes.loc[:2, "size"] = ["large", '6"', ""]
    study = study_of(village_project(tmp_path, pipes))
    assert study.inventory.pipes["installed"][:2].tolist() == [1945, 1900]
    assert counts(study, "pipes", False) == {
        "approximate_date": 2,
        "unreadable_install_date": 1,
        "imputed_install_year": 1,
        "unreadable_diameter": 1,
        "imputed_diameter": 1,
    }
    assert "'Victorian' (1)" in study.audit.warnings[0] and "'large' (1)" in study.audit.warnings[1]


@pytest.mark.parametrize("name", ["laid", "size"])
def test_a_real_share_of_unreadable_values_stops_the_run(tmp_path, name):
    pipes = village()[0].astype({name: str})
    pipes.loc[:19, name] = "see card"
    with pytest.raises(InputError, match=rf"'{name}': 20 of 128 .*'see card' \(20\).*Correct"):
        study_of(village_project(tmp_path, pipes))


def test_two_digit_install_years_are_not_confused_with_ages(tmp_path):
    pipes = village()[0]
    short = pipes.assign(laid=pipes["laid"] - 1900, age=2020 - pipes["laid"])
    found = study_of(village_project(tmp_path, short)).inventory.pipes["installed"]
    assert found.tolist() == pipes["laid"].tolist()
    with pytest.raises(InputError, match="it holds ages"):
        study_of(village_project(tmp_path, short, pipes={"installed": "age"}))


@pytest.mark.parametrize("unit, millimetres", [("m", 1000), ("cm", 10)])
def test_diameters_in_metres_or_centimetres_come_out_in_millimetres(tmp_path, unit, millimetres):
    pipes = village()[0]
    scaled = pipes.assign(size=pipes["size"] / millimetres)
    study = study_of(village_project(tmp_path, scaled, pipes={"diameter_unit": unit}))
    assert study.inventory.pipes["diameter"].tolist() == pipes["size"].tolist()
    assert study.project.diameter_unit == "mm"


def test_words_for_unknown_are_no_materials():
    words = ["<blank>", "Not Available", "unbekannt", "NON_RENSEIGNE", "-- Unknown --", "N.D."]
    assert {material_key(word) for word in words} == {None}
