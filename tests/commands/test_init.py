import tomllib
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from shapely import box

import geopipe
from geopipe.errors import InputError
from tests.helpers import CRS, cli, save, shared, village


def drafted(*files, out, **options):
    return tomllib.loads(
        geopipe.init(*files, out=out / "drafted.toml", **options).read_text(encoding="utf-8")
    )


def test_kitcheners_two_exports_run_unedited(tmp_path):
    files = [shared(f"kitchener/{name}.csv") for name in ("Water_Mains", "Water_Main_Breaks")]
    assert "GUESS" in cli("init", *files, cwd=tmp_path).stdout
    assert "Before its pipe was installed" in cli("check", "geopipe.toml", cwd=tmp_path).stdout
    summary = geopipe.run(tmp_path / "geopipe.toml").summary
    assert summary["counts"]["pipes"]["kept"] == 15_551
    assert summary["counts"]["breaks"]["set_aside"]["filtered"] == 38
    # The 15 breaks on pipes with no install date may count once that is filled in.
    assert 1982 <= summary["counts"]["breaks"]["kept"] <= 1997
    assert (summary["observed_from"], summary["observed_to"], summary["units"]) == (
        "1997-01-01",
        "2021-12-03",
        {"length": "m", "diameter": "mm", "currency": "$"},
    )


def test_the_example_town_is_recognised(town_project, tmp_path):
    folder = town_project.parent
    found = drafted(
        folder / "mains.gpkg",
        folder / "breaks.csv",
        soils=folder / "soils.gpkg",
        table=folder / "soil_series.csv",
        out=tmp_path,
    )
    shipped = tomllib.loads(town_project.read_text())
    for section, keys in (
        ("pipes", "id installed material diameter diameter_unit street"),
        ("breaks", "pipe_id date x y crs observed_from"),
    ):
        assert {key: found[section][key] for key in keys.split()} == {
            key: shipped[section][key] for key in keys.split()
        }
    assert found["breaks"]["drop"] == {"kind": ["SERVICE"]}


def test_akron_without_breaks(tmp_path):
    found = drafted(shared("akron/data_600.shp"), out=tmp_path)
    assert [
        found["pipes"][key] for key in ("id", "installed", "material", "diameter", "diameter_unit")
    ] == ["ASSET_ID", "INSTALLY_1", "MATERIAL", "DIAMETER", "in"]
    assert (found["length_unit"], found["pipes"]["drop"], "breaks" in found) == (
        "ft",
        {"MAIN_TYPE": ["Service"]},
        False,
    )


@pytest.mark.parametrize(
    "name, column", [("syracuse.csv", "fullDate"), ("toronto.zip", "BREAK_DATE")]
)
def test_public_break_points_get_their_date_and_no_false_link(tmp_path, name, column):
    found = drafted(shared("akron/data_600.shp"), shared(f"break-points/{name}"), out=tmp_path)[
        "breaks"
    ]
    assert (found["date"], "pipe_id" in found) == (column, False)


def test_columns_are_told_by_their_values_where_names_say_nothing(tmp_path):
    pipes, log = village()
    codes = dict(
        zip(pipes["id"], np.random.default_rng(0).permutation(9000)[:128] + 10_000, strict=True)
    )
    pipes.assign(id=pipes["id"].map(codes), n=range(1, 129)).rename(
        columns={"id": "a", "laid": "b", "kind": "c", "size": "d"}
    ).to_file(tmp_path / "p.gpkg")
    pd.DataFrame({"n": range(1, len(log) + 1), "e": log["id"].map(codes), "f": log["day"]}).to_csv(
        tmp_path / "b.csv", index=False
    )
    found = drafted(tmp_path / "p.gpkg", tmp_path / "b.csv", out=tmp_path)
    assert [found["pipes"][key] for key in ("id", "installed", "material", "diameter")] == [
        "a",
        "b",
        "c",
        "d",
    ]
    assert (found["breaks"]["pipe_id"], found["breaks"]["date"]) == ("e", "f")


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
def test_it_refuses_where_it_cannot_tell_and_takes_the_answer(tmp_path):
    pipes, log = village()
    pipes.set_crs(None, allow_override=True).to_file(tmp_path / "p.shp")
    log.assign(day=[f"{i % 12 + 1}/{i % 11 + 1}/{2000 + i % 20}" for i in range(len(log))]).to_csv(
        tmp_path / "b.csv", index=False
    )
    files = (tmp_path / "p.shp", tmp_path / "b.csv")
    with pytest.raises(InputError, match=r"no coordinate system.*--crs"):
        drafted(*files, out=tmp_path)
    with pytest.raises(InputError, match=r"day first or month first.*--date-order"):
        drafted(*files, out=tmp_path, crs=CRS)
    drafted(*files, out=tmp_path, crs=CRS, date_order="dmy")
    assert geopipe.check(tmp_path / "drafted.toml")["counts"]["breaks"]["kept"] == len(log)
    with pytest.raises(InputError, match="exists already"):
        drafted(*files, out=tmp_path, crs=CRS, date_order="dmy")


def test_a_column_that_cannot_be_found_is_left_as_a_to_do(tmp_path):
    pipes, log = village()
    pipes.drop(columns="laid").to_file(tmp_path / "p.gpkg")
    log.to_csv(tmp_path / "b.csv", index=False)
    with pytest.raises(InputError, match=r"lacks \[pipes\] installed"):
        drafted(tmp_path / "p.gpkg", tmp_path / "b.csv", out=tmp_path)
    assert "TO DO" in (tmp_path / "drafted.toml").read_text()


def test_the_breaks_own_numbering_is_not_taken_for_a_link(tmp_path):
    pipes, log = village(16)
    points = pipes.set_index("id").centroid[log["id"]].to_numpy()
    pipes.assign(id=range(1, len(pipes) + 1)).rename(columns={"id": "FACILITYID"}).to_file(
        tmp_path / "p.gpkg"
    )
    own = np.random.default_rng(0).integers(1, len(pipes), len(log))
    save(tmp_path / "b.gpkg", points, FACILITYID=own, day=log["day"], photo=[b"\xff"] * len(log))
    assert (
        "pipe_id" not in drafted(tmp_path / "p.gpkg", tmp_path / "b.gpkg", out=tmp_path)["breaks"]
    )


def test_filters_come_only_from_kind_and_status(tmp_path):
    pipes, log = village()
    pipes = pipes.assign(
        STATUS=["Active", "Abandoned"] * 64, CATHODIC=["Active", "Inactive"] * 64, RETIRED=None
    )
    pipes.loc[1, "RETIRED"] = "2015-03-01"
    pipes.to_file(tmp_path / "p.gpkg")
    cycle = np.arange(len(log)) % 3
    log.assign(
        TYPE=np.array(["Burst", "Leak", "Service Line"])[cycle],
        CAUSE=np.array(["Frost", "Age", "Void"])[cycle],
    ).to_csv(tmp_path / "b.csv", index=False)
    found = drafted(tmp_path / "p.gpkg", tmp_path / "b.csv", out=tmp_path)
    assert (found["pipes"]["drop"], found["breaks"]["drop"]) == (
        {"STATUS": ["Abandoned"]},
        {"TYPE": ["Service Line"]},
    )


@pytest.mark.parametrize(
    "options, words",
    [
        ({}, 'could be day first or month first. Set --date-order "dmy" or "mdy".'),
        ({"encoding": "ascii"}, "b.csv is not ascii text. Correct --encoding."),
        ({"decimal": ";"}, "--decimal = ';': it should be '.' or ','."),
        ({"pipes_layer": None}, "several layers: crs, layer. Set --pipes-layer to one."),
        ({"pipes_layer": "my crs"}, "there is no layer 'my crs'. Did you mean 'crs'?"),
    ],
)
def test_a_fault_names_the_one_option_that_settles_it(tmp_path, options, words):
    pipes, log = village()
    for layer in ("crs", "layer"):
        pipes.to_file(tmp_path / "p.gpkg", layer=layer)
    days = [f"{1 + n % 12}/{1 + n % 11}/{2000 + n % 19}" for n in range(len(log))]
    log.assign(day=days, street="Côte").to_csv(tmp_path / "b.csv", index=False)
    with pytest.raises(InputError) as error:
        drafted(
            tmp_path / "p.gpkg",
            tmp_path / "b.csv",
            out=tmp_path,
            **{"pipes_layer": "crs"} | options,
        )
    assert words in str(error.value)


def test_notes_in_the_project_file_name_its_settings(tmp_path):
    pipes, log = village()
    pipes.to_file(tmp_path / "p.gpkg")
    log.assign(street="Côte").to_csv(tmp_path / "b.csv", index=False, encoding="cp1252")
    path = geopipe.init(tmp_path / "p.gpkg", tmp_path / "b.csv", out=tmp_path / "drafted.toml")
    assert "set [breaks] encoding." in path.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "name, content, replaced",
    [
        ("old.toml", "[pipes]\npath = unquoted", True),
        ("old.txt", 'pipes = { path = "p.csv" }', True),
        ("pyproject.toml", '[project]\nname = "mine"', False),
        ("notes.py", 'pipes = read("p.csv")', False),
        ("notes.md", '# Written by `geopipe init`\n```\nid = "A" # GUESS: so\n```', False),
        *(
            pytest.param("old.txt", path.read_text("utf-8") + "a slip", True, id=path.parts[-3])
            for path in sorted(Path(__file__).parents[1].glob("releases/*/projects/init.toml"))
        ),
    ],
)
def test_force_overwrites_only_a_project_file(tmp_path, name, content, replaced):
    village()[0].to_file(tmp_path / "p.gpkg")
    out = tmp_path / name
    out.write_text(content)
    with nullcontext() if replaced else pytest.raises(InputError, match="not a project file"):
        geopipe.init(tmp_path / "p.gpkg", out=out, force=True)
    assert (out.read_text() != content) == replaced


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
@pytest.mark.parametrize("name", ["soils.gpkg", "soils.csv"])
def test_crs_reaches_soils_in_any_format_and_they_are_never_overwritten(tmp_path, name):
    pipes = village()[0]
    pipes.to_file(tmp_path / "p.gpkg")
    area, soils = box(*pipes.total_bounds), tmp_path / name
    if name.endswith("csv"):
        pd.DataFrame({"pH": [7], "WKT": [area.wkt]}).to_csv(soils, index=False)
    else:
        save(soils, [area], crs=None, pH=[7])
    assert drafted(tmp_path / "p.gpkg", soils=soils, crs=CRS, out=tmp_path)["soils"]["crs"] == CRS
    with pytest.raises(InputError, match="one of the inputs"):
        geopipe.init(tmp_path / "p.gpkg", soils=soils, crs=CRS, out=soils, force=True)
