import sqlite3
from contextlib import closing

import numpy as np
import pandas as pd
import pyarrow as pa
import pyogrio
import pytest

from geopipe.files.formats.domains import Domains, from_definitions, with_labels
from geopipe.files.values.text import as_text
from geopipe.project.sources import Pipes
from geopipe.records.attributes import raw_diameters
from geopipe.records.codes import as_keyed, by_code_or_label, material_key_with_codes
from geopipe.records.filters import has_value, unmatched
from geopipe.records.materials import unify_materials
from tests.files.helpers import column, mains, read_path, zipped


def geopackage(path, codes, domain):
    mains(len(codes), c=codes).to_file(path, layer="mains")
    with closing(sqlite3.connect(path)) as database, database:
        database.executescript("""
            CREATE TABLE gpkg_data_columns (table_name TEXT, column_name TEXT, name TEXT,
                title TEXT, description TEXT, mime_type TEXT, constraint_name TEXT);
            CREATE TABLE gpkg_data_column_constraints (constraint_name TEXT, constraint_type TEXT,
                value TEXT, min NUMERIC, min_is_inclusive BOOLEAN, max NUMERIC,
                max_is_inclusive BOOLEAN, description TEXT);
            INSERT INTO gpkg_data_columns (table_name, column_name, constraint_name)
                VALUES ('mains', 'c', 'd');
        """)
        database.executemany(
            "INSERT INTO gpkg_data_column_constraints (constraint_name, constraint_type, value, "
            "description) VALUES ('d', 'enum', ?, ?)",
            domain.items(),
        )
    return path


def labelled(codes, domain):
    return with_labels(column(*codes), Domains({"c": {str(k): v for k, v in domain.items()}}))


@pytest.mark.parametrize("way", ["as it is", "with an encoding", "zipped"])
@pytest.mark.parametrize("codes", [(0, 1, 7), (1, 8, 32), (8, 32, 2), (-1, 5, 3), ("a", "A", "z")])
def test_a_geopackage_gives_labels_and_keeps_codes_outside_the_domain(tmp_path, codes, way):
    domain = {codes[0]: "Fonte grisée", codes[1]: "Steel"}
    path = geopackage(tmp_path / "a.gpkg", pd.array([*codes, None]), domain)
    options = {"encoding": "cp1252"} if way == "with an encoding" else {}
    table, warnings = read_path(zipped(path) if way == "zipped" else path, **options)
    assert as_text(table["c"]).tolist() == ["Fonte grisée", "Steel", str(codes[2]), ""]
    assert not warnings


@pytest.mark.parametrize("packed", [False, True])
def test_a_geodatabase_gives_labels(tmp_path, packed):
    material = pa.DictionaryArray.from_arrays(pa.array([2, 1, 2], "int32"), [None, "Iron", "PVC"])
    path = tmp_path / "water.gdb"
    pyogrio.write_arrow(
        pa.table({"MATERIAL": material, "shape": mains().geometry.to_wkb().tolist()}),
        path,
        driver="OpenFileGDB",
        geometry_name="shape",
        geometry_type="LineString",
        crs="EPSG:26917",
    )
    table, _ = read_path(zipped(path) if packed else path)
    assert table["MATERIAL"].tolist() == ["PVC", "Iron", "PVC"]


def test_subtypes_have_names_and_domains_of_their_own():
    def domain(**labels):
        value = "<CodedValue><Name>{1}</Name><Code>{0}</Code></CodedValue>".format
        return (
            f"<D><CodedValues>{''.join(value(*pair) for pair in labels.items())}</CodedValues></D>"
        )

    layer = """<DEFeatureClassInfo>
      <GPFieldInfoExs><GPFieldInfoEx><Name>Kind</Name><DomainName>usual</DomainName>
      </GPFieldInfoEx></GPFieldInfoExs>
      <SubtypeFieldName>GROUP</SubtypeFieldName><Subtypes>
      <Subtype><SubtypeName>Main</SubtypeName><SubtypeCode>1</SubtypeCode></Subtype>
      <Subtype><SubtypeName>Service</SubtypeName><SubtypeCode>2</SubtypeCode><FieldInfos>
        <SubtypeFieldInfo><FieldName>KIND</FieldName><DomainName>services</DomainName>
      </SubtypeFieldInfo></FieldInfos></Subtype></Subtypes></DEFeatureClassInfo>"""
    definitions = [domain(D="Distribution", T="Transmission"), domain(D="Domestic"), layer]
    items = pd.DataFrame({"Name": ["usual", "services", "Lines"], "Definition": definitions})
    table = column("", "", "", "")
    table.frame["Group"], table.frame["Kind"] = [1, 2, 2, 9], ["D", "D", "T", "T"]
    table = with_labels(table, from_definitions(items, "Lines"))
    assert table["Group"].tolist() == ["Main", "Service", "Service", "9"]
    assert table["Kind"].tolist() == ["Distribution", "Domestic", "T", "Transmission"]


@pytest.mark.parametrize(
    ("domain", "inches"),
    [
        ({6: '6"', 8: "8 inch main", 0: "Unknown", -1: "Other"}, [6, 8, np.nan, np.nan]),
        ({0.75: '3/4"', 1.5: '1 1/2"', 12: '12"', 99: "Other"}, [0.75, 1.5, 12, np.nan]),
        ({"6": "6-inch", "UNK": "Unknown"}, [6, np.nan]),
        ({1: '4"', 2: '6"', 3: '8"', 0: "Unknown"}, [4, 6, 8, np.nan]),
    ],
)
def test_coded_sizes_are_the_sizes_meant(domain, inches):
    found = raw_diameters(labelled(domain, domain), "c", "in") / 25.4
    assert found == pytest.approx(inches, nan_ok=True)


def test_coded_years_stay_years_and_numbered_labels_stay_labels():
    years = {1965: "1965", 1949: "Before 1950", 9999: "Not recorded"}
    assert as_text(labelled(years, years)["c"]).tolist() == ["1965", "1949", ""]
    kinds = {1: "1 - Cast Iron", 900: "C900"}
    assert labelled(kinds, kinds)["c"].tolist() == ["1 - Cast Iron", "C900"]


@pytest.mark.parametrize("value", [8, "8", 8.0, "in service", "In S*"])
def test_filters_take_code_or_label(value):
    table = labelled([1, 8, 32, 8], {1: "Proposed", 8: "In Service"})
    table = table.take(np.array([False, True, True, True]))
    assert has_value(table, "C", [value]).tolist() == [True, False, True]
    assert has_value(table, "c", [32]).tolist() == [False, True, False]
    assert unmatched(table, "c", [value, "Proposed"]) == ["Proposed"]


def test_a_filter_by_code_does_not_catch_another_codes_label():
    table = labelled(["A", "X"], {"A": "In use", "X": "Abandoned"})
    assert has_value(table, "c", ["A*"]).tolist() == [True, False]


def test_settings_keyed_by_code_keep_their_meaning():
    table = labelled([1, 2, 3], {1: "Pit cast", 2: "Spun", 3: "Plastic"})
    renames = by_code_or_label(table, "c", {"1": "CI", "2": "CI"})
    assert unify_materials(table["c"], renames).tolist() == ["CI", "CI", "Plastic"]
    settings = Pipes.model_construct(material="c")
    key = material_key_with_codes(table, settings)
    assert key("3") == key("plastic") != key("2")
    assert as_keyed(table["c"], table, "c", ["2"]).tolist() == [1, 2, 3]
    assert as_keyed(table["c"], table, "c", ["spun"]).tolist() == ["Pit cast", "Spun", "Plastic"]
