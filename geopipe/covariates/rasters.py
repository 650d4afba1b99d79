"""A covariate from a raster: each pipe's mean of its pixels, or its main class."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from geopipe.arrays import Array, Floats, Mask
from geopipe.covariates.land_cover import LandCover, recognise
from geopipe.covariates.layers import per_pipe_values
from geopipe.errors import InputError, Warn, listing
from geopipe.files.reader import parse_crs
from geopipe.project.ground import Raster
from geopipe.records.attributes import MAX_CLASSES
from geopipe.records.geometry import require_overlap
from geopipe.records.pipes.inventory import Inventory

if TYPE_CHECKING:
    from geopipe.spatial.raster import BandInfo

# Per cents take many more values than any legend of land cover.
LEGEND_SIZES = range(3, 26)
# The ends of the integer types, rows of nines, and the fill values of NLCD's products.
USUAL_MARKS = [
    *(-128, 127, 128, 255, 256, -32768, -32767, 32767, 65535, 65536),
    *(-(2**31), 1 - 2**31, 2**31 - 1, 2**32 - 1),
    *(-99, -999, -9999, -99999, -999999, 999, 9999, 99999, 999999),
    *(250, 254),
]
# No measurement is so large: these are the ends of the floating-point types.
ENORMOUS = 1e30
# How far a mark lies from the other values, as a share of its size or their range. It is just
# small enough to find 127 among per cents.
FAR = 0.2


def raster_covariate(inventory: Inventory, raster: Raster, warn: Warn) -> pd.Series:
    # Imported here, because loading rasterio takes longer than a small run's whole overlay.
    from geopipe.spatial.raster import describe_band, raster_shares

    assert inventory.lines is not None and inventory.frame is not None
    file, lines, frame_crs = raster.path.name, inventory.lines, inventory.frame.crs
    if raster.classes and raster.categorical:
        raise InputError(f"{file}: set either [[rasters]] classes or categorical, not both.")
    crs = parse_crs(raster.crs, "[[rasters]]")
    shares, stored = raster_shares(lines, frame_crs, raster.path, band=raster.band, raster_crs=crs)
    require_overlap(shares, file, inventory.table)
    kept = np.flatnonzero(~_is_listed(stored, raster.nodata))
    if not len(kept):
        raise InputError(
            f"{file} has only {_named(stored)} under the pipes, which [[rasters]] nodata leaves "
            "out. Check that it covers your area."
        )
    band = describe_band(lines, frame_crs, raster.path, band=raster.band, raster_crs=crs)
    return per_pipe_values(shares[:, kept], _meanings(stored[kept], band, raster, warn))


def _meanings(stored: Floats, band: "BandInfo", raster: Raster, warn: Warn) -> Array:
    """What each stored value stands for: a label, or a number, which is NaN if unknown."""
    is_development = raster.name.upper() == "LD"
    if raster.classes:
        values = _by_class(stored, raster.classes, raster, warn)
        if is_development:
            return _land_development(values, raster, warn)
        return values * (raster.scale or 1.0)

    seen = np.union1d(stored, band.sample[~_is_listed(band.sample, raster.nodata)])
    suspect = looks_like_no_data(seen)
    cover = None if band.is_scaled else recognise(seen[~suspect], has_palette=band.has_palette)
    marks = np.isin(stored, seen[suspect])
    if raster.categorical:
        _warn_of_marks(stored[marks], raster, "kept as a class", warn)
        return _as_classes(band.measured(stored), raster.path.name)
    is_to_be_judged = is_development and raster.scale is None
    if cover and is_to_be_judged:
        return _from_land_cover(stored, cover, raster, warn)
    if cover:
        warn(
            f"{raster.path.name} seems to hold the codes of {cover.name} ({_named(stored)}), whose "
            f"mean means nothing as '{raster.name}'. Set [[rasters]] categorical = true, or give "
            "each code a number in classes."
        )

    unknown = marks if is_to_be_judged else _is_enormous(stored)
    _warn_of_marks(stored[unknown], raster, "left out", warn)
    _warn_of_marks(stored[marks & ~unknown], raster, f"averaged into '{raster.name}'", warn)
    values = _measured(stored, unknown, band, raster, warn)
    if is_development:
        may_be_codes = len(seen) in LEGEND_SIZES and bool((seen % 1 == 0).all())
        return _land_development(values, raster, warn, may_be_codes=may_be_codes)
    return values * (raster.scale or 1.0)


def _measured(
    stored: Floats, unknown: Mask, band: "BandInfo", raster: Raster, warn: Warn
) -> Floats:
    if band.is_scaled and raster.scale is not None:
        warn(
            f"{raster.path.name} has its own scale ({band.scale:g}) and offset ({band.offset:g}), "
            f"which were applied as well as [[rasters]] scale = {raster.scale:g}. Remove that "
            "setting if it means the same."
        )
    return band.measured(np.where(unknown, np.nan, stored))


def _warn_of_marks(marks: Floats, raster: Raster, fate: str, warn: Warn) -> None:
    if len(marks):
        setting = _named([*raster.nodata, *marks], most=20)
        if len(raster.nodata) + len(marks) > 1:
            setting = f"[{setting}]"
        warn(
            f"{raster.path.name} has pixels of {_named(marks)} under the pipes, which look like "
            f"no data and were {fate}. If they do mean no data, set [[rasters]] nodata = {setting}."
        )


def _named(values: Floats | list[float], most: int = 8) -> str:
    return listing((repr(float(value)).removesuffix(".0") for value in values), most)


def _as_classes(values: Floats, file: str) -> Array:
    if len(values) > MAX_CLASSES:
        raise InputError(
            f"{file} has {len(values):,} values, too many for classes. Remove categorical."
        )
    return np.array([f"{value:g}" for value in values], dtype=object)


def _by_class(codes: Floats, numbers: dict[int, float], raster: Raster, warn: Warn) -> Floats:
    values = pd.Series(codes).map(numbers).to_numpy(dtype=float)
    unlisted = ~np.isin(codes, list(numbers))
    problem = f"{raster.path.name}: [[rasters]] classes has no number for {_named(codes[unlisted])}"
    if unlisted.all():
        raise InputError(f"{problem}, which is all that lies under the pipes. List those codes.")
    if unlisted.any():
        warn(f"{problem}, so those pixels were left out. Add them to classes, or to nodata.")
    return values


def _from_land_cover(codes: Floats, cover: LandCover, raster: Raster, warn: Warn) -> Floats:
    rule = ", ".join(f"{share:g} for class {code}" for code, share in cover.developed.items())
    warn(
        f"{raster.path.name} holds the classes of {cover.name}, so LD is the middle of each one's "
        f"range of impervious cover: {rule}, and 0 for the others. Set [[rasters]] classes for "
        "other numbers, or scale = 0.01 if these are per cents."
    )
    values = pd.Series(codes).map(cover.land_development()).to_numpy(dtype=float)
    _warn_of_marks(codes[np.isnan(values)], raster, "left out", warn)
    return values


def _land_development(
    values: Floats, raster: Raster, warn: Warn, *, may_be_codes: bool = False
) -> Floats:
    """The values as shares of the land, from 0 to 1; NaN for those that cannot be."""
    scale = raster.scale or 1.0
    # A share of 1 may be stored as a shade more.
    if raster.scale is None and (values > 1 + 1e-6).any():
        doubt = " If it holds land-cover codes, set [[rasters]] classes." if may_be_codes else ""
        warn(
            f"{raster.path.name} was read as per cent impervious, and divided by 100 for LD.{doubt}"
        )
        scale = 0.01
    developed = values * scale
    impossible = (developed < 0) | (developed > 1 + 1e-6)
    if impossible.any():
        warn(
            f"{raster.path.name}: values such as {values[impossible][0]:g} are no share of the "
            "land, and were taken as no data. Set [[rasters]] nodata, scale or classes."
        )
    return np.where(impossible, np.nan, np.minimum(developed, 1))


def _is_listed(values: Floats, marks: Iterable[float]) -> Mask:
    """Which values are among `marks`, as nearly as people type them: -3.4e38, or -99.9."""
    listed = np.zeros(len(values), dtype=bool)
    for mark in marks:
        if abs(mark) > ENORMOUS:
            listed |= np.abs(values / mark - 1) < 0.01
        else:
            listed |= (values == mark) | (values == float(np.float32(mark)))
    return listed


def _is_enormous(values: Floats) -> Mask:
    return np.abs(values) > ENORMOUS


def looks_like_no_data(values: Floats) -> Mask:
    """Which values are usual marks of no data, and far from all the others."""
    usual = np.isin(values, USUAL_MARKS)
    others = values[~usual & ~_is_enormous(values)]
    if len(others):
        marks = values[usual]
        gap = np.maximum(others.min() - marks, marks - others.max())
        usual[usual] = gap > FAR * np.maximum(np.abs(marks), np.ptp(others))
    return usual | _is_enormous(values)
