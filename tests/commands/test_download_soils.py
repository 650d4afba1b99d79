"""Every call names the stand-in as its server."""

import re
from itertools import repeat

import geopandas as gpd
import numpy as np
import pytest
import shapely
from pytest import approx

import geopipe
from geopipe.errors import InputError
from geopipe.soils import usda
from geopipe.spatial.outline import rough_outline
from tests.commands.test_examples import run_example
from tests.helpers import cli, line, save
from tests.soils.stand_in import OUTAGE, stand_in

FILES = ["wss_SSA_AR003_[2025-09-05].zip", "wss_SSA_AR017_[2025-09-05].zip"]
EMPTY_ZIP = b"PK\x05\x06" + bytes(18)


def mains_along(*points):
    return gpd.GeoDataFrame(geometry=[shapely.LineString(points)], crs=4326).to_crs(5070)


TWO_COUNTIES = mains_along((-91.4712, 33.2034), (-91.4321, 33.2056))


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.setattr(usda, "PAUSE_SECONDS", (0, 0))
    with stand_in(tmp_path) as server:
        yield server


@pytest.fixture
def fetch(server, tmp_path):
    return lambda mains=TWO_COUNTIES: geopipe.download_soils(
        mains, out=tmp_path / "out", server=server.address
    )


def test_the_command_says_what_it_sends_and_its_folder_serves_as_soils(server, tmp_path):
    mains = save(tmp_path / "mains.gpkg", [line((0, 5), (100, 5))], name=["Elm"])
    done = cli("download-soils", mains, "--out", tmp_path / "out", "--server", server.address + "/")
    assert done.returncode == 0 and "rough outline" in done.stdout and "XX001" in done.stdout
    assert geopipe.overlay(mains, tmp_path / "out")["pH"].tolist() == approx([(7 + 5.5) / 2])


def test_the_example(server, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = run_example("download_soils", mirror=server.address)
    assert outcome.attempted and not outcome.failed


def test_each_survey_is_fetched_once_and_only_squares_are_sent(server, fetch):
    assert sorted(path.name for path in fetch().iterdir()) == FILES
    fetch()
    assert server.asked == ["list", "AR003", "AR017", "list"]
    sent = shapely.from_wkt(re.search("'(.*)'", server.queries[0])[1])
    assert sent.equals(shapely.box(-91.48, 33.2, -91.43, 33.21))


def test_a_wide_network_has_a_short_outline_that_holds_it():
    starts = np.random.default_rng(0).uniform((-92, 33), (-90, 35), (8000, 2))
    lines = shapely.linestrings(np.stack([starts, starts + 1e-4], axis=1))
    text = rough_outline(lines)
    outline = shapely.from_wkt(text)
    assert len(text) < 500_000 and outline.is_valid
    assert shapely.intersects_xy(outline, starts).all()


@pytest.mark.parametrize("subject", ["list", "AR017"])
@pytest.mark.parametrize(
    "fault, tries, message",
    [
        (503, 3, "status 503"),
        (404, 1, "status 404"),
        (OUTAGE, 3, "outage"),
        (EMPTY_ZIP, 3, "outage"),
        ("half", 3, "broke off|outage"),
        ("half, unannounced", 3, "outage"),
    ],
    ids=["busy", "missing", "outage", "empty", "half", "unannounced"],
)
def test_a_failure_leaves_nothing(server, fetch, tmp_path, subject, fault, tries, message):
    server.faults[subject] = repeat(fault)
    with pytest.raises(InputError, match=message):
        fetch(mains_along((-91.3, 33.2), (-91.29, 33.2)))
    assert server.asked.count(subject) == tries and not (tmp_path / "out").exists()


@pytest.mark.parametrize("fault", ["hang", "stall"])
def test_silence_times_out(server, fetch, monkeypatch, fault):
    monkeypatch.setattr(usda, "SILENCE_SECONDS", 0.1)
    server.faults["list"] = repeat(fault)
    with pytest.raises(InputError, match="timed out"):
        fetch()


def test_an_endless_reply_is_given_up(fetch, monkeypatch):
    monkeypatch.setattr(usda, "LONGEST_SECONDS", -1)
    with pytest.raises(InputError, match="did not end"):
        fetch()


def test_a_passing_failure_is_outlasted_and_half_the_surveys_are_not_kept(server, fetch, tmp_path):
    server.faults = {"list": iter([OUTAGE, 500]), "AR017": iter([404, "half"])}
    with pytest.raises(InputError, match="did not give the survey AR017"):
        fetch()
    assert not (tmp_path / "out").exists()
    assert (fetch() / FILES[1]).read_bytes() == server.survey


@pytest.mark.parametrize("name", [FILES[1], "wss_SSA_AR017_[2020-01-01].zip"])
def test_another_copy_is_left_alone(fetch, tmp_path, name):
    (tmp_path / "out").mkdir()
    (own := tmp_path / "out" / name).write_text("mine")
    with pytest.raises(InputError, match="another edition or a damaged copy"):
        fetch()
    assert list(own.parent.iterdir()) == [own] and own.read_text() == "mine"


@pytest.mark.parametrize("place", [(6.66, 46.51), (-100, 40)])
def test_no_survey_or_the_general_map_alone(fetch, place):
    with pytest.raises(InputError, match="no soil survey under these mains"):
        fetch(mains_along(place, (place[0] + 0.01, place[1])).to_crs(4326))


def test_a_symbol_that_is_no_name_is_not_used(server, fetch):
    table = b'{"Table": [["areasymbol", "saverest"], ["", ""], ["AR/017", "9/5/2025"]]}'
    server.faults["list"] = repeat(table)
    with pytest.raises(InputError, match="something else"):
        fetch()
    assert set(server.asked) == {"list"}


def test_bad_input_is_refused_before_anything_is_sent(server, fetch, tmp_path):
    with pytest.raises(InputError, match="server: give an address"):
        geopipe.download_soils(TWO_COUNTIES, out=tmp_path, server=server.address[len("http://") :])
    with pytest.raises(InputError, match="no geometry"):
        fetch(TWO_COUNTIES.drop(columns="geometry").assign(id=1))
    assert server.asked == []
