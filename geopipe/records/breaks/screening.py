"""Which breaks count: each is charged to a pipe, or set aside for one reason."""

from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
import shapely

from geopipe.arrays import NO_ROW, Floats, Integers, Mask, Rows, pick
from geopipe.errors import InputError, Message, Warn, fault
from geopipe.files.table import Table
from geopipe.files.values.dates import Periods
from geopipe.files.values.text import find_ids
from geopipe.project.sources import Breaks
from geopipe.records.audit import Audit, Reason
from geopipe.records.breaks.completeness import warn_of_missing_records
from geopipe.records.breaks.link_warnings import (
    warn_of_coarse_shift,
    warn_of_far_snaps,
    warn_of_old_ids,
    warn_of_unmatched,
)
from geopipe.records.breaks.linking import (
    FAR_FROM_ITS_PIPE_M,
    Clues,
    first_in_service,
    link_by_id,
    link_by_place,
    link_despite_id,
    typical_distance,
)
from geopipe.records.breaks.log import BreakRecords
from geopipe.records.breaks.repeats import days_since_last, repeated_orders, warn_of_repeats
from geopipe.records.breaks.window import guess_window
from geopipe.records.pipes.inventory import Inventory, with_years_before
from geopipe.spatial.frame import reproject
from geopipe.units import DAY, METRES, to_dates, to_years

SNAP_DISTANCE_M = 30
AMBIGUOUS_WITHIN_M = 2
ON_A_PIPE_M = 5
NO_ID = ["", "0", "-1", "9999", "-9999", "99999"]


@dataclass(frozen=True)
class UsableBreaks:
    table: Table
    breaks: pd.DataFrame  # pipe (its position), time, snap_distance, snap_ambiguous
    n_read: int
    observed_from: date | None  # None: complete since each pipe was laid
    observed_to: date

    def __len__(self) -> int:
        return len(self.breaks)

    def per_pipe(self, n_pipes: int) -> Integers:
        return np.bincount(self.breaks["pipe"], minlength=n_pipes)

    @property
    def start(self) -> float:
        return -np.inf if self.observed_from is None else float(to_years(self.observed_from))

    @property
    def now(self) -> float:
        """The end of the records' last day, where forecasts start."""
        return float(to_years(self.observed_to + timedelta(days=1)))


def no_breaks(warn: Warn) -> UsableBreaks:
    """For a project without break records. Years then count from today."""
    warn(
        "There are no break records, so mains are renewed oldest first, at the pace of [life]. "
        "Age alone is a poor guide to which will break: add [breaks] when you can."
    )
    breaks = pd.DataFrame(columns=["pipe", "time", "snap_distance", "snap_ambiguous"])
    return UsableBreaks(
        table=Table("", "[breaks]", pd.DataFrame()),
        breaks=breaks.astype(
            {"pipe": int, "time": float, "snap_distance": float, "snap_ambiguous": bool}
        ),
        n_read=0,
        observed_from=None,
        observed_to=date.today(),
    )


def screen_breaks(
    records: BreakRecords, inventory: Inventory, settings: Breaks, audit: Audit, *, length_unit: str
) -> tuple[UsableBreaks, Inventory]:
    """The breaks that count, and the inventory with no filled-in year that they contradict."""
    table = records.table
    usable = np.ones(len(table), dtype=bool)

    def set_aside(reason: Reason, where: Mask, column: str | None) -> None:
        audit.record(reason, table, usable & where, column)
        usable[where] = False

    if records.dates:
        set_aside(Reason.unreadable_date, records.dates.unreadable, settings.date)
    set_aside(Reason.no_date, np.isnan(records.time), settings.date)
    breaks = _link(records, inventory, settings, audit, length_unit=length_unit)
    id_column = settings.pipe_id[0] if settings.pipe_id else None
    warn_of_unmatched(table, breaks["unlinked"], usable, audit.warn)
    for reason in breaks["unlinked"].dropna().unique():
        set_aside(reason, (breaks["unlinked"] == reason).to_numpy(), id_column)
    pipe = breaks["pipe"].to_numpy()

    def on_the_calendar() -> Floats:
        if settings.months:
            return records.time + pick(inventory.pipes["installed"].to_numpy(), pipe)
        return records.time

    observed_from, observed_to = _window(on_the_calendar(), table, settings, audit)
    found = UsableBreaks(
        table=table,
        breaks=breaks,
        n_read=records.n_read,
        observed_from=observed_from,
        observed_to=observed_to,
    )
    inventory = _dated_by_breaks(inventory, records, pipe, found, settings, audit)
    time = on_the_calendar()
    installed = pick(inventory.pipes["installed"].to_numpy(), pipe)
    retired = pick(inventory.pipes["retired"].to_numpy(), pipe)
    guessed = pick(inventory.imputed("installed"), pipe, False)
    warn_of_missing_records(table, time, found.start, found.now, audit.warn)
    if records.dates:
        time = _within_service(records.dates, inventory.pipes, pipe, found)
    breaks["time"] = time
    set_aside(Reason.pipe_has_no_install_date, np.isnan(installed), id_column)
    outside = (time < found.start) | (time >= found.now)
    for reason, where in {
        Reason.before_installation: (time <= installed) & ~(guessed & outside),
        Reason.after_retirement: time > retired,
        Reason.before_records_begin: time < found.start,
        Reason.after_records_end: time >= found.now,
        Reason.soon_after_installation: time < installed + settings.ignore_first_years,
    }.items():
        set_aside(reason, where, settings.date)
    day = to_dates(time).astype(np.int64)
    if settings.work_order:
        length = np.nan_to_num(inventory.pipes["length"].to_numpy()[pipe[usable]])
        again = usable.copy()
        again[usable] = repeated_orders(table.take(usable), settings, day[usable], length)
        set_aside(Reason.same_work_order, again, settings.work_order)
    days_since = np.full(len(table), np.inf)
    days_since[usable] = days_since_last(pipe[usable], day[usable])
    if settings.merge_within_days:
        set_aside(
            Reason.soon_after_another, days_since <= settings.merge_within_days, settings.date
        )
    if not usable.any():
        raise _none_usable(table, audit)
    audit.record(Reason.ambiguous_snap, table, usable & breaks["snap_ambiguous"].to_numpy())
    audit.record(Reason.snapped_unknown_id, table, usable & breaks["old_id"].to_numpy(), id_column)
    audit.record(Reason.shared_pipe_id, table, usable & breaks["shared_id"].to_numpy(), id_column)
    audit.record(Reason.same_pipe_and_day, table, usable & (days_since == 0), settings.date)
    audit.record(Reason.bulk_date, table, usable & _on_bulk_date(time, usable), settings.date)
    table = table.take(usable)
    if settings.date and not settings.count:
        warn_of_repeats(table, settings, pipe[usable], day[usable], audit.warn)
    return replace(found, table=table, breaks=breaks[usable].reset_index(drop=True)), inventory


def _dated_by_breaks(
    inventory: Inventory,
    records: BreakRecords,
    pipe: Rows,
    found: UsableBreaks,
    settings: Breaks,
    audit: Audit,
) -> Inventory:
    """A year that was only filled in must not cost a pipe any of its breaks."""
    if records.dates:
        # What follows the records is not known yet, and a date of 1900 before them means unknown.
        known = (records.dates.first < found.now) & (records.time >= min(found.start, 1902))
        laid_before = np.where(known, records.dates.first - settings.ignore_first_years, np.nan)
    else:
        retired = pick(inventory.pipes["retired"].to_numpy(), pipe)
        laid_before = np.fmin(found.now, retired) - records.time
    counts = (pipe != NO_ROW) & np.isfinite(laid_before)
    first = np.full(len(inventory), np.inf)
    np.minimum.at(first, pipe[counts], laid_before[counts])
    begin = found.start - settings.ignore_first_years if found.observed_from else np.inf
    return with_years_before(inventory, first, begin, audit)


def _within_service(dates: Periods, pipes: pd.DataFrame, pipe: Rows, found: UsableBreaks) -> Floats:
    """The breaks' times. One known only by its year moves to where its pipe was under watch."""
    installed = pick(pipes["installed"].to_numpy(), pipe)
    low = np.maximum(dates.first, pick(first_in_service(pipes), pipe))
    high = np.fmin(dates.last, pick(pipes["retired"].to_numpy(), pipe))
    low, high = np.maximum(low, found.start), np.minimum(high, found.now - DAY / 2)
    # A fiscal year's ends are not known well enough to bring it into the records.
    beyond = dates.approximate & ((dates.years < found.start) | (dates.years >= found.now))
    misplaced = (dates.years <= installed) | (dates.years < low) | (dates.years > high)
    # No model takes a break at age zero.
    middle = np.maximum((low + high) / 2, installed + DAY / 4)
    return np.where(misplaced & (low <= high) & ~beyond, middle, dates.years)


def _link(
    records: BreakRecords, inventory: Inventory, settings: Breaks, audit: Audit, *, length_unit: str
) -> pd.DataFrame:
    """Each break's pipe, how it was found, and the reason where none was."""
    table = records.table
    assert table.ids is not None
    points = np.full(len(table), None)
    if table.geometry is not None and table.crs and inventory.frame:
        points = reproject(table.geometry, table.crs, inventory.frame.crs)
    elif not settings.pipe_id:
        raise fault(
            f"{inventory.table.file} has no lines to snap breaks to. Set ",
            table.setting("pipe_id"),
            ".",
        )
    first = last = np.full(len(table), np.nan)
    if records.dates:
        first, last = records.dates.first, records.dates.last
    clues = Clues(
        first=first, last=last, points=points, material=records.material, diameter=records.diameter
    )
    pipe, shared_id = link_by_id(table.ids, clues, inventory)
    nameless = (pipe == NO_ROW) & table.ids.isin(NO_ID).to_numpy()
    located = ~shapely.is_missing(points)
    breaks = pd.DataFrame(
        {"shared_id": shared_id, "snap_distance": np.nan, "snap_ambiguous": False, "old_id": False}
    )
    if inventory.lines is not None and inventory.frame:
        apart = typical_distance(points, inventory.lines, pipe) / inventory.frame.metre
        if apart > FAR_FROM_ITS_PIPE_M:
            audit.warn(
                f"{table.file}: its points typically lie {apart:,.0f} m from the pipes that they "
                "name. Check [breaks] pipe_id, x, y and crs."
            )
    given = settings.snap_distance
    reach = given * METRES[length_unit] if given else SNAP_DISTANCE_M
    if (nameless & located).any():
        warn_of_coarse_shift(table, inventory.table, audit.warn)
        snapped = link_by_place(nameless, clues, inventory, reach)
        pipe = np.where(nameless, snapped.line, pipe)
        breaks["snap_distance"] = snapped.distance
        breaks["snap_ambiguous"] = snapped.lead < AMBIGUOUS_WITHIN_M
        spot = pd.factorize(shapely.to_wkb(points))[0] + 1
        crowded = np.bincount(spot)[spot] >= 8
        audit.record(Reason.same_spot, table, (snapped.line != NO_ROW) & crowded)
    filtered = find_ids(table.ids, inventory.filtered_ids) != NO_ROW
    unlaid = find_ids(table.ids, inventory.unlaid_ids) != NO_ROW
    unknown_id = (pipe == NO_ROW) & ~(nameless | filtered | unlaid) & located & np.isfinite(first)
    if unknown_id.any() and settings.snap_unknown_ids:
        snapped = link_despite_id(unknown_id, clues, inventory, reach)
        breaks["old_id"] = moved = snapped.line != NO_ROW
        pipe = np.where(moved, snapped.line, pipe)
        breaks.loc[moved, "snap_distance"] = snapped.distance[moved]
        breaks.loc[moved, "snap_ambiguous"] = snapped.lead[moved] < AMBIGUOUS_WITHIN_M
    elif unknown_id.any():
        snapped = link_despite_id(unknown_id, clues, inventory, min(reach, ON_A_PIPE_M))
        warn_of_old_ids(table, snapped.line != NO_ROW, audit.warn)
    if inventory.lines is not None and inventory.frame:
        by_place = breaks["snap_distance"].notna().to_numpy()
        lines = inventory.lines[pipe[by_place]]
        warn_of_far_snaps(table, points[by_place], lines, inventory.frame.metre, audit.warn)
    no_pipe = pipe == NO_ROW
    blank = no_pipe & (table.ids == "").to_numpy(dtype=bool)
    unlinked = np.full(len(table), None)
    unlinked[no_pipe] = Reason.pipe_not_in_inventory
    unlinked[no_pipe & filtered] = Reason.pipe_filtered
    unlinked[no_pipe & unlaid] = Reason.before_installation
    unlinked[blank & located] = Reason.no_pipe_nearby
    unlinked[blank & ~located] = Reason.no_pipe_named
    return breaks.assign(pipe=pipe, unlinked=unlinked)


def _window(time: Floats, table: Table, settings: Breaks, audit: Audit) -> tuple[date | None, date]:
    if np.isnan(time).all():
        raise _none_usable(table, audit)
    first, last = guess_window(time)
    if settings.observed_to is None:
        taken = f"Break records were taken to end on {last}. Set "
        audit.warn(Message(taken, table.setting("observed_to"), "."))
    if settings.observed_from is None and settings.date:
        taken = f"Break records were taken as complete from {first}. Set "
        audit.warn(Message(taken, table.setting("observed_from"), "."))
        return first, settings.observed_to or last
    if settings.observed_from and settings.observed_from.year < first.year - 1 and len(time) > 200:
        audit.warn(
            f"{table.file} has few breaks before {first}, yet observed_from is "
            f"{settings.observed_from}. If earlier records are incomplete, pipes seem to age too "
            "fast."
        )
    return settings.observed_from, settings.observed_to or last


def _on_bulk_date(time: Floats, usable: Mask) -> Mask:
    days, counts = np.unique(to_dates(time[usable]), return_counts=True)
    too_many = max(12, 4 * np.quantile(counts, 0.95, method="lower"))
    return np.isin(to_dates(time), days[counts >= too_many])


def _none_usable(table: Table, audit: Audit) -> InputError:
    counts = audit.counts("breaks", set_aside=True)
    reasons = "; ".join(f"{reason.finding}: {count:,}" for reason, count in counts.items())
    return fault(
        f"{table.file}: no break is usable ({reasons}). Check ",
        table.setting("pipe_id"),
        ", date, crs, observed_from and observed_to.",
    )
