"""The files of pipes and of breaks, which may be sheets of one workbook."""

import json
import re
from collections.abc import Collection

from geopipe.errors import InputError, Message, Warn, listing
from geopipe.files.parts import numbered_alike
from geopipe.files.reader import layers_named, list_tables, read_table
from geopipe.files.table import Table, plain_name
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
    _warn_of_other_years(source, table, warn)
    return _narrow_enough(table)


def _warn_of_other_years(source: Source, table: Table, warn: Warn) -> None:
    if source.layer is None or not re.search(r"\d\d", table.layer or ""):
        return
    listed = {entry.layer: entry for entry in list_tables(source)}
    read = {plain_name(layer) for layer in layers_named(source, table.section)}
    for group in numbered_alike(listed):
        others = [
            layer
            for layer in group
            if read.isdisjoint(map(plain_name, (layer, layer.partition(".")[2])))
        ]
        if table.layer in group and others:
            problem = (
                f"{table.file}: the breaks in {listing(others, 10)} were not read. If they are "
                "parts of the same table, set "
            )
            warn(Message(problem, table.setting("layer", value=json.dumps(group)), "."))


def _narrow_enough(table: Table) -> Table:
    if (n_columns := table.frame.shape[1]) > MOST_COLUMNS:
        raise InputError(
            f"{table.file} has {n_columns:,} columns, and the results can carry only "
            f"{MOST_COLUMNS:,} of them. Export it with just those that you need."
        )
    return table
