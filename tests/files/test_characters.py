import sqlite3
from contextlib import closing
from unicodedata import normalize

import pandas as pd
import pyogrio
import pytest

import geopipe
from geopipe.files.table import plain_name
from geopipe.project.frames import GivenFrame
from geopipe.records.materials import unify_materials
from tests.files.helpers import mains, read_path

PE = "Polyéthylène"


def test_text_is_compared_in_one_unicode_form(tmp_path):
    apart = normalize("NFD", PE)
    text = normalize("NFD", "id,matériau\n") + f"1,{PE}\n2,{apart}\n"
    (tmp_path / "t.csv").write_text(text, encoding="utf-8")
    table, warnings = read_path(tmp_path / "t.csv")
    assert table["matériau"].tolist() == [PE, PE] and not warnings
    assert unify_materials(table["matériau"], {apart: "PE"}).tolist() == ["PE", "PE"]
    assert plain_name(apart) == plain_name(PE)


def test_a_stray_nul_names_its_row(tmp_path):
    (tmp_path / "t.csv").write_bytes(b'id,note,laid\r\nA,"two\r\nlines",1950\r\nB,,19\x0060\r\n')
    table, (warning,) = read_path(tmp_path / "t.csv")
    assert table["laid"].to_dict() == {2: "1950", 3: "1960"} and "row 3: a NUL" in warning
    frame = pd.DataFrame({"kind": ["CI", "CI\0", None]})
    table, (warning,) = read_path(GivenFrame(frame, "mains"))
    assert table["kind"].tolist()[:2] == ["CI", "CI"] and "'kind', row 1: a NUL" in warning


def test_a_hole_of_nuls_is_damage(tmp_path):
    (tmp_path / "t.csv").write_bytes(b"id,laid\n" + b"A,1950\n" * 40 + bytes(512) + b"50\n")
    with pytest.raises(geopipe.InputError, match="damaged: row 42"):
        read_path(tmp_path / "t.csv")


def test_a_nul_at_which_gdal_cuts_a_value_names_its_row(tmp_path):
    (tmp_path / "t.geojson").write_text(mains(2, kind=["DI", "C\0I"]).to_json())
    assert "row 1: a NUL" in read_path(tmp_path / "t.geojson")[1][0]
    pyogrio.write_dataframe(pd.DataFrame({"kind": ["DI", "CI"]}), tmp_path / "t.gpkg")
    with closing(sqlite3.connect(tmp_path / "t.gpkg")) as connection, connection:
        connection.execute("UPDATE t SET kind = ? WHERE fid = 2", ["C\0I"])
    assert "row 2: a NUL" in read_path(tmp_path / "t.gpkg")[1][0]
