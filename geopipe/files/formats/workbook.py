"""Excel and OpenDocument workbooks, as people save them."""

import io
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import islice

import pandas as pd
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from geopipe.errors import InputError, ignore, listing, suggest
from geopipe.files.formats.delimited import read_delimited
from geopipe.files.formats.encodings import read_text
from geopipe.files.formats.header import HEADER_WITHIN, below_header, find_header
from geopipe.files.formats.header_rows import count_wanted
from geopipe.files.formats.sheet import MOST_COLUMNS, Place, Sheet, fill_merged, typed_columns
from geopipe.files.formats.sheet_details import add_details
from geopipe.files.formats.sheet_markup import markup_sheets
from geopipe.files.request import Request
from geopipe.files.table import Listed, Table, plain_name

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # a ZIP archive, and a compound file
ENCRYPTED = [
    "EncryptedPackage".encode("utf-16-le"),  # .xlsx, .xlsm and .xlsb
    rb"\x09\x08\x10\x00\x00\x06\x05\x00.{12}(\x86\x00\x00\x00)?\x2f\x00",  # .xls: BOF, FilePass
    rb"encrypted-package",  # .ods
]
CALCULATE = "Open the workbook in Excel and save it, which stores their values."


@dataclass(frozen=True)
class SheetTable(Table):
    """A table that refuses a column of formulas with no values, but only if it is asked for."""

    uncalculated: list[str] = field(default_factory=list)

    def require(self, settings: Mapping[str, str | Iterable[str] | None]) -> None:
        super().require(settings)
        for names in settings.values():
            for name in [names] if isinstance(names, str) else names or []:
                if self.find(name) in self.uncalculated:
                    raise self.fault(name, f"it holds formulas with no stored values. {CALCULATE}")


def read_workbook(request: Request) -> Table:
    data = request.read_bytes()
    if data.startswith(SIGNATURES):
        with _reading(data, request.file):
            sheet = _choose_sheet(_all_sheets(data, request.layer), request)
            add_details(sheet, data)
        return _table(sheet, request)
    # Web applications hand out text under Excel's endings.
    text = read_text(request)
    if not re.match(r"\s*(<[?!a-z]|MIME-Version)", text, re.I):
        return read_delimited(request)
    with _reading(data, request.file):
        sheets = markup_sheets(text) if text.lstrip().startswith("<") else []
    if not sheets:
        raise InputError(
            f"{request.file} is a web page with no table that can be read. Open it in Excel and "
            "save it as .xlsx, or download it again."
        )
    return _table(_choose_sheet(sheets, request), request, all_text=True)


def list_sheets(request: Request) -> list[Listed]:
    data = request.read_bytes()
    if not data.startswith(SIGNATURES):
        return []
    with _reading(data, request.file):
        tops = {sheet.name: _first_filled_rows(sheet) for sheet in _all_sheets(data)}
    return [Listed(name, _header(top, name, request)) for name, top in tops.items() if len(top)]


@contextmanager
def _reading(data: bytes, file: str) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # a panic in calamine is no Exception
        if "password" in str(error).lower() or any(re.search(m, data, re.S) for m in ENCRYPTED):
            raise InputError(
                f"{file} is protected by a password. Open it and save a copy without one."
            ) from None
        if "cell limit" in str(error).lower():
            raise InputError(
                f"{file}: a sheet has something in a cell far from its table. Press Ctrl+End in "
                "Excel to find it, and delete its row."
            ) from None
        raise InputError(
            f"{file}: not a readable workbook ({error}). Open it in Excel and save it as .xlsx, "
            "or export it again."
        ) from None


def _all_sheets(data: bytes, named: str | None = None) -> list[Sheet]:
    """Or only the one that is named, if it is there."""
    sheets = []
    with CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
        for about in book.sheets_metadata:
            is_other = named in book.sheet_names and about.name != named
            if about.typ == SheetTypeEnum.WorkSheet and not is_other:
                cells = book.get_sheet_by_name(about.name)
                if cells.end and cells.end[1] >= MOST_COLUMNS:
                    raise ValueError(f"sheet '{about.name}' has a cell beyond the last column")
                sheet = Sheet(
                    name=about.name,
                    rows=cells.to_python(skip_empty_area=False),
                    hidden=about.visible != SheetVisibleEnum.Visible,
                    merged=cells.merged_cell_ranges or [],
                )
                sheets.append(sheet)
    return sheets


def _table(sheet: Sheet, request: Request, *, all_text: bool = False) -> Table:
    file, warn = f"{request.file}, sheet '{sheet.name}'", request.warn
    for row, column in [*sheet.errors, *sheet.uncalculated]:
        if row < len(sheet.rows) and column < len(sheet.rows[row]):
            sheet.rows[row][column] = ""
    copied = fill_merged(sheet)
    cells = pd.DataFrame(sheet.rows, dtype=object)
    records, places = below_header(cells, file, request.wanted, warn, delimited=False)
    if sheet.uncalculated and not len(records):
        raise InputError(f"{file} holds formulas with no stored values. {CALCULATE}")

    names = dict(zip(places, records.columns, strict=True))
    for marked, finding in [
        (copied, "merged cells gave their value to each row that they span."),
        (sheet.errors, "errors such as #N/A or #REF! were read as blank."),
        (sheet.uncalculated, f"formulas with no stored values were read as blank. {CALCULATE}"),
    ]:
        for name, rows in _rows_by_column(marked, names, records.index).items():
            warn(f"{file}, column '{name}', row {listing(rows)}: {finding}")
    if n_hidden := records.index.isin([row + 1 for row in sheet.hidden_rows]).sum():
        warn(
            f"{file}: hidden or filtered rows were read like the others ({n_hidden:,} of "
            f"{len(records):,}). To leave them out, delete them or filter with keep or drop."
        )
    frame, decimal = typed_columns(records, file, warn)
    uncalculated = _rows_by_column(sheet.uncalculated, names, records.index)
    # A stray formula is likely a total. A caller that wants no column yet looks at them all.
    refused = [name for name, rows in uncalculated.items() if len(rows) > 1 + len(records) / 20]
    return SheetTable(
        file,
        request.section,
        frame,
        layer=sheet.name,
        decimal=decimal,
        all_text=all_text,
        days_from_1904=sheet.days_from_1904,
        uncalculated=refused if request.wanted else [],
    )


def _rows_by_column(
    places: list[Place], names: dict[int, str], records: pd.Index
) -> dict[str, list[int]]:
    """Those of the places that lie among the records, as the user numbers their rows."""
    rows = defaultdict(list)
    for row, column in places:
        if column in names and row + 1 in records:
            rows[names[column]].append(row + 1)
    return rows


def _choose_sheet(sheets: list[Sheet], request: Request) -> Sheet:
    """The sheet that was named, else a visible one with the wanted columns and a likely name."""
    by_name = {sheet.name: sheet for sheet in sheets}
    if request.layer is not None:
        alike = [name for name in by_name if plain_name(name) == plain_name(request.layer)]
        if request.layer not in by_name and len(alike) != 1:
            remedy = suggest(request.layer, by_name)
            raise InputError(f"{request.file}: there is no sheet '{request.layer}'. {remedy}")
        return by_name.get(request.layer) or by_name[alike[0]]
    tops = {sheet.name: top for sheet in sheets if len(top := _first_filled_rows(sheet))}
    if not tops:
        raise InputError(f"{request.file} is empty. Export it again.")
    headers = {name: _header(top, name, request) for name, top in tops.items()}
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
        raise request.several_tables(
            f"{request.file} has several sheets that could be meant: {listing(meant, 20)}."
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


def _header(top: pd.DataFrame, name: str, request: Request) -> list[str]:
    return [column for column in find_header(top, name, request.wanted, ignore)[0] if column]


def _best(names: list[str], score: Callable[[str], int]) -> list[str]:
    highest = max(map(score, names))
    return [name for name in names if score(name) == highest]


def _described(sheet: Sheet) -> str:
    return f"'{sheet.name}' (hidden)" if sheet.hidden else f"'{sheet.name}'"
