"""What a column's codes stand for, brought in from another table as ordinary columns."""

from dataclasses import replace

import pandas as pd

from geopipe.arrays import NO_ROW, Mask, Rows
from geopipe.errors import Warn, fault, listing
from geopipe.files.table import Coded, Table
from geopipe.files.values.numbers import with_types
from geopipe.files.values.text import as_text, find_ids, is_unknown, read_ids
from geopipe.project.sources import Lookup


def with_lookup(table: Table, column: str, other: Table, lookup: Lookup, warn: Warn) -> Table:
    """Labels take the place of the codes, as those of a coded domain do."""
    table.require({"lookups": column})
    other.require({"key": lookup.key, "label": lookup.label, "columns": lookup.columns.values()})
    column = table.find(column) or column
    codes, keys = codes_of(table, column), codes_of(other, lookup.key)
    rows = find_ids(codes, keys)
    _check_repeats(other, lookup, keys, rows, warn)
    _check_absent(table, column, other, codes, (rows == NO_ROW) & ~is_unknown(codes), warn)
    frame, coded = table.frame.copy(deep=False), dict(table.coded)
    for name, theirs in lookup.columns.items():
        if table.find(name):
            raise fault(
                f"{table.file} has a column '{name}' already. Give the new one another name, with ",
                other.setting("columns", value=f'{{ "{name} 2" = "{theirs}" }}'),
                ".",
            )
        frame[name] = _at(_values(other, theirs), rows, frame.index)
    if lookup.label:
        labels = as_text(_at(other[lookup.label], rows, frame.index))
        labels = labels.mask(labels == "")
        if (blank := labels.isna().to_numpy() & (rows != NO_ROW)).any():
            warn(
                f"{other.file}, column '{lookup.label}': it is blank for the codes "
                f"{listing(codes[blank].unique(), 10)}, which '{column}' uses. Fill it in."
            )
        coded[column] = Coded(_stored(table, column), labels)
        if _are_quantities(other[lookup.label]):
            # Among sizes or years, a code that was left would pass for one.
            frame[column] = _at(_values(other, lookup.label), rows, frame.index)
        else:
            frame[column] = labels.fillna(codes.mask(codes == ""))
    return replace(table, frame=frame, coded=coded)


def codes_of(table: Table, column: str) -> pd.Series:
    """As text that can be matched. Even a code such as NA may have its row."""
    stored = _stored(table, column)
    ids = read_ids(Table(table.file, table.section, stored.to_frame(column)), [column])
    return ids.mask(ids == "", as_text(stored))


def _stored(table: Table, column: str) -> pd.Series:
    coded = table.codes_and_labels(column)
    return table[column] if coded is None else coded.codes


def _values(other: Table, name: str) -> pd.Series:
    """Numbers are read by their own file's decimal mark, which the other may not share."""
    return with_types(other)[other.find(name)] if other.decimal else other[name]


def _at(values: pd.Series, rows: Rows, index: pd.Index) -> pd.Series:
    if (rows == NO_ROW).any() and values.dtype.kind in "iub":
        values = values.convert_dtypes()
    return pd.Series(values.array.take(rows, allow_fill=True), index=index)


def _are_quantities(labels: pd.Series) -> bool:
    text = as_text(labels)
    text = text[~is_unknown(text)]
    return len(text) > 0 and text.str.match(r"(?i)(dn|ø)? ?[.,]?\d").mean() > 0.5


def _check_repeats(other: Table, lookup: Lookup, keys: pd.Series, rows: Rows, warn: Warn) -> None:
    again = (keys.duplicated() & (keys != "")).to_numpy(dtype=bool)
    if not again.any():
        return
    used = [other[name] for name in filter(None, [lookup.label, *lookup.columns.values()])]
    same = pd.concat([keys, *used], axis=1, ignore_index=True).duplicated().to_numpy()
    in_use = keys.isin(keys.iloc[rows[rows != NO_ROW]].unique()).to_numpy(dtype=bool)
    if (unlike := again & ~same & in_use).any():
        raise other.fault(
            lookup.key,
            f"{other.example(lookup.key, unlike)} is listed twice, with different meanings. "
            "Remove one, or check ",
            other.setting("key"),
            ".",
        )
    warn(
        f"{other.file}, column '{lookup.key}': {listing(keys[again].unique())} listed more than "
        "once. That changes no record here, but keep one row for each code."
    )


def _check_absent(
    table: Table, column: str, other: Table, codes: pd.Series, absent: Mask, warn: Warn
) -> None:
    if not absent.any():
        return
    counted = (f"{code} ({n:,})" for code, n in codes[absent].value_counts().items())
    problem = f"no row in {other.file}: {listing(counted, 10)}"
    if absent.sum() == (~is_unknown(codes)).sum():
        raise table.fault(column, f"its codes have {problem}. Check ", other.setting("key"), ".")
    warn(
        f"{table.file}, column '{column}': the codes of {absent.sum():,} records have {problem}. "
        f"The first is in row {codes.index[absent][0]}. Nothing was looked up for them. Add the "
        "codes to that table."
    )
