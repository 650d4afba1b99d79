"""How much of each line lies on each value of a raster, read window by window."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import rasterio
import shapely
from pyproj import CRS
from pyproj.exceptions import ProjError
from rasterio._err import CPLE_BaseError
from rasterio.enums import ColorInterp
from rasterio.env import PROJDataFinder, set_proj_data_search_path
from rasterio.errors import CRSError, NotGeoreferencedWarning, RasterioError
from rasterio.windows import Window
from scipy import sparse

from geopipe.arrays import Floats, Geometries, Integers, Rows, expand
from geopipe.errors import InputError, Setting, fault
from geopipe.spatial.frame import reproject
from geopipe.spatial.partitions import map_partitions
from geopipe.spatial.segments import split_lines

WINDOW = 1024
SAMPLE_REACH = 256  # pixels
RASTER_ERRORS = (RasterioError, CPLE_BaseError, CRSError, ProjError, UnicodeDecodeError)


@dataclass(frozen=True, kw_only=True)
class BandInfo:
    """What helps to tell the meaning of a band's stored values."""

    scale: float
    offset: float
    has_palette: bool
    sample: Floats  # the distinct stored values round one of the lines

    @property
    def is_scaled(self) -> bool:
        return (self.scale, self.offset) != (1, 0)

    def measured(self, stored: Floats) -> Floats:
        return stored * self.scale + self.offset


def raster_shares(
    lines: Geometries, crs: CRS, path: Path, *, band: int, raster_crs: CRS | None = None
) -> tuple[sparse.csr_array, Floats]:
    """The share of each line (row) on each distinct value (column), and those values as stored.

    Lines are cut at the pixels' edges, so the shares are exact. No-data is left out.
    """
    with open_raster(path) as raster:
        if band > raster.count:
            raise InputError(f"{path.name} has {raster.count} band(s). Lower [[rasters]] band.")
        raster_crs = crs_of(raster, raster_crs, "[[rasters]]")
    task = partial(_sample, path=path.resolve(), band=band, crs=crs, raster_crs=raster_crs)
    parts = map_partitions(task, lines, lines[:0])
    line = np.concatenate([part.rows[part.result[0]] for part in parts])
    value = np.concatenate([part.result[1] for part in parts])
    share = np.concatenate([part.result[2] for part in parts])
    values, column = np.unique(value, return_inverse=True)
    return sparse.csr_array((share, (line, column)), shape=(len(lines), len(values))), values


def describe_band(
    lines: Geometries, crs: CRS, path: Path, *, band: int, raster_crs: CRS | None = None
) -> BandInfo:
    with open_raster(path) as raster:
        some_lines = lines[~shapely.is_missing(lines)][:100]
        placed = reproject(some_lines, crs, crs_of(raster, raster_crs, "[[rasters]]"))
        size = [raster.width, raster.height]
        points = in_pixels(raster, shapely.get_coordinates(placed).T)
        centre = np.clip(points[:, 0] if points.size else 0, 0, size).astype(int)
        first, last = np.clip([centre - SAMPLE_REACH, centre + SAMPLE_REACH], 0, size)
        pixels = raster.read(band, window=Window(*first, *(last - first)), masked=True)
        sample = np.unique(pixels.compressed()).astype(float)
        return BandInfo(
            scale=raster.scales[band - 1],
            offset=raster.offsets[band - 1],
            has_palette=raster.colorinterp[band - 1] == ColorInterp.palette,
            sample=sample[np.isfinite(sample)],
        )


@contextmanager
def open_raster(path: Path | str) -> Iterator[rasterio.DatasetReader]:
    """A raster whose faults, on opening or later on reading, are worded for the user."""
    name = Path(path).name
    try:
        with _own_projections(), _quietly_opened(path) as raster:
            if not raster.count:
                raise InputError(f"{name} holds several rasters, or none. Export one as a GeoTIFF.")
            if raster.transform.is_identity or raster.transform.is_degenerate:
                raise InputError(
                    f"{name} does not say where its pixels lie. Put its world file beside it, or "
                    "export it again as a GeoTIFF."
                )
            yield raster
    except RASTER_ERRORS as error:
        raise InputError(
            f"{name}: not a readable raster ({error.__cause__ or error}). Check that it is whole, "
            "or export it again as a GeoTIFF."
        ) from None


def _quietly_opened(path: Path | str) -> rasterio.DatasetReader:
    with warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning):
        return rasterio.open(path)


@contextmanager
def _own_projections() -> Iterator[None]:
    """PostGIS and OSGeo4W point PROJ_LIB at their own database, which rasterio cannot read."""
    with rasterio.Env():
        if own := PROJDataFinder().search_wheel():
            set_proj_data_search_path(own)
        yield


def crs_of(raster: rasterio.DatasetReader, given: CRS | None, section: str) -> CRS:
    """The system that the user gave, else the raster's own; it must be tied to the Earth."""
    crs = given
    if crs is None and raster.crs:
        crs = CRS(raster.crs.to_wkt())
    if crs is None or not (crs.is_projected or crs.is_geographic):
        problem = f"{Path(raster.name).name} has no coordinate system. Set "
        raise fault(problem, Setting(section, "crs"), ".")
    return crs


def _sample(
    lines: Geometries, _: Geometries, *, path: Path, band: int, crs: CRS, raster_crs: CRS
) -> tuple[Rows, Floats, Floats]:
    segments, part, line_of_part = split_lines(reproject(lines, crs, raster_crs))
    length = np.hypot(*(segments[2:] - segments[:2]))
    if raster_crs.is_geographic:
        run, rise = segments[2:] - segments[:2]
        length = np.hypot(run * np.cos(np.radians(segments[1])), rise)
    line = line_of_part[part]
    with open_raster(path) as raster:
        start, end = in_pixels(raster, segments[:2]), in_pixels(raster, segments[2:])
        segment, before, after = _pixel_pieces(start, end, (raster.width, raster.height))
        middle = start[:, segment] + (end - start)[:, segment] * (before + after) / 2
        value = _read(raster, band, *np.floor(middle).astype(np.int64))
    share = (after - before) * (length / np.bincount(line, length)[line])[segment]
    known = np.isfinite(value)
    return line[segment][known], value[known], share[known]


def in_pixels(raster: rasterio.DatasetReader, points: Floats) -> Floats:
    """Two rows of x and y as two of column and row, with their fractions."""
    a, b, c, d, e, f = (~raster.transform)[:6]
    x, y = points
    return np.array([a * x + b * y + c, d * x + e * y + f])


def _pixel_pieces(start: Floats, end: Floats, size: tuple[int, int]) -> tuple[Rows, Floats, Floats]:
    """Each piece's segment, and the fractions of it between which the piece lies."""
    every = np.arange(start.shape[1])
    segments, fractions = [every, every], [np.zeros(len(every)), np.ones(len(every))]
    for one, other, limit in zip(start, end, size, strict=True):
        first = np.clip(np.floor(np.minimum(one, other)) + 1, 0, limit + 1).astype(int)
        stop = np.clip(np.ceil(np.maximum(one, other)), 0, limit + 1).astype(int)
        segment, edge = expand(first, np.maximum(stop - first, 0))
        segments.append(segment)
        fractions.append((edge - one[segment]) / (other - one)[segment])
    segment, fraction = np.concatenate(segments), np.concatenate(fractions)
    order = np.lexsort((fraction, segment))
    segment, fraction = segment[order], fraction[order]
    piece = np.flatnonzero(np.diff(fraction) > 0)
    return segment[piece], fraction[piece], fraction[piece + 1]


def _read(raster: rasterio.DatasetReader, band: int, column: Integers, row: Integers) -> Floats:
    value = np.full(len(row), np.nan)
    inside = np.flatnonzero(
        (column >= 0) & (column < raster.width) & (row >= 0) & (row < raster.height)
    )
    tile = row[inside] // WINDOW * raster.width + column[inside] // WINDOW
    order = np.argsort(tile)
    for members in np.split(inside[order], np.flatnonzero(np.diff(tile[order])) + 1):
        if len(members):
            rows, columns = row[members], column[members]
            top, left = rows.min(), columns.min()
            window = Window(left, top, columns.max() - left + 1, rows.max() - top + 1)
            pixels = raster.read(band, window=window, masked=True)[rows - top, columns - left]
            value[members] = pixels.astype(float).filled(np.nan)
    return value
