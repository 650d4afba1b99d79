"""The break records as written, before any is judged."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import shapely

from geopipe.arrays import Floats, Geometries, any_of
from geopipe.errors import Faults, InputError, Message, Warn, ignore
from geopipe.files.table import Table, plain_name
from geopipe.files.values.dates import Periods, read_periods
from geopipe.files.values.numbers import read_numbers, require_numbers
from geopipe.files.values.text import TEXT, as_text, is_unknown, read_ids
from geopipe.project.sources import Breaks, Pipes
from geopipe.records.attributes import read_diameters
from geopipe.records.audit import Audit, Reason
from geopipe.records.codes import by_code_or_label
from geopipe.records.filters import apply_filters
from geopipe.records.geometry import check_crs, clean_geometry, looks_like_degrees, without_strays
from geopipe.records.materials import unify_materials
from geopipe.records.notes import find_notes
from geopipe.records.sources import read_break_table
from geopipe.records.unreadable import name_unreadable, past_dates
from geopipe.spatial.frame import WGS84

MOST_IN_A_ROW = 100


@dataclass(frozen=True)
class BreakRecords:
    """One row for each break that passed the filters."""

    table: Table
    n_read: int
    time: Floats  # in years: the date, or the pipe's age where the file gives months to each break
    dates: Periods | None  # None where it gives months
    material: pd.Series | None
    diameter: Floats | None  # mm


def read_breaks(
    settings: Breaks,
    audit: Audit,
    *,
    diameter_unit: str,
    material_names: Mapping[str, str],
    pipes: Pipes | None = None,
) -> BreakRecords:
    wanted = list(settings.pipe_id or [])
    if settings.date:
        wanted.append(settings.date)
    table = read_break_table(settings, audit.warn, wanted=wanted)
    names = ("pipe_id", "date", "count", "x", "y", "material", "diameter", "street", "keep", "drop")
    table.require(
        {name: getattr(settings, name) for name in (*names, "work_order", "parent_order")}
    )
    blank = pd.Series("", index=table.frame.index, dtype=TEXT)
    table = replace(table, ids=read_ids(table, settings.pipe_id) if settings.pipe_id else blank)
    if settings.x and settings.y:
        table = replace(table, geometry=points_from(table, settings.x, settings.y))
    elif table.geometry is not None:
        # A row with months is a pipe, and its line says nothing of where it broke.
        points = None if settings.months else shapely.point_on_surface(table.geometry)
        table = replace(table, geometry=points)
    note = find_notes(table, settings.date, id_alone_is_note=False)
    months = _months_named(table, settings.months or [])
    if months:
        # A row without months gives no break, so there is nothing in it to set aside.
        note[note] = any_of(~is_unknown(as_text(table[name][note])) for name in months)
    audit.record(Reason.not_a_record, table, note)
    table = table.take(~note)
    if months:
        table = _one_row_a_break(table, months)
    elif pipes and _is_the_inventory(table, settings, pipes):
        table = _without_unbroken(table, settings, audit.warn)
    if settings.count:
        table = _repeated(table, settings.count)
    n_read, faults = len(table) + int(note.sum()), Faults()
    time: Floats = np.empty(0)
    dates = diameter = None
    with faults.gather():
        table = _with_clean_points(table, settings, audit)
    table = table.take(apply_filters(table, settings, audit))
    with faults.gather():
        if settings.date:
            dates = past_dates(table, settings.date, settings, audit)
            time = dates.years
        else:
            time = table["months"].to_numpy() / 12
    if settings.diameter:
        with faults.gather():
            diameter, unreadable = read_diameters(table, settings.diameter, diameter_unit)
            name_unreadable(table, settings.diameter, unreadable, "sizes", audit.warn, needed=False)
    faults.raise_any()
    material = None
    if settings.material:
        renames = by_code_or_label(table, settings.material, material_names)
        material = unify_materials(table[settings.material], renames)
    return BreakRecords(
        table=table, n_read=n_read, time=time, dates=dates, material=material, diameter=diameter
    )


def points_from(table: Table, x_column: str, y_column: str) -> Geometries:
    x, _ = read_numbers(table, x_column)
    y, _ = read_numbers(table, y_column)
    points = shapely.points(np.nan_to_num(x), np.nan_to_num(y))
    return np.where(np.isfinite(x + y), points, np.array(None))


def month_columns(table: Table, stem: str) -> list[str]:
    """The columns called `stem` and a number, such as MTB(1), MTB(2) ..."""
    numbered = re.compile(re.escape(plain_name(stem)) + r"\W*\d+\W*")
    return [name for name in table.frame.columns if numbered.fullmatch(plain_name(name))]


def _is_the_inventory(table: Table, settings: Breaks, pipes: Pipes) -> bool:
    """Whether [pipes] names this very table, and not another sheet of its workbook."""
    columns = [table.find(name) for name in (*pipes.id, pipes.installed, pipes.length) if name]
    return (
        settings.names_same_layer(pipes)
        and all(columns)
        and table.find(settings.date or "") not in columns
    )


def _without_unbroken(table: Table, settings: Breaks, warn: Warn) -> Table:
    """In a table of pipes, a row with no date of a break is a pipe that has not broken."""
    assert settings.date
    # Either order tells a date from a blank.
    found = read_periods(table, settings.date, "dmy", ignore, two_digit_years=True)
    broke = np.isfinite(found.years) | found.unreadable
    if not broke.any():
        raise table.fault(settings.date, "it holds no date. Name another as [breaks] date.")
    table = table.take(broke)
    assert table.ids is not None
    if not table.ids[table.ids != ""].duplicated().any():
        warn(
            f"{table.file}, column '{settings.date}': {len(table):,} pipe(s) have a date, and none "
            "has more than one, so only last failures seem to be known. Earlier breaks go "
            "uncounted, which understates the rates of the worst pipes. Give a table with one row "
            "a break if you have one."
        )
    return table


def _with_clean_points(table: Table, settings: Breaks, audit: Audit) -> Table:
    table = clean_geometry(table, "points", audit)
    if table.geometry is None:
        if not settings.pipe_id:
            raise InputError(
                table.unread_geometry
                or Message(
                    f"{table.file} has no points. Set ", table.setting("pipe_id"), ", or x and y."
                )
            )
        return table
    if table.crs is None and looks_like_degrees(table.geometry):
        audit.warn(
            f"{table.file} has no coordinate system, and was read as longitude and latitude."
        )
        table = replace(table, crs=WGS84)
    check_crs(table, audit.warn)
    return without_strays(table, audit)


def _months_named(table: Table, months: list[str]) -> list[str]:
    if len(months) == 1:
        months = month_columns(table, months[0]) or months
    table.require({"months": months})
    return months


def _repeated(table: Table, column: str) -> Table:
    """Each row as many times as it has breaks."""
    assert table.ids is not None
    counts = require_numbers(table, column)
    if (wrong := ~np.isin(counts, range(MOST_IN_A_ROW + 1))).any():
        raise table.fault(
            column,
            f"{table.example(column, wrong)} is not a count of breaks from 0 to {MOST_IN_A_ROW}. "
            "Mend it, or check [breaks] count.",
        )
    row = np.repeat(np.arange(len(table)), counts.astype(int))
    points = None if table.geometry is None else table.geometry[row]
    return replace(table, frame=table.frame.iloc[row], ids=table.ids.iloc[row], geometry=points)


def _one_row_a_break(table: Table, months: list[str]) -> Table:
    """Unfold columns of months from installation to each break, such as MTB(1), MTB(2) ..."""
    assert table.ids is not None
    ages = np.column_stack([require_numbers(table, name) for name in months])
    # A fixed number of columns is often padded with zeros.
    row, order = np.nonzero(np.isfinite(ages) & (ages != 0))
    if not len(row):
        raise table.fault(months[0], "it holds no break. Check [breaks] months.")
    frame = table.frame.drop(columns=[table.find(name) for name in months]).iloc[row]
    frame = frame.assign(months=ages[row, order])
    points = None if table.geometry is None else table.geometry[row]
    return replace(table, frame=frame, ids=table.ids.iloc[row], geometry=points)
