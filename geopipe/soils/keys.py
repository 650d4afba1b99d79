"""Which column of a soil map names its soils, where the user has not said."""

import re
from collections.abc import Mapping

from geopipe.files.table import Table, plain_name
from geopipe.files.values.text import as_text, fold, is_unknown

# Each is a better sign than the one before.
NAMES_OF_CLASSES = ("name|class|group|type|unit", "soil|series|boden", "(soil|series).*name")
NAMES_OF_MEASURES = "area|shape|perim|length|slope|percent|pct|^(object|global|ogc|f|g)?f?id$"


def joining_column(
    polygons: Table, series: Table, columns: Mapping[str, str], *, first: str | None
) -> str | None:
    """The polygons' column with most names that the table lists, and `first` among equals."""
    association = columns.get("association")
    describing = set(columns.values()) - {association}

    def n_listed(column: str) -> int:
        other = association or series.find(column) or series.find("association")
        if other is None or (other in describing and column != first):
            return 0
        return len(_names(polygons, column) & _names(series, other))

    # Two tables' row numbers match by chance, so they come last.
    ranks = {c: (c == first or not _is_measure(c), n_listed(c), c == first) for c in polygons.frame}
    return max((c for c in ranks if ranks[c][1]), key=ranks.__getitem__, default=None)


def class_column(polygons: Table) -> str | None:
    """The likeliest by its header, of those that tell some polygons apart."""

    def rank(column: str) -> tuple[bool, int, bool]:
        header = plain_name(column)
        signs = [n for n, sign in enumerate(NAMES_OF_CLASSES, 1) if re.search(sign, header)]
        return len(_names(polygons, column)) > 1, max(signs, default=0), is_text(column)

    def is_text(column: str) -> bool:
        return polygons[column].dtype.kind == "O"

    def is_code(column: str) -> bool:
        return polygons[column].dtype.kind in "iu" and rank(column)[1] > 0

    columns = [c for c in polygons.frame if not _is_measure(c)]
    return max((c for c in columns if is_text(c) or is_code(c)), key=rank, default=None)


def _is_measure(column: str) -> bool:
    return re.search(NAMES_OF_MEASURES, plain_name(column)) is not None


def _names(table: Table, column: str) -> set[str]:
    text = as_text(table.frame[column]).drop_duplicates()
    return set(map(fold, text[~is_unknown(text)]))
