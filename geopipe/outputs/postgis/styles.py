"""Styles in the table `layer_styles`, where QGIS looks for them."""

from collections.abc import Mapping
from xml.etree import ElementTree

import psycopg

from geopipe.errors import Warn
from geopipe.files.postgis.connection import Connection, reason
from geopipe.outputs.postgis.layers import GEOMETRY, ResultLayer
from geopipe.outputs.qgis.contents import DESCRIPTION

# QGIS names no schema, so it finds the table on the search path.
PUBLIC_LAST = """
SELECT set_config(
  'search_path', concat_ws(',', nullif(current_setting('search_path'), ''), 'public'), true
)
"""
CREATE = """
CREATE TABLE public.layer_styles (
  id serial PRIMARY KEY, f_table_catalog varchar, f_table_schema varchar, f_table_name varchar,
  f_geometry_column varchar, styleName text, styleQML xml, styleSLD xml, useAsDefault boolean,
  description text, owner varchar(63) DEFAULT CURRENT_USER, ui xml,
  update_time timestamp DEFAULT CURRENT_TIMESTAMP, type varchar
)
"""
OF_TABLE = "f_table_schema = %(schema)s AND f_table_name = %(table)s"
# QGIS adds an SLD whenever it saves a style, so one that was saved over ours is the user's.
REMOVE = f"""
DELETE FROM layer_styles WHERE {OF_TABLE} AND description = %(mark)s AND styleSLD IS NULL
"""
THEIRS = f"""
SELECT styleName, useAsDefault FROM layer_styles
WHERE {OF_TABLE} AND f_table_catalog = current_database()
"""
ADD = """
INSERT INTO layer_styles (
  f_table_catalog, f_table_schema, f_table_name, f_geometry_column, styleName, styleQML,
  useAsDefault, description
)
VALUES (
  current_database(), %(schema)s, %(table)s, %(geometry)s, %(title)s, XMLPARSE(DOCUMENT %(qml)s),
  %(default)s, %(mark)s
)
"""
# Older versions of QGIS made it short.
LONGEST_TITLE = """
SELECT atttypmod - 4 FROM pg_attribute
WHERE attrelid = 'layer_styles'::regclass AND attname = 'stylename' AND atttypmod > 0
"""


def write_styles(
    connection: Connection, schema: str, layers: list[ResultLayer], warn: Warn
) -> None:
    """The tables are of use without them, so a lack of rights here is only a warning."""
    try:
        with connection.transaction():
            connection.execute(PUBLIC_LAST)
            if connection.execute("SELECT WHERE to_regclass('layer_styles') IS NULL").rowcount:
                connection.execute(CREATE)
            (longest,) = connection.execute(LONGEST_TITLE).fetchone() or (None,)
            for layer in layers:
                _replace(connection, schema, layer, longest)
    except psycopg.errors.InsufficientPrivilege as error:
        warn(
            f"The styles were not published: {reason(error)}. QGIS keeps them in the table "
            "public.layer_styles. Ask the database's administrator for the right to make or "
            "change it, and publish again."
        )


def _replace(connection: Connection, schema: str, layer: ResultLayer, longest: int | None) -> None:
    """A style of the user's keeps its name, and stays the default if it was."""
    keys = {
        "schema": schema,
        "table": layer.name,
        "geometry": None if layer.geometry is None else GEOMETRY,
        "mark": DESCRIPTION,
    }
    connection.execute(REMOVE, keys)
    theirs: dict[str, bool] = dict(connection.execute(THEIRS, keys).fetchall())
    for place, (title, qml) in enumerate(layer.styles.items()):
        if title[:longest] not in theirs:
            style = {
                "title": title[:longest],
                "qml": _with_names(qml, layer.renamed),
                "default": place == 0 and not any(theirs.values()),
            }
            connection.execute(ADD, keys | style)


def _with_names(qml: str, renamed: Mapping[str, str]) -> str:
    style = ElementTree.fromstring(qml.strip())
    for old, new in renamed.items():
        for alias in style.iter("alias"):
            if alias.get("field") == old:
                alias.attrib |= {"field": new, "name": alias.get("name") or old}
        for rule in style.iter("rule"):
            rule.set("filter", rule.get("filter", "").replace(_quoted(old), _quoted(new)))
    return ElementTree.tostring(style, encoding="unicode")


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
