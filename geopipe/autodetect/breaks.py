"""The guesses for [breaks]."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import shapely
from pyproj import CRS

from geopipe.arrays import Floats, Geometries, Mask
from geopipe.autodetect import classes, columns, dates
from geopipe.autodetect import vocabulary as words
from geopipe.autodetect.draft import Draft
from geopipe.autodetect.link import Link
from geopipe.autodetect.one_table import OwnBreaks, months_stem
from geopipe.autodetect.pipes import PipeGuesses
from geopipe.autodetect.scoring import named, sample
from geopipe.files.table import Table
from geopipe.files.values.numbers import mostly_numbers, read_numbers
from geopipe.files.values.text import read_ids
from geopipe.records.breaks.completeness import warn_of_missing_records
from geopipe.records.breaks.log import MOST_IN_A_ROW, points_from
from geopipe.records.breaks.window import guess_window
from geopipe.records.classes.columns import find_classes, not_breaks
from geopipe.records.classes.words import A_BREAK
from geopipe.records.geometry import looks_like_degrees, middle_of
from geopipe.spatial.frame import WGS84
from geopipe.units import to_dates, to_years


def draft_breaks(
    draft: Draft,
    breaks: Table,
    pipes: Table,
    link: Link | None,
    found: PipeGuesses,
    *,
    date_order: str | None,
) -> None:
    """For breaks in a table of their own."""
    some = sample(breaks)
    if link:
        draft.set("pipe_id", link.break_column, f"{link.share:.0%} of its values are pipe IDs")
        _note_shared_ids(draft, pipes, link.pipe_column)
    elif breaks.geometry is not None and pipes.geometry is not None:
        _draft_snapping(draft, some, found.diameter_unit)
    else:
        draft.gap(
            "pipe_id",
            f"no column of {breaks.file} matches the pipes' IDs, and they cannot be snapped. Name "
            "it, or give the breaks coordinates. A record's own number names no pipe.",
        )
    if months := months_stem(breaks):
        _draft_months(draft, months)
        return
    _draft_street(draft, breaks, pipes)
    choice = dates.choose_break_date(some)
    column = choice.column or next(iter(dates.failure_columns(breaks)), None)
    for doubt in choice.doubts if choice.column else choice.refusals:
        draft.note(doubt)
    wanted = _draft_filter(draft, breaks, besides=[column, columns.material_column(some)])
    if column is None:
        draft.gap("date", f"no column of {breaks.file} looks like the breaks' dates. Name it.")
        return
    times = dates.draft_dates(draft, "date", breaks, column, date_order)
    _draft_window(draft, breaks, times, wanted)
    _warn_of_counts(draft, breaks)


def draft_own_breaks(
    draft: Draft, table: Table, own: OwnBreaks, found: PipeGuesses, *, date_order: str | None
) -> None:
    """For breaks in the table of pipes."""
    draft.set("pipe_id", own.pipe_id, "pipes and breaks are one table")
    if own.months:
        _draft_months(draft, own.months)
        return
    assert own.date
    _draft_street(draft, table, table)
    times = dates.draft_dates(draft, "date", table, own.date, date_order)
    if own.one_row_a_pipe:
        draft.note(
            f"only the last failure of each pipe is known, from '{own.date}'. Earlier ones are "
            "missed, so rates are too low, most of all for the worst pipes and the early years."
        )
        for other in dates.failure_columns(table)[1:]:
            draft.note(f"'{other}' dates failures too, and is not read. List one row a break.")
    wanted = _draft_filter(draft, table, besides=[own.date, found.material])
    _draft_window(draft, table, times, wanted)


def _note_shared_ids(draft: Draft, pipes: Table, column: str) -> None:
    ids = read_ids(pipes, [column])
    shared = int(ids[ids != ""].duplicated(keep=False).sum())
    if shared >= len(pipes) / 10:
        draft.note(
            f"{shared:,} pipes share their '{column}' with another, as the parts of a split main "
            "do. A break goes to the nearest part, or else the longest. If it is no main's ID, "
            "change id and pipe_id."
        )


def _warn_of_counts(draft: Draft, breaks: Table) -> None:
    """Only the user can tell a row's own count from its pipe's total."""
    for column in breaks.frame:
        if named(column, words.BREAK_COUNT) and mostly_numbers(breaks, column):
            counts = read_numbers(breaks, column)[0]
            if np.nanmax(counts) <= MOST_IN_A_ROW and (counts != 1).any():
                draft.warning(
                    f"each of the {len(breaks):,} rows is taken as one break, but '{column}' adds "
                    f"up to {np.nansum(counts):,.0f}. If it counts each row's breaks, add count = "
                    f'"{column}".'
                )


def _draft_months(draft: Draft, months: str) -> None:
    draft.set("months", months, "columns of months from installation to each break")
    draft.comment(
        "observed_to = 1997-12-31  set the last day of the records; by default it is that of the "
        "last break"
    )


def _draft_snapping(draft: Draft, breaks: Table, diameter_unit: str | None) -> None:
    draft.not_found(
        "pipe_id", "a column that names the pipes", "Breaks are snapped to the nearest likely one."
    )
    draft.set("material", columns.material_column(breaks), "helps to choose between nearby pipes")
    diameter = columns.diameter_column(breaks)
    # It will be read in the pipes' unit.
    if diameter and columns.diameter_unit(breaks, diameter) == diameter_unit:
        draft.set("diameter", diameter, "helps to choose between nearby pipes")


def _draft_street(draft: Draft, breaks: Table, pipes: Table) -> None:
    of_pipes = columns.street_column(pipes)
    if of_pipes is None or mostly_numbers(pipes, of_pipes):
        draft.set(
            "street", columns.street_name_column(breaks), "names the stretches that have broken"
        )


def _draft_filter(draft: Draft, breaks: Table, *, besides: list[str | None]) -> Mask:
    listed = find_classes(breaks, A_BREAK, besides=besides)
    unwanted: classes.Filter = {}
    for column in listed:
        classes.add_to_filter(unwanted, column, not_breaks(column))
    return classes.draft_filter(draft, breaks, listed, unwanted, not_breaks, "are not main breaks")


def _draft_window(draft: Draft, breaks: Table, times: Floats, wanted: Mask) -> None:
    if np.isfinite(times[wanted]).any():
        times = times[wanted]
    if np.isnan(times).all():
        draft.gap("observed_from", "no date can be read in that order. Check date_order.")
        return
    first, last = guess_window(times)
    draft.set("observed_from", first, "where regular records begin; this matters, so check it")
    draft.set("observed_to", last, "where regular records end")
    draft.records_end = last
    start, end = (float(to_years(day)) for day in (first, last + timedelta(days=1)))
    warn_of_missing_records(breaks, times, start, end, draft.warning)
    days = to_dates(times[np.isfinite(times)])
    if outside := int(((days < np.datetime64(first)) | (days > np.datetime64(last))).sum()):
        draft.remark(
            f"{outside:,} breaks outside those dates are strays or from a part year, and will be "
            "set aside."
        )


def place_breaks(breaks: Table, pipes: Table, given: CRS | None) -> tuple[Table, Draft]:
    """The breaks with points if they can be placed, and the settings that place them."""
    draft, names = Draft(section="[breaks]"), None
    if breaks.geometry is None and (names := columns.coordinate_columns(breaks)):
        breaks = replace(breaks, geometry=points_from(breaks, *names))
    if breaks.geometry is None or shapely.is_missing(breaks.geometry).all():
        return replace(breaks, geometry=None), draft
    crs, evidence = breaks.crs, None
    if crs is None:
        if looks_like_degrees(breaks.geometry):
            crs, evidence = WGS84, "the numbers look like longitude and latitude"
        elif pipes.geometry is not None and _among(breaks.geometry, pipes.geometry):
            crs, evidence = pipes.crs, "the points then fall among the pipes"
        elif given is not None:
            crs = given
        elif names:
            draft.comment(
                f"{names[0]} and {names[1]} are in an unknown system. To use them, set x, y and "
                "crs."
            )
            return replace(breaks, geometry=None), draft
        else:
            draft.gap("crs", f'{breaks.file} has no coordinate system. Name it, like "EPSG:26917".')
        if crs is not None:
            draft.set("crs", crs.to_string(), evidence)
    if names:
        draft.set("x", names[0], "from its name")
        draft.set("y", names[1], "from its name")
    return replace(breaks, crs=crs), draft


def _among(points: Geometries, lines: Geometries) -> bool:
    return bool(
        shapely.intersects_xy(shapely.box(*shapely.total_bounds(lines)), *middle_of(points))
    )
