"""Text and IDs as people type and spreadsheets mangle them."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from geopipe.arrays import NO_ROW, Array, Mask, Rows, pick
from geopipe.files.table import Table
from geopipe.files.values.spellings import AROUND_UNKNOWN, UNKNOWN

TEXT = pd.StringDtype("pyarrow")
_UNKNOWN = pa.array(sorted(UNKNOWN), pa.large_string())


def as_text(column: pd.Series) -> pd.Series:
    """Trimmed text, empty where missing. Whole numbers have no trailing .0."""
    if column.dtype.kind == "f" and (column.dropna() % 1 == 0).all() and column.abs().max() < 2**62:
        column = column.astype("Int64")
    try:
        text = column.astype(TEXT)
    except UnicodeDecodeError:  # a field of binary data
        text = column.map(str, na_action="ignore").astype(TEXT)
    return text.fillna("").str.replace("\u00a0", " ", regex=False).str.strip()


def is_unknown(text: pd.Series) -> Mask:
    words = text.astype(TEXT).str.lower().str.strip(AROUND_UNKNOWN)
    return np.array(pc.is_in(pa.array(words.array), value_set=_UNKNOWN), dtype=bool)


def means_unknown(text: str) -> bool:
    return text.lower().strip(AROUND_UNKNOWN) in UNKNOWN


def matches(text: pd.Series, pattern: str) -> Mask:
    # Without the brackets, pandas 2 anchors only the first and the last of several alternatives.
    flags = re.match(r"(\(\?[a-z]+\))?", pattern)
    assert flags is not None
    whole = f"{flags[0]}(?:{pattern[flags.end() :]})"
    return text.str.fullmatch(whole).to_numpy(dtype=bool, na_value=False)


def rewritten(text: pd.Series, replacements: Mapping[str, str], where: Mask) -> pd.Series:
    """The text with each pattern replaced in turn, in the marked values."""
    part = text[where]
    for pattern, replacement in replacements.items():
        part = part.str.replace(pattern, replacement, regex=True)
    text = text.copy()
    text[where] = part.array
    return text


def per_value(column: pd.Series, convert: Callable[[Any], Any], missing: Any = None) -> Array:
    """Apply a scalar function once for each distinct value."""
    codes, values = pd.factorize(column)
    return pick(np.array([convert(value) for value in values], dtype=object), codes, missing)


def read_ids(table: Table, columns: list[str]) -> pd.Series:
    """IDs as text, several columns joined by hyphens; empty where all are unknown."""
    parts = [_without_decimals(as_text(table[name])) for name in columns]
    joined = parts[0]
    for part in parts[1:]:
        joined = joined + "-" + part
    return joined.mask(np.all([is_unknown(part) for part in parts], axis=0), "")


def _without_decimals(ids: pd.Series) -> pd.Series:
    whole = matches(ids, r"-?\d+[.,]0+")
    return ids.mask(whole, ids.str.rstrip("0").str[:-1]) if whole.any() else ids


def loose_ids(ids: pd.Series) -> pd.Series:
    """IDs without what exports change: case, braces, thousands marks and padding zeros."""
    ids = ids.str.normalize("NFC").str.upper().str.strip("{}'")
    grouped = matches(ids, "[1-9]\\d{0,2}([,.' \u00a0\u202f]\\d{3})+")
    ids = ids.mask(grouped, ids[grouped].str.replace(r"\D", "", regex=True))
    return _unpadded(ids).str.replace(r"(^|-)0+(\d)", r"\1\2", regex=True)


def _unpadded(ids: pd.Series) -> pd.Series:
    """IDs with decimals in one spelling, so that 1010,10000 is 1010.1.

    Zeros are padding only where all have the same number of places: beside 12.9, 12.10 is a tenth.
    """
    grouped = matches(ids, r"[1-9]\d{0,2}(([,' ]\d{3})+\.|([.' ]\d{3})+,)\d+")
    if grouped.any():
        ids = rewritten(ids, {r"[.,](\d+)$": r"#\1", "[.,' ]": "", "#": "."}, grouped)
    decimal = matches(ids, r"-?\d+[.,]\d+([eE][+-]\d{1,3})?")
    if not decimal.any():
        return ids
    numbers = ids[decimal].str.replace(",", ".", regex=False)
    if numbers.str.replace(r"^.*\.", "", regex=True).str.len().nunique() == 1:
        numbers = _without_decimals(as_text(numbers.astype(float)))
    ids = ids.copy()
    ids[decimal] = numbers.array
    return ids


def find_ids(ids: pd.Series, among: pd.Series) -> Rows:
    """For each ID its first position in `among`, or NO_ROW. A loose match must be the only one."""
    wanted, known = (pa.array(each.astype(TEXT).array) for each in (ids, among))
    found = pc.index_in(wanted, value_set=known).fill_null(NO_ROW).to_numpy().astype(np.intp)
    named = (ids != "").to_numpy(dtype=bool)
    found[~named] = NO_ROW
    # The second turn is for 12.100, which the first takes for 12,100.
    for loosen in (loose_ids, _unpadded):
        if not (unmatched := named & (found == NO_ROW)).any():
            break
        first = np.flatnonzero(~among.duplicated().to_numpy() & (among != "").to_numpy(dtype=bool))
        loose = loosen(among.iloc[first])
        unique = ~loose.duplicated(keep=False).to_numpy()
        among_unique = pd.Index(loose[unique]).get_indexer(loosen(ids)[unmatched])
        found[unmatched] = pick(first[unique], among_unique, NO_ROW)
    return found


def fold(value: object) -> str:
    """A value without its case and spacing, numbers in one spelling."""
    text = " ".join(unicodedata.normalize("NFKC", str(value)).casefold().split())
    try:
        return f"{float(text):.15g}"
    except ValueError:
        return text
