"""Real QGIS goes from the ZIP to styled years, on a computer that has no geopipe."""

import json
import os
import sqlite3
import sys
import sysconfig
import tomllib
from base64 import b64encode
from contextlib import closing
from importlib.metadata import version
from unittest.mock import patch
from zipfile import ZipFile

import geopandas as gpd
import pandas as pd
import pytest
from packaging.requirements import Requirement
from shapely import LineString

import geopipe
from tests.helpers import line, save
from tests.outputs.test_wheels import PROJECT
from tests.programs import in_qgis
from tests.soils.stand_in import stand_in


def write_stand_in_wheels(folder):
    """Each is empty but for a pointer to the tests' own libraries, so nothing is downloaded."""
    folder.mkdir()
    for requirement in map(Requirement, PROJECT["dependencies"]):
        if requirement.marker and not requirement.marker.evaluate():
            continue
        name, number = requirement.name.replace("-", "_"), version(requirement.name)
        info = f"{name}-{number}.dist-info"
        with ZipFile(folder / f"{name}-{number}-py3-none-any.whl", "w") as wheel:
            wheel.writestr(f"{name}.pth", sysconfig.get_path("purelib"))
            wheel.writestr(
                f"{info}/METADATA", f"Metadata-Version: 2.1\nName: {name}\nVersion: {number}\n"
            )
            wheel.writestr(f"{info}/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\n")
            wheel.writestr(f"{info}/RECORD", "")
    return folder


def write_coded_pipes(path):
    """Material has a coded domain, which lacks code 9. QGIS will give street a value map."""
    columns = {
        "pipe_id": ["a", "b", "c"],
        "installed": [1950, 1960, 1970],
        "material": [1, 2, 9],
        "street": ["E", "O", "E"],
        "geom": ["x", "y", "z"],
    }
    lines = [LineString([(500_000, y), (500_100, y)]) for y in (5_000_000, 5_000_100, 5_000_200)]
    gpd.GeoDataFrame(columns, geometry=lines, crs=26915).to_file(path, GEOMETRY_NAME="shape")
    with closing(sqlite3.connect(path)) as database:
        database.executescript("""
            CREATE TABLE gpkg_data_columns (
                table_name, column_name, name, title, description, mime_type, constraint_name);
            INSERT INTO gpkg_data_columns (table_name, column_name, constraint_name)
                VALUES ('coded', 'material', 'materials');
            CREATE TABLE gpkg_data_column_constraints (constraint_name, constraint_type, value,
                description, min, min_is_inclusive, max, max_is_inclusive);
            INSERT INTO gpkg_data_column_constraints
                (constraint_name, constraint_type, value, description)
                VALUES ('materials', 'enum', '1', 'CI'), ('materials', 'enum', '2', 'PVC');
        """)


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plugin")
    with patch.object(sys, "executable", str(folder / "another-computer/python")):
        geopipe.write_qgis_plugin(folder / "plugin.zip")
    return folder


@pytest.fixture(scope="module")
def set_up(scratch):
    wheels = write_stand_in_wheels(scratch / "wheels")
    return in_qgis("set_up_plugin.py", scratch, scratch / "plugin.zip", wheels, sys.executable)


@pytest.fixture(scope="module")
def facts(set_up, scratch, quick_town):
    write_coded_pipes(scratch / "coded.gpkg")
    save(scratch / "elm.gpkg", [line((0, 5), (100, 5))], name=["Elm"])
    with stand_in(scratch) as server:
        server.faults["list"] = iter([400])
        return in_qgis("use_plugin.py", scratch, scratch / "plugin.zip", quick_town, server.address)


def test_nothing_is_installed_until_the_user_asks(set_up):
    assert "Run 'Set up geopipe'" in set_up["before"] and not set_up["made_unasked"]


def test_setting_up_fills_one_private_folder_whatever_pip_is_told(set_up, scratch):
    names, record = set_up["state"]
    assert names == [json.loads(record)["folder"], "in-use.json"]
    assert "Installing the libraries" in set_up["stages"]
    assert not (scratch / "elsewhere").exists()


def test_cancelling_or_failing_leaves_the_earlier_environment_alone(set_up):
    assert set_up["state_after"] == set_up["state"]
    assert "offline" in set_up["offline"]
    assert "Python 3.11 or later" in set_up["no_python"]
    assert "lacks a library" in set_up["lacking"]


def test_pip_asks_the_users_index_through_the_proxy_of_qgis(set_up):
    address, login = set_up["requests"][0]
    assert address.startswith(set_up["index"])
    assert login == "Basic " + b64encode(b"ann:p@ss/word").decode()
    assert "p%40ss" not in str(set_up["log"])


def test_the_plugin_installs_with_its_tools_and_their_help(facts):
    assert set(facts["help"]) == {
        "Set up geopipe",
        "Download soil survey (USA)",
        "Soil covariates",
        "Shut-offs",
        "Replacement years",
        "Run project file",
    }
    assert min(map(len, facts["help"].values())) > 200


def test_each_tool_takes_open_layers_and_loads_styled_results(facts, quick_town):
    mains = gpd.read_file(quick_town.with_name("mains.gpkg"))
    assert facts["covariates"] == {"Pipes with covariates": [facts["filtered"], "RuleRenderer"]}
    assert facts["filtered"] == (mains["pipe_material"] == "CI").sum()
    assert facts["years"]["geopipe pipes"] == [900, "RuleRenderer"]
    assert facts["project"]["geopipe pipes"] == [len(mains), "RuleRenderer"]
    assert facts["shutoffs"]["Mains with their shut-offs"] == [len(mains), "RuleRenderer"]
    assert "Fitting the model" in facts["stages"]


def test_a_downloaded_survey_is_one_file_that_serves_as_soils(facts, scratch):
    failed, done, again = facts["downloads"]
    assert "status 400" in failed and done == {} and "exists already" in again
    assert geopipe.overlay(scratch / "elm.gpkg", scratch / "survey.zip")["pH"][0] == pytest.approx(
        6.25
    )


def test_blank_fields_are_guessed_aloud_and_entries_reach_the_project_file(facts, scratch):
    assert facts["blank"]["geopipe pipes"] == [900, "RuleRenderer"]
    assert any('installed = "laid"  # GUESS' in line for line in facts["blank_log"])
    assert any("SERVICE" in line for line in facts["blank_warnings"])
    project = tomllib.loads((scratch / "blank/inputs-1/geopipe.toml").read_text(encoding="utf-8"))
    assert project["life"] == {"years": [40, 80, 100]}
    assert project["plan"] == {"annual_budget": 900_000}
    assert project["network"] == {
        "outage_hours": 4,
        "cost_per_customer_hour": 0,
        "valves": {"path": "./valves.gpkg"},
        "sources": {"path": "./sources.gpkg"},
        "customers": {"path": "./customers.gpkg", "weight": "weight"},
    }


def test_the_start_year_decisions_and_works_reach_the_years(facts, scratch):
    pipes = pd.read_csv(scratch / "blank" / "pipes.csv")
    assert pipes[["replace_year", "plan_year"]].min().tolist() == [2029, 2029]
    assert pipes["year_reason"].str.contains("moratorium after “Paving” of 2027").any()
    assert pipes.loc[0, "plan_year"] == 2031 and "School" in pipes.loc[0, "plan_reason"]
    assert pipes["job_id"].nunique() < pipes["stretch_id"].nunique()


def test_pipes_alone_get_years_and_keep_their_labels_and_a_field_named_geom(facts, scratch):
    assert facts["coded"] == {"geopipe pipes": [3, "RuleRenderer"]}
    pipes = gpd.read_file(scratch / "coded/geopipe.gpkg", layer="pipes").sort_values("pipe_id")
    assert list(pipes["material"]) == ["CI", "PVC", "9"]
    assert list(pipes["street"]) == ["Elm Street", "Oak Street", "Elm Street"]
    assert list(gpd.read_file(scratch / "coded/inputs-1/pipes.gpkg")["geom"]) == ["x", "y", "z"]


@pytest.mark.skipif(os.name == "nt", reason="modes say nothing of access on Windows")
def test_the_copy_of_the_inputs_is_as_open_as_any_new_folder(facts, scratch):
    assert (scratch / "blank/inputs-1").stat().st_mode == (scratch / "wheels").stat().st_mode


def test_faults_and_cancelling(facts, scratch):
    assert facts["fault"].startswith("pipes.gpkg, column 'pipe_material'")
    assert "is not a date" in facts["fault"]
    assert "discount_rate = 0" in facts["no_discount"]
    assert not (scratch / "cancelled/geopipe.gpkg").exists()


def test_a_named_python_comes_first_then_the_private_one_then_the_writers(facts):
    assert facts["qgis_python"] in facts["bare"] and "no-python" in facts["absent"]
    assert "empty.toml" in facts["older"]
    assert facts["qgis_python"] in facts["writer"]
    assert all("Set up geopipe" in facts[case] for case in ("bare", "absent", "writer"))


def test_an_environment_from_an_older_zip_is_noticed(facts):
    assert "another version of this plugin" in facts["older_warnings"][0]
