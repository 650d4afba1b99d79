"""The misfits that show only when a project's columns are set against each other."""

from geopipe.project.sources import Breaks, Pipes
from geopipe.records import misfits
from geopipe.records.audit import Audit, Reason
from geopipe.records.breaks.screening import UsableBreaks
from geopipe.records.pipes.inventory import Inventory


def warn_of_mismatches(
    inventory: Inventory, pipes: Pipes, usable: UsableBreaks, breaks: Breaks | None, audit: Audit
) -> None:
    table, warn = inventory.table, audit.warn
    # An ID of several columns may well include the year or the size.
    roles = {"id": pipes.id[0] if len(pipes.id) == 1 else None}
    for key in ("installed", "retired", "material", "diameter", "length"):
        roles[key] = getattr(pipes, key)
    misfits.warn_of_shared_columns(table, roles, warn)
    n_before = audit.counts("breaks", set_aside=True).get(Reason.before_installation, 0)
    misfit = misfits.against_breaks(n_before, n_before + len(usable))
    misfits.warn_of(misfit, table, pipes.installed, "installed", warn)
    if pipes.retired:
        ended, laid = (inventory.recorded[key].to_numpy() for key in ("retired", "installed"))
        misfits.warn_of(misfits.as_end_dates(ended, laid), table, pipes.retired, "retired", warn)
    if breaks and breaks.date:
        misfit = misfits.as_dates(usable.table, breaks.date, usable.breaks["time"].to_numpy())
        misfits.warn_of(misfit, usable.table, breaks.date, "date", warn)
