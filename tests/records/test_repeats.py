"""One break, one row."""

import numpy as np
import pandas as pd
import pytest

import geopipe
from tests.records.helpers import checked, project_of

N = 200


def orders():
    """N breaks on 300 pipes, no two of them on one pipe within half a year."""
    days = pd.Timestamp("2005-01-01") + pd.to_timedelta(np.arange(N) // 2 * 73, "D")
    return pd.DataFrame({"id": np.arange(N) * 7 % 150, "day": days, "ref": 52_000 + np.arange(N)})


def result(log, **settings):
    mains = pd.DataFrame({"id": range(300), "laid": 1950, "m": 100 + np.arange(300)})
    study = checked(project_of(mains, log, **settings))
    return study.breaks, [text for text in study.audit.warnings if "too high" in text]


@pytest.mark.parametrize("name", ["WORKORDERID", "ref", "Meldung"])
def test_an_order_on_several_mains_is_named_and_then_counted_once(name):
    log = orders().rename(columns={"ref": name})
    log = pd.concat([log, log[:40].assign(id=log["id"] + 150)], ignore_index=True)
    breaks, (warning,) = result(log)
    assert len(breaks) == N + 40
    assert "80 rows" in warning and "only 40 breaks" in warning
    assert f'work_order = "{name}"' in warning
    breaks, warnings = result(log, work_order=name)
    assert len(breaks) == N and not warnings
    assert (breaks.breaks["pipe"] >= 150).sum() == 40  # the longer of the two


def test_orders_that_follow_from_others_are_named_and_then_counted_once():
    log = orders()

    def following(rows):
        later = rows["day"] + pd.Timedelta(days=20)
        return rows.assign(source=rows["ref"], ref=rows["ref"] + 1000, day=later)

    paving = following(log[:50])
    log = pd.concat([following(paving[:10]), paving, log], ignore_index=True)
    (warning,) = result(log)[1]
    assert 'work_order = "ref" and parent_order = "source"' in warning
    breaks, warnings = result(log, work_order="ref", parent_order="source")
    assert sorted(breaks.table["ref"]) == orders()["ref"].tolist() and not warnings


def test_follow_ups_with_no_number_in_common_name_merge_within_days():
    log = orders()[["id", "day"]]
    log = pd.concat([log, log[:60].assign(day=log["day"] + pd.Timedelta(days=5))])
    (warning,) = result(log)[1]
    assert "60 of 260" in warning and "merge_within_days = 7" in warning
    breaks, warnings = result(log, merge_within_days=7)
    assert len(breaks) == N and not warnings


def test_other_values_that_repeat_draw_no_warning():
    log = orders()
    log = log.assign(
        ticket=np.arange(N) % 10,  # numbered afresh each year
        work_order="WO-" + log["day"].dt.year.astype(str),  # a standing order
        segment=log["id"] // 2,
        degree_days=np.arange(N) // 2 * 3,
        closed=(log["day"] + pd.to_timedelta(np.arange(N) % 7 // 6, "D")).astype(str),
        job_no=np.where(np.arange(N) % 2, 0, log["ref"]),
    )
    assert not result(log)[1]
    for column in ("ticket", "job_no"):
        assert len(result(log, work_order=column)[0]) == N


def test_a_standing_order_is_not_one_break():
    log = orders().assign(day=pd.date_range("2005-01-01", periods=N, freq="20D"))
    assert len(result(log.assign(ref=log["day"].dt.year), work_order="ref")[0]) == N


def test_bare_years_are_not_taken_for_follow_ups():
    log = pd.DataFrame({"id": np.arange(N) % 3, "day": 2005 + np.arange(N) // 10})
    assert not result(log)[1]


def test_a_missing_column_of_orders_is_named():
    with pytest.raises(geopipe.InputError, match="work_order"):
        result(orders(), work_order="WO")
