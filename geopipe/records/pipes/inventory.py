"""The pipe inventory."""

from dataclasses import dataclass, replace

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
from geopipe.records.pipes.impute import FIELDS, impute
from geopipe.records.sources import read_pipe_table
from geopipe.spatial.frame import Frame, choose_frame, ground_lengths, reproject
from geopipe.spatial.neighbours import middle_points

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
    n_read: int
    frame: Frame | None
    lines: Geometries | None  # in the frame
    places: Floats | None  # (pipes, 2): x and y of each line's middle, in metres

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
    pipes = recorded
    if settings.impute:
        pipes = impute(recorded, places, donors=np.ones(len(table), dtype=bool))
    inventory = Inventory(
        table=table,
        recorded=recorded,
        pipes=pipes,
        covariates=covariates,
        filtered_ids=filtered_ids,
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
    return inventory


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
