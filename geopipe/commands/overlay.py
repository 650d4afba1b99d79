from os import PathLike
from pathlib import Path

import geopandas as gpd
import pandas as pd

from geopipe.commands._calling import (
    Data,
    all_as_called,
    geopackage_path,
    naming_as_called,
    spatial_work,
)
from geopipe.covariates.grid import lay_grid
from geopipe.covariates.soil import check_cover, soil_covariates
from geopipe.errors import Faults, Options
from geopipe.files.frames import on_given_rows
from geopipe.files.values.numbers import with_types
from geopipe.outputs.legend import category_legend
from geopipe.outputs.qgis.contents import refuse_taken_names
from geopipe.outputs.qgis.geopackage import write_geopackage
from geopipe.outputs.staging import check_destination, replacing_files
from geopipe.outputs.styled_layers import StyledLayer, covariate_legends
from geopipe.project.ground import Grid, Soils
from geopipe.project.loading import files_of, settings_of
from geopipe.project.sources import Source
from geopipe.records.audit import Audit
from geopipe.records.geometry import in_frame, require_geometry
from geopipe.records.sources import read_pipe_table
from geopipe.results.columns import beside_own_columns, column_titles
from geopipe.results.units import Units
from geopipe.soils.layer import read_soils
from geopipe.spatial.frame import choose_frame, degree_bounds

OPTIONS: Options = {
    ("[pipes]", "path"): "PIPES",
    ("[pipes]", "crs"): "--crs",
    ("[pipes]", "layer"): "--pipes-layer",
    ("[soils]", "crs"): "--soils-crs",
    ("[soils]", "layer"): "--soils-layer",
    ("[soils]", "key"): "--key",
    ("[soils]", "table"): "--table",
    ("[soils]", "weighting"): "--weighting",
    ("[soils]", "path"): "SOILS",
}


@naming_as_called(OPTIONS)
def overlay(
    pipes: Data,
    soils: Data,
    *,
    out: str | PathLike[str] | None = None,
    key: str | None = None,
    table: Data | None = None,
    weighting: str = "length",
    pipes_layer: str | None = None,
    soils_layer: str | None = None,
    crs: str | None = None,
    soils_crs: str | None = None,
    scheduler: str | None = None,
) -> pd.DataFrame:
    """Give each pipe its eight soil covariates. Each input is a frame or a path.

    Returns a GeoDataFrame, on the index of `pipes` if that is a frame, with any warnings in its
    `attrs["warnings"]`.

    Parameters
    ----------
    out
        A GeoPackage, to which the result is written as the layer `pipes`.
    key, table, weighting
        As under `[soils]` in a project file.
    crs, soils_crs
        The coordinate system of the pipes or the soils, if they have none.
    scheduler
        The address of a Dask scheduler for the spatial work.

    Examples
    --------
    A quarter of this main lies in clay:

    >>> import geopandas as gpd, pandas as pd, shapely, geopipe
    >>> main = shapely.LineString([(500_000, 5), (500_100, 5)])
    >>> areas = [shapely.box(500_000, 0, 500_025, 9), shapely.box(500_025, 0, 500_100, 9)]
    >>> mains = gpd.GeoDataFrame(index=["Elm"], geometry=[main], crs=32617)
    >>> soils = gpd.GeoDataFrame({"soil": ["clay", "sand"]}, geometry=areas, crs=32617)
    >>> series = pd.DataFrame({"soil": ["clay", "sand"], "pH": [6, 8]})
    >>> geopipe.overlay(mains, soils, table=series)["pH"].round(2).to_dict()
    {'Elm': 7.5}
    """
    out, names, faults = geopackage_path(out), all_as_called(OPTIONS), Faults()
    audit = Audit(options=names)
    with faults.gather():
        source = settings_of(Source, "[pipes]", names, path=pipes, layer=pipes_layer, crs=crs)
    with faults.gather():
        settings = settings_of(
            Soils,
            "[soils]",
            names,
            path=soils,
            layer=soils_layer,
            crs=soils_crs,
            key=key,
            table=table,
            weighting=weighting,
        )
    faults.raise_any()
    if out:
        check_destination(out.parent, [out.name], files_of([source, settings]))
        refuse_taken_names(out, ["pipes"])
    near = None
    with faults.gather():
        as_read = read_pipe_table(source, audit.warn)
        mains = require_geometry(as_read, "lines", audit)
        assert mains.geometry is not None and mains.crs is not None
        near = degree_bounds(mains.geometry, mains.crs)
    with faults.gather():
        layer = read_soils(settings, audit, near=near)
    faults.raise_any()
    assert mains.geometry is not None and mains.crs is not None
    with spatial_work(scheduler, out.parent if out else None):
        frame = choose_frame(mains.geometry, mains.crs)
        lines, polygons = in_frame(mains, frame), in_frame(layer.table, frame)
        cells = None
        if weighting == "grid":
            cells = lay_grid(mains, lines, frame, polygons, audit, settings=Grid())
        found = soil_covariates(lines, polygons, layer, settings.weighting, cells)
        check_cover(found, layer.table, mains, audit.warn)
    columns = beside_own_columns(found, with_types(mains), own_first=True)
    result = gpd.GeoDataFrame(
        columns, geometry=gpd.array.GeometryArray(as_read.geometry), crs=mains.crs
    )
    if out:
        _write(result, found, out)
    result = on_given_rows(result, source.path, mains.frame.index)
    result.attrs["warnings"] = audit.warnings + audit.counted()
    return result


def _write(result: pd.DataFrame, found: pd.DataFrame, out: Path) -> None:
    titles = {
        name: title for name, title in column_titles(Units("m", "mm")).items() if name in found
    }
    legends = [
        category_legend("soil", titles["soil"], found),
        *covariate_legends(found, titles),
    ]
    with replacing_files(out.parent, [out.name]) as staging:
        styled = StyledLayer("pipes", result, legends, titles)
        write_geopackage([styled], staging / out.name, earlier=out, replaced=["pipes"])
