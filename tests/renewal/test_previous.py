"""Next year's plan keeps to this year's."""

from datetime import date

import pytest

import geopipe
from geopipe.errors import InputError
from tests.helpers import findings_of, shared, village_project
from tests.renewal.test_steering import ONCE, decide, warned
from tests.renewal.towns import cut_project

PLAN = {"annual_budget": 300_000, "years": 8}


@pytest.fixture(scope="module")
def last_year(tmp_path_factory):
    folder, cut = tmp_path_factory.mktemp("then"), {"observed_to": date(2018, 12, 31)}
    return geopipe.run(cut_project(folder, stretches=ONCE, plan=PLAN, breaks=cut))


def kept(then, now, column="plan_year"):
    """The share of the length planned for the years still to come that has the same value."""
    ahead = then["plan_year"].ge(now["plan_year"].min()).fillna(False)
    same = then[column].eq(now[column]).fillna(False)
    return then["length"][ahead & same].sum() / then["length"][ahead].sum()


def test_jobs_keep_their_numbers_and_locked_years_do_not_move(last_year, tmp_path):
    then, plan = last_year.pipes, PLAN | {"previous": last_year.folder, "locked_years": 2}
    afresh = findings_of(cut_project(tmp_path, stretches=ONCE, plan=PLAN)).layers.pipes
    found = findings_of(cut_project(tmp_path, stretches=ONCE, plan=plan))
    now = found.layers.pipes
    assert kept(then, afresh) < 0.6 and kept(then, now) > 0.8
    assert kept(then, now, "job_id") == 1 and kept(then, now, "project_id") > 0.8
    locked = then["plan_year"].isin([2020, 2021])
    assert now["plan_year"][locked].equals(then["plan_year"][locked])
    assert now["plan_reason"][locked].str.startswith("Locked").all()
    assert found.layers.jobs["job_id"].is_unique and found.layers.projects["project_id"].is_unique
    assert warned(found, "were for years before 2020")


def test_a_new_decision_beats_a_lock_and_a_smaller_budget_is_refused(last_year, tmp_path):
    pipe = last_year.pipes.query("plan_year == 2020 and stub == 'no'")["pipe_id"].iloc[0]
    plan = PLAN | {"previous": last_year.folder, "locked_years": 2}
    decisions = decide(tmp_path, (pipe, "in", 2024, "waits for the sewer"))
    now = findings_of(
        cut_project(tmp_path, stretches=ONCE, plan=plan, decisions=decisions)
    ).layers.pipes
    assert now.set_index("pipe_id")["plan_year"][pipe] == 2024
    with pytest.raises(
        InputError, match=r"locked_years: those pipes do not fit the budget of 2020"
    ):
        findings_of(cut_project(tmp_path, stretches=ONCE, plan=plan | {"annual_budget": 100_000}))


def test_projects_too_dear_for_a_smaller_budget_are_planned_afresh(last_year, tmp_path):
    plan = PLAN | {"annual_budget": 150_000, "previous": last_year.folder, "locked_years": 0}
    found = findings_of(cut_project(tmp_path, stretches=ONCE, plan=plan))
    assert warned(found, "no longer fit") and found.summary.plan.spending.min() > 100_000


def test_a_job_that_the_rules_now_tear_gives_way_to_its_deadline(last_year, tmp_path):
    then = last_year.pipes.query("plan_year > 2021 and stub == 'no'")
    job = then[then["job_id"] == then.groupby("job_id")["stretch_id"].nunique().idxmax()]
    ends = job.drop_duplicates("stretch_id")
    due, paved = ends["pipe_id"].iloc[0], job["stretch_id"] == ends["stretch_id"].iloc[-1]
    job[paved].buffer(1).to_frame("geometry").assign(year=2019).to_file(tmp_path / "paving.gpkg")
    project = cut_project(
        tmp_path,
        stretches=ONCE,
        plan=PLAN | {"previous": last_year.folder, "locked_years": 0},
        works=[{"name": "paving", "path": "paving.gpkg", "year": "year", "moratorium": 8}],
        deadlines=[{"name": "soon", "where": {"id": [due]}, "by": 2022}],
    )
    pipes = findings_of(project).layers.pipes.set_index("pipe_id")
    assert pipes.loc[due, ["replace_year", "plan_year"]].astype(float).le(2022).all()


def test_a_folder_without_a_plan_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"holds no geopipe\.gpkg"):
        findings_of(village_project(tmp_path, plan=PLAN | {"previous": "."}))
    geopipe.run(village_project(tmp_path))
    with pytest.raises(InputError, match=r"had no \[plan\]"):
        findings_of(village_project(tmp_path, plan=PLAN | {"previous": "results"}))


def test_most_of_kitcheners_plan_survives_a_further_year_of_records(tmp_path):
    data, project = shared("kitchener"), tmp_path / "geopipe.toml"
    geopipe.init(data / "mains_approximate_lines.gpkg", data / "Water_Main_Breaks.csv", out=project)
    text = (
        project.read_text("utf-8") + "\n[backtest]\nenabled = false\n[plan]\nannual_budget = 4e6\n"
    )
    project.write_text(text.replace("2021-12-03", "2020-12-31"), "utf-8")
    then = geopipe.run(project).pipes
    project.write_text(text + 'previous = "results"\n', "utf-8")
    now = findings_of(project).layers.pipes
    same = then["plan_year"].eq(now["plan_year"]).fillna(False)
    assert then["length"][same].sum() >= 0.8 * then["length"][then["plan_year"].notna()].sum()
