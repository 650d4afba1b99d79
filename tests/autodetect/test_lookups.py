import sqlite3
from contextlib import closing

import numpy as np
import pandas as pd
import pyogrio
import pytest

from geopipe.autodetect.lookups import find_lookups
from geopipe.autodetect.vocabulary import PIPE
from geopipe.errors import ignore
from geopipe.project.sources import Source
from geopipe.records.sources import read_pipe_table
from tests.files.helpers import mains

NAMES = pd.DataFrame({"id": [1, 2, 3], "name": ["cast iron", "steel", "PVC"]})
SIZES = pd.DataFrame({"id": range(1, 11), "inches": [1, 2, 3, 4, 6, 8, 10, 12, 16, 24]})


def found_in(path, layer="mains"):
    source = Source(path=path, layer=layer)
    return find_lookups(read_pipe_table(source, ignore), source, ignore, subject=PIPE)


def database(folder, column, codes, **tables):
    path = folder / "t.gpkg"
    mains(30, **{column: np.resize(codes, 30)}).to_file(path, layer="mains")
    for name, frame in tables.items():
        pyogrio.write_dataframe(frame, path, layer=name)
    return path


@pytest.mark.parametrize(
    ("column", "layer", "key"),
    [
        ("fk_material", "pipe_material", "id"),
        ("MaterialID", "tblMaterials", "ID"),
        ("material", "lu_material_types", "code"),
        ("MAT_CD", "Stoffe", "MAT_CD"),
    ],
)
def test_names_and_values_that_agree_make_a_lookup(tmp_path, column, layer, key):
    listed = NAMES.rename(columns={"id": key})
    found = found_in(database(tmp_path, column, [3, 1], **{layer: listed}))
    assert found.table[column].tolist()[:2] == ["PVC", "cast iron"] and not found.doubts


@pytest.mark.parametrize("column", ["zone_id", "id", "pipe_id", "crew", "type"])
def test_small_numbers_that_only_happen_to_match_make_none(tmp_path, column):
    tables = {"material": NAMES, "valve_zone": NAMES, "pipe_notes": NAMES.assign(pipe_id=[1, 2, 3])}
    found = found_in(database(tmp_path, column, [1, 2, 3], **tables))
    assert not found.sure and not found.doubts


def test_names_that_agree_without_the_values_are_a_doubt(tmp_path):
    found = found_in(database(tmp_path, "material_id", [1, 7, 9], material=NAMES))
    assert not found.sure and "'material_id'" in found.doubts[0]


def test_keys_of_sizes_become_sizes_but_true_sizes_stay(tmp_path):
    keys = found_in(database(tmp_path, "size_id", [4, 6, 8], sizes=SIZES))
    assert keys.table["size_id"].tolist()[:3] == [4, 8, 12]
    true = found_in(database(tmp_path, "size", [4, 6, 8], sizes=SIZES))
    assert true.table["size"].tolist()[:3] == [4, 6, 8] and "'size'" in true.doubts[0]


def test_a_declared_foreign_key_needs_no_likeness_of_names(tmp_path):
    path = database(tmp_path, "x", [0], stoffe=NAMES.drop(columns="id"))
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript("ALTER TABLE mains ADD w INTEGER DEFAULT 2 REFERENCES stoffe")
    assert set(found_in(path).table["w"]) == {"steel"}


def test_a_catalogue_of_pipes_leads_on_to_the_materials(tmp_path):
    models = pd.DataFrame({"id": [7, 8], "material_id": [3, 2], "dn": [110, 300]})
    table = found_in(database(tmp_path, "model_id", [7, 8], model=models, material=NAMES)).table
    assert table.frame.iloc[1].to_dict() == {"model_id": 8, "dn": 300, "material_id": "steel"}


def test_lookups_are_found_among_sheets(tmp_path):
    with pd.ExcelWriter(tmp_path / "t.xlsx") as book:
        pd.DataFrame({"no": ["a", "b"], "material": [2, 3]}).to_excel(
            book, sheet_name="mains", index=False
        )
        NAMES.to_excel(book, sheet_name="Materials", index=False)
    assert found_in(tmp_path / "t.xlsx").table["material"].tolist() == ["steel", "PVC"]


def test_a_table_about_the_values_is_no_list_of_codes(tmp_path):
    suppliers = pd.DataFrame({"material": ["CI", "DI"], "supplier_name": ["Acme", "Brown"]})
    found = found_in(database(tmp_path, "material", ["CI", "DI"], materials=suppliers))
    assert not found.sure and not found.doubts
    costs = pd.DataFrame({"id": [1, 2], "diameter": [100, 150], "cost": [400, 500]})
    found = found_in(database(tmp_path, "diameter", [100, 150], diameters=costs))
    assert not found.sure and not found.doubts
