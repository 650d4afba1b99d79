"""Which sheet of a workbook is meant."""

import re
from collections.abc import Callable
from itertools import islice

import pandas as pd

from geopipe.errors import InputError, SeveralTables, ignore, listing, suggest
from geopipe.files.formats.header import HEADER_WITHIN, find_header
from geopipe.files.formats.header_rows import count_wanted
from geopipe.files.formats.sheet import Sheet
from geopipe.files.request import Request


def choose_sheet(sheets: list[Sheet], request: Request) -> Sheet:
    """The sheet that was named, else a visible one with the wanted columns and a likely name."""
    by_name = {sheet.name: sheet for sheet in sheets}
    if request.layer is not None:
        if request.layer not in by_name:
            remedy = suggest(request.layer, by_name)
            raise InputError(f"{request.file}: there is no sheet '{request.layer}'. {remedy}")
        return by_name[request.layer]
    tops = {sheet.name: top for sheet in sheets if len(top := _first_filled_rows(sheet))}
    if not tops:
        raise InputError(f"{request.file} is empty. Export it again.")
    headers = {
        name: [column for column in find_header(top, name, request.wanted, ignore)[0] if column]
        for name, top in tops.items()
    }
    fitting = _best(list(tops), lambda name: len(tops[name]) > 1)
    fitting = _best(fitting, lambda name: count_wanted(headers[name], request.wanted))
    fitting = _best(fitting, lambda name: len(headers[name]) > 1)
    fitting = _best(fitting, lambda name: not by_name[name].hidden)
    likely = _best(fitting, lambda name: bool(re.search(request.sheet_pattern, name, re.I)))
    # A name does not settle it where another sheet has the same columns.
    columns = headers[likely[0]]
    meant = [
        name
        for name in fitting
        if name in likely or count_wanted(headers[name], columns) >= 0.8 * len(columns)
    ]
    if len(meant) > 1:
        raise SeveralTables(
            f"{request.file} has several sheets that could be meant: {listing(meant, 20)}.",
            " Set ",
            request.setting("layer"),
            " to one.",
        )
    chosen = by_name[meant[0]]
    others = [_described(by_name[name]) for name in tops if name != chosen.name]
    if others:
        request.warn(
            f"{request.file}: the sheet {_described(chosen)} was read, and "
            f"not {listing(others, 10)}."
        )
    return chosen


def _first_filled_rows(sheet: Sheet) -> pd.DataFrame:
    filled = ((i, row) for i, row in enumerate(sheet.rows) if any(str(c).strip() for c in row))
    top = dict(islice(filled, HEADER_WITHIN))
    return pd.DataFrame(list(top.values()), index=list(top), dtype=object)


def _best(names: list[str], score: Callable[[str], int]) -> list[str]:
    highest = max(map(score, names))
    return [name for name in names if score(name) == highest]


def _described(sheet: Sheet) -> str:
    return f"'{sheet.name}' (hidden)" if sheet.hidden else f"'{sheet.name}'"
