"""Valves and lines as they are surveyed: each doubt, its remedy, and where it would be false."""

import geopandas as gpd
import numpy as np
import pytest
import shapely
from pytest import approx

import geopipe
from geopipe.errors import InputError
from tests.helpers import EAST, NORTH, cli, line, save, schedule_of, village, village_project

MAIN = line((0, 0), (100, 0), (200, 0))


def layer(shapes, **columns):
    return gpd.GeoDataFrame(columns, geometry=list(shapes), crs=26917)


def spots(*places, **columns):
    return layer(shapely.points([(EAST + x, NORTH + y) for x, y in places]), **columns)


def shut(*lines, valves=None, meters=((190, 1),), columns=None, **options):
    """The results and the warnings, with a tank at the origin and a valve 10 m from it."""
    found = geopipe.shutoffs(
        layer(lines, **columns or {}),
        valves=spots((10, 0)) if valves is None else valves,
        sources=spots((0, 0)),
        customers=spots(*meters),
        **options,
    )
    return found, " ".join(found.attrs["warnings"])


@pytest.mark.parametrize(
    "kind, others",
    [
        ("crossings", [line((100, -50), (100, 0), (100, 50))]),
        ("crossings", [line((100, 0), end) for end in [(100, 50), (100, -50), (150, 50)]]),
        ("overshoots", [line((70, 50), (70, -2.5))]),
        ("overshoots", [line((70, -1), (70, 50))]),
        ("overshoots", [line((70, 50), (70, 9), (73, -4))]),
    ],
)
def test_lines_that_may_meet_are_named_and_joined_on_request(kind, others):
    found, said = shut(MAIN, *others)
    assert found["shutoff_id"].nunique() == 2
    assert f'join="{kind}"' in said and "stops just short" not in said
    found, said = shut(MAIN, *others, join=kind)
    assert found["shutoff_id"].nunique() == 1 and said == ""


@pytest.mark.parametrize(
    "others",
    [
        [line((70, -50), (70, 50))],  # a bridge
        [line((100, 0), (100, 50))],  # a tee at a vertex
        [line((100, 0), (100, 50)), line((100, 0), (100, -50))],
        [line((70, 0), (70, 3))],  # a stub
        [line((70, 50), (70, -3)), line((70, -3), (90, -30))],  # it goes on
        [line((20, 3), (180, 3))],  # in the same street
    ],
)
def test_plain_drawing_draws_no_doubt(others):
    assert "join=" not in shut(MAIN, *others)[1]


def test_the_tolerance_named_for_an_overshoot_joins_it():
    lines = MAIN, line((70, 50), (70, -2.5))
    said = shut(*lines)[1]
    assert "2.5 m past" in said and "tolerance=2.6" in said
    assert shut(*lines, tolerance=2.6)[0]["shutoff_id"].nunique() == 1


def test_a_valve_on_a_joined_crossing_closes_all_four_ways():
    across = line((100, -50), (100, 0), (100, 60))
    meters = [(50, 1), (150, 1), (101, 40), (101, -40)]
    found = shut(MAIN, across, valves=spots((100, 0)), meters=meters, join="crossings")[0]
    assert found["customers_out"].tolist() == approx([(4 + 1) / 2, 1])


@pytest.mark.parametrize("twin", [MAIN, MAIN.reverse(), line((0, 0), (150, 0))])
def test_a_twin_line_no_longer_passes_a_valve(twin):
    said = shut(MAIN, twin)[1]
    assert 'join="twins"' in said and "crossing" not in said
    found, said = shut(MAIN, twin, meters=[(5, 1), (190, 1)], join=["twins"])
    assert found["customers_out"].tolist() == approx([0.05 * 2 + 0.95] * 2)
    assert found["valves_to_close"].tolist() == [1, 1] and said == ""


def test_customers_are_kept_off_a_trunk_main_unless_no_other_is_in_reach():
    lines = MAIN, line((0, 0), (0, 6), (900, 6))
    given = {
        "columns": {"TYPE": ["Distribution", "Transmission"]},
        "meters": [(50, 5), (60, 5), (70, -5), (800, 9)],
        "valves": spots((0, 0)),
    }
    found, said = shut(*lines, **given)
    assert found["customers_out"].tolist() == [1, 3]
    assert "2 customer(s)" in said and "Transmission" in said and "without_services" in said
    found, said = shut(*lines, **given, without_services={"TYPE": "Trans*"})
    assert found["customers_out"].tolist() == [3, 1] and said == ""
    assert shut(*lines, **given | {"meters": [(70, -5), (800, 9)]})[1] == ""


@pytest.mark.parametrize(
    "column, usual, odd, remedy",
    [
        ("VALVE_TYPE", "Gate", "Air Release", "drop_valves"),
        ("fonction", "vanne réseau", "vidange", "drop_valves"),
        ("HYDRFLAG", 0, 1, "drop_valves"),
        ("fk_valve_function", 6111, 6105, "drop_valves"),
        ("NORMAL_POSITION", "Open", "Closed", "normally_closed"),
        ("NORMALLYOPEN", 1, 0, "normally_closed"),
        ("closed", False, True, "normally_closed"),
        ("CONDITION", "Good", "Seized", "not_working"),
        ("OPERABLE", "Y", "N", "not_working"),
        ("CLOCKTOCLOSE", "Y", "N", None),
        ("WO_STATUS", "Open", "Closed", None),
        ("LID_CONDITION", "Good", "Broken", None),
        ("LID_STATUS", "Good", "Broken", None),
        ("NEAR", "Corner", "Hydrant", None),
        ("STATUS", "In service", "Active", None),
    ],
)
def test_a_column_that_marks_valves_is_named_with_its_remedy(column, usual, odd, remedy):
    valves = spots((10, 0), (20, 0), **{column: [usual, odd]})
    said = shut(MAIN, valves=valves)[1]
    if remedy is None:
        assert said == ""
    else:
        assert f"'{column}'" in said and remedy in said
        assert f"'{column}'" not in shut(MAIN, valves=valves, **{remedy: {column: [odd]}})[1]


def test_the_tolerance_named_takes_in_the_valves_that_miss():
    aside = [*np.linspace(0.4, 1.43, 12), 7]
    valves = spots(*zip(10 + 10 * np.arange(13), aside, strict=True))
    assert "1.5 m would take in 10" in shut(MAIN, valves=valves)[1]
    assert "1 of the valves: not near" in shut(MAIN, valves=valves, tolerance=1.5)[1]


def test_a_project_gets_the_same_doubts_and_remedies(tmp_path):
    pipes = village()[0]
    pipes.loc[0, "geometry"] = pipes.geometry[1]
    points = pipes.geometry[2:4].centroid
    save(tmp_path / "valves.gpkg", points, VALVE_TYPE=["Gate", "Hydrant"])
    network = {"valves": {"path": "valves.gpkg"}}
    said = " ".join(geopipe.check(village_project(tmp_path, pipes, network=network))["warnings"])
    assert "[network.valves] drop" in said and '[network] join = "twins"' in said
    network = {"valves": {"path": "valves.gpkg", "keep": {"VALVE_TYPE": "Gate"}}, "join": "twins"}
    project = village_project(tmp_path, pipes, network=network)
    said = " ".join(geopipe.check(project)["warnings"])
    assert "VALVE_TYPE" not in said and "twins" not in said
    assert schedule_of(project)["customers_out"].notna().all()


def test_the_command_takes_the_remedies(tmp_path):
    lines = [MAIN, line((100, -50), (100, 0), (100, 50)), line((200, 0), (300, 0))]
    save(tmp_path / "mains.gpkg", lines, STATUS=["Active", "Active", "Abandoned"])
    save(tmp_path / "valves.gpkg", spots((10, 0), (20, 0)).geometry, TYPE=["Gate", "Hydrant"])
    files = tmp_path / "mains.gpkg", "--valves", tmp_path / "valves.gpkg"
    remedies = [
        "--join",
        "crossings",
        "--drop-mains",
        "STATUS=Aband*",
        "--drop-valves",
        "TYPE=Hydrant",
    ]
    done = cli("shutoffs", *files, *remedies, "--out", tmp_path / "out.gpkg")
    assert done.returncode == 0 and "column" not in done.stderr
    found = gpd.read_file(tmp_path / "out.gpkg", layer="pipes")
    assert found["valves_to_close"].fillna(-1).tolist() == [1, 1, -1]


@pytest.mark.parametrize(
    "options, problem",
    [
        ({"join": "bridges"}, "join"),
        ({"without_services": {"KIND": "x"}}, "no column 'KIND'"),
        ({"drop_mains": {"KIND": "x"}}, r"no column 'KIND' \(drop_mains\)"),
        ({"not_working": {"KIND": "x"}}, "Give valves too"),
    ],
)
def test_a_wrong_remedy_is_refused(options, problem):
    with pytest.raises(InputError, match=problem):
        geopipe.shutoffs(layer([MAIN], n=[1]), **options)
