import re
from pathlib import Path

import folium
import pytest
from xstatic.pkg import leaflet

import geopipe
from geopipe.outputs import notebook_map
from geopipe.outputs.legend import URGENT
from tests.commands.test_frames import project
from tests.helpers import village
from tests.outputs.test_webmap import HOSTILE
from tests.programs import chromium

TEXT = HOSTILE + "{% x %}{# `"


def drawn(page):
    """The pipes' IDs by colour."""
    classes = [part for part in page._children.values() if isinstance(part, folium.GeoJson)]
    return {
        part.style_function(None)["color"]: {
            feature["properties"]["pipe_id"] for feature in part.data["features"]
        }
        for part in classes
    }


@pytest.fixture(scope="module")
def result():
    mains, breaks = village()
    given = project(mains.assign(road=TEXT), breaks, street="road")
    given["costs"]["replace"] = 40
    tiles = {"basemap": "https://tiles.invalid/{z}/{x}/{y}.png", "attribution": TEXT}
    return geopipe.run(given | {"map": tiles})


def test_each_pipe_is_drawn_once_and_those_due_are_darkest(result):
    by_colour, pipes = drawn(result.map()), result.pipes
    assert sorted(name for names in by_colour.values() for name in names) == sorted(pipes["id"])
    assert by_colour[URGENT[0]] == set(pipes.query("status == 'due'")["id"])
    assert "<iframe" in result.map()._repr_html_()


def test_a_large_network_is_cut_short_and_says_so(result, monkeypatch):
    monkeypatch.setattr(notebook_map, "MOST_SHAPES", 3)
    page = result.map()
    assert {colour: len(names) for colour, names in drawn(page).items()} == {URGENT[0]: 3}
    assert "Only 3 of 128 are drawn" in page.get_root().render()


def test_the_saved_map_opens_and_users_text_stays_text(result, tmp_path):
    def answer(route):
        """Leaflet comes from the installed copy, so nothing leaves the machine."""
        name = route.request.url.rpartition("/")[2]
        if name in ("leaflet.js", "leaflet.css"):
            return route.fulfill(path=Path(leaflet.BASE_DIR, name))
        return route.abort()

    made, trouble = result.map(), []
    made.save(tmp_path / "map.html")
    with chromium() as browser:
        page = browser.new_page()
        page.on("pageerror", trouble.append)
        page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
        page.route(re.compile("^http"), answer)
        page.goto((tmp_path / "map.html").as_uri())
        x, y = page.evaluate(
            f"""() => {{
                const map = {made.get_name()};
                const main = Object.values(map._layers).find(layer => layer.feature);
                const place = map.latLngToContainerPoint(main.getCenter());
                return [place.x, place.y];
            }}"""
        )
        page.mouse.move(x, y)
        assert TEXT in page.inner_text(".leaflet-tooltip")
        assert TEXT in page.inner_text(".leaflet-control-attribution")
        assert "Due now" in page.inner_text("#key")
    assert trouble == []


def test_without_lines_there_is_no_map():
    mains, breaks = village()
    result = geopipe.run(project(mains.drop(columns="geometry").assign(m=100), breaks, length="m"))
    with pytest.raises(geopipe.InputError, match="nothing to put on a map"):
        result.map()
