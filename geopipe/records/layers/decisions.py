"""The engineer's table of decisions."""

import re

import numpy as np
import pandas as pd

from geopipe.arrays import NO_ROW
from geopipe.errors import Faults, NoRecords, Warn, listing, suggest
from geopipe.files.reader import read_table
from geopipe.files.table import Table
from geopipe.files.values.dates import require_dates
from geopipe.files.values.text import as_text, find_ids, read_ids
from geopipe.project.sources import Source
from geopipe.records.pipes.inventory import Inventory

SECTION = "[decisions]"
DATED, KINDS = ("in", "by", "not before"), ("in", "by", "not before", "never", "done")
COLUMNS = ["pipe", "decision", "first", "last", "text", "where"]


def no_decisions() -> pd.DataFrame:
    return pd.DataFrame(columns=COLUMNS).astype({"pipe": int, "first": float, "last": float})


def read_decisions(
    source: Source, inventory: Inventory, *, first_year: int, last_year: int, warn: Warn
) -> pd.DataFrame:
    """A row for each decision and `pipe`, with the `first` and `last` year that it allows.

    `text` says it with its reason, and `where` names its row in the file.
    """
    try:
        table = read_table(source, SECTION, warn, wanted=["pipe_id", "decision"])
    except NoRecords:  # The table may be begun before anything is decided.
        warn(f"{SECTION}: the table has no rows, so nothing is decided.")
        return no_decisions()
    table.require({"": ["pipe_id", "decision"]})
    found = _as_written(table, first_year, warn)

    def report(rows: pd.Series, problem: str) -> None:
        if rows.any():
            warn(f"{table.file}, row {listing(found['row'][rows].unique(), most=20)}: {problem}")

    passed = found["last"] < first_year
    report(
        passed, f"the year has passed, so it is taken as {first_year}. If it is built, write done."
    )
    far = (found["last"] > last_year) & np.isfinite(found["last"])
    report(far, f"the year is past the horizon, {last_year}. Check it.")
    found["last"] = found["last"].clip(lower=first_year)
    pipes = _pipes_named(found["id"], inventory)
    report(~found["id"].isin(pipes["id"]), "no pipe in service has that ID, so it decides nothing.")
    found = found.merge(pipes, on="id")
    _refuse_conflicts(found, table.file)
    return found.assign(where=table.file + " row " + found["row"].astype(str))[COLUMNS]


def _as_written(table: Table, first_year: int, warn: Warn) -> pd.DataFrame:
    kind = as_text(table["decision"]).map(lambda text: re.sub(r"[\W_]+", " ", text).strip().lower())
    year = np.full(len(table), np.nan)
    written = as_text(table["year"]) if table.find("year") else [""] * len(table)
    if any(written):
        year = np.floor(require_dates(table, "year", None, warn))
    faults = Faults()
    for row, decision, when, cell in zip(table.frame.index, kind, year, written, strict=True):
        if decision not in KINDS:
            problem = f"'{decision}' in row {row} is no decision. {suggest(decision, KINDS)}"
            faults.extend(table.fault("decision", problem).messages)
        elif decision in DATED and not first_year - 50 <= when <= first_year + 100:
            lack = f"'{cell}' is no likely year. Correct it" if cell else "has no year. Fill it in"
            problem = f"row {row} says '{decision}', but {lack}."
            faults.extend(table.fault("year", problem).messages)
    faults.raise_any()
    reasons = as_text(table["reason"]) if table.find("reason") else [""] * len(table)
    return pd.DataFrame(
        {
            "row": table.frame.index,
            "id": read_ids(table, ["pipe_id"]).array,
            "decision": kind.to_numpy(),
            "first": np.select(
                [kind.isin(["in", "not before"]), kind.isin(["never", "done"])], [year, np.inf], 0
            ),
            "last": np.where(kind.isin(["in", "by"]), year, np.inf),
            "text": list(map(_in_words, kind, year, reasons)),
        }
    )


def _in_words(decision: str, year: float, reason: str) -> str:
    when = "" if np.isnan(year) or decision == "never" else f" {year:.0f}"
    when = f" in{when}" if when and decision == "done" else when
    return f"Decided: {decision}{when}" + (f" ({reason})." if reason else ".")


def _pipes_named(ids: pd.Series, inventory: Inventory) -> pd.DataFrame:
    """An ID that several pipes share names them all, and one such as A#2 names that one."""
    assert inventory.table.ids is not None
    wanted, parts = ids.drop_duplicates(), []
    for own in (inventory.table.ids, inventory.pipes["pipe_id"]):
        row = find_ids(own, wanted)
        pipe = np.flatnonzero((row != NO_ROW) & inventory.in_service)
        parts.append(pd.DataFrame({"id": wanted.array.take(row[pipe]), "pipe": pipe}))
    return pd.concat(parts).drop_duplicates()


def _refuse_conflicts(found: pd.DataFrame, file: str) -> None:
    """What is done is done, whatever was decided before."""
    open_ones = found[~found["pipe"].isin(found["pipe"][found["decision"] == "done"])]
    by_pipe, faults = open_ones.groupby("pipe"), Faults()
    clashes = open_ones[by_pipe["first"].transform("max") > by_pipe["last"].transform("min")]
    for _, rows in clashes.groupby("pipe"):
        faults.append(
            f"{file}, rows {listing(rows['row'])}: no year meets all these decisions on "
            f"{rows['id'].iloc[0]}. Change or remove one."
        )
    faults.raise_any()
