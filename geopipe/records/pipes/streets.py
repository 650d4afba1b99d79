"""The name of each pipe's street, and the nodes at its ends."""

import numpy as np
import pandas as pd

from geopipe.arrays import NO_ROW, Rows
from geopipe.files.table import Table
from geopipe.files.values.text import TEXT, as_text, is_unknown, loose_ids, matches, read_ids
from geopipe.records.breaks.screening import NO_ID, UsableBreaks
from geopipe.records.pipes.inventory import Inventory

A_NUMBER = r"[\d\W]*"


def street_names(
    inventory: Inventory, of_pipes: str | None, breaks: UsableBreaks, of_breaks: str | None
) -> pd.Series:
    """From the pipes' column or, where that is blank or a number, from the breaks on that street.

    A street that has only a number is called "Street 123". The others are null.
    """
    names = pd.Series(pd.NA, index=range(len(inventory)), dtype=TEXT)
    numbered = names.copy()
    if of_pipes:
        text = as_text(inventory.table[of_pipes]).reset_index(drop=True)
        text = text.where(inventory.pipes["street"].notna())
        names, numbered = text.mask(matches(text, A_NUMBER)), "Street " + text
    if of_breaks and len(breaks):
        written = as_text(breaks.table[of_breaks]).reset_index(drop=True)
        known = ~is_unknown(written) & ~matches(written, A_NUMBER)
        street = pd.factorize(inventory.pipes["street"])[0]
        # A pipe with no street is a street of its own.
        street = np.where(street == NO_ROW, len(street) + np.arange(len(street)), street)
        said = pd.DataFrame({"street": street[breaks.breaks["pipe"]], "name": written})[known]
        counts = said.groupby(["street", "name"]).size().sort_values(kind="stable")
        commonest = counts.reset_index().groupby("street")["name"].last()
        names = names.fillna(commonest.reindex(street).reset_index(drop=True))
    return names.fillna(numbered)


def end_nodes(pipes: Table, from_node: str, to_node: str) -> Rows:
    """Pipes by 2: a number for the node at each end, or NO_ROW where none is named."""
    ids = loose_ids(pd.concat([read_ids(pipes, [from_node]), read_ids(pipes, [to_node])]))
    return pd.factorize(ids.mask(ids.isin(NO_ID)))[0].reshape(2, -1).T
