"""A survey's map units as polygons, from its layers or from a raster of their keys."""

import re

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from geopipe.errors import InputError, Setting, Warn, fault, listing
from geopipe.soils.contents import File, SurveyLayer
from geopipe.soils.tables import as_keys
from geopipe.spatial.frame import WGS84, reproject

Bounds = tuple[float, float, float, float]

SSURGO_MAP = re.compile(r"mupolygon|soilmu_a(_.*)?")
STATSGO_MAP = re.compile(r"gsmsoilmu_a(_.*)?")
KEY_RASTER = re.compile(r"mu_?raster|mapunit_?raster|mukey")
RASTER_FILES = {".tif", ".tiff", ".img"}
MARGIN_DEGREES = 0.02


def named_maps(layers: list[SurveyLayer], warn: Warn) -> list[SurveyLayer]:
    """The layers that bear the USDA's names for map unit polygons."""
    detailed = [layer for layer in layers if SSURGO_MAP.fullmatch(layer.title)]
    general = [layer for layer in layers if STATSGO_MAP.fullmatch(layer.title)]
    if detailed and general:
        left_out = listing(layer.label for layer in general)
        warn(f"{left_out} (STATSGO2) was left out for the more detailed SSURGO survey beside it.")
    return detailed or general


def keyed_maps(layers: list[SurveyLayer]) -> list[SurveyLayer]:
    """Polygons of any name that have a mukey, such as a clip that the user made."""
    return [
        layer
        for layer in layers
        if "mukey" in layer.columns()
        and re.search("Polygon|Unknown", str(layer.info()["geometry_type"]))
    ]


def key_rasters(files: list[File]) -> list[File]:
    """The rasters that are named for map units, or else the only one."""
    rasters = [file for file in files if file.place.suffix in RASTER_FILES]
    named = [file for file in rasters if KEY_RASTER.search(file.place.stem)]
    return named if named or len(rasters) > 1 else rasters


def read_maps(
    layers: list[SurveyLayer], near: Bounds | None, given: CRS | None
) -> gpd.GeoDataFrame:
    return _stacked([_read_map(layer, near, given) for layer in layers])


def read_key_rasters(files: list[File], near: Bounds | None, given: CRS | None) -> gpd.GeoDataFrame:
    """The outlines of the map units round the pipes, from the finest of the rasters there."""
    # Imported here, because loading rasterio takes longer than a small run's whole overlay.
    from geopipe.spatial.raster import crs_of, open_raster
    from geopipe.spatial.raster_outlines import value_outlines

    by_pixel_size: dict[float, list[gpd.GeoDataFrame]] = {}
    for file in files:
        with open_raster(file.source) as raster:
            crs = crs_of(raster, given, "[soils]")
            polygons, keys = value_outlines(raster, _window(near, crs))
            if len(keys):
                units = gpd.GeoDataFrame(
                    {"mukey": as_keys(pd.Series(keys))}, geometry=polygons, crs=crs
                )
                by_pixel_size.setdefault(round(raster.res[0], 6), []).append(units)
    return _stacked(by_pixel_size[min(by_pixel_size)] if by_pixel_size else [])


def _read_map(layer: SurveyLayer, near: Bounds | None, given: CRS | None) -> gpd.GeoDataFrame:
    info = layer.info()
    if "mukey" not in layer.columns() or not info["geometry_type"]:
        raise InputError(
            f"{layer.label} needs polygons with the column mukey, which joins them to the "
            "survey's tables. Download or export it again."
        )
    crs = given or (CRS(info["crs"]) if info["crs"] else None)
    if crs is None or crs.is_engineering or crs.name.lower().startswith("undefined"):
        remedy = Setting("[soils]", "crs", value='"EPSG:..."')
        raise fault(f"{layer.label} has no coordinate system. Set ", remedy, ".")
    # A whole state holds a million polygons, of which a town needs a few thousand.
    is_one_area = layer.name is None and SSURGO_MAP.fullmatch(layer.title)
    polygons = layer.read(key_names=["mukey"], bbox=None if is_one_area else _window(near, crs))
    key = next(name for name in polygons if name.lower() == "mukey")
    return polygons.assign(**{key: as_keys(polygons[key])}).set_crs(crs, allow_override=True)


def _window(near: Bounds | None, crs: CRS) -> Bounds | None:
    """The bounds in `crs` of a little more than `near`, which is in degrees."""
    if near is None:
        return None
    outline = shapely.segmentize(shapely.box(*near).buffer(MARGIN_DEGREES), 0.1)
    west, south, east, north = shapely.bounds(reproject(np.array([outline]), WGS84, crs))[0]
    return (west, south, east, north) if np.isfinite([west, south, east, north]).all() else None


def _stacked(maps: list[gpd.GeoDataFrame]) -> gpd.GeoDataFrame:
    """All the polygons, with the first map's coordinate system and spelling of columns."""
    maps = [polygons for polygons in maps if len(polygons)]
    if not maps:
        return gpd.GeoDataFrame()
    spelling = {name.lower(): name for polygons in reversed(maps) for name in polygons}
    alike = [m.rename(columns=lambda name: spelling[name.lower()]) for m in maps]
    return pd.concat([polygons.to_crs(maps[0].crs) for polygons in alike], ignore_index=True)
