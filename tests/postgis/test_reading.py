import json
import math
import re
import socket
import sys
from datetime import date
from zipfile import ZipFile

import geopandas as gpd
import pandas as pd
import pytest
from pyproj import CRS
from typer.testing import CliRunner

import geopipe
from geopipe.cli import app
from geopipe.errors import ignore
from geopipe.files.reader import read_table
from geopipe.project.sources import Source
from geopipe.records.layers.side_tables import read_yearly
from tests.postgis.server import PASSWORD, SECRET

LINE = "LINESTRING(500000 4900000, 500030 4900040)"


def read(address, layer="t", *, kind=None, warn=ignore, **settings):
    return read_table(Source(path=address, layer=layer, **settings), "[pipes]", warn, kind=kind)


def refusal(address, layer="t"):
    with pytest.raises(geopipe.InputError) as error:
        read(address, layer)
    assert SECRET not in str(error.value)
    return str(error.value)


def load_town(server, folder):
    server.run("CREATE SCHEMA water")
    for path in folder.glob("*.gpkg"):
        server.load(f"water.{path.stem}", gpd.read_file(path))
    for path in folder.glob("*.csv"):
        server.load(f"water.{path.stem}", pd.read_csv(path))


def test_the_example_gives_the_same_years_as_from_files(server, town, town_project, tmp_path):
    load_town(server, town_project.parent)
    text = town_project.read_text()
    text = re.sub(
        r'(?m)^path = "(\w+)\.\w+"', rf'path = "{server.address}"\nlayer = "water.\1"', text
    )
    text = re.sub(r'"(\w+)\.(gpkg|csv)"', rf'"{server.address}?table=water.\1"', text)
    (tmp_path / "geopipe.toml").write_text(text)
    result = geopipe.run(tmp_path / "geopipe.toml")
    same = ["pipe_id", "replace_year", "priority", "plan_year", "customers_out", "ROC"]
    pd.testing.assert_frame_equal(result.pipes[same], town.pipes[same])
    settings = json.loads((result.folder / "summary.json").read_text())["settings"]
    assert settings["costs"]["table"] == f"postgresql://admin@{server.place}?table=water.costs"
    for path in result.folder.iterdir():
        contents = [path.read_bytes()]
        if path.suffix in (".qgz", ".xlsx"):
            with ZipFile(path) as archive:
                contents = [archive.read(name) for name in archive.namelist()]
        assert SECRET.encode() not in b"".join(contents), path.name


def test_the_commands_take_addresses(server, town_project, tmp_path, monkeypatch):
    load_town(server, town_project.parent)
    monkeypatch.chdir(tmp_path)
    address, out = server.address, ["--out", "out.gpkg"]
    soils = [f"{address}?table=soils", "--table", f"{address}?table=soil_series"]
    for command in (
        ["init", address, "--breaks-layer", "breaks", "--soils", *soils],
        ["overlay", address, *soils, *out],
        ["shutoffs", address, "--valves-layer", "valves", "--out", "shutoffs.gpkg"],
    ):
        done = CliRunner().invoke(app, [*command, "--pipes-layer", "water.mains"])
        assert done.exit_code == 0, done.exception
        assert SECRET not in done.output
    draft = (tmp_path / "geopipe.toml").read_text()
    assert SECRET not in draft and "password was left out" in draft
    monkeypatch.setenv("PGPASSWORD", PASSWORD)
    ((n_mains,),) = server.run("SELECT count(*) FROM water.mains")
    assert geopipe.check(tmp_path / "geopipe.toml")["counts"]["pipes"]["read"] == n_mains


def test_types(server):
    server.run(f"""
        ALTER DATABASE {server.name} SET DateStyle = 'German';
        CREATE TYPE stuff AS ENUM ('CI'); CREATE DOMAIN size AS numeric(5, 1);
        CREATE TABLE t AS SELECT 9007199254740993 AS id, 123456789012345678901 AS long,
          152.4::size AS size, 0.1::real AS share, 'CI'::stuff AS stuff, true AS lined,
          '{{"a": 1}}'::json AS more, ARRAY[1, 2] AS list,
          'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11'::uuid,
          '1965-03-02'::date AS laid, '2021-01-01 03:00+00'::timestamptz AS seen,
          E'007 "é",\\n\\\\.\\n' AS note, '0044-03-15 BC'::date AS old,
          12.5::numeric::money AS cost;
        INSERT INTO t (laid, share, note) VALUES ('infinity', '-infinity', '')
    """)
    warnings = []
    frame = read(server.address, warn=warnings.append).frame
    assert frame.loc[1].to_dict() == {
        "id": 9007199254740993,
        "long": "123456789012345678901",
        "size": 152.4,
        "share": 0.1,
        "stuff": "CI",
        "lined": True,
        "more": '{"a": 1}',
        "list": "{1,2}",
        "uuid": "a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11",
        "laid": date(1965, 3, 2),
        "seen": pd.Timestamp("2020-12-31 21:00"),  # in Chicago
        "note": '007 "é",\n\\.\n',
        "old": "0044-03-15 BC",
        "cost": 12.5,
    }
    assert frame.loc[2].dropna().to_dict() == {"note": ""}
    assert [re.search("'(.*)': infinity", text)[1] for text in warnings] == ["share", "laid"]


@pytest.mark.parametrize(
    ("value", "length", "code"),
    [
        (f"'SRID=26915;{LINE}'::geometry", 50, 26915),
        (f"'{LINE}'::geometry", 50, None),
        (f"'SRID=777;{LINE}'::geometry", 50, None),
        (f"'SRID=26915;{LINE}'::text", 50, 26915),
        ("'LINESTRING(-93 44, -93 45)'::geography", 1, 4326),
        ("'SRID=26915;LINESTRING ZM(0 0 9 1, 3 4 0 2)'::geometry", 5, 26915),
        ("'SRID=26915;CIRCULARSTRING(0 0, 1 1, 2 0)'::geometry", math.pi, 26915),
        ("'SRID=26915;MULTICURVE(COMPOUNDCURVE((0 0, 3 4)))'::geometry", 5, 26915),
    ],
)
def test_geometry(server, value, length, code):
    server.run(f"CREATE MATERIALIZED VIEW t AS SELECT {value} AS shape UNION ALL SELECT NULL")
    table = read(server.address, kind="lines")
    assert table.geometry[0].length == pytest.approx(length, rel=1e-3)
    assert table.geometry[1] is None
    assert (table.crs and table.crs.to_epsg()) == code


def test_a_system_of_the_database_s_own(server):
    own = "+proj=tmerc +lon_0=-92.5 +x_0=1000 +ellps=GRS80 +units=us-ft"
    server.run(f"""
        INSERT INTO spatial_ref_sys VALUES (990001, 'town', 1, NULL, '{own}');
        CREATE TABLE t AS SELECT 'SRID=990001;{LINE}'::geometry;
        CREATE VIEW mixed AS TABLE t UNION ALL SELECT 'SRID=26915;{LINE}'
    """)
    assert read(server.address).crs == CRS(own)
    assert "mixes coordinate systems" in refusal(server.address, "mixed")


def test_several_columns_of_geometry(server):
    server.run(f"""
        CREATE TABLE t AS SELECT 1 AS id, NULL::geometry AS unused, 'POINT(0 0)'::geometry AS label,
          '{LINE}'::geometry AS built, 'LINESTRING(0 0, 3 4)'::geometry AS drawn;
        ALTER DATABASE {server.name} SET search_path = nowhere
    """)
    warnings = []
    assert read(server.address, kind="lines", warn=warnings.append).geometry[0].length == 50
    assert "public.t(drawn)" in warnings[0]
    assert read(server.address, "public.t(drawn)").geometry[0].length == 5
    assert "no column of geometry 'id'" in refusal(server.address, "t(id)")


def test_names_stay_text(server):
    server.run("""
        CREATE SCHEMA "Water.Works"; CREATE TABLE kept AS SELECT 1 AS a;
        CREATE TABLE "Water.Works"."x""; DROP TABLE kept; --%s{}" AS SELECT 2 AS "a""%s {b}";
        CREATE TABLE "Water.Works"."Mains" AS SELECT 3 AS a;
        CREATE TABLE "Mains" AS SELECT 4 AS a; CREATE TABLE "MAINS" AS SELECT 5 AS a
    """)
    odd = read(server.address, 'Water.Works.x"; DROP TABLE kept; --%s{}')
    assert odd.frame.to_dict("list") == {'a"%s {b}': [2]}
    for name, value in {'"Water.Works"."Mains"': 3, "water.works.mains": 3, "Mains": 4}.items():
        assert read(server.address, name).frame["a"][1] == value
    assert "could be public.MAINS, public.Mains" in refusal(server.address, "mains")
    assert "no table or view" in refusal(server.address, "kept; DROP TABLE kept")
    assert server.run("TABLE kept") == [(1,)]


def test_rows_keep_their_order_when_the_table_is_edited(server):
    server.run("""
        CREATE TABLE t (name text, id int PRIMARY KEY); CREATE VIEW v AS TABLE t;
        INSERT INTO t VALUES ('c', 9), ('a', 30), ('b', 10); UPDATE t SET name = 'c' WHERE id = 9
    """)
    assert list(read(server.address).frame["name"].items()) == [(9, "c"), (10, "b"), (30, "a")]
    assert list(read(server.address, "v").frame["name"]) == ["a", "b", "c"]


def test_a_side_table_s_key_is_no_covariate(server):
    server.run("""
        CREATE TABLE t (id serial PRIMARY KEY, year int, frost numeric);
        INSERT INTO t (year, frost) VALUES (2000, 1.5), (2001, 3), (2002, 2)
    """)
    yearly = read_yearly(Source(path=f"{server.address}?table=t").path, ignore, decimal=None)
    assert yearly.to_dict() == {"frost": {2000: 1.5, 2001: 3, 2002: 2}}
    with pytest.raises(geopipe.InputError, match=r"holds public.t. Name one .* \?table="):
        read_yearly(Source(path=server.address).path, ignore, decimal=None)


def test_reading_cannot_write(server):
    server.run("CREATE SEQUENCE s; CREATE VIEW t AS SELECT nextval('s')")
    assert "read-only transaction" in refusal(server.address)


def test_passwords_come_from_libpq_s_places(server, tmp_path):
    server.run("CREATE TABLE t AS SELECT 1 AS a")
    bare = f"postgres://admin@{server.place}"
    assert "PGPASSWORD" in refusal(bare)
    assert len(read(f"{bare}?password={PASSWORD}")) == 1
    (tmp_path / "pgpass").write_text(f"127.0.0.1:*:*:admin:{PASSWORD}\n")
    (tmp_path / "pgpass").chmod(0o600)
    assert len(read(bare)) == 1
    service = f"[gis]\nhost=127.0.0.1\nport={server.port}\ndbname={server.name}\nuser=admin\n"
    (tmp_path / "services").write_text(service)
    assert len(read("postgresql://?service=gis")) == 1


def test_what_is_missing_is_named_with_a_remedy(server, monkeypatch):
    server.run("CREATE TABLE mains AS SELECT 1 AS a; CREATE TABLE t (a int)")
    assert "Did you mean 'public.mains'?" in refusal(server.address, "public.main")
    assert "public.mains, public.t. Set [pipes] layer" in refusal(server.address, None)
    assert "has no records" in refusal(server.address)
    assert "denied for table mains. Ask" in refusal(server.as_clerk, "mains")
    assert "authentication failed" in refusal(f"postgresql://admin:{SECRET}@{server.place}")
    assert "Check the names of the database" in refusal(server.address + "x")
    assert "Write the address like" in refusal(f"{server.address}?port=1&pwd={SECRET}")
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"postgresql://admin:{SECRET}@127.0.0.1:{deaf.getsockname()[1]}/gis"
        assert "that the server is running" in refusal(address)
    with server.lost_at(b"COPY") as failing:
        assert "connection was lost" in refusal(failing.address, "mains")
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "psycopg", None)
        assert "pip install" in refusal(server.address)


def test_rows_that_may_be_hidden_are_warned_of(server):
    server.run("""
        CREATE TABLE t AS SELECT generate_series(1, 3) AS a; GRANT SELECT ON t TO clerk;
        ALTER TABLE t ENABLE ROW LEVEL SECURITY; CREATE POLICY few ON t USING (a = 1)
    """)
    warnings = []
    assert len(read(server.as_clerk, warn=warnings.append)) == 1
    assert "row-level security" in warnings[0]
