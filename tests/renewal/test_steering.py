"""Dates, decisions, deadlines and other works bind the schedule, level budgets and plan alike."""

from datetime import date

import numpy as np
import pandas as pd
import pyogrio
import pytest
from pytest import approx

import geopipe
from geopipe.errors import InputError
from geopipe.renewal.reasons import joined_texts
from tests.helpers import box, findings_of, line, save, village, village_project
from tests.renewal.towns import cut_project, cut_town

ONCE = {"dig_once_years": 5}
PLAN = {"annual_budget": 400_000, "years": 8}
CHEAP = {"repair": 1000}


def decide(folder, *rows):
    folder.mkdir(exist_ok=True)
    table = pd.DataFrame(rows, columns=["pipe_id", "decision", "year", "reason"])
    table.to_csv(folder / "decisions.csv", index=False)
    return {"path": "decisions.csv"}


def years_of(found):
    """Each pipe's year by every chooser; inf for none."""
    pipes, outlook = found.layers.pipes, found.outlook
    years = {
        name: pipes[name].astype(float).fillna(np.inf) for name in ("replace_year", "plan_year")
    }
    for key, each in [*enumerate(outlook.budget_years), *outlook.other_years.items()]:
        years[key] = np.floor(np.append(each, np.inf)[found.stretch_of_pipe])
    return pd.DataFrame(years).set_axis(pipes["pipe_id"])


def warned(found, words):
    return [warning for warning in found.summary.warnings if words in warning]


def test_work_waits_for_the_start_year_while_breaks_go_on(tmp_path):
    settings = {"plan": PLAN, "model": {"growth": 0.03}, "costs": {"repair": 12_000}}
    now = findings_of(cut_project(tmp_path, **settings))
    later = findings_of(cut_project(tmp_path, start_year=2027, **settings))
    summary, pipes = later.summary, later.layers.pipes
    assert {each.first_year for each in (summary.schedule, summary.outlook, summary.plan)} == {2027}
    assert years_of(later).min().eq(2027).all()
    assert summary.outlook.schedule.breaks_without_renewal[:20] == approx(
        now.summary.outlook.schedule.breaks_without_renewal[7:27]
    )
    pd.testing.assert_series_equal(
        pipes["economic_year"].clip(upper=2100).fillna(2100),
        now.layers.pipes["economic_year"].clip(upper=2100).fillna(2100),
    )
    waited = now.layers.pipes.eval("driver == 'cost' and replace_year < 2027").fillna(False)
    assert waited.any() and (pipes[waited][["status", "replace_year"]] == ["due", 2027]).all(
        axis=None
    )


def test_a_start_year_within_the_records_is_moved_and_a_far_one_refused(tmp_path):
    assert warned(findings_of(village_project(tmp_path, start_year=2015)), "work starts in 2020")
    with pytest.raises(InputError, match="over 50 years after the records"):
        findings_of(village_project(tmp_path, start_year=2207))


def test_each_year_has_its_own_budget_and_the_last_holds(tmp_path):
    plan = {"annual_budget": [100_000, 0, 500_000], "years": 4}
    summary = findings_of(cut_project(tmp_path, plan=plan)).summary
    budget = np.array([100_000, 0, 500_000, 500_000])
    assert (summary.plan.spending <= budget).all() and (
        summary.plan.spending >= 0.75 * budget
    ).all()
    (own,) = (each for each in summary.outlook.budgets if each.is_own)
    assert (own.course.cost[:4].cumsum() <= budget.cumsum()).all()
    assert own.course.cost[:4].sum() > 0.9 * budget.sum()


@pytest.mark.parametrize("budget", [[], [0, 0], [1e6, -1], ["much"], 0])
def test_a_budget_that_is_none_is_refused(tmp_path, budget):
    with pytest.raises(InputError, match=r"\[plan\] annual_budget"):
        findings_of(village_project(tmp_path, plan={"annual_budget": budget}))


@pytest.mark.parametrize("seed", range(8))
def test_no_chooser_breaks_a_rule_or_a_budget_in_a_random_town(tmp_path, seed):
    random, (pipes, log) = np.random.RandomState(seed), cut_town(7)
    start, west = 2020 + 3 * random.randint(2), random.randint(0, 300)
    paved = start + random.randint(-2, 4)
    save(tmp_path / "paving.gpkg", [box(west - 0.5, 550, west + 300, 900)], year=[paved])
    under = pipes.intersection(box(west - 0.5, 550, west + 300, 900)).length
    under = under.groupby(pipes["main"]).transform("sum")
    named = pipes[pipes.bounds["maxy"] < pipes.bounds["miny"].min() + 450].sample(
        10, random_state=random
    )
    kinds, when = ["in", "by", "not before", "never", "done"] * 2, start + random.randint(1, 8, 10)
    small = (pipes["size"] == 150) & (pipes["kind"] == "DI") & (under == 0)
    budget = random.uniform(500_000, 900_000, 8).round()
    project = village_project(
        tmp_path,
        pipes.assign(small=np.where(small & ~pipes["main"].isin(named["main"]), "y", "n")),
        log,
        start_year=start,
        costs={"repair": int(random.choice([1000, 12_000]))},
        life={},
        stretches=[None, {}, ONCE, ONCE][seed % 4],
        plan={"annual_budget": budget.tolist(), "years": 8, "project_cost": 2000},
        decisions=decide(tmp_path, *zip(named["id"], kinds, when, "abcdefghij", strict=True)),
        deadlines=[{"name": "small", "where": {"small": "y"}, "by": start + 6}],
        works=[
            {
                "name": "paving",
                "path": "paving.gpkg",
                "year": "year",
                "saving": 0.2,
                "moratorium": 4,
            }
        ],
    )
    found = findings_of(project)
    years, results = years_of(found), found.layers.pipes
    assert len(years.columns) > 7 and (years >= start).all(axis=None)
    for pipe, kind, year in zip(named["id"], kinds, when, strict=True):
        first, last = {"in": (year, year), "by": (0, year), "not before": (year, np.inf)}.get(
            kind, [np.inf] * 2
        )
        assert years.loc[pipe].between(first, last).all(), (pipe, kind)
    assert (years[(results["small"] == "y").to_numpy()] <= start + 6).all(axis=None)
    inside = years[
        pipes.within(box(west - 0.5, 550, west + 300, 900)).to_numpy() & (under > 99).to_numpy()
    ]
    assert len(inside) and not ((inside > paved) & (inside <= paved + 4)).any(axis=None)
    assert (found.summary.plan.spending <= budget).all()
    for level in found.summary.outlook.budgets:
        given = (
            np.append(budget, [budget[-1]] * 92) if level.is_own else [level.annual_budget] * 100
        )
        assert (level.course.cost.cumsum() <= np.cumsum(given) + 1).all()
    with_year = results.dropna(subset="replace_year")
    assert with_year["driver"].notna().all()
    assert (with_year["replace_year_low"] <= with_year["replace_year"]).all()


def test_a_decision_reaches_every_output_as_text_and_its_job_follows(tmp_path):
    reason = "=School <b>rebuild</b> & [%1%]"
    free = findings_of(cut_project(tmp_path, stretches=ONCE, costs=CHEAP)).layers.pipes
    pipe = (
        free.query("replace_year == 2030 and stub == 'no'")
        .sort_values("priority")
        .iloc[0]["pipe_id"]
    )
    decisions = decide(tmp_path, (pipe, "In", 2026, reason))
    result = geopipe.run(
        cut_project(tmp_path, stretches=ONCE, costs=CHEAP, plan=PLAN, decisions=decisions)
    )
    own = result.pipes.set_index("pipe_id").loc[pipe]
    assert (own["driver"], own["replace_year_low"], own["replace_year_high"]) == (
        "decision",
        2026,
        2026,
    )
    job = result.layers["jobs"].set_index("job_id").loc[own["job_id"]]
    assert job["n_stretches"] > 1 and (job["replace_year"], job["plan_year"]) == (2026, 2026)
    assert (
        job["driver"] == "decision"
        and reason in job["year_reason"]
        and reason in own["plan_reason"]
    )
    book = pd.read_excel(result.folder / "plan.xlsx", sheet_name=None, engine="openpyxl")
    for sheet in ("Projects", "Jobs", "First ten years"):
        assert reason in book[sheet].to_csv()
    page = (result.folder / "report.html").read_text("utf-8")
    assert "=School &lt;b&gt;rebuild" in page and "<b>rebuild" not in page
    assert "rebuild" in (result.folder / "map.html").read_text("utf-8")
    assert (
        pyogrio.read_dataframe(result.folder / "geopipe.gpkg", layer="atlas")["why"]
        .str.contains("rebuild")
        .any()
    )


@pytest.mark.parametrize(
    "rows, fault",
    [
        ([("P1", "soon", 2025, "")], "'soon' in row 2 is no decision"),
        ([("P1", "never", None, ""), ("P2", "by", None, "")], "row 3 says 'by', but has no year"),
        ([("P1", "not before", 2204, "")], "row 2 says 'not before', but '2204' is no likely year"),
        ([("P1", "in", 2025, ""), ("P2", "in", 20280, "")], "row 3 .* '20280' is no likely year"),
        ([("P1", "in", 2025, ""), ("P1", "not before", 2030, "")], "rows 2, 3: no year meets"),
        ([("P1", "by", 2025, ""), ("P1", "never", None, "")], "rows 2, 3: no year meets"),
        (
            [("P9", "by", 2027, ""), *((f"P{2 * n}", "in", 2022, "") for n in range(3))],
            "^decisions.csv row 3, .*row 4, .*row 5: those pipes do not fit the budget of 2022",
        ),
        (
            [("P127", "in", 2022, "")],
            "row 2: no year is left for it by .*the moratorium after “paving” of 2020",
        ),
    ],
)
def test_decisions_that_cannot_be_kept_are_refused_by_row(tmp_path, rows, fault):
    save(tmp_path / "paving.gpkg", [box(690, 690, 900, 900)], year=[2020])
    works = [{"name": "paving", "path": "paving.gpkg", "year": "year", "moratorium": 5}]
    project = village_project(
        tmp_path, decisions=decide(tmp_path, *rows), works=works, plan={"annual_budget": 100_000}
    )
    with pytest.raises(InputError, match=fault):
        findings_of(project)


def test_decisions_that_name_no_pipe_or_a_past_year_are_reported_by_row(tmp_path):
    decisions = decide(
        tmp_path, ("P1", "in", 2018, ""), ("Q7", "never", None, ""), ("p2", "NOT_BEFORE", 2015, "")
    )
    found = findings_of(village_project(tmp_path, decisions=decisions, costs=CHEAP))
    assert warned(found, "row 2: the year has passed") and warned(
        found, "row 3: no pipe in service"
    )
    assert not warned(found, "row 4") and found.layers.pipes["replace_year"][1] == 2020


def test_a_table_of_decisions_may_be_empty(tmp_path):
    found = findings_of(village_project(tmp_path, decisions=decide(tmp_path)))
    assert warned(found, "the table has no rows")


def test_two_pipes_of_one_stretch_may_be_decided_differently(tmp_path):
    decisions = decide(tmp_path, ("P8-1", "in", 2023, ""), ("P8-3", "in", 2031, ""))
    pipes = findings_of(cut_project(tmp_path, stretches=ONCE, decisions=decisions)).layers.pipes
    assert pipes.set_index("pipe_id")["replace_year"][["P8-1", "P8-3"]].tolist() == [2023, 2031]


def test_never_beats_a_rule_for_a_class(tmp_path):
    pipes = village()[0]
    first, second = pipes.query("size == 150")["id"][:2]
    found = findings_of(
        village_project(
            tmp_path,
            decisions=decide(tmp_path, (first, "never", None, "")),
            deadlines=[{"name": "small", "where": {"diameter": {"below": 200}}, "by": 2029}],
            limits={"max_age": 60},
            plan={"annual_budget": 900_000, "must": {"size": 150}, "never": {"id": second}},
        )
    )
    small = found.layers.pipes.query("diameter == 150").set_index("pipe_id")
    assert small.index[small["replace_year"].isna()].tolist() == [first]
    assert small.index[small["plan_year"].isna()].tolist() == [first, second]
    assert warned(found, "[plan] must leaves out 2 pipes")


def test_another_owners_mains_are_kept_out_of_the_outlooks_costs(tmp_path):
    pipes = village()[0].assign(owner=["city", "region"] * 64)
    runs = [{"decisions": {"never": {"owner": "region"}}}, {"pipes": {"keep": {"owner": "city"}}}]
    shared, alone = (
        findings_of(village_project(tmp_path, pipes, life={}, costs=CHEAP, **each)) for each in runs
    )
    assert shared.summary.outlook.need == approx(alone.summary.outlook.need)
    assert shared.layers.pipes.query("owner == 'region'")["replace_year"].isna().all()
    assert shared.summary.outlook.breaks_today > 1.5 * alone.summary.outlook.breaks_today


@pytest.mark.parametrize("stretches", [{}, ONCE])
def test_a_deadlines_work_is_spread_over_the_years_before_it(tmp_path, stretches):
    deadline = {
        "name": "undersized",
        "where": {"diameter": [150], "material": "ductile iron"},
        "by": 2027,
    }
    plan = {"annual_budget": 900_000, "years": 8}
    found = findings_of(
        cut_project(tmp_path, stretches=stretches, costs=CHEAP, deadlines=[deadline], plan=plan)
    )
    pipes = found.layers.pipes.query("diameter == 150 and material == 'DI'")
    for column in ("replace_year", "plan_year"):
        by_year = pipes.groupby(column, dropna=False)["length"].sum()
        assert by_year.index.max() <= 2027 and by_year.max() < 0.3 * by_year.sum()
    assert (pipes["driver"] == "deadline").mean() > 0.8
    assert pipes["plan_reason"].str.contains("undersized").all()
    assert found.summary.outlook.by_driver["deadline"].length[8:].sum() == 0


def test_must_is_spread_too_and_is_given_as_the_reason(tmp_path):
    forced = village()[0].query("laid > 1980")["id"].tolist()
    plan = {"annual_budget": 600_000, "years": 5, "must": {"id": forced}}
    pipes = findings_of(village_project(tmp_path, plan=plan)).layers.pipes.set_index("pipe_id")
    assert pipes["plan_year"][forced].value_counts(normalize=True).max() < 0.35
    assert pipes["plan_reason"][forced].str.startswith("Due by 2024, under [plan] must.").all()
    assert "As the budget allows." in set(pipes["plan_reason"].dropna())


def test_a_level_budget_that_meets_a_deadline_only_late_is_still_compared(tmp_path):
    deadlines = [{"name": "small", "where": {"diameter": [150]}, "by": 2025}]
    plan = {"annual_budget": [0, 800_000], "years": 6}
    found = findings_of(cut_project(tmp_path, stretches=ONCE, plan=plan, deadlines=deadlines))
    own = [budget.is_own for budget in found.summary.outlook.budgets].index(True)
    small = (found.layers.pipes["diameter"] == 150).to_numpy()
    assert years_of(found).loc[small, [own, "plan_year"]].stack().between(2021, 2025).all()


def test_a_far_deadline_is_not_given_as_the_cause_of_an_early_year(tmp_path):
    deadlines = [{"name": "St. Ann", "where": {"material": ["CI"]}, "by": 2090}]
    found = findings_of(cut_project(tmp_path, stretches=ONCE, plan=PLAN, deadlines=deadlines))
    text = "Due by 2090, under the deadline “St. Ann”. The budget sets its year."
    assert text in set(found.layers.projects["plan_reason"])


def test_a_jobs_reason_says_each_thing_once():
    texts = np.array(["Due. Decided (St. Ann. Soon).", "Due.", "Decided (St. Joe. Soon)."], object)
    assert joined_texts(np.zeros(3, int), texts, 1)[0] == (
        "Due. Decided (St. Ann. Soon). Decided (St. Joe. Soon)."
    )


def test_a_deadline_before_the_start_is_reported(tmp_path):
    deadlines = [{"name": "small", "where": {"diameter": [150]}, "by": 2024}]
    found = findings_of(village_project(tmp_path, start_year=2027, deadlines=deadlines))
    assert warned(found, "2024 has passed, so the deadline “small” is taken as 2027")


def test_a_decision_on_a_pipe_that_the_plan_never_takes_is_refused(tmp_path):
    decisions, plan = (
        decide(tmp_path, ("P30-1", "in", 2023, "")),
        PLAN | {"never": {"id": ["P30-1"]}},
    )
    with pytest.raises(InputError, match=r"row 2: the pipe is under \[plan\] never too"):
        findings_of(cut_project(tmp_path, stretches=ONCE, plan=plan, decisions=decisions))


def test_every_main_may_be_done(tmp_path):
    decisions = decide(tmp_path, *((pipe, "done", 2019, "") for pipe in village()[0]["id"]))
    result = geopipe.run(village_project(tmp_path, stretches=ONCE, plan=PLAN, decisions=decisions))
    assert result.pipes["replace_year"].isna().all()


def test_an_undersized_main_is_priced_at_the_size_that_will_be_laid(tmp_path):
    (tmp_path / "costs.csv").write_text(
        "diameter,repair,replace\n150,1000,300\n200,2000,400\n300,3000,600\n"
    )
    costs = {"table": "costs.csv", "repair": None, "replace": None, "min_diameter": 200}
    pipes = findings_of(village_project(tmp_path, costs=costs)).layers.pipes
    found = pipes.groupby("diameter")[["new_diameter", "replace_cost", "break_cost"]].mean()
    assert found.to_numpy() == approx(
        np.array([[200, 40_000, 1000], [200, 40_000, 2000], [300, 60_000, 3000]])
    )


def test_other_works_draw_a_year_where_that_pays_and_the_costs_add_up(tmp_path):
    save(tmp_path / "paving.gpkg", [box(-1, -1, 1300, 500)], year=[2024])
    save(tmp_path / "sewers.gpkg", [line((0, 900), (1200, 900))], year=[2022], share=[0.4])
    works = [
        {"name": "paving", "path": "paving.gpkg", "year": "year", "saving": 0.25, "moratorium": 5},
        {"name": "sewers", "path": "sewers.gpkg", "year": "year", "saving": "share"},
    ]
    free = findings_of(cut_project(tmp_path, costs=CHEAP)).layers.pipes
    found = findings_of(
        cut_project(tmp_path, costs=CHEAP, works=works, plan=PLAN | {"project_cost": 900})
    )
    pipes, projects = found.layers.pipes, found.layers.projects
    paved = pipes.within(box(-1, -1, 1300, 400)).to_numpy()
    # At 4%, a quarter off pays for going up to seven years early.
    drawn = paved & free["replace_year"].between(2020, 2028).fillna(False)
    assert drawn.any() and (pipes["replace_year"][drawn] == 2024).all()
    assert pipes["saving"][drawn].to_numpy() == approx(
        0.25 * pipes["replace_cost"][drawn].to_numpy()
    )
    assert (pipes["driver"][drawn] == "works").all() and pipes["year_reason"][drawn].str.contains(
        "paving"
    ).all()
    assert (pipes["replace_year"][paved & free["replace_year"].gt(2045).fillna(False)] > 2029).all()
    net = (pipes["replace_cost"] - pipes["saving"])[
        pipes["replace_year"].eq(2024).fillna(False)
    ].sum()
    assert found.summary.outlook.schedule.course.cost[4] == approx(net)
    assert projects["cost"].to_numpy() == approx(
        projects.eval("replace_cost - saving + fixed_cost").to_numpy(), abs=0.01
    )
    assert (projects["saving"] > 0).eq(projects["plan_reason"].str.contains("Dug with")).all()
    assert projects["plan_reason"].str.contains("sewers").any()


def test_a_main_that_only_crosses_a_paved_street_is_under_no_moratorium(tmp_path):
    save(tmp_path / "paving.gpkg", [line((0, 300), (800, 300))], year=[2019])
    works = [{"name": "paving", "path": "paving.gpkg", "year": "year", "moratorium": 5}]
    pipes = findings_of(village_project(tmp_path, works=works, limits={"max_age": 1})).layers.pipes
    along = pipes.within(box(-1, 299, 801, 301))
    assert (pipes["replace_year"] == np.where(along, 2025, 2020)).all()
    assert ((pipes["driver"] == "works") == along).all()


def test_mains_that_a_later_inventory_lacks_are_left_out_unless_only_split(tmp_path):
    pipes = village()[0].assign(
        laid=lambda p: p["laid"].astype(str) + "-03-" + (p.index % 28 + 1).astype(str)
    )
    halves = pipes.iloc[[10, 10]].assign(id=["N1", "N2"], geometry=[line((0, 0), (50, 0))] * 2)
    later = pd.concat([pipes.drop([3, 4, 10]), halves])
    later.loc[20, "laid"] = "2021-06-01"
    later.to_file(tmp_path / "later.gpkg")
    life = {"other_inventory": {"path": "later.gpkg", "date": date(2022, 12, 31)}}
    found = findings_of(
        village_project(
            tmp_path, pipes, life=life, plan={"annual_budget": 2e6}, limits={"max_age": 1}
        )
    )
    results = found.layers.pipes
    assert results.index[results["replace_year"].isna()].tolist() == [3, 4, 20]
    assert results["plan_year"][[3, 4, 20]].isna().all() and warned(found, "3 pipes are gone")
    assert found.summary.schedule.network.length == 12_500


@pytest.mark.parametrize("years_later, offered", [(0, True), (date.today().year - 2020, False)])
def test_init_offers_a_start_year_where_the_records_are_old(tmp_path, years_later, offered):
    pipes, log = village()
    days = pd.to_datetime(log["day"]) + pd.DateOffset(years=years_later)
    village_project(tmp_path, pipes, log.assign(day=days)).unlink()
    project = geopipe.init(
        tmp_path / "mains.gpkg", tmp_path / "breaks.csv", out=tmp_path / "p.toml"
    )
    text = project.read_text("utf-8")
    assert ("# start_year" in text) == offered
    project.write_text(text.replace("# start_year", "start_year"), "utf-8")
    assert findings_of(project).summary.schedule.first_year == date.today().year + offered
