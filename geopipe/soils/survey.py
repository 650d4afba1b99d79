"""A USDA soil survey, in whichever form it was handed out: its polygons and its tables."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
from pyproj import CRS

from geopipe.errors import Faults, InputError, Setting, Warn, fault, ignore
from geopipe.files.table import Table
from geopipe.soils import COVARIATES
from geopipe.soils.contents import File, SurveyLayer, files_in, layers_in
from geopipe.soils.maps import (
    RASTER_FILES,
    Bounds,
    key_rasters,
    keyed_maps,
    named_maps,
    read_key_rasters,
    read_maps,
)
from geopipe.soils.ssurgo import COLUMNS
from geopipe.soils.tables import TABLE_NAMES, check_joins, read_survey_table, table_in

__all__ = ["Bounds", "Survey", "lacks_tables", "read_survey"]

NEEDED_TABLES = ("component", "chorizon")
PATH = Setting("[soils]", "path")


@dataclass(frozen=True)
class Survey:
    polygons: Table  # with the column mukey
    tables: dict[str, pd.DataFrame]  # those of `COLUMNS`


@dataclass(frozen=True, kw_only=True)
class _Parts:
    """What was found of a survey."""

    files: list[File]
    layers: list[SurveyLayer]
    tables: dict[str, list[File | SurveyLayer]]
    maps: list[SurveyLayer]
    rasters: list[File]

    @property
    def missing_tables(self) -> list[str]:
        return [name for name in NEEDED_TABLES if not self.tables[name]]


def read_survey(
    path: Path, near: Bounds | None, warn: Warn = ignore, *, crs: CRS | None = None
) -> Survey | None:
    """The surveys at `path`, or None if it holds none. `near` (in degrees) trims large ones."""
    unreadable = Faults()
    try:
        with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
            parts = _find(list(files_in(path, Path(scratch), unreadable)), unreadable, warn)
            if parts.missing_tables or not (parts.maps or parts.rasters):
                _refuse_part_of_a_survey(path, parts, unreadable)
                return None
            for problem in unreadable:
                warn(f"{problem} It was left out.")
            return _read(path, parts, near, crs, warn)
    except OSError as error:
        raise InputError(
            f"{path.name} cannot be read: {error}. Download or export it again."
        ) from None


def lacks_tables(file: str, missing: Sequence[str] = NEEDED_TABLES) -> InputError:
    return fault(
        f"{file} lacks the soil survey's table{'s' if len(missing) > 1 else ''} "
        f"{' and '.join(missing)}, without which its map has no soil values. In a download they "
        "are comp.txt and chorizon.txt, in the folder 'tabular'. Set ",
        PATH,
        " to a folder or ZIP file that holds both the map and the tables.",
    )


def _find(files: list[File], unreadable: Faults, warn: Warn) -> _Parts:
    layers: list[SurveyLayer] = []
    for file in files:
        with unreadable.gather():
            layers += layers_in(file, also=TABLE_NAMES)
    everything: list[File | SurveyLayer] = [*files, *layers]
    tables = {name: [part for part in everything if table_in(part) == name] for name in COLUMNS}
    maps = named_maps(layers, warn)
    if not maps and any(tables.values()):
        with unreadable.gather():
            maps = [layer for layer in keyed_maps(layers) if not _has_own_values(layer)]
    return _Parts(files=files, layers=layers, tables=tables, maps=maps, rasters=key_rasters(files))


def _refuse_part_of_a_survey(path: Path, parts: _Parts, unreadable: Faults) -> None:
    """Say what is missing, unless this is no survey but polygons with the user's own values."""
    is_raster = path.suffix.lower() in RASTER_FILES
    has_tables = any(parts.tables.values())
    if not (parts.maps or has_tables or is_raster or unreadable or path.suffix.lower() == ".mdb"):
        return
    if any(map(_has_own_values, parts.layers)):
        return
    unreadable.raise_any()
    if parts.maps or is_raster:
        raise lacks_tables(path.name, parts.missing_tables)
    if has_tables:
        raise _lacks_map(path)
    raise fault(
        f"{path.name} is an Access database, which cannot be read and has no polygons. Set ",
        PATH,
        " to the download that it came with, which has the folders 'spatial' and 'tabular'.",
    )


def _has_own_values(layer: SurveyLayer) -> bool:
    try:
        return not layer.columns().isdisjoint(name.lower() for name in COVARIATES)
    except InputError:
        return False


def _lacks_map(path: Path) -> InputError:
    return fault(
        f"{path.name} has a soil survey's tables, but no map: neither polygons with a mukey "
        "(soilmu_a_*.shp in the folder 'spatial', or the layer MUPOLYGON) nor a GeoTIFF of mukeys. "
        "A raster inside a geodatabase cannot be read: export it as mukey.tif. Set ",
        PATH,
        " to a folder or ZIP file that holds both the map and the tables.",
    )


def _read(path: Path, parts: _Parts, near: Bounds | None, crs: CRS | None, warn: Warn) -> Survey:
    # A database made from the USDA's template has the layer of polygons even if it is empty.
    if maps := [layer for layer in parts.maps if layer.info()["features"] != 0]:
        shapes = read_maps(maps, near, crs)
    elif parts.rasters:
        shapes = read_key_rasters(parts.rasters, near, crs)
    else:
        raise _lacks_map(path)
    if not len(shapes):
        raise InputError(
            f"{path.name} does not overlap the pipes. Check the survey area and the pipes' crs."
        )
    columns = pd.DataFrame(shapes.drop(columns="geometry")).set_axis(shapes.index + 1)
    polygons = Table(
        path.name, "[soils]", columns, geometry=shapes.geometry.to_numpy(), crs=shapes.crs
    )
    tables = {
        name: read_survey_table(name, parts.tables[name], parts.files, warn) for name in COLUMNS
    }
    if not parts.tables["mapunit"]:
        warn(f"{path.name} has no table mapunit, so its soils are named by their mukey.")
    check_joins(path.name, polygons["mukey"], tables, warn)
    return Survey(polygons, tables)
