from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest

from geopipe.errors import InputError, ignore
from geopipe.files.values.dates import read_periods
from geopipe.units import to_dates
from tests.files.helpers import column, dates


def periods(*values, warn=ignore, **options):
    return read_periods(column(*values), "c", None, warn, **options)


@pytest.mark.parametrize(
    "text",
    [
        "21-DEC-00 02.35.00.000000000 PM",
        "21-Dec-2000 02.35.00.000000 PM -05:00",
        "21.12.00 14:35:00,000000000",
        "21.12.2000 klo 14.35",
        "2000-12-21-14.35.00.000000",
        "Thu Dec 21 14:35:00 EST 2000",
        "Thu Dec 21 14:35:00 GMT+01:00 2000",
        "Thu Dec 21 2000 14:35:00 GMT-0500 (Eastern Standard Time)",
        "Dec 21 2000  2:35PM",
        "21DEC2000:14:35:00.000",
        "21DEC00:14:35:00",
        "14:35 21/12/2000",
        "12/21/2000 at 2:35 PM",
        "20001221143500",
        20001221143500,
        200012211435,
        "20001221 143500",
        "20001221T143500Z",
        "/Date(977409300000)/",
        "/Date(977353200000+0100)/",
        "2000-W51-4",
        "21 décembre 2000 à 14h35",
        "21-déc.-00",
        "Donnerstag, 21. Dezember 2000",
        "21 de diciembre de 2000",
        "21 de dezembro de 2000",
        "21 dic 2000",
        "21. desember 2000",
        "21. joulukuuta 2000",
        "21 grudnia 2000 r.",
        "21.XII.2000",
        "2000年12月21日 14時35分",
        "2000년 12월 21일",
    ],
)
def test_one_day_in_many_forms(text):
    assert dates(text) == ["2000-12-21"]


def test_months_that_start_alike():
    written = ["1er juin 2001", "2 juil. 2001", "mar. 5 juin 2001", "3. marraskuuta 2001"]
    assert dates(*written) == ["2001-06-01", "2001-07-02", "2001-06-05", "2001-11-03"]
    assert dates("3 Mär 2001", "3 mrt 2001", "3 jui 2001") == ["2001-03-03", "2001-03-03", "NaT"]


@pytest.mark.parametrize(
    "year, spellings",
    [
        (1945, "1940s|1940's|40\u2019s|'40s|194?|194x|1940er|années 40|mid-1940s|1940年代|1940s?"),
        (1945, "1940-49|1940\u20131949|1940 to 1949|1940/49|c. 1940-50"),
        (1935, "c. 1935|c1935|ca.1935|circa 1935|~1935|1935?|1935 (est.)|um 1935|[1935]"),
        (1949, "pre-1950|Pre 1950|before 1950|<1950|vor 1950|prior to 1950"),
        (1951, "post-1950|>1950"),
        (1942, "early 1940s"),
        (2004, "FY2004|FY 04|FY03/04|FY 2003-04|2003/2004|2004 FY"),
    ],
)
def test_vague_years_are_read_and_marked(year, spellings):
    for text in spellings.split("|"):
        found = periods(text, "1960")
        assert (found.years.tolist(), found.approximate.tolist()) == ([year, 1960], [True, False])


def test_the_column_tells_fiscal_years_from_months():
    assert periods("1999/00", "2003/04", "2011-12").years.tolist() == [2000, 2004, 2012]
    assert periods("03/04", "12/13").years.tolist() == [2004, 2013]
    assert dates("2003-04", "2011-12", "2011-03", "2005-01") == [
        "2003-04-01",
        "2011-12-01",
        "2011-03-01",
        "2005-01-01",
    ]


def test_a_year_or_a_month_lasts_to_its_end():
    found = periods("1996", "Feb 1996", "1996-00-00", "19960200", "1996-01-01")
    ends = ["1996-12-31", "1996-02-29", "1996-12-31", "1996-02-29", "1996-01-01"]
    assert to_dates(found.last).astype(str).tolist() == ends
    in_a_date_field = periods(*(f"{year}-01-01" for year in range(1990, 1996)))
    assert str(to_dates(in_a_date_field.last[0])) == "1990-12-31"


def test_unreadable_is_not_missing():
    unreadable = ["old", "1800s", "31/02/1997", "195", "1949-1940", "C12", "#VALUE!"]
    assert periods(*unreadable).unreadable.all()
    assert periods("2.00006E+13").unreadable.all()
    blank = periods("", "<blank>", "Not Available", "k.A.", "??", "1111", "0001-01-01", "00:00:00")
    assert np.isnan(blank.years).all() and not blank.unreadable.any()


def test_two_digit_years_only_where_asked_for():
    warnings = []
    found = periods("65", "'30", "99", "05", "00", warn=warnings.append, two_digit_years=True)
    assert found.years.tolist() == [1965, 1930, 1999, 2005, 2000]
    assert "two digits" in warnings[0]
    assert np.isnan(periods(65, 30).years).all()
    assert np.isnan(periods(65, 30, 0, *[99] * 9, two_digit_years=True).years[2:]).all()


def test_serials_count_from_the_workbooks_epoch():
    table = replace(column(35000), days_from_1904=True)
    found = to_dates(read_periods(table, "c", None, ignore).years[0])
    assert found == date(1904, 1, 1) + timedelta(days=35000)


@pytest.mark.parametrize("last_day, warned", [(12, True), (13, False)])
def test_dates_that_a_spreadsheet_half_swapped(last_day, warned):
    true_dates = [f"2001-03-{day:02} 00:00:00" for day in range(5, last_day + 1)]
    warnings = []
    periods(*true_dates, "23/07/2001", warn=warnings.append)
    assert any("swapped" in warning for warning in warnings) == warned


def test_a_month_as_excel_shows_it():
    assert dates("Jun-65", "déc.-00", "Feb '97") == ["1965-06-01", "2000-12-01", "1997-02-01"]
    assert periods("15-Jun", "Jun 15").unreadable.all()


def test_a_date_run_together_with_its_year_last():
    expected = ["1997-01-31", "2004-02-03", "NaT"]
    assert dates("31011997", "03022004", "0") == dates(1311997, 2032004, 0) == expected
    with pytest.raises(InputError, match="day first or month first"):
        dates(3022004, 1021997)


def test_seconds_since_1970_may_end_like_a_year():
    assert dates(2592000, 977356800, 977443200) == ["1970-01-31", "2000-12-21", "2000-12-22"]
