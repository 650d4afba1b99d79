import pytest

import geopipe
from tests.autodetect.drafting import draft, log, mains


@pytest.mark.parametrize(
    "column, kept, dropped",
    [
        ("ASSETGROUP", ["Water Main"], ["Service"]),
        ("LIFECYCLESTATUS", ["In Service", "To Be Retired"], ["Abandoned", "Proposed"]),
        ("STATUS", ["Active", "Proposed Abandonment"], ["Not in service"]),
        ("WATERTYPE", ["Distribution"], ["Domestic Service", "Fire Hydrant Lead"]),
        ("État", ["En service"], ["Désaffecté", "Hors service"]),
        ("Leitungsart", ["Versorgungsleitung"], ["Hausanschluss"]),
        ("fk_status", ["1301"], ["1304", "1306"]),
        ("ACTIVEFLAG", ["1"], ["0"]),
        ("enservice", ["O"], ["N"]),
        ("branchemnt", ["N"], ["O"]),
        ("IsLateral", [False], ["True"]),
        ("ASSET_GROU", ["Main"], ["Service"]),
        ("fk_function", ["Conduite de transport"], ["Branchement privé", "Trop plein"]),
        ("HAS_HYDRANT", ["Y", "N"], []),
        ("nodetype_1", ["T", "HYDRANT"], []),
        ("FROM_TYPE", ["Cap", "Valve"], []),
        ("TYPE", ["Junction", "Valve"], []),
        ("VALVE_STATUS", ["Active", "Removed"], []),
        ("REHAB_STATUS", ["None", "Planned"], []),
        ("MECHANICAL_REMOVAL", ["Y", "N"], []),
    ],
)
def test_pipes_that_are_not_mains_in_service(tmp_path, column, kept, dropped):
    found = draft(tmp_path, mains(**{column: kept + dropped}))[0]
    assert found["pipes"].get("drop", {}).get(column, []) == dropped


def test_work_orders_are_listed_and_other_jobs_dropped(tmp_path):
    jobs = ["Main Break", "Main Break", "Main Flushing", "Meter Change", "Misc", ""]
    found, text = draft(tmp_path, mains(), log(Description=jobs, job_type=[4, 4, 7]))
    assert found["breaks"]["drop"] == {"Description": ["Main Flushing", "Meter Change"]}
    for entry in ("Main Break (10)", "Misc (5)", "blank (5)", "4 (20), 7 (10). They are codes"):
        assert entry in text


@pytest.mark.parametrize("undated", [0, 2])
def test_an_abandoned_pipe_with_an_end_date_stays_in(tmp_path, undated):
    pipes = mains(status=["Abandoned"] * 10 + ["Active"] * 50, type=["Main"] * 59 + ["Service"])
    pipes.loc[[*range(undated, 10), 59], "removed"] = "2015-03-01"
    draft(tmp_path, pipes, log())
    assert geopipe.check(tmp_path / "geopipe.toml")["counts"]["pipes"]["kept"] == 59 - undated


@pytest.mark.parametrize(("undated", "assumed"), [(0, False), (4, True)])
def test_lives_are_not_fitted_to_a_part_of_the_retirements(tmp_path, undated, assumed):
    pipes = mains(status=["Abandoned"] * 10 + ["Active"] * 50)
    pipes.loc[undated:9, "removed"] = "2015-03-01"
    found, text = draft(tmp_path, pipes, log())
    assert ("years" in found["life"]) == ("only 60% of the retired" in text) == assumed


@pytest.mark.parametrize("column", ["n_breaks", "BreakCount", "Anzahl", "nb_fuites"])
def test_a_column_that_may_count_breaks_is_named(tmp_path, column):
    text = draft(tmp_path, mains(), log(**{column: [1, 2]}))[1]
    assert f"'{column}' adds up to 45" in text


@pytest.mark.parametrize("column", ["REPORT_TYPE", "DETECTION_TYPE", "CALL_CATEGORY", "TYPE"])
def test_how_a_break_was_reported_drops_none(tmp_path, column):
    ways = ["Customer service", "Field crew", "Leak survey"]
    assert "drop" not in draft(tmp_path, mains(), log(**{column: ways}))[0]["breaks"]


def test_an_unsure_filter_is_a_comment_and_only_doubts_are_marked(tmp_path):
    pipes = mains(XQ_TYPE=["Main", "Main", "Hydrant"], OWNER=["City", "Region"], STATUS="Active")
    found, text = draft(tmp_path, pipes)
    assert "drop" not in found["pipes"]
    assert '# drop = { "XQ_TYPE" = ["Hydrant"] }' in text
    assert "'OWNER' holds classes: City (30), Region (30)" in text
    marked = "".join(line for line in text.splitlines() if "WARNING" in line or "GUESS" in line)
    assert "XQ_TYPE" in marked and "OWNER" not in marked and "STATUS" not in marked


@pytest.mark.parametrize(("n_mains", "said"), [(1, True), (9, False)])
def test_a_filter_that_takes_a_large_share_is_said_in_every_run(tmp_path, n_mains, said):
    text = draft(tmp_path, mains(TYPE=["Main"] * n_mains + ["Service"]), log())[1]
    warnings = geopipe.check(tmp_path / "geopipe.toml")["warnings"]
    assert ("WARNING: drop leaves out 50%" in text) == said
    assert any("30 by drop on 'TYPE'" in warning for warning in warnings) == said
