"""Small projects, simulated histories and the shared data, for the tests."""

import json
import subprocess
import sys
from datetime import date
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import geopipe
from geopipe.example_town.simulate import simulate_breaks
from geopipe.models.histories import Histories
from geopipe.pipeline import find_results
from geopipe.stages.reading import open_project, read_study
from geopipe.units import to_dates

ROOT = Path(__file__).parents[1]
CRS, EAST, NORTH = "EPSG:26917", 500_000, 4_800_000


def shared(name):
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"the public data set {name} is not beside the project")
    return path


def cli(*arguments, cwd=None):
    command = [sys.executable, "-m", "geopipe", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, cwd=cwd)


def toml(value):
    if isinstance(value, dict):
        return (
            "{"
            + ", ".join(f"{json.dumps(k)} = {toml(v)}" for k, v in value.items() if v is not None)
            + "}"
        )
    if isinstance(value, list):
        return "[" + ", ".join(map(toml, value)) + "]"
    return (
        value.isoformat() if isinstance(value, date) else json.dumps(value, default=Path.as_posix)
    )


def write_project(folder, **sections):
    path = folder / "geopipe.toml"
    path.write_text(
        "".join(f"{key} = {toml(value)}\n" for key, value in sections.items() if value is not None)
    )
    return path


def study_of(path):
    return read_study(path, open_project(path))


def line(*points):
    return shapely.LineString([(EAST + x, NORTH + y) for x, y in points])


def box(west, south, east, north):
    return shapely.box(EAST + west, NORTH + south, EAST + east, NORTH + north)


def save(path, geometry, crs=CRS, **columns):
    gpd.GeoDataFrame(columns, geometry=list(geometry), crs=crs).to_file(path)
    return path


def village(side=8):
    """A small grid of 100 m mains, and breaks from 2000 to 2019."""
    random = np.random.RandomState(5)
    corners = [(100 * i, 100 * j) for i in range(side) for j in range(side)]
    lines = [line((x, y), (x + dx, y + dy)) for x, y in corners for dx, dy in ((100, 0), (0, 100))]
    laid = random.randint(1930, 1995, len(lines))
    columns = {
        "id": [f"P{i}" for i in range(len(lines))],
        "laid": laid,
        "kind": np.where(laid < 1970, "CI", "DI"),
    }
    pipes = gpd.GeoDataFrame(
        columns | {"size": random.choice([150, 200, 300], len(lines))}, geometry=lines, crs=CRS
    )
    pipe, age = simulate_breaks(
        random, 1e-4 * random.gamma(2, 0.5, len(lines)), 2.4, 2000.0 - laid, 2020.0 - laid
    )
    return pipes, pd.DataFrame(
        {"id": pipes["id"].to_numpy()[pipe], "day": to_dates(laid[pipe] + age).astype(str)}
    )


def village_project(folder, mains=None, log=None, **changes):
    """The village's project, with other pipes or breaks if given, and changes to any section."""
    made = village()
    mains, log = (
        own if own is not None else usual for own, usual in zip((mains, log), made, strict=True)
    )
    name = "mains.gpkg" if isinstance(mains, gpd.GeoDataFrame) else "mains.csv"
    (folder / name).unlink(missing_ok=True)
    mains.to_file(folder / name) if name.endswith("gpkg") else mains.to_csv(
        folder / name, index=False
    )
    log.to_csv(folder / "breaks.csv", index=False)
    window = {"observed_from": date(2000, 1, 1), "observed_to": date(2019, 12, 31)}
    sections = {
        "pipes": {
            "path": name,
            "id": "id",
            "installed": "laid",
            "material": "kind",
            "diameter": "size",
        },
        "breaks": {"path": "breaks.csv", "pipe_id": "id", "date": "day", **window},
        "costs": {"discount_rate": 0.04, "repair": 8000, "replace": 400},
        "backtest": {"enabled": False},
    }
    for key, change in changes.items():
        sections[key] = sections.get(key, {}) | change if isinstance(change, dict) else change
    return write_project(folder, **{"length_unit": "m"} | sections)


def criterion_alone(project):
    """The example's project file with no stretches, service life, plan or backtest."""
    path, text = project.with_name("quick.toml"), project.read_text()
    text = text[: text.index("[stretches]")] + text[text.index("[model]") : text.index("[plan]")]
    path.write_text(text + "[backtest]\nenabled = false\n")
    return path


def kitchener_project(folder, *, pipes="", more=""):
    data = shared("kitchener").as_posix()
    path = folder / "geopipe.toml"
    path.write_text(f"""
length_unit = "m"
[pipes]
path = "{data}/mains_approximate_lines.gpkg"
id = "WATMAINID"
installed = "INSTALLATION_DATE"
material = "MATERIAL"
diameter = "PIPE_SIZE"
length = "Shape__Length"
impute = false
{pipes}
[breaks]
path = "{data}/Water_Main_Breaks.csv"
pipe_id = "ASSETID"
date = "INCIDENT_DATE"
x = "X"
y = "Y"
crs = "EPSG:4326"
keep = {{ BREAK_TYPE = ["MAIN"] }}
drop = {{ STATUS = ["CANCELLED"] }}
observed_from = 1997-01-01
observed_to = 2021-12-03
[costs]
discount_rate = 0.07
repair = 2814
replace = 304.36
{more}
""")
    return path


def histories(entry, exit, pipe, age, now=2020.0, yearly=None, **features):
    """Histories of pipes that are all watched until `now`."""
    entry, exit, pipe, age = (
        np.asarray(entry, float),
        np.asarray(exit, float),
        np.asarray(pipe, int),
        np.asarray(age, float),
    )
    order, installed = np.lexsort((age, pipe)), now - exit
    table = pd.DataFrame(
        {"length": 100.0, "diameter": np.nan, "material": None} | features, index=range(len(exit))
    )
    times = (installed[pipe] + age)[order]
    return Histories(
        installed,
        installed + entry,
        np.full(len(exit), now),
        now,
        table,
        pipe[order],
        times,
        yearly=yearly,
    )


def late_entry(random, count, watched=25):
    """Entry and exit ages of pipes laid over 90 years, and watched only for the last few."""
    exit = random.randint(5, 95, count).astype(float)
    return np.maximum(exit - watched, 0), exit


def within_errors(found, truth, errors=3.0):
    return abs(found.estimate - truth) < errors * found.std_error


def faults_of(project):
    with pytest.raises(geopipe.InputError) as error:
        geopipe.run(project)
    return error.value.faults


def schedule_of(path, **choices):
    return outlook_of(path, **choices)[0]


def outlook_of(path, **choices):
    found = findings_of(path, **choices)
    return found.layers.pipes, found.summary.outlook


def findings_of(path, **choices):
    """All that a run finds, with nothing written."""
    return find_results(path, open_project(path, **choices), lambda title, done: None)
