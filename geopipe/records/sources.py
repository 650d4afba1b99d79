"""The files of pipes and of breaks, which may be sheets of one workbook."""

from collections.abc import Collection

from geopipe.errors import InputError, Warn
from geopipe.files.reader import read_table
from geopipe.files.table import Table
from geopipe.project.sources import Source

PIPE_SHEETS = r"^(?!.*(break|leak)).*(pipe|main)"
BREAK_SHEETS = r"break|leak|burst"
# A GeoPackage holds 2,000, and the results need some.
MOST_COLUMNS = 1920


def read_pipe_table(source: Source, warn: Warn, *, wanted: Collection[str] = ()) -> Table:
    table = read_table(
        source, "[pipes]", warn, kind="lines", wanted=wanted, sheet_pattern=PIPE_SHEETS
    )
    return _narrow_enough(table)


def read_break_table(source: Source, warn: Warn, *, wanted: Collection[str] = ()) -> Table:
    table = read_table(
        source, "[breaks]", warn, kind="points", wanted=wanted, sheet_pattern=BREAK_SHEETS
    )
    return _narrow_enough(table)


def _narrow_enough(table: Table) -> Table:
    if (n_columns := table.frame.shape[1]) > MOST_COLUMNS:
        raise InputError(
            f"{table.file} has {n_columns:,} columns, and the results can carry only "
            f"{MOST_COLUMNS:,} of them. Export it with just those that you need."
        )
    return table
