"""The yearly table, the cost table and the ledger, laid out by hand."""

import numpy as np
import pytest
from pytest import approx

from geopipe.errors import InputError
from geopipe.records.layers.side_tables import read_cost_table, read_yearly
from geopipe.records.pipes.ledger import read_ledger
from tests.files.workbooks import book_of, saved


def read(reader, tmp_path, content):
    path = tmp_path / ("t.csv" if isinstance(content, str) else "t.xlsx")
    path.write_bytes(content.encode() if isinstance(content, str) else saved(content))
    warnings = []
    return reader(path, warnings.append, decimal=None), "\n".join(warnings)


YEARS = "year,frost\n2001,1200.5\n2002,800\n"


@pytest.mark.parametrize(
    "content, warning",
    [
        ("year,frost,Remarks\n2001,1200.5,checked\n2002,800,\n", "'Remarks' holds text"),
        ("year,frost,Notes\n2001,1200.5,3 days lost\n2002,800,\n", "'Notes' holds text"),
        ("year,frost,Read\n2001,1200.5,2002-01-05\n2002,800,2003-01-04\n", "holds dates"),
        ("year,Note,frost,Note\n2001,a,1200.5,b\n2002,,800,\n", "'Note (2)' holds text"),
        (",year,frost\n0,2001,1200.5\n1,2002,800\n", "has no name"),
        (YEARS + "Total,2000.5\n2001-2002 average,1000.25\n", "row 4 ('Total'), 5"),
        (YEARS + ",2000.5\n", "row 4"),
        (YEARS + "\nFrom the airport since 2001\n", "row 5"),
        (YEARS + "Source: the airport, gauge 2, daily\n", "row 4"),
        (YEARS.replace("\n", "\n,degree-days\n", 1), "row 2"),
        (YEARS.replace("\n", "\n,below freezing\n", 1), "row 2"),
        (book_of(A=[["year", "frost"], [2001, 1200.5], [2002, 800], ["Sum", "=B2+B3"]]), "'Sum'"),
    ],
)
def test_what_is_no_yearly_figure_is_skipped_with_a_warning(tmp_path, content, warning):
    yearly, warnings = read(read_yearly, tmp_path, content)
    assert yearly.to_dict() == {"frost": {2001: 1200.5, 2002: 800}}
    assert warning in warnings


@pytest.mark.parametrize(
    "content, fault",
    [
        (YEARS + "2003,9OO\n", "'9OO' in row 4 is not a number"),
        (YEARS + "2OO3,900\n", "'2OO3' in row 4 is not a number"),
        (YEARS + ",900\n2004,1\n", "row 4 is blank"),
        (YEARS + "2003,\n", "row 4 is blank"),
        (YEARS + "2003.5,900\n", "is not a year"),
        ("year,Remarks\n2001,cold\n", "add a named column of numbers"),
        (book_of(A=[["year", "x"], [2001, 1]], B=[["year", "x"], [2001, 2]]), "A, B. Hide all but"),
    ],
)
def test_a_slip_among_the_years_is_refused(tmp_path, content, fault):
    with pytest.raises(InputError, match=fault):
        read(read_yearly, tmp_path, content)


def test_costs_among_units_remarks_and_an_average(tmp_path):
    costs, warnings = read(
        read_cost_table,
        tmp_path,
        "Costs\nSize;Repair cost;Replace cost;Remarks\nmm;€;€/m;\n200;9.000;450,5;bid\n"
        "DN100;7.000;300;\nAverage;8.000;375,25;\n* before tax\n",
    )
    assert costs.to_numpy().tolist() == [[100, 7000, 300], [200, 9000, 450.5]]
    assert all(word in warnings for word in ["units", "'Remarks'", "'Average'", "before tax"])


LEDGER = (
    "Table 1 Depreciation.\n\n"
    "\tAdditions\tRetirements\tSum of Retirements\tEffective Year\tRetirement Units\tSalvage\n"
    '343-11C12\tT&D-Mains-12" Cast Iron\t\t\t\t\t\n'
    "1950\t10,000.00\t\t\t1950\t\t\n"
    "\t\t500.00\t\t1970\t2\t5.5\n"
    "\t\t1,500.00\t2,000.00\t1980\t1\t\n"
    '343-11C16\t16" Cast Iron\t\t\t\t\t\n'
    "1960\t4,000.00\t\t\t1960\t\t\n"
)


@pytest.mark.parametrize(
    "content",
    [
        LEDGER,
        LEDGER + "Total\t14,000.00\t2,000.00\n\nAll in the prices of 1950 and 1960\n",
        LEDGER + "\t14,000.00\n",
        "Year installed,Retirement year,Added,Retired\n1950,1970,10000,500\n1950,1980,10000,1500\n"
        "1960,,4000,\n",
    ],
)
def test_a_ledger_with_account_headings_and_totals(tmp_path, content):
    spells, warnings = read(read_ledger, tmp_path, content)
    gone = spells[np.isfinite(spells["gone_by"])]
    assert gone["gone_by"].tolist() == [20.5, 30.5] and gone["weight"].tolist() == approx(
        [0.05, 0.15]
    )
    assert spells["weight"].sum() == approx(2) and warnings
    assert spells.loc[spells["last_seen"] == 20.5, "weight"].sum() == approx(1)


@pytest.mark.parametrize(
    "old, new, fault",
    [("1960\t4", "196O\t4", "'196O' in row 9 is not a year"), ("4,000.00", "lots", "not a number")],
)
def test_a_slip_in_a_ledger_is_refused(tmp_path, old, new, fault):
    with pytest.raises(InputError, match=fault):
        read(read_ledger, tmp_path, LEDGER.replace(old, new))
