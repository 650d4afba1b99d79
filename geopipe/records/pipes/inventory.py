"""The pipe inventory."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd
import shapely

from geopipe.arrays import Floats, Geometries, Mask
from geopipe.errors import Faults, Message, fault
from geopipe.files.table import Table
from geopipe.files.values.text import as_text, is_unknown, read_ids
from geopipe.project.sources import Breaks, Pipes
from geopipe.records import attributes
from geopipe.records.audit import Audit, Reason
from geopipe.records.filters import apply_filters
from geopipe.records.geometry import check_crs, clean_geometry, without_strays
from geopipe.records.notes import find_notes
from geopipe.records.pipes.copies import flag_copied_lines
from geopipe.records.pipes.impute import FIELDS, earlier_years, impute
from geopipe.records.sources import read_pipe_table
from geopipe.spatial.frame import Frame, choose_frame, ground_lengths, reproject
from geopipe.spatial.neighbours import middle_points
from geopipe.units import to_years

MANY_GUESSED = 0.2  # of the length
IMPUTED = {
    "installed": Reason.imputed_install_year,
    "material": Reason.imputed_material,
    "diameter": Reason.imputed_diameter,
}
MISSING = {
    "installed": Reason.no_install_date,
    "material": Reason.no_material,
    "diameter": Reason.no_diameter,
}


@dataclass(frozen=True, kw_only=True)
class Inventory:
    """The kept pipes. Every array and frame has one row for each, in the file's order."""

    table: Table
    # pipe_id, installed, retired, material, diameter, length, street. A date may stand for a whole
    # year: `installed_by` is then its last day, and `retired_from` its first.
    recorded: pd.DataFrame
    pipes: pd.DataFrame  # the same, with gaps filled if the project says so
    covariates: pd.DataFrame  # the user's further columns
    filtered_ids: pd.Series
    unlaid_ids: pd.Series
    n_read: int
    frame: Frame | None
    lines: Geometries | None  # in the frame
    places: Floats | None  # (pipes, 2): x and y of each line's middle, in metres
    redated: bool = False  # whether breaks have moved any filled-in year

    def __len__(self) -> int:
        return len(self.pipes)

    @property
    def in_service(self) -> Mask:
        return self.pipes["retired"].isna().to_numpy()

    def imputed(self, name: str) -> Mask:
        return (self.recorded[name].isna() & self.pipes[name].notna()).to_numpy()


def pipe_columns(settings: Pipes) -> dict[str, str | list[str] | None]:
    """The columns that `[pipes]` names, by setting."""
    names: tuple[str, ...] = (
        "id",
        *FIELDS,
        "retired",
        "length",
        "grid_cell",
        "street",
        "covariates",
    )
    names += ("from_node", "to_node")
    filters = {"keep": list(settings.keep), "drop": list(settings.drop)}
    return {name: getattr(settings, name) for name in names} | filters


def read_inventory(
    settings: Pipes, breaks: Breaks | None, audit: Audit, *, length_unit: str, diameter_unit: str
) -> Inventory:
    table = read_pipe_table(settings, audit.warn, wanted=[*settings.id, settings.installed])
    # A break database can serve as the inventory: it then lists a pipe once for each break.
    one_row_a_break = (
        breaks is not None
        and settings.names_same_layer(breaks)
        and table.find(breaks.date or "") is not None
    )
    if one_row_a_break and table.has_points:
        table = replace(table, geometry=None)
    faults = Faults()
    with faults.gather():
        table.require(pipe_columns(settings))
    if table.geometry is not None and np.isfinite(shapely.bounds(table.geometry)).any():
        with faults.gather():
            check_crs(table, audit.warn)
    elif settings.length is None:
        faults.append(
            table.unread_geometry
            or Message(
                f"{table.file} has no lines to measure. Name a column as ",
                table.setting("length"),
                ".",
            )
        )
    faults.raise_any()
    ids = read_ids(table, settings.id)
    table = replace(table, ids=ids)
    if one_row_a_break:
        table = table.take(~ids.duplicated().to_numpy())
    n_read = len(table)
    table = _without_non_records(table, settings.installed, audit)
    passed = apply_filters(table, settings, audit)
    assert table.ids is not None
    filtered_ids = table.ids[~passed]
    table = clean_geometry(table.take(passed), "lines", audit)
    frame = lines = places = measured = None
    if table.geometry is not None and table.crs is not None:
        crs, table = table.crs, without_strays(table, audit)
        assert table.geometry is not None
        frame = choose_frame(table.geometry, crs)
        lines = reproject(table.geometry, crs, frame.crs)
        places = middle_points(lines) / frame.metre
        measured = ground_lengths(table.geometry, crs, frame)
    recorded, covariates, unreadable = _read_attributes(
        table, settings, measured, audit, length_unit=length_unit, diameter_unit=diameter_unit
    )
    unlaid = _not_yet_laid(table, recorded, settings, breaks, audit)
    assert table.ids is not None
    unlaid_ids = table.ids[unlaid]
    if unlaid.any():
        table, laid = table.take(~unlaid), ~unlaid
        recorded, covariates = (
            part[laid].reset_index(drop=True) for part in (recorded, covariates)
        )
        unreadable = {name: where[laid] for name, where in unreadable.items()}
        if lines is not None and places is not None:
            lines, places = lines[laid], places[laid]
    if lines is not None and frame:
        flag_copied_lines(table, recorded, lines, frame.metre, audit)
    pipes = recorded
    if settings.impute:
        pipes = impute(recorded, places, donors=np.ones(len(table), dtype=bool))
    inventory = Inventory(
        table=table,
        recorded=recorded,
        pipes=pipes,
        covariates=covariates,
        filtered_ids=filtered_ids,
        unlaid_ids=unlaid_ids,
        n_read=n_read,
        frame=frame,
        lines=lines,
        places=places,
    )
    for name in FIELDS:
        if column := getattr(settings, name):
            blank = ~unreadable[name]
            audit.record(IMPUTED[name], table, blank & inventory.imputed(name), column)
            audit.record(MISSING[name], table, blank & pipes[name].isna().to_numpy(), column)
    _warn_of_guessed_years(inventory, settings.installed, audit)
    return inventory


def with_years_before(
    inventory: Inventory, first_record: Floats, records_begin: float, audit: Audit
) -> Inventory:
    """The inventory with no filled-in year at or after that pipe's `first_record` (or inf)."""
    pipes = inventory.pipes
    limit = np.fmin(first_record, pipes["retired"].to_numpy())
    too_late = inventory.imputed("installed") & (pipes["installed"].to_numpy() >= limit)
    if not too_late.any():
        return inventory
    audit.record(Reason.redated, inventory.table, too_late)
    years = earlier_years(inventory.recorded, np.where(too_late, limit, np.nan), records_begin)
    pipes = pipes.assign(installed=np.where(too_late, years, pipes["installed"]))
    return replace(inventory, pipes=pipes, redated=True)


def _warn_of_guessed_years(inventory: Inventory, column: str, audit: Audit) -> None:
    guessed, length = inventory.imputed("installed"), inventory.pipes["length"]
    if (share := length[guessed].sum() / length.sum()) >= MANY_GUESSED:
        audit.warn(
            f"{inventory.table.file}, column '{column}': {guessed.sum():,} pipe(s), {share:.0%} of "
            "the length, have no year, and were given that of pipes like them. Their ages, and all "
            "that follows from age, are guesses. Undated mains are often the oldest: fill in even "
            "rough years, such as 1950s."
        )


def _not_yet_laid(
    table: Table, pipes: pd.DataFrame, settings: Pipes, breaks: Breaks | None, audit: Audit
) -> Mask:
    records_end = breaks.observed_to if breaks else None
    today = max(date.today(), records_end or date.min)
    unlaid = (pipes["installed"] > to_years(today)).to_numpy()
    # Where nothing else is left, the column is wrong, and other checks say so better.
    if not unlaid.any() or not (pipes["installed"][~unlaid].notna()).any():
        return np.zeros(len(pipes), dtype=bool)
    audit.record(Reason.not_yet_laid, table, unlaid, settings.installed)
    audit.warn(
        f"{table.file}, column '{settings.installed}': {unlaid.sum():,} pipe(s) are dated in the "
        f"future, such as {table.example(settings.installed, unlaid)}, and were set aside as not "
        "yet laid. If they are in service, correct their dates."
    )
    return unlaid


def _without_non_records(table: Table, installed: str, audit: Audit) -> Table:
    """The table without exact copies of rows, and without lines that are not pipes."""
    assert table.ids is not None
    copy = table.ids.duplicated(keep=False).to_numpy(copy=True)
    if copy.any():
        twins = table.frame[copy].astype(str)
        shapes = None if table.geometry is None else shapely.to_wkb(table.geometry[copy])
        copy[copy] = twins.assign(**{" geometry": shapes}).duplicated().to_numpy()
        copy &= (table.ids != "").to_numpy(dtype=bool)
    audit.record(Reason.duplicate_row, table, copy)
    note = find_notes(table, installed, id_alone_is_note=True) & ~copy
    audit.record(Reason.not_a_record, table, note)
    return table.take(~copy & ~note)


def _read_attributes(
    table: Table,
    settings: Pipes,
    measured: Floats | None,
    audit: Audit,
    *,
    length_unit: str,
    diameter_unit: str,
) -> tuple[pd.DataFrame, pd.DataFrame, dict[str, Mask]]:
    """The pipes, their covariates, and which values of each of `FIELDS` were unreadable."""
    unreadable = dict.fromkeys(FIELDS, np.zeros(len(table), dtype=bool))
    faults = Faults()
    pipes = pd.DataFrame({"pipe_id": _unique_ids(table, settings.id[0], audit).array})
    pipes = pipes.assign(
        retired=np.nan, retired_from=np.nan, material=None, diameter=np.nan, street=None
    )
    with faults.gather():
        laid = attributes.install_dates(table, settings, audit)
        pipes["installed"], pipes["installed_by"] = laid.years, laid.last
        unreadable["installed"] = laid.unreadable
    with faults.gather():
        pipes["length"] = attributes.lengths(table, settings.length, length_unit, measured, audit)
    if settings.material:
        with faults.gather():
            pipes["material"] = attributes.materials(table, settings, audit)
    if settings.diameter:
        with faults.gather():
            pipes["diameter"], unreadable["diameter"] = attributes.diameters(
                table, settings.diameter, diameter_unit, audit
            )
    if settings.retired:
        with faults.gather():
            pipes["retired_from"], pipes["retired"] = attributes.end_dates(table, settings, audit)
    if settings.street:
        street = as_text(table[settings.street]).str.upper()
        pipes["street"] = street.mask(is_unknown(street) | (street == "0")).array
    covariates = pd.DataFrame(index=pipes.index)
    for name in settings.covariates:
        with faults.gather():
            covariates[name] = attributes.covariate(table, name, audit)
    faults.raise_any()
    if not (pipes["length"] > 0).any():
        raise fault(f"{table.file}: no pipe has a length. Check ", table.setting("length"), ".")
    return pipes, covariates, unreadable


def _unique_ids(table: Table, column: str, audit: Audit) -> pd.Series:
    assert table.ids is not None
    blank = (table.ids == "").to_numpy(dtype=bool)
    audit.record(Reason.no_id, table, blank, column)
    ids = table.ids.copy()
    ids[blank] = [f"row {row}" for row in table.frame.index[blank]]
    repeated = ids.duplicated(keep=False).to_numpy()
    audit.record(Reason.repeated_id, table, repeated, column)
    while repeated.any() and (again := ids.duplicated()).any():
        ids[again] += "#" + (ids[again].groupby(ids[again]).cumcount() + 2).astype(str)
    return ids
