import io
import re

import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_rgb
from matplotlib.image import imread

import geopipe
from geopipe.outputs.legend import COOL, URGENT
from geopipe.outputs.webmap import data as map_data
from geopipe.outputs.webmap import page as map_page
from tests.helpers import box, save, village, village_project
from tests.programs import chromium

HOSTILE = "=</script><img src=x onerror=alert(1)>{{6*7}}@body@'\"${alert(2)}$\\x$"
TILE = "<svg xmlns='http://www.w3.org/2000/svg'/>"


def answer_tiles(page, body):
    """They are answered here, so nothing leaves the machine."""
    page.route(
        re.compile("^http"), lambda route: route.fulfill(content_type="image/svg+xml", body=body)
    )


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def visit(browser):
    """Opens a file. Any console error, dialog or unexpected request fails the test."""
    context, trouble = browser.new_context(viewport={"width": 1300, "height": 850}), []

    def open_file(path, tiles=None):
        page = context.new_page()
        page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
        page.on("pageerror", trouble.append)
        page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
        page.route(
            re.compile("^http"), lambda route: (trouble.append(route.request.url), route.abort())
        )
        if tiles:
            answer_tiles(page, tiles)
        page.goto(path.as_uri())
        if path.name == "map.html":
            page.wait_for_selector("body[data-ready]")
        return page

    yield open_file
    context.close()
    assert trouble == []


def pixels_of(colour, page):
    """Where the map, left of its legend, has this colour, as rows of x and y."""
    # A popup fades in, and has its true colours only at the end of that.
    picture = imread(io.BytesIO(page.screenshot(animations="disabled")))[:, :1000, :3]
    found = np.argwhere(np.abs(picture - to_rgb(colour)).max(axis=2) < 0.02)[:, ::-1]
    return found[found[:, 0] > 360]


def listed(page):
    return int(page.inner_text("#list-title").split()[0].replace(",", ""))


def switch_on(page, layer):
    page.hover(".leaflet-control-layers")
    page.get_by_label(layer, exact=True).check()


def test_it_draws_and_a_click_beside_a_pipe_opens_its_panel(visit, town):
    page = visit(town.folder / "map.html")
    assert "Due now" in page.inner_text("#legend") and page.is_visible(".leaflet-control-scale")
    x, y = pixels_of(URGENT[0], page)[0]
    page.mouse.click(float(x), float(y) - 2)
    pipe = town.pipes.set_index("pipe_id").loc[page.inner_text(".facts h2").removeprefix("Pipe ")]
    panel = page.inner_text(".facts")
    assert pipe["reasons"] in panel and f"laid {pipe['install_year']}" in panel
    assert page.locator(".facts svg .break").count() == pipe["n_breaks"]


def test_the_legend_and_the_lines_follow_each_colouring(visit, town):
    page = visit(town.folder / "map.html")
    titles = page.locator("#colouring option").all_inner_texts()
    assert len(titles) == 16
    for title in titles:
        page.select_option("#colouring", label=title)
        assert page.inner_text("#legend h2") == title
    assert len(pixels_of(COOL[0], page)) > 50 and not len(pixels_of(URGENT[0], page))


def test_the_slider_shows_what_is_due_with_its_length_and_cost(visit, town):
    page = visit(town.folder / "map.html")
    page.fill("#year", "2040")
    due = town.pipes[town.pipes["replace_year"].le(2040).fillna(False)]
    km, millions = due["length"].sum() / 1e3, due["replace_cost"].sum() / 1e6
    totals = f"{len(due)} pipes due, {km:.3g} km, costing ${millions:.3g} million"
    assert page.inner_text("#totals") == totals
    assert listed(page) == due["stretch_id"].nunique() and not len(pixels_of(URGENT[4], page))
    page.select_option("#colouring", "plan_year")
    page.fill("#year", "2027")
    assert listed(page) == town.pipes.query("plan_year <= 2027")["stretch_id"].nunique()


def test_the_budget_control_moves_the_years_the_totals_and_the_chart(visit, town):
    page = visit(town.folder / "map.html")
    page.fill("#year", "2035")
    stretches, curve = listed(page), page.get_attribute("#scenario-chart .breaks", "points")
    (half,) = [b for b in town.summary["outlook"]["budgets"] if b["share_of_schedule"] == 0.5]
    titles = page.locator("#scenario option").all_inner_texts()
    page.select_option(
        "#scenario", label=next(title for title in titles if "half" in title.lower())
    )
    assert f"{sum(half['course']['length'][:10]) / 1e3:.3g} km" in page.inner_text("#totals")
    assert listed(page) < stretches
    assert page.get_attribute("#scenario-chart .breaks", "points") != curve
    page.click("#list button")
    assert "In the scenario" in page.inner_text(".facts")
    with page.expect_download() as download:
        page.click("#download")
    saved = pd.read_csv(download.value.path())
    assert saved["scenario"].str.contains("half").all() and "replace_year_high" not in saved
    page.select_option("#scenario", index=0)
    assert listed(page) == stretches


def test_with_no_break_records_the_map_and_the_report_still_read(visit, tmp_path):
    folder = geopipe.run(village_project(tmp_path, breaks=None, life={}, stretches={})).folder
    page = visit(folder / "map.html")
    page.select_option("#scenario", index=2)
    page.click("#list button")
    assert "assumed service life" in page.inner_text(".facts")
    report = visit(folder / "report.html").inner_text("body")
    assert "by age alone" in report and not re.search(r"\b(nan|None|inf)\b", report)


def test_a_click_shows_the_valves_to_close_and_all_that_goes_dry(visit, town):
    pipe = town.pipes.loc[town.pipes.query("valves_to_close < 6")["customers_out"].idxmax()]
    page = visit(town.folder / "map.html")
    page.fill("#search", pipe["pipe_id"])
    page.click("#list button")
    assert page.locator(".valve").count() == pipe["valves_to_close"]
    assert f"without water: {pipe['customers_out']:.0f}" in page.inner_text(".shutoff")
    assert len(pixels_of("#c9a0f0", page)) > 50
    page.keyboard.press("Escape")
    page.wait_for_selector(".valve", state="detached")


def test_filters_list_and_download(visit, town):
    page = visit(town.folder / "map.html")
    for name, label in (("material", "CI"), ("diameter", "150 mm"), ("status", "Scheduled")):
        page.select_option(f"#{name}", label=label)
    expected = town.pipes.query(
        "material == 'CI' and diameter == 150 and status == 'scheduled'"
    ).sort_values("priority")
    page.click("#more")
    assert (listed(page), page.locator("#list li").count()) == (
        expected["stretch_id"].nunique(),
        100,
    )
    with page.expect_download() as download:
        page.click("#download")
    saved = pd.read_csv(download.value.path())
    assert (
        saved[["pipe_id", "replace_year"]].to_numpy().tolist()
        == expected[["pipe_id", "replace_year"]].to_numpy().tolist()
    )


def test_search_and_zoom_by_keyboard_alone(visit, town):
    page = visit(town.folder / "map.html")
    scale = page.inner_text(".leaflet-control-scale")
    for _ in range(7):
        page.keyboard.press("Tab")
    page.keyboard.type("m0777")
    page.keyboard.press("Enter")
    assert (page.inner_text(".facts h2"), listed(page)) == ("Pipe M0777", 1)
    assert page.inner_text(".leaflet-control-scale") != scale
    page.keyboard.press("Escape")
    page.wait_for_selector(".facts", state="detached")


def test_grid_soils_and_breaks_are_layers_and_a_basemap_waits_to_be_chosen(visit, town):
    page = visit(town.folder / "map.html")
    for layer, title in (
        ("Soils", "Nevin-Urban land"),
        ("Breaks", "Break"),
        ("Grid", "Length due within 10 years"),
    ):
        switch_on(page, layer)
        assert title in page.inner_text("#legend")
    page.get_by_label("Pipes", exact=True).uncheck()
    page.get_by_label("Breaks", exact=True).uncheck()
    page.mouse.click(800, 300)
    assert page.inner_text(".facts h2").startswith("Cell ")
    offered = page.inner_text(".leaflet-control-layers-base")
    assert "USGS streets" in offered and "OpenStreetMap" not in offered
    answer_tiles(page, TILE)
    with page.expect_request(re.compile("^https://basemap.nationalmap.gov/.*/USGSTopo/")):
        switch_on(page, "USGS streets, US only (online)")
    assert "U.S. Geological Survey" in page.inner_text(".leaflet-control-attribution")


def test_the_users_basemap_starts_on_and_the_page_says_when_it_fails(visit, tmp_path):
    save(tmp_path / "blocks.gpkg", [box(20, 20, 80, 80), box(120, 120, 380, 380)])
    settings = {
        "basemap": "http://127.0.0.1/{z}/{x}/{y}.png",
        "attribution": HOSTILE,
        "background": {"path": "blocks.gpkg"},
    }
    path = geopipe.run(village_project(tmp_path, map=settings)).folder / "map.html"
    page = visit(path, tiles=TILE)
    page.wait_for_selector(".leaflet-tile-loaded")
    assert HOSTILE in page.text_content(".leaflet-control-attribution")
    assert not page.is_visible("#basemap-notice")
    # The background's colour, seven tenths over the page's.
    assert len(pixels_of("#e6e1d6", page)) > 10_000
    page = visit(path, tiles="Not a picture")
    page.wait_for_selector("#basemap-notice")
    assert "[map] background" in page.inner_text("#basemap-notice")
    switch_on(page, "No basemap")
    assert not page.is_visible("#basemap-notice")


def test_openstreetmap_is_asked_only_by_a_page_on_a_server(visit, tmp_path):
    project = village_project(tmp_path, map={"basemap": "OpenStreetMap"})
    path = geopipe.run(project).folder / "map.html"
    page = visit(path)
    assert "opened from a file" in page.inner_text("#basemap-notice")
    answer_tiles(page, TILE)
    page.route("http://127.0.0.1/map.html", lambda route: route.fulfill(path=path))
    page.goto("http://127.0.0.1/map.html")
    page.wait_for_selector(".leaflet-tile-loaded")
    assert "OpenStreetMap contributors" in page.inner_text(".leaflet-control-attribution")


def test_on_a_tablet_the_map_keeps_the_full_width(visit, town):
    page = visit(town.folder / "map.html")
    page.set_viewport_size({"width": 768, "height": 1024})
    chart, panel = (page.locator(name).bounding_box() for name in (".folium-map", "#panel"))
    assert chart["width"] == panel["width"] == 768 and chart["height"] > 600
    assert page.evaluate("document.documentElement.scrollWidth") == 768


def test_hostile_text_stays_text_everywhere(visit, tmp_path):
    pipes, log = village()
    pipes, log = (
        pipes.assign(id=HOSTILE + pipes["id"], kind=[HOSTILE, "CI"] * 64),
        log.assign(id=HOSTILE + log["id"]),
    )
    save(tmp_path / "soils.gpkg", [box(-50, -50, 900, 900)], name=[HOSTILE], pH=[7])
    folder = geopipe.run(
        village_project(
            tmp_path,
            pipes,
            log,
            soils={"path": "soils.gpkg"},
            pipes={"street": "kind"},
            stretches={},
            life={},
            currency=HOSTILE[:12],
        )
    ).folder
    page = visit(folder / "map.html")
    switch_on(page, "Soils")
    page.select_option("#material", label=HOSTILE)
    page.click("#list button")
    for part in (".facts h2", "#legend", "#list"):
        assert HOSTILE in page.text_content(part)
    with page.expect_download() as download:
        page.click("#download")
    assert pd.read_csv(download.value.path())["material"][0] == f"'{HOSTILE}"
    report = visit(folder / "report.html")
    assert HOSTILE in report.text_content("#projects")
    assert page.locator("img").count() == report.locator("img, script").count() == 0


def test_a_large_network_shows_the_grid_and_the_first_pipes_and_says_so(
    visit, tmp_path, monkeypatch
):
    monkeypatch.setattr(map_data, "MAX_PIPES", 100)
    monkeypatch.setattr(map_data, "TOP_PIPES", 20)
    monkeypatch.setattr(map_page, "PACK_ABOVE", 0)
    page = visit(geopipe.run(village_project(tmp_path)).folder / "map.html")
    assert "only the 20 of highest priority" in page.inner_text("#notes")
    assert (listed(page), page.locator("#legend h2").count()) == (20, 2)


def test_pipes_without_lines_are_found_on_their_cells(visit, tmp_path):
    save(tmp_path / "grid.gpkg", [box(0, 0, 400, 400), box(400, 0, 800, 400)], name=["1A", "1B"])
    pipes = pd.DataFrame(village()[0].drop(columns="geometry")).assign(
        metres=100, cell=["1A", "1B"] * 64
    )
    project = village_project(
        tmp_path, pipes, pipes={"length": "metres", "grid_cell": "cell"}, grid={"path": "grid.gpkg"}
    )
    page = visit(geopipe.run(project).folder / "map.html")
    page.click("#list button")
    assert page.inner_text(".facts h2").startswith("Pipe P")


def test_kitchener_opens_on_priority(visit, kitchener):
    page = visit(kitchener.folder / "map.html")
    assert page.input_value("#colouring") == "priority"
    assert min(len(pixels_of(colour, page)) for colour in URGENT[:2]) > 20


def test_the_report_has_every_part_and_prints(visit, town):
    page = visit(town.folder / "report.html")
    assert page.locator("#finding p").count() == 8
    for part in ("outlook", "scenarios", "plan", "backtest", "fit", "effects", "sensitivity"):
        assert page.locator(f"#{part} svg").bounding_box()["height"] > 150
    assert page.locator("#network td").count() == 25
    assert page.locator("#projects tr").count() == 11
    assert not re.search(r"\b(nan|None|inf)\b", page.inner_text("body"))
    assert page.pdf().startswith(b"%PDF")
