from datetime import date

import pandas as pd
import pyogrio
import pytest

import geopipe
from geopipe.files.reader import read_table
from geopipe.project.loading import files_of, settings_of
from geopipe.project.sources import Source
from geopipe.records.filters import has_value
from geopipe.stages.reading import open_project
from tests.files.helpers import mains, read_path
from tests.helpers import study_of, village, village_project

KINDS = pd.DataFrame({"id": [1, 2, 3], "name": ["iron", "iron", "PVC"], "dn": [100, 150, 200]})


def looked_up(codes, listed=KINDS, **lookup):
    """The table, from frames, and the warnings."""
    lookup = {"path": listed, "key": "id", "label": "name"} | lookup
    source = settings_of(
        Source, "[pipes]", path=pd.DataFrame({"kind": codes}), lookups={"kind": lookup}
    )
    warnings = []
    return read_table(source, "[pipes]", warnings.append), warnings


def test_labels_and_sizes_come_from_another_layer_of_the_file(tmp_path):
    mains(kind=[3, 1, 2]).to_file(tmp_path / "t.gpkg", layer="mains")
    pyogrio.write_dataframe(KINDS, tmp_path / "t.gpkg", layer="kinds")
    lookup = {"layer": "kinds", "key": "id", "label": "name", "columns": "dn"}
    table, warnings = read_path(tmp_path / "t.gpkg", lookups={"KIND": lookup})
    assert table.frame.to_dict("list") == {"kind": ["PVC", "iron", "iron"], "dn": [200, 100, 150]}
    assert not warnings
    assert has_value(table, "kind", ["pvc", 2]).tolist() == [True, False, True]


def test_a_code_with_no_row_is_named_and_never_passes_for_a_size():
    table, (warning,) = looked_up(["1.0", "8", None, "003"], columns={"size": "dn"})
    assert table["kind"].fillna("").tolist() == ["iron", "8", "", "PVC"]
    assert table["size"].fillna(0).tolist() == [100, 0, 0, 200]
    assert "'kind'" in warning and "8 (1)" in warning and "row 1" in warning
    assert looked_up([1, 8], label="dn")[0]["kind"].fillna(0).tolist() == [100, 0]
    with pytest.raises(geopipe.InputError, match=r"\[pipes.lookups.kind\] key"):
        looked_up([1, 2], key="dn")


def test_a_key_that_repeats_is_refused_where_it_matters_and_named_where_not():
    twice = KINDS.assign(id=[1, 3, 3])
    with pytest.raises(geopipe.InputError, match="'3' in row 2 is listed twice"):
        looked_up([1, 3], twice)
    table, (warning,) = looked_up([1, 1], twice)
    assert len(table) == 2 and "3 listed more than once" in warning


def test_no_column_is_overwritten():
    with pytest.raises(geopipe.InputError, match="has a column 'kind' already"):
        looked_up([1], columns={"kind": "dn"})


def test_a_project_file_takes_a_lookup_from_another_file(tmp_path):
    pipes, _ = village()
    sizes = pd.DataFrame({"no": [1, 2, 3], "mm": [300, 150, 200]})
    sizes.to_csv(tmp_path / "sizes.csv", index=False)
    coded = pipes.assign(size=pipes["size"].map({300: 1, 150: 2, 200: 3}))
    lookup = {"path": "sizes.csv", "key": "no", "columns": ["mm"]}
    changes = {"lookups": {"size": lookup}, "diameter": "mm"}
    project = open_project(village_project(tmp_path, coded, pipes=changes))
    assert tmp_path / "sizes.csv" in files_of(project)
    brought = read_table(project.pipes, "[pipes]", print)["mm"]
    assert brought.astype(int).tolist() == pipes["size"].tolist()
    lookup["lable"] = "mm"
    with pytest.raises(geopipe.InputError, match="Did you mean 'label'"):
        geopipe.check(village_project(tmp_path, coded, pipes=changes))


@pytest.mark.parametrize("kinds", [{"CI": 1, "DI": 3}, {"CI": "iron", "DI": "PVC"}])
def test_another_inventory_shares_the_lookups_of_the_pipes(tmp_path, kinds):
    pipes, _ = village()
    KINDS.to_csv(tmp_path / "kinds.csv", index=False)
    pipes.assign(kind=pipes["kind"].map(kinds)).to_file(tmp_path / "other.gpkg")
    lookups = {"kind": {"path": "kinds.csv", "key": "id", "label": "name"}}
    project = village_project(
        tmp_path,
        pipes.assign(kind=pipes["kind"].map({"CI": 1, "DI": 3})),
        pipes={"lookups": lookups, "keep": {"kind": ["iron"]}},
        life={"other_inventory": {"path": "other.gpkg", "date": date(2010, 1, 1)}},
    )
    assert len(study_of(project).retirements) == (pipes["kind"] == "CI").sum()


def test_a_lookup_keeps_its_own_decimal_mark_and_names_blank_labels(tmp_path):
    (tmp_path / "kinds.csv").write_text("id;name;dn\n1;PE;102,2\n2;;1200\n")
    table, (warning,) = looked_up([1, 2], tmp_path / "kinds.csv", columns="dn")
    assert table["dn"].tolist() == [102.2, 1200] and "blank for the codes 2," in warning
