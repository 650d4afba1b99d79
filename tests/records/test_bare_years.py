from datetime import date

import pandas as pd
import pytest

from geopipe.units import to_dates
from tests.helpers import study_of, village, village_project
from tests.records.helpers import counts, log_of


@pytest.mark.parametrize(
    "laid, gone, day, reason",
    [
        ("1950", "2010", "2010-12-31", None),
        ("1950", "2010", "2011-01-01", "after_retirement"),
        ("1950", "2010-03-01", "2010", None),
        ("1950", "2010", "FY2011", None),
        ("2010", "", "2010", None),
        ("2010", "", "2010-01-01", None),
        ("2010", "2010", "2010", None),
        ("2010-09-01", "", "2010", None),
        ("2010", "", "2009", "before_installation"),
        ("2010-09-01", "", "2010-09-01", "before_installation"),
    ],
)
def test_a_bare_year_spans_the_whole_year(tmp_path, laid, gone, day, reason):
    pipes = pd.DataFrame({"id": ["P0", "P1"], "laid": [laid, "1950"], "gone": [gone, ""]})
    log = log_of(("P0", day), ("P1", "2005-06-01"))
    pipes = pipes.assign(kind="CI", size=150, m=100)
    study = study_of(
        village_project(tmp_path, pipes, log, pipes={"retired": "gone", "length": "m"})
    )
    assert counts(study, "breaks", True) == ({reason: 1} if reason else {})
    if not reason:
        time, pipe = study.breaks.breaks["time"][0], study.inventory.pipes.iloc[0]
        assert pipe["installed"] < time and not time > pipe["retired"]
        assert str(to_dates(time)).startswith("2010")


def test_only_the_fiscal_years_of_the_records_count(tmp_path):
    log = log_of(*(("P0", year) for year in ["2002/03", "2003/04", "2015/16", "2016/17"]))
    window = {"observed_from": date(2003, 4, 1), "observed_to": date(2016, 3, 31)}
    study = study_of(village_project(tmp_path, log=log, breaks=window))
    assert study.breaks.table.frame["day"].tolist() == ["2003/04", "2015/16"]


def test_a_table_of_pipes_with_a_year_of_last_failure(tmp_path):
    pipes = village()[0].drop(columns="geometry").assign(m=100, last=[2005, 2012, *["NA"] * 126])
    one_table = {"path": "mains.csv", "date": "last"}
    study = study_of(village_project(tmp_path, pipes, pipes={"length": "m"}, breaks=one_table))
    assert (len(study.inventory), study.breaks.n_read, len(study.breaks)) == (128, 2, 2)
    assert any("only last failures" in warning for warning in study.audit.warnings)
