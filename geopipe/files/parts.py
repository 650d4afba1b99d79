"""Sheets, layers or files that are parts of one table, joined into it."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd

from geopipe.arrays import Geometries
from geopipe.errors import InputError, Warn, fault, listing
from geopipe.files.table import Coded, Table, plain_name
from geopipe.files.values.text import TEXT, as_text

SAME_HEADERS = "Give each column the same header in every part"


def numbered_alike(layers: Iterable[str]) -> list[list[str]]:
    """The groups of names that differ only in a year, such as "Breaks 2015" and "Breaks 2016"."""
    groups = defaultdict(list)
    for layer in layers:
        if re.search(r"\d\d", layer):
            groups[re.sub(r"[\W\d]", "", plain_name(layer))].append(layer)
    return [group for group in groups.values() if len(group) > 1]


def joined(parts: Mapping[str, Table], file: str, wanted: Collection[str], warn: Warn) -> Table:
    """Columns are matched by name. Rows are named like "12 of 2015", after their part."""
    first = next(iter(parts.values()))
    for part in parts.values():
        part.require({"": [name for name in wanted if part.find(name)]})
    names = list(first.frame)
    for part in parts.values():
        names += [name for name in part.frame if plain_name(name) not in map(plain_name, names)]
    _check_columns(parts, names, file, wanted, warn)
    marks = {part.decimal for part in parts.values()}
    if {".", ","} <= marks or len({part.days_from_1904 for part in parts.values()}) > 1:
        raise InputError(
            f"{file}: the parts differ in their decimal marks, or in the day from which they count "
            "dates. Save them all in the same way."
        )
    decimal = next((mark for mark in (".", ",", "") if mark in marks), None)
    rows = pd.Index([f"{row} of {n}" for n, part in parts.items() for row in part.frame.index])

    def stacked(columns: Iterable[pd.Series]) -> pd.Series:
        return _stacked(list(columns), decimal).set_axis(rows)

    frame = pd.DataFrame(
        {name: stacked(_column(p, name) for p in parts.values()) for name in names}
    )
    coded = {}
    for name in names:
        if any(part.codes_and_labels(name) for part in parts.values()):
            pairs = [p.codes_and_labels(name) or [_column(p, name)] * 2 for p in parts.values()]
            coded[name] = Coded(*map(stacked, zip(*pairs, strict=True)))
    placed = next((part for part in parts.values() if part.geometry is not None), first)
    table = Table(
        file,
        first.section,
        frame,
        geometry=None if placed.geometry is None else _geometry(parts.values(), placed),
        crs=placed.crs,
        decimal=decimal,
        all_text=any(part.all_text for part in parts.values()),
        days_from_1904=first.days_from_1904,
        coded=coded,
    )
    _warn_of_overlap(table, [len(part) for part in parts.values()], warn)
    return replace(table, unread_geometry=placed.unread_geometry, layer=first.layer)


def _check_columns(
    parts: Mapping[str, Table], names: list[str], file: str, wanted: Collection[str], warn: Warn
) -> None:
    for name in names:
        lacking = [label for label, part in parts.items() if not part.find(name)]
        if not lacking:
            continue
        having = next(part for part in parts.values() if part.find(name))
        problem = f"{file}: there is no column '{name}' in {listing(lacking, 10)}"
        for label in lacking:
            own = [column for column in parts[label].frame if not having.find(column)]
            # It may be there under another header, and its records would be lost.
            if own and plain_name(name) in map(plain_name, wanted):
                raise fault(
                    f"{problem}, but {label} has {listing(own)}. {SAME_HEADERS}, or list only the "
                    "parts of this table in ",
                    having.setting("layer" if having.layer == label else "path"),
                    ".",
                )
        warn(f"{problem}, so it is blank in those rows. {SAME_HEADERS}.")


def _column(part: Table, name: str) -> pd.Series:
    found = part.find(name)
    return part.frame[found] if found else pd.Series(pd.NA, part.frame.index, dtype=TEXT)


def _stacked(columns: list[pd.Series], decimal: str | None) -> pd.Series:
    """In the type that all have, or else as text."""
    filled = [column for column in columns if column.notna().any()] or columns
    kinds = {column.dtype.kind for column in filled}
    if kinds <= set("iuf") or kinds in ({"M"}, {"b"}):
        blank = filled[0].iloc[:0].convert_dtypes()
        same = [c if c.notna().any() else blank.reindex(c.index) for c in columns]
        if (whole := pd.concat(same, ignore_index=True)).dtype != object:
            return whole.astype(float) if "f" in kinds else whole
    texts = [as_text(column).mask(column.isna()) for column in columns]
    for n, column in enumerate(columns):
        if decimal == "," and column.dtype.kind == "f":
            texts[n] = texts[n].str.replace(".", ",", regex=False)
    return pd.concat(texts, ignore_index=True)


def _geometry(parts: Iterable[Table], placed: Table) -> Geometries:
    """In the system of the first part that has any."""
    shapes = []
    for part in parts:
        if part.geometry is None:
            shapes.append(np.full(len(part), None))
        elif part.crs == placed.crs:
            shapes.append(part.geometry)
        elif part.crs and placed.crs:
            shapes.append(gpd.GeoSeries(part.geometry, crs=part.crs).to_crs(placed.crs).to_numpy())
        else:
            unknown = placed if part.crs else part
            raise fault(
                f"{unknown.file} has no coordinate system, unlike the other parts. If all are in "
                "the same, set ",
                unknown.setting("crs"),
                ".",
            )
    return np.concatenate(shapes)


def _warn_of_overlap(table: Table, sizes: list[int], warn: Warn) -> None:
    values = pd.util.hash_pandas_object(table.frame, index=False).to_numpy()
    rows = pd.DataFrame({"values": values, "part": np.repeat(range(len(sizes)), sizes)})
    again = (rows.duplicated("values") & ~rows.duplicated()).to_numpy()
    if again.any():
        warn(
            f"{table.file}: {again.sum():,} rows, such as row {table.frame.index[again][0]}, are "
            "in an earlier part too. If one part sums up the others, leave it out."
        )
