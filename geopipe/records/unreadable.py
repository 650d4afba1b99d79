"""Values that are there but cannot be read. They are named, and never passed off as missing."""

import numpy as np

from geopipe.arrays import Mask
from geopipe.errors import Warn, listing
from geopipe.files.table import Table
from geopipe.files.values.dates import Periods, require_periods
from geopipe.files.values.text import as_text
from geopipe.project.sources import Records
from geopipe.records.audit import Audit, Reason

# A column stops the run where this share of its records, and at least this many, is unreadable.
REAL_SHARE, FEWEST_TO_STOP = 0.1, 5
LONGEST_SHOWN = 40


def past_dates(table: Table, name: str, settings: Records, audit: Audit) -> Periods:
    """A column's dates, with the approximate ones flagged and the unreadable ones named."""
    found = require_periods(table, name, settings.date_order, audit.warn, two_digit_years=True)
    name_unreadable(table, name, found.unreadable, "dates", audit.warn, needed=True)
    audit.record(Reason.approximate_date, table, found.approximate, name)
    return found


def name_unreadable(
    table: Table, name: str, unreadable: Mask, kind: str, warn: Warn, *, needed: bool
) -> None:
    """Warn of the values that are not of this `kind`. Too many in a `needed` column are a fault."""
    count = np.count_nonzero(unreadable)
    if not count:
        return
    values = as_text(table[name][unreadable])
    commonest = values.str[:LONGEST_SHOWN].value_counts()
    problem = (
        f"{count:,} of {len(table):,} values cannot be read as {kind}, the first in row "
        f"{values.index[0]}: {listing(f'{value!r} ({n:,})' for value, n in commonest.items())}."
    )
    if needed and count >= max(FEWEST_TO_STOP, REAL_SHARE * len(table)):
        raise table.fault(
            name,
            f"{problem} That is too many to go on without. Correct them, clear those that mean "
            "unknown, or leave their records out with ",
            table.setting("drop"),
            ".",
        )
    warn(f"{table.file}, column '{name}': {problem} Correct them, or clear them if unknown.")
