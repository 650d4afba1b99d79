"""Settings that name a coded column's values by code, where the table now holds labels."""

from collections.abc import Callable, Iterable, Mapping

import pandas as pd

from geopipe.files.table import Table, plain_name
from geopipe.files.values.text import fold
from geopipe.project.sources import Pipes
from geopipe.records.materials import material_key


def by_code_or_label(table: Table, name: str | None, keyed: Mapping[str, str]) -> dict[str, str]:
    """The mapping, with what it says of each code of the column said of its label too."""
    of_code = {fold(key): value for key, value in keyed.items() if value}
    of_label = {label: of_code[code] for code, label in _pairs(table, name) if code in of_code}
    return of_label | dict(keyed)


def material_key_with_codes(pipes: Table, settings: Pipes) -> Callable[[str], str | None]:
    """A `material_key` for which a code of the pipes' materials is a spelling of its label."""
    pairs = _pairs(pipes, settings.material)
    names = {fold(name) for name in settings.material_names.values()}
    names |= {fold(label) for _, label in pairs}
    labels = {code: label for code, label in pairs if code not in names}
    return lambda spelling: material_key(labels.get(fold(spelling), spelling))


def as_keyed(values: pd.Series, table: Table, name: str, keys: Iterable[str]) -> pd.Series:
    """The column's codes in place of its `values`, if it is codes that `keys` name."""
    coded = table.codes_and_labels(name)
    if coded is None or values.dtype.kind != "O":
        return values
    not_values = set(map(fold, keys)) - set(map(fold, values.dropna().unique()))
    if not_values.isdisjoint(map(fold, coded.codes.dropna().unique())):
        return values
    is_scale = coded.codes.dtype.kind in "iuf" and plain_name(name) != "material"
    return coded.codes.astype(float if is_scale else object)


def _pairs(table: Table, name: str | None) -> list[tuple[str, str]]:
    """Each code in use, folded, with its label."""
    coded = table.codes_and_labels(name) if name else None
    if coded is None:
        return []
    pairs = pd.DataFrame(coded._asdict()).dropna().drop_duplicates()
    return [(fold(code), label) for code, label in pairs.itertuples(index=False)]
