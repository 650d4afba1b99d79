"""CSV and Excel files in which the user's text cannot become a formula."""

import codecs
import re
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

FORMULA = r"^([\t\r\n]|\s*[=+\-@])"
NUMBER = r"^[-+]?[\d.,]+([eE][-+]?\d+)?$"
CONTROL = "[\x00-\x08\x0b\x0c\x0e-\x1f]"


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    """UTF-8 with the mark that Excel needs. Text that would start a formula gets a leading '."""
    table = pa.Table.from_pandas(
        pd.DataFrame(frame).drop(columns="geometry", errors="ignore"), preserve_index=False
    )
    table = pa.table(
        [_inert(column) for column in table.columns],
        _inert(pa.array(table.column_names)).to_pylist(),
    )
    with path.open("wb") as file:
        file.write(codecs.BOM_UTF8)
        csv.write_csv(table, file)


def _inert(column: pa.Array) -> pa.Array:
    if pa.types.is_dictionary(column.type):
        column = column.combine_chunks()
        return pa.DictionaryArray.from_arrays(column.indices, _inert(column.dictionary))
    if not (pa.types.is_string(column.type) or pa.types.is_large_string(column.type)):
        return column
    risky = pc.match_substring_regex(column, FORMULA)
    if not pc.any(risky).as_py():
        return column
    risky = pc.and_not(risky, pc.match_substring_regex(column, NUMBER))
    return pc.if_else(risky, pc.utf8_replace_slice(column, 0, 0, "'"), column)


def write_workbook(sheets: dict[str, pd.DataFrame], path: Path) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import Cell, WriteOnlyCell
    from openpyxl.styles import Alignment, Font
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)
    for name, frame in sheets.items():
        sheet = book.create_sheet(name)

        def cell(value: object, style: str) -> Cell:
            made = WriteOnlyCell(book.worksheets[-1], value)
            made.number_format = style
            if isinstance(value, str):
                made.data_type = "s"
            return made

        styles = [_number_format(column) for _, column in frame.items()]
        for index, (_, column) in enumerate(frame.items(), start=1):
            longest = (
                column.head(500).astype(str).str.len().max()
                if column.dtype.kind == "O" and column.count()
                else 0
            )
            sheet.column_dimensions[get_column_letter(index)].width = min(max(longest + 2, 15), 60)
        sheet.freeze_panes = "A2"
        sheet.auto_filter.ref = f"A1:{get_column_letter(frame.shape[1])}{len(frame) + 1}"
        header = [cell(title, "@") for title in frame.columns]
        for made in header:
            made.font, made.alignment = Font(bold=True), Alignment(wrap_text=True, vertical="top")
        sheet.append(header)
        values = frame.astype(object).where(frame.notna(), None)
        for row in values.itertuples(index=False):
            texts = (re.sub(CONTROL, " ", v) if isinstance(v, str) else v for v in row)
            sheet.append([cell(value, style) for value, style in zip(texts, styles, strict=True)])
    book.save(path)


def _number_format(column: pd.Series) -> str:
    if column.dtype.kind != "f":
        return "General"
    return "#,##0" if column.abs().max() >= 100 else "#,##0.00"
