"""Choosing records by the values in their columns."""

from collections.abc import Iterable
from fnmatch import fnmatchcase

import numpy as np
import pandas as pd

from geopipe.arrays import Mask
from geopipe.errors import listing
from geopipe.files.table import Table
from geopipe.files.values.text import as_text, fold, per_value
from geopipe.project.network import Places
from geopipe.project.sources import Records
from geopipe.records.audit import Audit, Reason
from geopipe.records.materials import material_key

# A filter that leaves out more of the pipes or breaks than this is named in every run.
LARGE_SHARE = 0.2


def has_value(table: Table, name: str, values: Iterable[object], *, material: bool = False) -> Mask:
    """Where the column holds one of `values`, whatever its case. `*` stands for any ending.

    In a column with a coded domain, a value may be a code or a label.
    """
    coded = table.codes_and_labels(name)
    if coded is None:
        return _is_among(table[name], values, material=material)
    codes, labels = as_text(coded.codes), as_text(coded.labels)
    unlike_labels = pd.Series(codes[codes != labels].unique())
    values = list(values)
    # What is one record's code and another's label means the code.
    not_codes = [value for value in values if not _is_among(unlike_labels, [value]).any()]
    by_label = _is_among(labels.mask(labels == "", codes), not_codes, material=material)
    return by_label | _is_among(codes, values, material=material)


def _is_among(column: pd.Series, values: Iterable[object], *, material: bool = False) -> Mask:
    wanted = {fold(value) for value in values}
    patterns = [value.replace("[", "[[]") for value in wanted if "*" in value]
    materials = {material_key(value) for value in wanted - set(patterns)} if material else set()

    def is_wanted(value: str) -> bool:
        text = fold(value)
        listed = text in wanted or (material and material_key(text) in materials)
        return listed or any(fnmatchcase(text, pattern) for pattern in patterns)

    return per_value(as_text(column), is_wanted, False).astype(bool)


def unmatched(table: Table, name: str, values: Iterable[object]) -> list[object]:
    """The values, patterns aside, that the column does not hold."""
    columns = table.codes_and_labels(name) or [table[name]]
    held = {fold(value) for column in columns for value in as_text(column).unique()}
    return [value for value in values if "*" not in str(value) and fold(value) not in held]


def apply_filters(table: Table, settings: Records | Places, audit: Audit) -> Mask:
    """Which records pass `keep` and `drop`. Each that fails is recorded once."""
    passed = np.ones(len(table), dtype=bool)
    shares = []
    for rule, filters in (("keep", settings.keep), ("drop", settings.drop)):
        for name, values in filters.items():
            is_material = table.find(name) == table.find(getattr(settings, "material", None) or "")
            found = has_value(table, name, values, material=is_material)
            unwanted = found if rule == "drop" else ~found
            fails = passed & unwanted
            audit.record(Reason.filtered, table, fails, name)
            passed &= ~fails
            if fails.any():
                shares.append(f"{fails.sum():,} by {rule} on '{name}'")
            if not passed.any():
                raise table.fault(
                    name,
                    f"{table.section} {rule} leaves no record. Check its values against the "
                    f"column's, such as {table.example(name, fails)}.",
                )
            if not found.any():
                audit.warn(f"{table.file}: {table.section} {rule} matches nothing in '{name}'.")
    if isinstance(settings, Records) and (~passed).sum() > LARGE_SHARE * len(table):
        audit.warn(
            f"{table.file}: {table.section} leaves out {1 - passed.mean():.0%} of the "
            f"{len(table):,} records: {listing(shares)}. Check that this is meant."
        )
    return passed
