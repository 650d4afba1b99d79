import tomllib
from datetime import date

import numpy as np
import pandas as pd
import pytest
import shapely

import geopipe
from geopipe.errors import ignore
from geopipe.files.reader import read_table
from geopipe.files.values.dates import read_periods
from geopipe.project.loading import files_of
from geopipe.project.sources import Source
from geopipe.records.sources import read_break_table
from tests.files.helpers import mains, read_path
from tests.helpers import study_of, village


def workbook(path, sheets):
    with pd.ExcelWriter(path) as book:
        for name, frame in sheets.items():
            pd.DataFrame(frame).to_excel(book, sheet_name=str(name), index=False)
    return path


@pytest.fixture
def by_year(tmp_path):
    pipes, log = village()
    pipes.to_file(tmp_path / "mains.gpkg")
    return dict(list(log.groupby(log["day"].str[:4])))


def drafted(folder, sheets):
    breaks = workbook(folder / "breaks.xlsx", sheets)
    return geopipe.init(folder / "mains.gpkg", breaks, out=folder / "geopipe.toml")


def test_init_reads_a_sheet_for_each_year_as_one_table(tmp_path, by_year):
    project = drafted(tmp_path, by_year | {"Notes": {"who": ["Ann"], "what": ["typed it"]}})
    assert tomllib.loads(project.read_text())["breaks"]["layer"] == list(by_year)
    assert len(study_of(project).breaks.table) == len(village()[1])


def test_a_header_that_changes_between_years_is_named(tmp_path, by_year):
    by_year["2010"] = by_year["2010"].rename(columns={"day": "when"})
    with pytest.raises(geopipe.InputError, match=r"parts of one table.* 2010 has when"):
        drafted(tmp_path, by_year)
    with pytest.raises(geopipe.InputError, match="no column 'day' in 2010, but 2010 has when"):
        read_break_table(Source(path=tmp_path / "breaks.xlsx", layer="*"), ignore, wanted=["day"])


def test_years_that_are_left_out_are_named(tmp_path):
    sheets = {year: {"id": [year], "day": ["x"]} for year in (2022, 2023, 2024)}
    path, warnings = workbook(tmp_path / "t.xlsx", sheets), []
    read_break_table(Source(path=path, layer="20*"), warnings.append)
    assert not warnings
    read_break_table(Source(path=path, layer="2024"), warnings.append)
    assert "2022, 2023 were not read" in warnings[0]


def test_parts_may_differ_in_order_case_and_types(tmp_path):
    sheets = {
        "a": {"ID": [7], "day": [date(2020, 1, 1)]},
        "b": {"Day": ["2021-01-01"], "id": ["P8"], "cause": ["frost"]},
        "c": {"ID": [], "day": []},
    }
    table, warnings = read_path(workbook(tmp_path / "t.xlsx", sheets), layer=list(sheets))
    assert table["id"].to_dict() == {"2 of a": "7", "2 of b": "P8"}
    assert read_periods(table, "day", None, ignore).years.round(2).tolist() == [2020, 2021]
    assert "c has no records" in warnings[0] and "no column 'cause' in a" in warnings[1]


def test_files_are_joined_in_one_coordinate_system(tmp_path):
    mains(2, id=[1, 2]).to_file(tmp_path / "m [a].gpkg")
    mains(2, id=[2, 3]).to_crs(4326).to_file(tmp_path / "m [b].geojson")
    table, (warning,) = read_path(tmp_path / "m [*")
    assert table["id"].tolist() == [1, 2, 2, 3] and "in an earlier part too" in warning
    np.testing.assert_allclose(shapely.length(table.geometry), 100, atol=0.01)
    paths = sorted(tmp_path.iterdir())
    assert files_of(Source(path=paths)) == paths
    assert read_table(Source(path=paths), "[pipes]", ignore).frame.equals(table.frame)


def test_parts_with_unlike_decimal_marks_are_refused(tmp_path):
    (tmp_path / "a.csv").write_text("id;length\nA;1,5\n")
    (tmp_path / "b.csv").write_text("id,length\nB,1.5\n")
    with pytest.raises(geopipe.InputError, match="decimal marks"):
        read_path(tmp_path / "*.csv")
