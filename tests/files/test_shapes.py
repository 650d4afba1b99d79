import json
import struct
from hashlib import sha256

import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from geopipe.errors import InputError
from geopipe.files.reader import read_table
from geopipe.files.shapes.column import with_geometry_from_text
from geopipe.project.sources import Pipes
from tests.files.helpers import column, read_path

LINE = shapely.LineString([(500, 700), (530, 740), (530, 750)])
XY = shapely.get_coordinates(LINE)
EWKB = shapely.to_wkb(shapely.set_srid(LINE, 26917), hex=True, include_srid=True)
SQL_SERVER = struct.pack("<iBBI6dIBIIiiB", 26917, 1, 4, 3, *XY.flat, 1, 1, 0, 1, -1, 0, 2).hex()
ORACLE = (
    "MDSYS.SDO_GEOMETRY(3002, 26917, NULL, MDSYS.SDO_ELEM_INFO_ARRAY(1,2,1), "
    "MDSYS.SDO_ORDINATE_ARRAY(500,700,1, 530,740,1, 530,750,NULL))"
)
FORMS = [
    ("LINESTRING(500 700,530 740,530 750)", None),
    ("SRID=26917;LINESTRINGM(500 700 0,530 740 1,530 750 2)", 26917),
    ("LINESTRING (500 700 NULL 0, 530 740 NULL 1, 530 750 NULL 2)", None),
    ("SRID=0;MultiLineString Z ((500 700 0,530 740 1,530 750 2))", None),
    ("COMPOUNDCURVE((500 700,530 740),(530 740,530 750))", None),
    (EWKB, 26917),
    ("\\x" + EWKB.lower(), 26917),
    ("0x" + LINE.wkb_hex, None),
    (shapely.to_wkb(LINE, hex=True, byte_order=0), None),
    (shapely.to_wkb(shapely.force_3d(LINE), hex=True, flavor="iso"), None),
    ("0x25690000" + LINE.wkb_hex, 26917),
    (shapely.to_geojson(LINE), None),
    (json.dumps({"paths": [XY.tolist()], "spatialReference": {"wkid": 102100}}), 3857),
    ("0x" + SQL_SERVER, 26917),
    (ORACLE, 26917),
]


def parsed(*values):
    warnings = []
    table = with_geometry_from_text(
        column(*values), "lines", warnings.append, crs_given=False, optional=False
    )
    return table, warnings


@pytest.mark.parametrize(("text", "epsg"), FORMS)
def test_every_form_gives_the_same_line(text, epsg):
    table, warnings = parsed("NULL", text)
    assert table.geometry[0] is None and table.geometry[1].equals(LINE)
    assert (table.crs and table.crs.to_epsg(), warnings) == (epsg, [])


@pytest.mark.parametrize(
    "arc",
    [
        "SRID=26917;CIRCULARSTRING(0 0,50 50,100 0)",
        struct.pack("<BIII6d", 1, 0x20000008, 26917, 3, 0, 0, 50, 50, 100, 0).hex(),
    ],
)
def test_arcs_among_lines(arc):
    table, _ = parsed(arc, EWKB)
    assert shapely.length(table.geometry) == pytest.approx([50 * np.pi, 60], rel=1e-3)


@pytest.mark.parametrize(
    "text",
    [
        struct.pack("<iBB2d", 4326, 1, 12, 47.5, -122.25).hex(),
        struct.pack("<iBB2d", 4326, 1, 12, -122.25, 47.5).hex(),
        "SDO_GEOMETRY(2001, 8307, SDO_POINT_TYPE(-122.25, 47.5, NULL), NULL, NULL)",
        '{"x": -122.25, "y": 47.5, "spatialReference": {"wkid": 4326}}',
        '{"type": "Point", "coordinates": [-122.25, 47.5]}',
    ],
)
def test_points_in_degrees(text):
    table, _ = parsed(text)
    assert (table.geometry[0], table.crs.to_epsg()) == (shapely.Point(-122.25, 47.5), 4326)


def test_binary_in_parquet_and_the_column_of_the_right_kind(tmp_path):
    frame = pd.DataFrame({"middle": [LINE.centroid.wkb], "geom": [bytes.fromhex(EWKB)]})
    frame.to_parquet(tmp_path / "a.parquet")
    assert read_path(tmp_path / "a.parquet")[0].geometry[0] == LINE


def test_what_cannot_be_read_is_named():
    table, (warning,) = parsed(LINE.wkt, "LINESTRING (1 2, 3", "")
    assert "1 of 3" in warning and "'LINESTRING (1 2, 3' in row 3" in warning
    table, _ = parsed(ORACLE.replace("(1,2,1)", "(1,2,2)"))
    assert table.geometry is None and "Oracle's SDO_GEOMETRY" in table.unread_geometry
    with pytest.raises(InputError, match="mixes coordinate systems"):
        parsed(EWKB, "SRID=4326;LINESTRING(1 2,3 4)")


def test_remarks_and_hashes_are_not_geometry():
    hashes = [sha256(bytes([i])).hexdigest() for i in range(50)]
    for values in (["Point (north of valve)"], [*hashes, SQL_SERVER]):
        table, warnings = parsed(*values)
        assert table.geometry is None and not warnings


def test_a_table_with_lengths_needs_no_system_for_its_hex(tmp_path):
    (tmp_path / "a.csv").write_text(f"id,laid,m,geom\nA,1950,60,{LINE.wkb_hex}\n")
    settings, warnings = Pipes(path=tmp_path / "a.csv", id="id", installed="laid", length="m"), []
    assert read_table(settings, "[pipes]", warnings.append, kind="lines").geometry is None
    assert "[pipes] crs" in warnings[0]


@settings(max_examples=20)
@given(
    st.sampled_from(FORMS),
    st.integers(0, 130),
    st.integers(0, 130),
    st.text('09F,("[-', max_size=2),
)
def test_a_damaged_value_is_read_or_named(form, start, length, filling):
    text = form[0]
    damaged = text[:start] + filling + text[start + length :]
    try:
        table, warnings = parsed(text, damaged)
    except InputError as error:
        assert "mixes coordinate systems" in str(error)
    else:
        assert table.geometry[1] is not None or warnings or damaged in ("", "-", "--")
