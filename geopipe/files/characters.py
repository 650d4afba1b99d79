"""Text in one Unicode form, so that what looks the same is the same, and without NULs."""

import unicodedata
from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from geopipe.errors import Warn, listing
from geopipe.files.table import Table
from geopipe.files.values.text import TEXT


def with_plain_text(table: Table, warn: Warn) -> Table:
    frame = table.frame.copy(deep=False)
    for name, column in table.frame.items():
        is_text = isinstance(column.dtype, pd.StringDtype | pd.CategoricalDtype)
        if not is_text and pd.api.types.infer_dtype(column) != "string":
            continue
        text = column.astype(TEXT)
        odd = text[text.str.contains(r"[^\x01-\x7f]", na=False)]
        changes = {old: new for old in odd.unique() if (new := _plain(old)) != old}
        if not changes:
            continue
        if len(rows := odd.index[odd.str.contains("\0", regex=False)]):
            warn(stray_nul(f"{table.file}, column '{name}'", rows))
        frame[name] = text.mask(text.isin(list(changes)), text.map(changes))
    return replace(table, frame=frame)


def stray_nul(place: str, rows: Iterable[object], also: str = "") -> str:
    return (
        f"{place}, row {listing(rows)}: a NUL, an invisible character, was left out{also}. Check "
        "that the values there are whole."
    )


def _plain(text: str) -> str:
    return unicodedata.normalize("NFC", text.replace("\0", ""))
