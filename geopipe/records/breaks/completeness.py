"""Warnings that the break records are more complete at some times than at others."""

import numpy as np

from geopipe.arrays import Floats
from geopipe.errors import Message, Warn
from geopipe.files.table import Table
from geopipe.records.breaks.window import Step, ThinYear, silences, step_in_counts, thin_last_year
from geopipe.units import DAY, to_dates


def warn_of_missing_records(
    table: Table, times: Floats, start: float, end: float, warn: Warn
) -> None:
    """The records are said to be complete from `start` until just before `end`."""
    gaps = silences(times, start, end)
    for quiet in gaps:
        warn(
            f"{table.file} has no break from {' to '.join(to_dates(quiet).astype(str))}. If "
            "records are missing there, narrow observed_from or observed_to: such time counts as "
            "free of breaks."
        )
    if any(until == end for _, until in gaps):
        return
    thin = thin_last_year(times, start, end)
    # Records that start when each pipe was laid grow with the network.
    step = None if gaps or np.isinf(start) else step_in_counts(times, start, end)
    if step:
        warn(_of_step(table, step))
    if thin and not (step and step.after < step.before):
        warn(_of_thin_year(table, thin, end))


def _of_step(table: Table, step: Step) -> Message:
    rises = step.after > step.before
    finding = (
        f"{table.file}: recorded breaks {'rise' if rises else 'fall'} in one step at about "
        f"{step.year}, from {step.before:,.1f} a year to {step.after:,.1f}. "
    )
    later_years = (table.setting("observed_from"), f" to {step.year}-01-01.")
    if rises:
        return Message(
            finding,
            "If fewer were recorded before, pipes seem to age too fast and the forecast is too "
            "high: set ",
            *later_years,
        )
    return Message(
        finding,
        "Pipes then seem to get better with age. If fewer are recorded since, set ",
        table.setting("observed_to"),
        f" to {step.year - 1}-12-31. If the fall is real, set ",
        *later_years,
    )


def _of_thin_year(table: Table, thin: ThinYear, end: float) -> Message:
    until = "" if thin.is_whole else f" up to {to_dates(end - DAY / 2)}"
    usual = "a year" if thin.is_whole else "by that day"
    return Message(
        f"{table.file} has only {thin.n_breaks:,} break(s) in {thin.year}{until}, against a "
        f"usual {thin.usual:,.0f} {usual}. If some are not yet recorded, pipes seem to get "
        "better with age and the forecast is too low: set ",
        table.setting("observed_to"),
        f" to {thin.year - 1}-12-31.",
    )
