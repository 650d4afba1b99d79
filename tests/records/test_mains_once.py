"""One main, one line, and its ID however it is written."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
import shapely

from geopipe.files.values.text import TEXT, find_ids
from tests.autodetect.drafting import draft
from tests.helpers import line, study_of, village
from tests.records.helpers import checked, counts, project_of


def with_more(pipes, lines, **columns):
    more = pipes[: len(lines)].assign(id=[f"X{i}" for i in range(len(lines))], **columns)
    return pd.concat([pipes, more.set_geometry(list(lines), crs=pipes.crs)], ignore_index=True)


def test_lines_drawn_twice_are_named():
    pipes, log = village()
    lines = pipes.geometry.to_numpy()
    copies = [*lines[:4], *shapely.reverse(lines[4:8]), *shapely.segmentize(lines[8:12], 30)]
    copies += list(shapely.transform(lines[12:16], lambda xy: xy + 0.004))
    study = checked(project_of(with_more(pipes, copies), log))
    assert counts(study, "pipes", False) == {"same_line": 16}
    (warning,) = study.audit.warnings
    assert "16 line(s), 11.1% of the length" in warning and "'X0' does on 'P0'" in warning


def test_twins_diagonals_and_retired_lines_are_no_copies():
    pipes, log = village()
    others = [line((0, 0.4), (100, 0.4)), line((0, 0), (100, 100)), line((0, 100), (100, 0))]
    project = project_of(
        with_more(pipes, [pipes.geometry[5], *others], gone=[1990, *[None] * 3]), log
    )
    project["pipes"]["retired"] = "gone"
    assert "same_line" not in counts(checked(project), "pipes", False)


def test_mains_not_yet_laid_are_set_aside_and_named():
    pipes, log = village()
    year = date.today().year
    lines = [line((i, -50), (i, -150)) for i in range(4)]
    pipes = with_more(pipes, lines, laid=[year, year + 1, year + 9, year + 20])[::-1]
    log.loc[0, "id"] = "X1"
    study = checked(project_of(pipes, log))
    assert study.inventory.pipes["pipe_id"][:3].tolist() == ["X3", "X0", "P127"]
    assert len(study.inventory.lines) == len(study.inventory.table) == 130
    assert counts(study, "pipes", True) == {"not_yet_laid": 2}
    assert counts(study, "breaks", True) == {"before_installation": 1}
    distant, unlaid = study.audit.warnings
    assert "1 pipe(s) are dated over ten years ahead" in distant and "2 pipe(s)" in unlaid


@pytest.mark.parametrize(
    ("named", "known", "rows"),
    [
        (["1010.10000", "7.25000"], ["7.25", "1010", "1010.1"], [2, 0]),
        (["1010,10", "7,25"], ["7.25", "1010.1"], [1, 0]),
        (["12.100", "7.250"], ["7.25", "12.1"], [1, 0]),
        (["1.01010000e+03", "1.00100000e+03"], ["1001", "1010.1"], [1, 0]),
        (["1010.100000000000023"], ["1010.1"], [0]),
        (["12.1", "12.25"], ["12.25", "12.10"], [1, 0]),
        (["1,010.10", "1.364,00", "7.25"], ["7.25", "1010.1", "1364"], [1, 2, 0]),
        (["12.100"], ["12100"], [0]),
        (["12.10", "12.1"], ["12.1", "12.10"], [1, 0]),
        (["12.10", "12.9"], ["12.1", "12.9"], [-1, 1]),
    ],
)
def test_ids_with_decimals(named, known, rows):
    assert find_ids(pd.Series(named, dtype=TEXT), pd.Series(known, dtype=TEXT)).tolist() == rows


def test_init_links_real_numbers_to_ids_with_five_places(tmp_path):
    pipes, log = village()
    number = pd.Series(1000 + np.arange(len(pipes)) * 3.1, pipes["id"]).round(1)
    log = pd.DataFrame({"asset": log["id"].map(number).map("{:.5f}".format), "date": log["day"]})
    draft(tmp_path, pipes.assign(id=number.to_numpy()), log)
    assert len(study_of(tmp_path / "geopipe.toml").breaks) == len(log)


@pytest.mark.parametrize("name", ["FACILITYID", "ID"])
def test_init_links_by_an_id_that_split_mains_share(tmp_path, name):
    pipes, log = village()
    main = pd.Series([f"WM{i // 3}" for i in range(len(pipes))], pipes["id"])
    pipes = pipes.drop(columns="id").assign(OBJECTID=range(len(pipes)), **{name: main.to_numpy()})
    log = pd.DataFrame({name: log["id"].map(main), "date": log["day"]})
    settings, text = draft(tmp_path, pipes, log)
    assert settings["pipes"]["id"] == settings["breaks"]["pipe_id"] == name
    assert "128 pipes share" in text
    assert len(study_of(tmp_path / "geopipe.toml").breaks) == len(log)


@pytest.mark.parametrize("name", ["ROADSEGMENTID", "ZONE_ID", "MAP_NO"])
def test_init_does_not_link_by_a_street_or_a_zone(tmp_path, name):
    pipes, log = village()
    group = pd.Series([f"R{i // 3}" for i in range(len(pipes))], pipes["id"])
    log = pd.DataFrame({name: log["id"].map(group), "date": log["day"]})
    with pytest.raises(ValueError, match="matches the pipes' IDs"):
        draft(tmp_path, pipes.assign(**{name: group.to_numpy()}), log)
