import re
import sqlite3
from contextlib import closing
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from matplotlib.colors import to_rgb
from matplotlib.image import imread, imsave

import geopipe
from geopipe.outputs.legend import URGENT
from geopipe.outputs.styled_layers import BACKGROUND
from geopipe.soils import COVARIATES
from tests.helpers import box, line, save, village, village_project
from tests.programs import in_qgis

HOSTILE = "<b>'\"&]]>{{6*7}}\\\x01[% 6*7 %]"
YEARS = "Replacement year (mostly by assumed service life)"


def pixels_of(colour, path):
    return (np.abs(imread(path)[..., :3] - to_rgb(colour)).max(axis=2) < 0.02).sum()


@pytest.fixture(scope="module")
def opened(town, tmp_path_factory):
    pictures = tmp_path_factory.mktemp("qgis")
    return in_qgis("open_project.py", pictures, town.folder), pictures


def test_the_project_opens_whole_and_without_warnings(opened):
    facts, _ = opened
    assert (facts["opened"], facts["crs"], facts["warnings"]) == (True, "EPSG:26915", [])
    assert facts["valid"] == dict.fromkeys(
        ["pipes", "stretches", "jobs", "breaks", "grid", "soils", "projects", "issues", "atlas"],
        True,
    )
    assert facts["groups"] == ["Results", "Records", "Surroundings"]
    assert facts["layouts"] == ["Project sheets", "Replacement map"]
    assert facts["basemap"]["name"] == "OpenStreetMap (online)"
    assert facts["basemap"]["name"] not in facts["drawn"]
    assert facts["related"][0] == facts["related"][1] > 5
    assert {
        YEARS,
        "What sets the year",
        "Priority",
        "Customers without water",
        "Risk ($ a year)",
        "Year in the plan",
        "Effect of the soil on the break rate (1 is typical)",
        "Effect of the soil, by grid cell",
        *COVARIATES.values(),
    } <= set(facts["themes"])


def test_qgis_sorts_every_pipe_into_the_legend_and_draws_it(opened, town):
    facts, pictures = opened
    status = town.summary["counts"]["status"]
    assert facts["opens_on"] == YEARS
    assert (facts["legend"]["Due now"], facts["legend"]["Not within 100 years"]) == (
        status["due"],
        status["beyond_horizon"],
    )
    assert sum(facts["legend"].values()) == len(town.pipes)
    assert min(pixels_of(colour, pictures / "opening.png") for colour in URGENT) > 100
    assert not np.array_equal(imread(pictures / "Priority.png"), imread(pictures / "opening.png"))


def test_the_geopackage_is_styled_on_its_own(opened, town):
    alone = opened[0]["alone"]
    assert {layer["renderer"] for layer in alone.values()} == {"RuleRenderer"}
    assert alone["pipes"]["styles"] == 16
    assert (alone["pipes"]["aliases"]["length"], alone["pipes"]["aliases"]["HC"]) == (
        "Length (m)",
        "Hydraulic conductivity (cm/s)",
    )
    with closing(sqlite3.connect(town.folder / "geopipe.gpkg")) as database:
        assert database.execute("PRAGMA user_version").fetchone() == (10300,)


def test_the_layout_exports(opened):
    facts, pictures = opened
    assert facts["exported"] and pixels_of(URGENT[0], pictures / "layout.png") > 1000
    assert {
        "QgsLayoutItemLabel",
        "QgsLayoutItemLegend",
        "QgsLayoutItemMap",
        "QgsLayoutItemScaleBar",
    } <= set(facts["layout"])


def test_with_nothing_due_it_opens_on_priority_and_text_stays_text(tmp_path):
    pipes = village()[0].assign(kind=HOSTILE, **{HOSTILE: [HOSTILE, "plain"] * 64})
    result = geopipe.run(
        village_project(
            tmp_path, pipes.to_crs(4326), costs={"repair": 10}, pipes={"covariates": [HOSTILE]}
        )
    )
    facts = in_qgis("open_project.py", tmp_path, result.folder)
    assert (facts["opens_on"], facts["crs"], sum(facts["legend"].values())) == (
        "Priority",
        "EPSG:4326",
        128,
    )
    assert "&lt;b>" in facts["tip"] and "<b>" not in facts["tip"]
    assert facts["layouts"] == ["Replacement map"]


def test_pipes_without_lines_are_mapped_on_their_cells(tmp_path):
    save(tmp_path / "grid.gpkg", [box(0, 0, 400, 400), box(400, 0, 800, 400)], name=["1A", "1B"])
    pipes = pd.DataFrame(village()[0].drop(columns="geometry")).assign(
        metres=100, cell=["1A", "1B"] * 64
    )
    result = geopipe.run(
        village_project(
            tmp_path,
            pipes,
            pipes={"length": "metres", "grid_cell": "cell"},
            grid={"path": "grid.gpkg"},
        )
    )
    facts = in_qgis("open_project.py", tmp_path, result.folder)
    assert all(facts["valid"].values()) and sum(facts["legend"].values()) == 2 and facts["exported"]
    assert facts["layouts"] == ["Replacement map"]


def test_the_atlas_has_a_sheet_for_each_project(town, tmp_path):
    projects = gpd.read_file(town.folder / "geopipe.gpkg", layer="projects")
    projects = projects.sort_values(["plan_year", "project_id"], ignore_index=True)
    place = projects["n_pipes"].idxmax()
    project = projects.loc[place]
    pipes = town.pipes[town.pipes["project_id"].eq(project["project_id"]).fillna(False)]
    facts = in_qgis("export_atlas.py", tmp_path, town.folder, str(place + 1))
    (page,) = facts["pages"]
    assert (facts["count"], facts["warnings"]) == (len(projects), [])
    assert page["place"] == f"Sheet {place + 1} of {len(projects)}"
    assert page["year"] == str(project["plan_year"])
    assert page["cost"] == f"${float(f'{project.cost:.3g}'):,.0f}"
    assert page["length"] == f"{pipes['length'].sum():,.0f} m"
    assert page["customers"].endswith(f"{pipes['customers_out'].max():,.0f}")
    assert sorted(page["pipe_ids"].split()) == sorted(pipes["pipe_id"])
    assert f"{pipes['n_breaks'].sum()} breaks on record" in page["why"]
    assert shapely.box(*page["extent"]).contains(project.geometry)
    picture = imread(tmp_path / f"sheet-{place + 1}.png")[120:570, :, :3]
    is_work = np.abs(picture - to_rgb(URGENT[1])).max(axis=2) < 0.02
    assert 300 < is_work[:, :570].sum() < 9000 and 20 < is_work[:, 580:].sum() < 150


@pytest.fixture(scope="module")
def tile_server(tmp_path_factory):
    """Its address, the pictures' folder, and for each request whether the basemap was on."""
    pictures, asked = tmp_path_factory.mktemp("tiles"), []
    imsave(pictures / "tile.png", np.full((256, 256, 3), (0.0, 1.0, 0.0)))

    class Tiles(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append((self.path, (pictures / "basemap-on").exists()))
            self.send_response(200)
            self.send_header("Content-Type", "image/png")
            self.end_headers()
            self.wfile.write((pictures / "tile.png").read_bytes())

    with ThreadingHTTPServer(("127.0.0.1", 0), Tiles) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", pictures, asked
        server.shutdown()


@pytest.fixture(scope="module")
def with_streets(tmp_path_factory, tile_server):
    """In degrees, by age alone, with awkward text and no plan."""
    folder = tmp_path_factory.mktemp("streets")
    save(folder / "streets.shp", [line((-9000, y), (9000, y)) for y in range(30, 800, 100)])
    pipes = village()[0].assign(road=HOSTILE, id=lambda pipes: "'\"[%1%]" + pipes["id"])
    settings = {
        "basemap": tile_server[0] + "/{z}/{x}/{y}.png?key=a&style=b%20c",
        "attribution": "<b>Town</b>",
        "background": {"path": "streets.shp"},
    }
    return geopipe.run(
        village_project(
            folder, pipes.to_crs(4326), pipes={"street": "road"}, breaks=None, life={}, map=settings
        )
    )


def test_the_background_is_drawn_and_the_basemap_waits_to_be_switched_on(with_streets, tile_server):
    _, pictures, asked = tile_server
    facts = in_qgis("open_project.py", pictures, with_streets.folder, "--basemap")
    assert facts["drawn"][-1] == "background"
    for picture in ("opening.png", "layout.png"):
        assert pixels_of(BACKGROUND.entries[0].colour, pictures / picture) > 2000
    assert facts["basemap"] == {
        "name": "Your basemap (online)",
        "valid": True,
        "last": True,
        "credit": "<b>Town</b>",
    }
    assert asked and all(was_on for _, was_on in asked)
    assert re.fullmatch(r"/\d+/\d+/\d+\.png\?key=a&style=b%20c", asked[0][0])
    assert pixels_of((0.25, 1, 0.25), pictures / "basemap.png") > 100_000


def test_without_a_plan_the_sheets_are_of_ten_years_and_text_stays_text(with_streets, tmp_path):
    facts = in_qgis("export_atlas.py", tmp_path, with_streets.folder, "1")
    pipes, (page,) = with_streets.pipes, facts["pages"]
    early = pipes[pipes["replace_year"] < with_streets.summary["outlook"]["first_year"] + 10]
    assert facts["count"] == len(early)
    assert page["pipe_ids"] == early.sort_values(["replace_year", "priority"])["pipe_id"].iloc[0]
    assert (page["title"], page["break_dates"]) == (HOSTILE, "No records")
    assert "assumed service life" in page["year_basis"]
    assert pixels_of(BACKGROUND.entries[0].colour, tmp_path / "sheet-1.png") > 1000
    assert pixels_of(URGENT[1], tmp_path / "sheet-1.png") > 500
