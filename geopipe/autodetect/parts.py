"""Breaks that are kept in a sheet or layer for each year."""

from geopipe.autodetect import vocabulary as words
from geopipe.autodetect.scoring import named
from geopipe.errors import Setting, SeveralTables, Warn, fault, listing
from geopipe.files.parts import SAME_HEADERS, numbered_alike
from geopipe.files.reader import list_tables
from geopipe.files.table import Table, plain_name
from geopipe.project.sources import Records
from geopipe.records.sources import read_break_table


def read_breaks_of_all_years(source: Records, warn: Warn) -> tuple[Table, Records]:
    """The breaks, and the source with its layers if those had to be found."""
    try:
        return read_break_table(source, warn), source
    except SeveralTables:
        headers = {entry.layer: entry.columns for entry in list_tables(source)}
        groups = [group for group in numbered_alike(headers) if _are_breaks(group, len(headers))]
        if source.layer or len(groups) != 1:
            raise
    (years,) = groups
    fullest = max(years, key=lambda layer: len(headers[layer]))
    known = set(map(plain_name, headers[fullest]))
    for layer in years:
        if own := [name for name in headers[layer] if plain_name(name) not in known]:
            raise fault(
                f"{listing(years, 20)} look like parts of one table of breaks, but {layer} has "
                f"{listing(own)}, and {fullest} has not. {SAME_HEADERS}. If those columns are "
                "not needed, set ",
                Setting("[breaks]", "layer"),
                ' to a name with a * that fits them all, such as "*".',
            )
    source = source.model_copy(update={"layer": years})
    return read_break_table(source, warn), source


def _are_breaks(layers: list[str], n_tables: int) -> bool:
    """Inventories of several years are named alike too."""
    if named(layers[0], words.FAILURE, words.REPAIR, r"^(fy|year)? ?[\d ]+$"):
        return True
    return len(layers) == n_tables and not named(layers[0], words.PIPE)
