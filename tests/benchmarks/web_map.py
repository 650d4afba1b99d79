"""The web map of 100,000 pipes: its size and first draw, against `GeoDataFrame.explore`."""

import re
import time
from pathlib import Path

from xstatic.pkg import leaflet

import geopipe
from tests.benchmarks.synthetic import write_city
from tests.programs import chromium

TWO_FRAMES = "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"


def first_draw(path):
    with chromium() as browser:
        page = browser.new_page()

        # explore's page asks the internet for Leaflet; it gets a local copy, and nothing else.
        def serve(route):
            name = route.request.url.rsplit("/", 1)[-1]
            local = Path(leaflet.BASE_DIR, name)
            route.fulfill(path=local) if name.startswith(
                "leaflet."
            ) and local.exists() else route.fulfill(body="")

        page.route(re.compile("^http"), serve)
        started = time.perf_counter()
        page.goto(path.as_uri(), timeout=600_000)
        page.wait_for_selector("body[data-ready], .leaflet-pane path", state="attached")
        page.evaluate(TWO_FRAMES)
        page.screenshot(timeout=600_000)
        seconds = time.perf_counter() - started
        assert page.locator(".leaflet-pane canvas, .leaflet-pane path").count()
        return seconds


def web_map(folder):
    result = geopipe.run(write_city(folder, 100_000))
    shown = [
        "pipe_id",
        "material",
        "diameter",
        "install_year",
        "replace_year",
        "priority",
        "break_rate",
        "geometry",
    ]
    plain = result.pipes[shown].astype({"priority": float, "replace_year": float})
    plain.explore("priority", tiles=None, legend=False).save(folder / "explore.html")
    print("Web map, 100,000 pipes")
    ours = None
    for name, path in (
        ("geopipe", result.folder / "map.html"),
        ("explore", folder / "explore.html"),
    ):
        seconds = first_draw(path)
        ours = ours or seconds
        print(
            f"  {name:<14}{seconds:9.2f} s{path.stat().st_size / 1e6:7.1f} MB   "
            f"{seconds / ours:.1f} times geopipe's time"
        )
