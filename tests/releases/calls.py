"""Make a recorded call, and list the names in what it returns and writes, with their kinds."""

import io
import json
import re
import sqlite3
from contextlib import chdir, closing, redirect_stdout
from pathlib import Path

import pandas as pd
from openpyxl import load_workbook

import geopipe
from geopipe.cli import app

# The keys of these dictionaries come from the data and the fit.
KEYED_BY_DATA = ("coefficients", "references")
# These headings of the outlook start with an amount that was calculated.
BUDGET_HEADING = re.compile(r"[^%]* a year: breaks")
# These repeat what the project file says and count its records, so their values are held too.
HELD_BY_VALUE = re.compile(r"\.(settings\..*|units\..*|counts\.\w+\.read)$")
JSON_KINDS = {bool: "boolean", int: "number", float: "number", str: "text"}
FRAME_KINDS = {"b": "boolean", "i": "integer", "u": "integer", "f": "real"}
SQL_KINDS = {"(TINY|SMALL|MEDIUM)?INT": "integer", "REAL|FLOAT|DOUBLE": "real", "TEXT": "text"}


def names_from(call, folder):
    """Make the call in `folder`. Whatever it writes goes to `out` there."""
    with chdir(folder):
        if "command" in call:
            with redirect_stdout(io.StringIO()) as printed:
                assert not app(call["command"], standalone_mode=False)
            returned = json.loads(printed.getvalue()) if "--json" in call["command"] else None
        else:
            returned = getattr(geopipe, call["function"])(*call["args"], **call["kwargs"])
        names = list(_in_value("returned", returned))
    for path in sorted(folder.glob("out/*")):
        names += [(path.name, "file"), *_in_file(path)]
    for path in sorted(folder.glob("out/*/[!.]*")):
        names.append((f"{path.parent.name}/{path.name}", "file"))
    # The items of a list share their names, and a null among them must not hide the kind.
    return dict(sorted(names, key=lambda pair: pair[1] is not None))


def _in_value(name, value):
    if isinstance(value, geopipe.Result):
        yield name, "Result"
        assert value.summary == json.loads(Path(value.folder, "summary.json").read_bytes())
        yield from _in_value(f"{name}.folder", value.folder)
        yield from _in_value(f"{name}.pipes", value.pipes)
    elif isinstance(value, pd.DataFrame):
        yield name, type(value).__name__
        for column, dtype in value.dtypes.items():
            yield f"{name}[{column}]", FRAME_KINDS.get(dtype.kind, "other")
        yield from _in_value(f"{name}.attrs", value.attrs)
    elif isinstance(value, dict):
        yield name, "dictionary"
        for key, part in value.items():
            yield from _in_value(f"{name}.{'*' if name.endswith(KEYED_BY_DATA) else key}", part)
    elif isinstance(value, Path):
        yield name, "path"
    elif value is None:
        yield name, None
    elif HELD_BY_VALUE.search(name) and not _holds_dictionaries(value):
        yield name, {"equals": value}
    elif isinstance(value, list):
        yield name, "list"
        # A list of words, such as the warnings, may well be empty another time.
        for part in value if _holds_dictionaries(value) else []:
            yield from _in_value(f"{name}[]", part)
    else:
        yield name, next(kind for type_, kind in JSON_KINDS.items() if isinstance(value, type_))


def _holds_dictionaries(value):
    return isinstance(value, list) and any(isinstance(part, dict) for part in value)


def _in_file(path):
    if path.suffix == ".json":
        yield from _in_value(path.stem, json.loads(path.read_text(encoding="utf-8")))
    elif path.suffix == ".csv":
        for column in pd.read_csv(path, nrows=0):
            yield f"{path.name}: {column}", "column"
    elif path.suffix == ".xlsx":
        for sheet in load_workbook(path):
            for cell in sheet[1]:
                if not BUDGET_HEADING.fullmatch(cell.value):
                    yield f"{path.name}: {sheet.title}: {cell.value}", "column"
    elif path.suffix == ".gpkg":
        with closing(sqlite3.connect(path)) as database:
            yield from _in_geopackage(path.name, database)


def _in_geopackage(name, database):
    for (layer,) in database.execute("SELECT table_name FROM gpkg_contents").fetchall():
        yield f"{name}: {layer}", "layer"
        if layer == "layer_styles":
            continue
        for _, column, declared, *_ in database.execute(f'PRAGMA table_info("{layer}")'):
            yield f"{name}: {layer}.{column}", _sql_kind(declared)
        if layer == "issues":
            for (code,) in database.execute("SELECT DISTINCT reason FROM issues"):
                yield f"{name}: issues.reason is {code}", "code"


def _sql_kind(declared):
    """The same for integers of any width, and for single and multiple shapes."""
    kinds = (kind for pattern, kind in SQL_KINDS.items() if re.match(pattern, declared))
    return next(kinds, declared.removeprefix("MULTI").lower())
