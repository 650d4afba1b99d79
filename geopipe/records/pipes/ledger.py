"""A depreciation ledger as spells, like those of `retirements.py`."""

from dataclasses import replace

import numpy as np
import pandas as pd

from geopipe.arrays import Floats, Mask
from geopipe.errors import InputError, Warn, ignore, suggest
from geopipe.files.table import Table, plain_name
from geopipe.files.values.dates import read_periods
from geopipe.files.values.numbers import require_numbers
from geopipe.files.values.text import as_text
from geopipe.project.fields import Origin
from geopipe.records.layers.side_tables import NUMBER, holds, read_side_table, without_rows
from geopipe.records.materials import material_key
from geopipe.records.notes import SUMMARY, find_totals

LEDGER_COLUMNS = {
    "vintage": ("vintage", "install", "laid", "yearinstall", "yearlaid", "column1"),
    "year": ("effectiveyear", "year", "retirementyear"),
    "additions": ("addition", "added"),
    "retirements": ("retirement", "retired"),
}
LEDGER_SHEETS = r"ledger|depreciation"
# A year, or a date with one, as against an account's number or a note that mentions a year.
DATED = r"(.{0,7}\D)?(1[789]|2[01])\d\d(\D[^A-Za-z]*)?"


def read_ledger(path: Origin, warn: Warn, *, decimal: str | None) -> pd.DataFrame:
    """Spells from a depreciation ledger, such as the dissertation's Table 5.2.

    A row adds money to a vintage or retires some of it in a year, both in that vintage's prices.
    Prices differ between vintages, so each counts equally.
    """
    table = read_side_table(
        path,
        "[life] ledger",
        warn,
        decimal=decimal,
        wanted=["additions", "retirements"],
        sheet_pattern=LEDGER_SHEETS,
    )
    names = _ledger_columns(table)
    table = without_rows(table, _not_entries(table, names), warn)
    table = without_rows(table, _bare_total(table, names), warn)
    added, retired = _money(table, names["additions"]), _money(table, names["retirements"])
    stated, year = _years(table, names["vintage"]), _years(table, names["year"])
    material = (
        as_text(table["material"]) if table.find("material") else pd.Series("", table.frame.index)
    )
    material = material.mask(material == "").ffill().map(material_key, na_action="ignore")
    rows = pd.DataFrame(
        {
            # A vintage is often named on its first row only.
            "vintage": pd.Series(stated).ffill(),
            "material": material.to_numpy(dtype=object, na_value=None),
            "year": year,
            "added": added,
            "retired": retired,
        }
    )
    if (orphan := (added + retired > 0) & rows["vintage"].isna().to_numpy()).any():
        raise table.fault(
            names["vintage"], f"row {table.frame.index[orphan][0]} has no vintage. Fill it in."
        )
    if (undated := (retired > 0) & ~(year >= rows["vintage"].to_numpy())).any():
        raise table.fault(
            names["year"],
            f"row {table.frame.index[undated][0]} retires money in no year, or before its "
            "vintage. Correct it.",
        )
    rows = rows[(added > 0) | (retired > 0)]
    if not len(rows):
        raise InputError(f"{table.file} has no additions and no retirements. Export it again.")
    return _ledger_spells(_added_once(rows, table, warn), table)


def _not_entries(table: Table, names: dict[str, str]) -> Mask:
    """Totals, and the rows with neither a year nor money: account headings, units and notes."""
    dates, money = [names["vintage"], names["year"]], [names["additions"], names["retirements"]]
    in_a_year = holds(table, [names["year"]], NUMBER)
    total = holds(table, dates, SUMMARY) | find_totals(table, ~in_a_year)
    entry = in_a_year | holds(table, dates, DATED) | holds(table, money, NUMBER)
    # A material may be named on a row of its own.
    entry |= holds(table, [name for name in [table.find("material")] if name], ".+")
    return total | ~entry


def _bare_total(table: Table, names: dict[str, str]) -> Mask:
    """A last row with no label, whose additions are the sum of all the others."""
    added = _money(table, names["additions"])
    last = np.arange(len(table)) == len(table) - 1
    labelled = holds(table, [names["vintage"], names["year"]], ".+")
    return last & ~labelled & (added > 0) & np.isclose(added, added[:-1].sum(), rtol=1e-4)


def _money(table: Table, name: str) -> Floats:
    if table[name].dtype.kind == "O":
        # Accountants write a credit as (20.19) or 20.19-.
        bare = as_text(table[name]).str.replace(r"^\((.*)\)$|^(.*\d)-$", r"\1\2", regex=True)
        table = replace(table, frame=table.frame.assign(**{name: bare}))
    return np.abs(np.nan_to_num(require_numbers(table, name)))


def _years(table: Table, name: str) -> Floats:
    dates = read_periods(table, name, None, ignore)
    if dates.unreadable.any():
        example = table.example(name, dates.unreadable)
        raise table.fault(name, f"{example} is not a year. Correct it.")
    return np.floor(dates.years)


def _added_once(rows: pd.DataFrame, table: Table, warn: Warn) -> pd.DataFrame:
    """A merged cell or a joined export repeats a vintage's additions beside each retirement."""
    vintage = ["vintage", "material"]
    again = rows.duplicated(vintage)
    repeated = rows.duplicated([*vintage, "added"]) & (rows["retired"] > 0)
    if not again.any() or not repeated[again].all() or not rows["added"].all():
        return rows
    warn(f"{table.file}: every row of a vintage repeats its additions, which were counted once.")
    return rows.assign(added=rows["added"].mask(again, 0))


def _ledger_spells(rows: pd.DataFrame, table: Table) -> pd.DataFrame:
    vintages = rows.groupby(["vintage", "material"], dropna=False)
    totals = vintages[["added", "retired"]].transform("sum")
    if (over := totals["retired"] > totals["added"] * 1.001).any():
        raise InputError(
            f"{table.file}: more of the {rows['vintage'][over].iloc[0]:.0f} vintage is retired "
            "than was added. Give both in the prices of the vintage, and under one material."
        )
    age = rows["year"] - rows["vintage"]
    gone = pd.DataFrame(
        {
            "last_seen": (age - 0.5).clip(lower=0),
            "gone_by": age + 0.5,
            "weight": rows["retired"] / totals["added"],
        }
    )
    left = pd.DataFrame(
        {
            "last_seen": rows[["year", "vintage"]].max(axis=None) + 0.5 - rows["vintage"],
            "gone_by": np.inf,
            "weight": (1 - totals["retired"] / totals["added"])
            / vintages["added"].transform("size"),
        }
    )
    spells = pd.concat([part.assign(entry=0.0, material=rows["material"]) for part in (gone, left)])
    return spells[spells["weight"] > 0]


def _ledger_columns(table: Table) -> dict[str, str]:
    names: dict[str, str] = {}
    for name in LEDGER_COLUMNS:
        names[name] = _ledger_column(table, name, taken=list(names.values()))
    return names


def _ledger_column(table: Table, name: str, *, taken: list[str]) -> str:
    for start in LEDGER_COLUMNS[name]:
        found = [
            column
            for column in table.frame.columns.drop(taken)
            if plain_name(column).startswith(start)
        ]
        if found:
            return min(found, key=len)
    raise InputError(
        f"{table.file}: a ledger needs the columns vintage, year, additions and retirements, and "
        f"has no '{name}'. {suggest(name, table.frame.columns)}"
    )
