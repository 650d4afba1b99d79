"""A caller's frame as a `Table`, and results put back on its rows."""

from typing import Any

import geopandas as gpd
import pandas as pd
import pyarrow as pa

from geopipe.errors import InputError
from geopipe.files.formats.fields import plain_columns
from geopipe.files.table import Table
from geopipe.files.values.text import as_text
from geopipe.project.frames import GivenFrame


def read_frame(given: GivenFrame, section: str) -> Table:
    """A copy, in which the named levels of the index are columns too."""
    data, rows = given.data, _row_names(given.data.index)
    if not len(data):
        raise InputError(f"{given.name} has no rows. Check how it was read or filtered.")
    shapes = _geometry_place(data)
    levels = [(name, data.index.get_level_values(n)) for name, n in _own_levels(data).items()]
    others = [item for place, item in enumerate(data.items()) if place != shapes]
    columns: dict[str, Any] = {}
    for label, values in levels + others:
        name, count = str(label), 1
        while name in columns:
            count += 1
            name = f"{label} ({count})"
        columns[name] = _usual_type(values.array)
    frame = plain_columns(pd.DataFrame(columns, index=rows, copy=True))
    if shapes is None:
        return Table(given.name, section, frame)
    geometry = data.iloc[:, shapes].array
    return Table(given.name, section, frame, geometry=geometry.to_numpy().copy(), crs=geometry.crs)


def on_given_rows(found: pd.DataFrame, source: object, rows: pd.Index) -> pd.DataFrame:
    """Results for these `rows` of a table, on the index of the frame that it was read from.

    The frame's other rows get missing values. Results from a file are returned as they are.
    """
    if not isinstance(source, GivenFrame):
        return found
    data = source.data
    if len(rows) < len(data):
        nullable = {"i": "Int64", "u": "UInt64", "b": "boolean"}
        kinds = {name: dtype.kind for name, dtype in found.dtypes.items()}
        found = found.astype({name: nullable[k] for name, k in kinds.items() if k in nullable})
        found = found.set_axis(rows).reindex(_row_names(data.index))
    found = found.set_axis(data.index.copy())
    # A column that only repeats a level of its name would stop `groupby` and `reset_index`.
    for name, place in _own_levels(data).items():
        if name in found:
            level = as_text(pd.Series(data.index.get_level_values(place))).array
            if (found[name].isna().array | (as_text(found[name]).array == level)).all():
                found = found.drop(columns=name)
    shapes = _geometry_place(data)
    if isinstance(found, gpd.GeoDataFrame) and shapes is not None:
        name = data.columns[shapes]
        if isinstance(name, str) and name not in found:
            found = found.rename_geometry(name)
    return found


def _row_names(index: pd.Index) -> pd.Index:
    """The labels as messages give them. Tables are aligned by these, so they are made unique."""
    if index.dtype.kind == "i" and index.is_unique and not index.hasnans:
        return pd.Index(index.to_numpy(dtype="int64"))
    names = pd.Index([str(label) for label in index], dtype=object)
    if names.is_unique:
        return names
    return pd.Index([f"{name} (position {n})" for n, name in enumerate(names)], dtype=object)


def _own_levels(data: pd.DataFrame) -> dict[str, int]:
    """The index's named levels that are not columns as well, with their places."""
    taken = set(map(str, data.columns))
    named = {str(name): n for n, name in enumerate(data.index.names) if name is not None}
    return {name: n for name, n in named.items() if name not in taken}


def _geometry_place(data: pd.DataFrame) -> int | None:
    """That of the active column of geometry, or else of the first."""
    places = [n for n, dtype in enumerate(data.dtypes) if dtype.name == "geometry"]
    active = data.active_geometry_name if isinstance(data, gpd.GeoDataFrame) else None
    return max(places, key=lambda n: data.columns[n] == active, default=None)


def _usual_type(values: Any) -> Any:
    """The values in one of the types that files give."""
    dtype = values.dtype
    if isinstance(dtype, pd.CategoricalDtype) and dtype.categories.inferred_type != "string":
        return _usual_type(dtype.categories.array.take(values.codes, allow_fill=True))
    if isinstance(dtype, pd.SparseDtype):
        return values.to_dense()
    if isinstance(dtype, pd.ArrowDtype):
        nullable = pd.Int64Dtype() if dtype.kind in "iu" else None
        return pa.array(values).to_pandas(types_mapper=lambda _: nullable).array
    return values
