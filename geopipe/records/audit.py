"""The record of everything that was set aside, changed or assumed on the way in."""

from dataclasses import dataclass, field
from enum import Enum

import numpy as np

from geopipe.arrays import Mask, Rows
from geopipe.errors import Options, worded
from geopipe.files.table import Table

SET_ASIDE = "set aside"
AS_UNKNOWN = "treated as unknown, and filled in unless impute = false"


class Reason(Enum):
    """What was found, and what was done about it. The names are the codes in the results."""

    filtered = "Left out by keep or drop", SET_ASIDE
    duplicate_row = "An exact copy of an earlier row", SET_ASIDE
    not_a_record = "A total or a note, not a record", SET_ASIDE
    not_yet_laid = "Dated in the future, so not yet laid", SET_ASIDE
    same_line = "Lies exactly on another line", "kept, as a main of its own"
    no_id = "No ID", "named after its row"
    repeated_id = "Shares its ID with another pipe", "kept, with #2, #3 ... added to the ID"
    no_install_date = "No usable install date", "treated as unknown"
    no_material = "No material", "treated as unknown"
    no_diameter = "No usable diameter", "treated as unknown"
    no_length = "No usable length", "measured from the line if there is one"
    unreadable_value = "Not a usable value", "treated as unknown"
    unreadable_install_date = "Install date cannot be read", AS_UNKNOWN
    unreadable_diameter = "Diameter cannot be read", AS_UNKNOWN
    unreadable_length = "Length cannot be read", "measured from the line if there is one"
    unreadable_end_date = "End date cannot be read", "taken as in service"
    approximate_date = "Approximate date", "read as the middle or nearest year that fits"
    respelled = "Another spelling of a material", "joined to the commonest spelling"
    imputed_install_year = "Install year missing", "filled in from neighbours or like pipes"
    redated = "Broke or was retired before its filled-in year", "given an earlier year"
    imputed_material = "Material missing", "filled in from neighbours or like pipes"
    imputed_diameter = "Diameter missing", "filled in from neighbours or like pipes"
    no_geometry = "No usable geometry", "kept, without a place on the map"
    stray_geometry = "Far from all the others", "kept, without a place on the map"
    invalid_geometry = "Invalid polygon", "repaired"
    unknown_cell = "Grid label names no cell", "kept, without a cell"
    near_miss = "An end stops just short of another line", "not joined"
    overshoot = "An end runs just past another line", "not joined"
    crossing = "Crosses another line at a shared vertex", "not joined"
    twin_line = "Runs on top of another line", "not joined"
    fragment = "In a small group of lines that touches nothing else", "no shut-offs are given"
    no_source = "Can reach no source", "only its own shut-off is counted"
    off_network = "Not near any main", SET_ASIDE
    valve_not_working = "A valve that does not work", SET_ASIDE
    no_weight = "A customer with no weight", "counted as 1"
    no_soil_values = "No soil values", "treated as unknown"
    rare_soil = "A class of soil with few pipes", "pooled with the other rare ones in the fit"
    no_date = "No usable date", SET_ASIDE
    unreadable_date = "Date cannot be read", SET_ASIDE
    no_pipe_named = "Names no pipe and has no location", SET_ASIDE
    no_pipe_nearby = "Names no pipe and none is in reach", SET_ASIDE
    pipe_not_in_inventory = "Its pipe is not in the inventory", SET_ASIDE
    pipe_filtered = "Its pipe was left out by keep or drop", SET_ASIDE
    pipe_has_no_install_date = "Its pipe has no install date", SET_ASIDE
    before_installation = "Before its pipe was installed", SET_ASIDE
    after_retirement = "After its pipe was retired", SET_ASIDE
    before_records_begin = "Before observed_from", SET_ASIDE
    after_records_end = "After observed_to", SET_ASIDE
    soon_after_installation = "Within ignore_first_years of installation", SET_ASIDE
    soon_after_another = "Within merge_within_days of the break before", SET_ASIDE
    same_work_order = "Its work order is counted in another row", SET_ASIDE
    ambiguous_snap = "About as near to another pipe", "given to the likelier one"
    snapped_unknown_id = "Names an ID that the pipes lack", "snapped to the pipe then in service"
    same_spot = (
        "On the very spot of many others, maybe a geocoder's default",
        "snapped all the same",
    )
    shared_pipe_id = "Its ID belongs to several pipes", "charged to the nearest, else the longest"
    same_pipe_and_day = "Repeats a pipe and day", "counted; see merge_within_days"
    bulk_date = "Dated with so many others that it may be a database load", "counted"

    def __init__(self, finding: str, action: str) -> None:
        self.finding, self.action = finding, action


@dataclass(frozen=True)
class Finding:
    reason: Reason
    table: Table
    rows: Rows  # positions in the table
    column: str | None

    @property
    def subject(self) -> str:
        return self.table.section.strip("[]").removeprefix("network.")


@dataclass
class Audit:
    findings: list[Finding] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    options: Options = field(default_factory=dict)  # for warnings to name in place of settings

    def warn(self, message: str) -> None:
        text = worded(message, self.options)
        if text not in self.warnings:
            self.warnings.append(text)

    def record(self, reason: Reason, table: Table, where: Mask, column: str | None = None) -> None:
        rows = np.flatnonzero(where)
        if len(rows):
            self.findings.append(Finding(reason, table, rows, table.find(column or "")))

    def counts(self, subject: str, *, set_aside: bool) -> dict[Reason, int]:
        """How many records of "pipes", "breaks" ... had each finding."""
        totals: dict[Reason, int] = {}
        for found in self.findings:
            if found.subject == subject and (found.reason.action == SET_ASIDE) == set_aside:
                totals[found.reason] = totals.get(found.reason, 0) + len(found.rows)
        return totals

    def counted(self) -> list[str]:
        """The findings as warnings, for a command that prints no table of them."""
        return [
            f"{count:,} of the {subject}: {reason.finding.lower()}; {reason.action}."
            for subject, reason, count in self.lines()
        ]

    def lines(self) -> list[tuple[str, Reason, int]]:
        """Subject, reason and count of every kind of finding, those set aside first."""
        return [
            (subject, reason, count)
            for subject in dict.fromkeys(found.subject for found in self.findings)
            for aside in (True, False)
            for reason, count in self.counts(subject, set_aside=aside).items()
        ]
