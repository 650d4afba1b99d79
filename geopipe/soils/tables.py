"""A survey's three tables as text, from a download, exports with headers, or a database.

Their keys must join them to each other and to the map.
"""

import csv
import io
import re

import pandas as pd

from geopipe.decoding import likeliest_text
from geopipe.errors import InputError, Warn, listing
from geopipe.files.values.text import as_text, is_unknown
from geopipe.soils.contents import File, SurveyLayer
from geopipe.soils.ssurgo import COLUMNS

# The table that a file or layer of each name holds.
TABLE_NAMES = {name: name for name in COLUMNS} | {"comp": "component"}
TEXT_FILES = {".txt", ".csv", ".tsv"}
LAYOUT_FILE = "mstabcol.txt"
KEYS = ["mukey", "cokey"]
SEPARATORS = "|,;\t"
REMEDY = "Take the polygons and all the tables from one whole download."


def table_in(part: File | SurveyLayer) -> str | None:
    """Which of the survey's tables this is by its name, if any."""
    if isinstance(part, SurveyLayer):
        return TABLE_NAMES.get(part.title) if part.name else None
    return TABLE_NAMES.get(part.place.stem) if part.place.suffix in TEXT_FILES else None


def read_survey_table(
    table: str, parts: list[File | SurveyLayer], files: list[File], warn: Warn
) -> pd.DataFrame:
    """The table's `COLUMNS` from all `parts`. Where surveys repeat a key, the first one counts."""
    key = COLUMNS[table][0]
    joined = pd.DataFrame(columns=COLUMNS[table]).apply(as_text)
    for part in parts:
        cells = (
            _from_layer(table, part) if isinstance(part, SurveyLayer) else _from_text(part, files)
        )
        rows = _tidy(cells, COLUMNS[table], part.label, warn)
        new = rows[(rows[key] != "") & ~rows[key].isin(joined[key])].drop_duplicates()
        joined = pd.concat([joined, new], ignore_index=True) if len(joined) else new
    return joined.reset_index(drop=True)


def as_keys(column: pd.Series) -> pd.Series:
    """Keys in one spelling, whether they were stored as text, whole numbers or reals."""
    keys = as_text(column).str.replace(r"^0*(\d+)([.,]0*)?$", r"\1", regex=True)
    return keys.mask(is_unknown(keys), "")


def _from_layer(table: str, layer: SurveyLayer) -> pd.DataFrame:
    fields = [name for name in layer.info()["fields"] if name.lower() in COLUMNS[table]]
    return layer.read(key_names=KEYS, columns=fields, read_geometry=False)


def _from_text(file: File, files: list[File]) -> pd.DataFrame:
    table = TABLE_NAMES[file.place.stem]
    text = likeliest_text(file.read())
    first_line = text.partition("\n")[0]
    if file.place.suffix != ".txt" or re.search(rf"(?i)\b{COLUMNS[table][0]}\b", first_line):
        cells = _cells(text, max(SEPARATORS, key=first_line.count), file)
        return cells[1:].set_axis(cells.iloc[0], axis=1)
    # A download's tables have no headers: another of its files lists their columns.
    layout_file = next((f for f in files if f.place == file.place.with_name(LAYOUT_FILE)), None)
    if layout_file is None:
        raise InputError(
            f"{file.label} has no headers, and {LAYOUT_FILE}, which names its columns, is missing "
            "from its folder. Download the survey again."
        )
    layout = _cells(likeliest_text(layout_file.read()), "|", layout_file).reindex(columns=range(3))
    own = layout[layout[0] == table]
    names = own[2].set_axis(pd.to_numeric(own[1], errors="coerce")).sort_index()
    cells = _cells(text, "|", file)
    if len(names) != cells.shape[1] or set(COLUMNS[table]) - set(names):
        raise InputError(f"{file.label} does not match {LAYOUT_FILE}. Download the survey again.")
    return cells.set_axis(list(names), axis=1)


def _cells(text: str, separator: str, file: File) -> pd.DataFrame:
    try:
        # "None" is a frost class, not a missing value.
        return pd.read_csv(
            io.StringIO(text), sep=separator, header=None, dtype=str, na_filter=False
        )
    except (pd.errors.ParserError, pd.errors.EmptyDataError, csv.Error):
        raise InputError(
            f"{file.label} is empty or damaged. Download or export it again."
        ) from None


def _tidy(cells: pd.DataFrame, columns: list[str], label: str, warn: Warn) -> pd.DataFrame:
    cells = cells.rename(columns=lambda name: str(name).strip().lower())
    cells = cells.loc[:, ~cells.columns.duplicated()]
    lacking = [name for name in columns if name not in cells]
    if keys := [name for name in lacking if name in KEYS]:
        raise InputError(
            f"{label} has no column {' or '.join(keys)}, by which a survey's tables are joined. "
            "Export it again with all its columns and their names."
        )
    if lacking:
        warn(f"{label} has no column {listing(lacking, 8)}, so those values are unknown.")
    cells = cells.reindex(columns=columns)
    rows = pd.DataFrame({name: as_text(cells[name]) for name in columns})
    for name in columns:
        if name in KEYS:
            rows[name] = as_keys(rows[name])
        elif name.endswith("_r"):
            rows[name] = _with_decimal_points(rows[name], label, warn)
    return rows


def _with_decimal_points(text: pd.Series, label: str, warn: Warn) -> pd.Series:
    # None of these values reaches a thousand, so a comma is a decimal mark.
    numbers = text.str.replace(",", ".", regex=False)
    distinct = numbers.drop_duplicates()
    usable = pd.to_numeric(distinct, errors="coerce").astype(float) >= 0
    odd = distinct[~usable & ~is_unknown(distinct)]
    if len(odd):
        warn(
            f"{label}, column '{text.name}': {listing(odd)} is no number of 0 or more, and was "
            "left unknown."
        )
    return numbers.mask(numbers.isin(odd), "")


def check_joins(file: str, mukeys: pd.Series, tables: dict[str, pd.DataFrame], warn: Warn) -> None:
    """Refuse keys of which none joins, and warn where only some do."""
    components, horizons = tables["component"], tables["chorizon"]
    units = mukeys.drop_duplicates()
    _require_match(file, "mukey", units, "the map", components, "component")
    if len(horizons):
        _require_match(file, "cokey", components["cokey"], "component", horizons, "chorizon")

    def report(lacking: pd.Series, problem: str) -> None:
        if lacking.any():
            keys = listing(units[lacking].replace("", "blank"))
            warn(
                f"{file}: {lacking.sum():,} of {len(units):,} map units (mukey {keys}) have "
                f"{problem}. {REMEDY}"
            )

    report(~units.isin(components["mukey"]), "no row in the table component, and so no values")
    # Water, pits and the like rightly have no horizons, but nor are they rated for corrosion.
    rated = components["mukey"][
        components["corsteel"].str.lower().isin(["low", "moderate", "high"])
    ]
    described = components["mukey"][components["cokey"].isin(horizons["cokey"])]
    report(
        units.isin(rated) & ~units.isin(described),
        "no cokey that is in the table chorizon, and so no HC, SSP, pH, LL or MBD",
    )


def _require_match(
    file: str, key: str, keys: pd.Series, owner: str, other: pd.DataFrame, other_name: str
) -> None:
    if not keys.isin(other[key]).any():
        ours, theirs = (listing(k[k != ""].unique(), 3) or "none" for k in (keys, other[key]))
        raise InputError(
            f"{file}: no {key} of {owner} ({ours}) is in the table {other_name} ({theirs}). "
            + REMEDY
        )
