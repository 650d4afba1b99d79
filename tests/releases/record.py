"""Usage: python -m tests.releases.record COMMIT

Writes the folder of that release, with the code of that commit. It needs git and QGIS.
"""

import json
import os
import re
import shutil
import subprocess
import sys
from collections import defaultdict
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch
from zipfile import ZIP_DEFLATED, ZipFile, is_zipfile

from tests.releases import inputs

HERE = Path(__file__).parent


def function(name, *args, **kwargs):
    return {"function": name, "args": args, "kwargs": kwargs}


def command(line):
    return {"command": line.split()}


def calls_to_record(models):
    """Each starts among the project files and their inputs, and writes to `out`."""
    pipe = {"initial_rate": 0.01, "growth": 0.08, "age": 30, "repair": 3000, "replace": 90000}
    options = " ".join(f"--{name.replace('_', '-')} {value}" for name, value in pipe.items())
    soils = ("mains.gpkg", "soils.gpkg")
    projects = ["example", "init", "plugin", *sorted(path.stem for path in HERE.glob("projects/*"))]
    projects.remove("plain")
    network = {
        "pipes_layer": "mains",
        "valves_layer": "valves",
        "sources_layer": "tanks",
        "customers_layer": "meters",
        "weight": "weight",
        "crs": "EPSG:26915",
        "tolerance": 0.2,
        "snap_distance": 60,
    }
    layers = "--pipes-layer mains --valves cut.gpkg --valves-layer valves"
    return {
        **{model: function("run", "plain.toml", out="out", model=model) for model in models},
        **{f"{name}.toml": function("run", f"{name}.toml", out="out") for name in projects},
        "check": function("check", "example.toml", out="out/issues.gpkg"),
        "backtest": function("backtest", "plain.toml", split=2018, until=2024),
        "overlay": function("overlay", *soils, out="out/pipes.gpkg", table="soil_series.csv"),
        "threshold": function("threshold", lengths=[100], cost_ratios=[30]),
        "timing": function("timing", **pipe, discount_rate=0.05),
        "init": function("init", "mains.gpkg", "breaks.csv", out="out/geopipe.toml"),
        "example": function("example", "out"),
        "write_qgis_plugin": function("write_qgis_plugin", "out/plugin.zip"),
        "check-without-breaks": function("check", "ages.toml"),
        "init-without-breaks": function("init", "mains.gpkg", out="out/geopipe.toml"),
        "example-raw": function("example", "out", raw=True),
        "shutoffs": function("shutoffs", "cut.gpkg", out="out/shutoffs.gpkg", **network),
        "batch": function("batch", ["plain.toml", "absent.toml"], out="out", workers=1),
        "shutoffs-command": command(f"shutoffs cut.gpkg {layers} --out out/shutoffs.gpkg"),
        "backtest-command": command("backtest plain.toml --split 2018 --model regression --json"),
        "threshold-command": command("threshold --diameter 6 --csv out/t.csv --plot out/t.svg"),
        "timing-command": command(f"timing {options} --discount-rate 0.05 --json"),
    }


def write_projects(release, work):
    """The plugin, and the project files with their inputs."""
    import geopipe
    from tests.releases.stored import use_plugin

    (release / "projects").mkdir(parents=True)
    with patch.object(sys, "executable", "python"):
        geopipe.write_qgis_plugin(work / "plugin.zip")
    copy_without_wheels(work / "plugin.zip", release / "plugin.zip")
    town = geopipe.example(work / "town").parent
    (town / "geopipe.toml").rename(town / "example.toml")
    inputs.write_cut_district(town)
    mains, breaks = inputs.thin_town(town)
    inputs.thin_fittings(mains, town)
    inputs.write_messy_records(mains, breaks, town)
    inputs.write_surroundings(mains, town)
    inputs.write_table(mains, breaks, town)
    inputs.write_lives(mains, breaks, town)
    inputs.write_register(mains, town)
    shutil.copytree(HERE / "projects", town, dirs_exist_ok=True)
    with chdir(town):
        geopipe.init(
            "mains.gpkg", "breaks.csv", soils="soils.gpkg", table="soil_series.csv", out="init.toml"
        )

    use_plugin(release / "plugin.zip", town, work / "qgis")
    (written,) = work.glob("qgis/years/*/geopipe.toml")
    # The plugin names its copies of the layers by their full paths.
    text = re.sub(r'"[^"]*[/\\](\w+\.gpkg)"', r'"plugin/\1"', written.read_text(encoding="utf-8"))
    (town / "plugin.toml").write_text(text, encoding="utf-8")
    written.unlink()
    written.parent.rename(town / "plugin")

    for project in list(town.glob("*.toml")):
        shutil.move(project, release / "projects")
    pack(town, release / "inputs.zip")


def copy_without_wheels(plugin, path):
    """They are large, and only install that release's geopipe, which is not the one under test."""
    with ZipFile(plugin) as whole, ZipFile(path, "w", ZIP_DEFLATED) as copy:
        for name in whole.namelist():
            if not name.endswith(".whl"):
                copy.writestr(name, whole.read(name))


def is_promised(name, case):
    """The atlas's columns of text are wording. Without a plan or lives, it may have no sheets."""
    if not name.startswith("geopipe.gpkg: atlas"):
        return True
    is_text = re.search(r"atlas\.(?!sheet$|geom$|\w+_id$)", name)
    return case.endswith(".toml") and not is_text


def write_promises(release, work):
    from tests.releases import interface
    from tests.releases.calls import names_from
    from tests.releases.stored import unpack

    with ZipFile(release / "plugin.zip") as plugin:
        known = json.loads(plugin.read("geopipe_qgis/installation.json"))
    project = unpack(release, work / "pairings") / "plain.toml"
    pairings = {
        model: [name for name in known["criteria"] if interface.accepts(project, model, name)]
        for model in known["models"]
    }
    parts = {part: describe() for part, describe in interface.PARTS.items()}
    save(release / "interface.json", parts | {"pairings": pairings})

    calls, givers = calls_to_record(known["models"]), defaultdict(list)
    for case, call in calls.items():
        for name, kind in names_from(call, unpack(release, work / case)).items():
            if is_promised(name, case):
                givers[name, json.dumps(kind)].append(case)
    # Most names come from many calls, so each is listed once, under all the calls that gave it.
    names = defaultdict(dict)
    for (name, kind), cases in sorted(givers.items()):
        names[" ".join(cases)][name] = json.loads(kind)
    save(release / "calls.json", calls)
    save(release / "names.json", names)
    pack(work / "cut.toml/out", release / "results.zip")


def save(path, value):
    path.write_text(json.dumps(value, indent=1) + "\n", encoding="utf-8")


def pack(folder, path):
    with ZipFile(path, "w", ZIP_DEFLATED, compresslevel=9) as archive:
        for file in sorted(folder.rglob("*.*")):
            archive.write(file, file.relative_to(folder))


def contents(file):
    """The bytes of a file, and of all that is zipped in it."""
    file.seek(0)
    yield file.read()
    if is_zipfile(file):
        with ZipFile(file) as archive:
            for name in archive.namelist():
                with archive.open(name) as member:
                    yield from contents(member)


def refuse_local_paths(release, work):
    places = (work.name, sys.prefix, HERE.parents[1], HERE.parents[1].as_posix())
    for path in release.rglob("*.*"):
        with path.open("rb") as file:
            if any(str(place).encode() in data for data in contents(file) for place in places):
                sys.exit(f"{path.name} holds a path of this machine.")


def git(*arguments):
    return subprocess.check_output(["git", *map(str, arguments)], cwd=HERE.parents[1], text=True)


def main(commit):
    kept = HERE / git("rev-parse", "--short=7", f"{commit}^{{commit}}").strip()
    if kept.exists():
        sys.exit(f"{kept.name} is recorded already. What a release promised does not change.")
    with TemporaryDirectory() as scratch:
        work = Path(scratch)
        git("archive", "--output", work / "code.zip", commit, "geopipe", "pyproject.toml")
        shutil.unpack_archive(work / "code.zip", work / "code")
        # This is why geopipe, and all that imports it, is imported late.
        assert "geopipe" not in sys.modules
        sys.path.insert(0, str(work / "code"))
        # A batch runs each project in a process of its own.
        os.environ["PYTHONPATH"] = str(work / "code")
        write_projects(work / "release", work)
        write_promises(work / "release", work / "calls")
        refuse_local_paths(work / "release", work)
        shutil.copytree(work / "release", kept)


if __name__ == "__main__":
    main(sys.argv[1]) if len(sys.argv) == 2 else sys.exit(__doc__)
