"""A pipe's install date, material, diameter and length, without the placeholders for unknown."""

import re
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from geopipe.arrays import Array, Floats, Mask
from geopipe.files.table import Table
from geopipe.files.values.dates import Periods
from geopipe.files.values.numbers import mostly_numbers, read_numbers
from geopipe.files.values.sizes import read_sizes
from geopipe.files.values.text import as_text, is_unknown
from geopipe.project.sources import Pipes
from geopipe.records import misfits
from geopipe.records.audit import Audit, Reason
from geopipe.records.codes import by_code_or_label
from geopipe.records.materials import unify_materials
from geopipe.records.unreadable import name_unreadable, past_dates
from geopipe.units import METRES, MILLIMETRES, to_dates, to_years

PLACEHOLDERS = [9999, 99999, 999999, -999, -9999, -99999]
WIDEST_MM = 5000
SHORTEST_TYPICAL_M = 1.0
NARROWEST_MM = 12
MAX_CLASSES = 100
AGE = r"(?i)(pipe)?[_ ]?(age|alter|edad|idade|leeftijd)([_ (].*)?"
# What may follow a length, in metres. An ending comes before any shorter one that it ends with.
LENGTH_UNITS = {
    "km": 1000,
    **dict.fromkeys(["feet", "foot", "ft.", "ft", "lf"], METRES["ft"]),
    **dict.fromkeys(["metres", "meters", "metre", "meter", "m.", "m"], 1),
}


def install_dates(table: Table, settings: Pipes, audit: Audit) -> Periods:
    """Install dates, whose `years` are NaN for placeholders."""
    if re.fullmatch(AGE, settings.installed) and _typically_under_100(table, settings.installed):
        raise table.fault(
            settings.installed,
            "it holds ages. Name a column of years as ",
            table.setting("installed"),
            ".",
        )
    found = past_dates(table, settings.installed, settings, audit)
    audit.record(Reason.unreadable_install_date, table, found.unreadable, settings.installed)
    misfit = misfits.as_dates(table, settings.installed, found.years)
    misfits.warn_of(misfit, table, settings.installed, "installed", audit.warn)
    # Nobody writes "about 1900" for unknown.
    years = np.where(found.approximate, np.nan, found.years)
    impossible = (found.years > to_years(date.today()) + 10) | (found.years < 1800)
    years[impossible] = np.nan
    # Later years than these, such as 2099, stand for unknown.
    if (distant := impossible & (found.years > 1800) & (found.years < 2090)).any():
        audit.warn(
            f"{table.file}, column '{settings.installed}': {distant.sum():,} pipe(s) are dated "
            f"over ten years ahead, such as {table.example(settings.installed, distant)}, which "
            "was taken as unknown. If they are only planned, leave them out with [pipes] drop."
        )
    for year in (1800, 1900, 1901):
        suspect = years == year
        if suspect.any() and _stands_out(suspect, years[np.abs(years - year) <= 20]):
            years[suspect] = np.nan
        elif suspect.any() and year % 100 == 0:
            audit.warn(
                f"{table.file}: {suspect.sum():,} pipe(s) date from {year}-01-01, which was taken "
                "as real because others date from then too. If it means unknown, clear it."
            )
    # Excel shows a year typed into a date cell as that many days after 1900.
    typed = (years > 1905.1) & (years < 1905.6)
    if typed.sum() > 2 + (np.abs(years[~typed] - 1905) < 10).sum():
        audit.warn(
            f"{table.file}: {typed.sum():,} install dates in 1905 look like years typed into "
            "Excel date cells, and were taken as unknown."
        )
        years[typed] = np.nan
    dates, counts = np.unique(years[np.isfinite(years)], return_counts=True)
    if len(dates) > 20 and counts.max() > max(0.05 * len(years), 5 * np.sort(counts)[-2]):
        audit.warn(
            f"{table.file}: {counts.max():,} pipes were all laid on "
            f"{to_dates(dates[counts.argmax()])}. If that date stands for unknown, clear it."
        )
    years = np.where(found.approximate & ~impossible, found.years, years)
    if np.isnan(years).all():
        raise table.fault(
            settings.installed,
            "it holds no date. Name another as ",
            table.setting("installed"),
            ".",
        )
    return replace(found, years=years)


def _typically_under_100(table: Table, name: str) -> bool:
    return bool((read_numbers(table, name)[0] < 100).mean() > 0.5)


def end_dates(table: Table, settings: Pipes, audit: Audit) -> tuple[Floats, Floats]:
    """The first and last day on which each pipe may have been retired; NaN if in service."""
    assert settings.retired
    found = past_dates(table, settings.retired, settings, audit)
    audit.record(Reason.unreadable_end_date, table, found.unreadable, settings.retired)
    # A date long past or still to come stands for "in service".
    real = (found.years > 1900) & (found.first <= to_years(date.today()))
    return np.where(real, found.first, np.nan), np.where(real, found.last, np.nan)


def _stands_out(suspect: Mask, of_that_time: Floats) -> bool:
    """Whether far more pipes carry the suspect date than any other date of that time."""
    dates, counts = np.unique(of_that_time, return_counts=True)
    others = np.delete(counts, np.argmax(counts == suspect.sum()))
    # Where only years are known, people round to the decade.
    heaping = 3 if (dates % 1 == 0).all() else 1
    return bool(suspect.sum() > heaping * others.max(initial=0))


def materials(table: Table, settings: Pipes, audit: Audit) -> pd.Series:
    assert settings.material
    written = as_text(table[settings.material]).to_numpy(dtype=object)
    renames = by_code_or_label(table, settings.material, settings.material_names)
    unified = unify_materials(table[settings.material], renames)
    changed = unified.notna().to_numpy() & (unified.to_numpy() != written)
    audit.record(Reason.respelled, table, changed, settings.material)
    if unified.nunique() > MAX_CLASSES:
        raise table.fault(
            settings.material, _too_many(unified, "Name another as [pipes] material.")
        )
    misfit = misfits.as_materials(table, settings.material)
    misfits.warn_of(misfit, table, settings.material, "material", audit.warn)
    return unified


def raw_diameters(table: Table, name: str, unit: str) -> Floats:
    """Diameters in millimetres, NaN for placeholders."""
    return read_diameters(table, name, unit)[0]


def read_diameters(table: Table, name: str, unit: str) -> tuple[Floats, Mask]:
    """Diameters in millimetres, NaN for placeholders, and which are unreadable."""
    values, unreadable = read_sizes(table, name, unit)
    _require_mostly_read(table, name, values, unreadable)
    placeholder = np.isin(values, np.array([999, *PLACEHOLDERS]) * MILLIMETRES[unit])
    return np.where((values > 0) & ~placeholder, values, np.nan), unreadable


def diameters(table: Table, name: str, unit: str, audit: Audit) -> tuple[Floats, Mask]:
    """The pipes' diameters in millimetres, and which are unreadable."""
    values, unreadable = read_diameters(table, name, unit)
    name_unreadable(table, name, unreadable, "sizes", audit.warn, needed=True)
    audit.record(Reason.unreadable_diameter, table, unreadable, name)
    if np.isnan(values).all():
        raise table.fault(
            name, "it holds no diameter. Name another as ", table.setting("diameter"), "."
        )
    typical = float(np.nanmedian(values))
    other = "in" if unit == "mm" else "mm"
    if not _is_main(typical):
        remedy = "Convert the column to millimetres or inches"
        written = typical / MILLIMETRES[unit]
        if fitting := [each for each, size in MILLIMETRES.items() if _is_main(written * size)]:
            remedy = f'Set [pipes] diameter_unit = "{fitting[0]}"'
            if fitting[:2] == ["in", "cm"]:
                remedy += ', or "cm" if they are centimetres'
        raise table.fault(
            name,
            f"the typical diameter, {typical / MILLIMETRES[unit]:g} {unit}, is not that of a "
            f"main. {remedy}.",
        )
    odd = (values <= NARROWEST_MM) | (values > 2500)
    if odd.sum() > max(0.05 * len(values), 3):
        raise table.fault(
            name,
            f"it seems to mix {unit} and {other}, as in {table.example(name, odd)}. Convert them "
            "to one unit.",
        )
    if (impossible := (values <= NARROWEST_MM) | (values > WIDEST_MM)).any():
        audit.warn(
            f"{table.file}, column '{name}': {impossible.sum():,} sizes, such as "
            f"{table.example(name, impossible)}, are not those of a pipe in {unit}, and were taken "
            "as unknown. If they are in another unit, convert them."
        )
    misfits.warn_of(
        misfits.as_sizes(table, name, values, unit), table, name, "diameter", audit.warn
    )
    return np.where(impossible, np.nan, values), unreadable


def _is_main(millimetres: float) -> bool:
    return 40 <= millimetres <= 2200


def raw_lengths(table: Table, name: str) -> Floats:
    """Lengths as written, or in metres where a value names its unit. NaN for placeholders."""
    return _read_lengths(table, name, "m")[0]


def _read_lengths(table: Table, name: str, unit: str) -> tuple[Floats, Mask]:
    units = {suffix: size / METRES[unit] for suffix, size in LENGTH_UNITS.items()}
    values, unreadable = read_numbers(table, name, units=units)
    _require_mostly_read(table, name, values, unreadable)
    real = (values > 0) & ~np.isin(values, PLACEHOLDERS)
    return np.where(real, values * METRES[unit], np.nan), unreadable


def lengths(
    table: Table, name: str | None, unit: str, measured: Floats | None, audit: Audit
) -> Floats:
    """Lengths in metres: from the named column where it has one, else as measured."""
    if measured is None:
        measured = np.full(len(table), np.nan)
    if name is None:
        return measured
    values, unreadable = _read_lengths(table, name, unit)
    needed = bool(np.isnan(measured).all())
    name_unreadable(table, name, unreadable, "lengths", audit.warn, needed=needed)
    audit.record(Reason.unreadable_length, table, unreadable, name)
    stated = np.isfinite(values)
    typical = np.median(values[stated]) if stated.any() else np.nan
    if typical < SHORTEST_TYPICAL_M:
        raise table.fault(
            name,
            f"the typical length is only {typical / METRES[unit]:.2g} {unit}. If it is in km, "
            "miles or degrees, convert it or name another as [pipes] length.",
        )
    audit.record(Reason.no_length, table, ~stated & ~unreadable, name)
    misfit = misfits.as_lengths(table, name, values, measured)
    misfits.warn_of(misfit, table, name, "length", audit.warn)
    return np.where(stated, values, measured)


def covariate(table: Table, name: str, audit: Audit) -> Array:
    """A further column: numbers if it mostly holds numbers, else classes."""
    if mostly_numbers(table, name):
        values, unreadable = read_numbers(table, name)
        name_unreadable(table, name, unreadable, "numbers", audit.warn, needed=False)
        unusable = unreadable | np.isin(values, PLACEHOLDERS)
        audit.record(Reason.unreadable_value, table, unusable, name)
        return np.where(unusable, np.nan, values)
    text = as_text(table[name])
    if text.nunique() > MAX_CLASSES:
        raise table.fault(name, _too_many(text, "Remove it from [pipes] covariates."))
    return text.mask(is_unknown(text)).to_numpy(dtype=object, na_value=None)


def _too_many(classes: pd.Series, remedy: str) -> str:
    return (
        f"it has {classes.nunique():,} different values, and at most {MAX_CLASSES} can be "
        f"classes. {remedy}"
    )


def _require_mostly_read(table: Table, name: str, values: Floats, unreadable: Mask) -> None:
    if unreadable.sum() > np.isfinite(values).sum():
        raise table.fault(
            name,
            f"{table.example(name, unreadable)} is not a number, nor are most others. Name a "
            f"column of numbers under {table.section}.",
        )
