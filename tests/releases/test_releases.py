"""Programs written against a release keep working, and what was stored with it still opens.

Anything may be added, and forecasts and wording may change. A failure here is mended in geopipe,
never in a release's folder.
"""

import json
import re
import shutil
import subprocess
import sys
from collections import defaultdict

import geopandas as gpd
import pytest

import geopipe
from tests.releases import interface
from tests.releases.calls import names_from
from tests.releases.stored import RELEASES, load, unpack, use_plugin

each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)


def distinct_calls():
    """Each call with the releases that recorded it, on a project file of the same text."""
    releases = defaultdict(list)
    for release in RELEASES:
        for case, call in load(release, "calls").items():
            named = re.findall(r"\w+\.toml", json.dumps(call.get("args", call.get("command"))))
            files = [release / "projects" / name for name in named]
            texts = [file.read_text(encoding="utf-8") for file in files if file.exists()]
            releases[case, json.dumps(call), *texts].append(release)
    return [
        pytest.param(same, case, id="-".join([*(release.name for release in same), case]))
        for (case, *_), same in releases.items()
    ]


def test_both_releases_are_held():
    assert {"28119c7", "b954d39"} <= {release.name for release in RELEASES}


@each_release
@pytest.mark.parametrize("part", interface.PARTS)
def test_all_that_was_offered_still_is_and_nothing_more_is_needed(release, part):
    today, broken = interface.PARTS[part](), []
    for name, then in load(release, "interface")[part].items():
        if (now := today.get(name)) is None:
            broken.append(f"{name} is gone")
            continue
        broken += [f"{name}: no longer {it}" for it in then["offers"] if it not in now["offers"]]
        broken += [f"{name}: now needs {it}" for it in now["needs"] if it not in then["needs"]]
    assert not broken, "\n".join(broken)


@each_release
def test_every_model_still_takes_each_of_its_criteria(release, tmp_path):
    project = unpack(release, tmp_path) / "plain.toml"
    assert not interface.accepts(project, "pim", "no such criterion")
    refused = [
        (model, criterion)
        for model, criteria in load(release, "interface")["pairings"].items()
        for criterion in criteria
        if not interface.accepts(project, model, criterion)
    ]
    assert refused == []


def still_fits(then, now):
    """A null has no kind, for any figure may be unknown. A value that is held must come through."""
    return then in (None, now) or (now is None and not isinstance(then, dict))


@pytest.mark.parametrize("releases, case", distinct_calls())
def test_a_call_still_gives_every_file_layer_column_and_key(releases, case, tmp_path):
    today = names_from(load(releases[0], "calls")[case], unpack(releases[0], tmp_path))
    broken = [
        f"{name}: was {kind} in {release.name}, is {today.get(name, 'gone')}"
        for release in releases
        for cases, names in load(release, "names").items()
        if case in cases.split()
        for name, kind in names.items()
        if name not in today or not still_fits(kind, today[name])
    ]
    assert not broken, "\n".join(broken)


def test_bad_input_still_raises_its_faults_and_exits_with_2(tmp_path):
    with pytest.raises(geopipe.InputError) as caught:
        geopipe.threshold(lengths=[-1], discount_rate=7)
    assert [type(fault) for fault in caught.value.faults] == [str, str]
    assert geopipe.InputError("one", "two").faults == ("one", "two")
    command = [sys.executable, "-m", "geopipe", "threshold", "--length", "-1"]
    done = subprocess.run(command, capture_output=True, text=True)
    # Installed plugins find the faults by this word.
    assert (done.returncode, done.stderr[:7]) == (2, "Error: ")


@each_release
def test_a_run_replaces_stored_results_and_spares_the_users_files(release, tmp_path):
    project, results = unpack(release, tmp_path) / "plain.toml", tmp_path / "results"
    shutil.unpack_archive(release / "results.zip", results)
    (results / "notes.txt").write_text("Ask about Elm Street.")
    result = geopipe.run(project, model="linear")
    assert result.folder == results
    assert len(gpd.read_file(results / "geopipe.gpkg", layer="pipes")) == len(result.pipes)
    assert (results / "notes.txt").read_text() == "Ask about Elm Street."
    assert json.loads((results / "summary.json").read_bytes())["model"]["name"] == "linear"


@each_release
def test_untouched_results_are_known_as_geopipes_own(release, tmp_path):
    project, results = unpack(release, tmp_path) / "plain.toml", tmp_path / "results"
    shutil.unpack_archive(release / "results.zip", results)
    assert geopipe.run(project, model="linear").folder == results
    assert not list(results.glob("*-yours-*"))


@each_release
def test_an_installed_plugin_still_drives_the_command(release, tmp_path):
    inputs = unpack(release, tmp_path / "inputs")
    facts = use_plugin(release / "plugin.zip", inputs, tmp_path / "qgis")
    n_pipes = len(gpd.read_file(inputs / "mains.gpkg"))
    assert facts["covariates"]["layers"] == {"Pipes with covariates": n_pipes}
    assert facts["years"]["layers"]["geopipe pipes"] == n_pipes
    assert facts["years"]["layers"]["geopipe breaks"] > 0
    assert facts["years"]["stages"] > 2
    if release.name != "28119c7":
        n_pieces = len(gpd.read_file(inputs / "cut.gpkg", layer="mains"))
        assert facts["shutoffs"]["layers"]["Mains with their shut-offs"] == n_pieces
