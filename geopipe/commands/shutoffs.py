from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from geopipe.commands._calling import (
    Data,
    all_as_called,
    as_called,
    geopackage_path,
    naming_as_called,
)
from geopipe.errors import Faults, InputError, Options
from geopipe.files.frames import on_given_rows
from geopipe.files.values.numbers import with_types
from geopipe.network.flaws import joined_topology
from geopipe.network.outages import find_outages
from geopipe.outputs.qgis.contents import refuse_taken_names
from geopipe.outputs.qgis.geopackage import write_geopackage
from geopipe.outputs.staging import check_destination, replacing_files
from geopipe.outputs.styled_layers import StyledLayer, issue_legends, outage_legend
from geopipe.project.frames import as_setting
from geopipe.project.loading import files_of, settings_of
from geopipe.project.network import Customers, NetworkSettings, Places, Valves
from geopipe.project.sources import Source
from geopipe.records.audit import Audit
from geopipe.records.filters import apply_filters
from geopipe.records.geometry import in_frame, require_geometry
from geopipe.records.layers.network_layers import read_network_layers
from geopipe.records.sources import read_pipe_table
from geopipe.results.columns import PIPES, as_defined, beside_own_columns, column_titles
from geopipe.results.issues import issues_layer
from geopipe.results.layers import with_geometry
from geopipe.results.outages import outage_columns
from geopipe.results.units import Units
from geopipe.spatial.frame import choose_frame

KINDS = {"valves": Valves, "sources": Places, "customers": Customers}
LAYERS = ["pipes", "issues"]
OPTIONS: Options = {
    ("[pipes]", "path"): "MAINS",
    ("[pipes]", "layer"): "--pipes-layer",
    ("[pipes]", "crs"): "--crs",
    ("[network]", "tolerance"): "--tolerance",
    ("[network]", "snap_distance"): "--snap-distance",
    ("[network]", "join"): "--join",
    ("[network]", "without_services"): "--without-services",
    ("[pipes]", "drop"): "--drop-mains",
    ("[network.valves]", "drop"): "--drop-valves",
    ("[network.valves]", "normally_closed"): "--normally-closed",
    ("[network.valves]", "not_working"): "--not-working",
    ("[network.customers]", "weight"): "--weight",
    **{(f"[network.{name}]", "path"): f"--{name}" for name in KINDS},
    **{(f"[network.{name}]", "layer"): f"--{name}-layer" for name in KINDS},
    **{(f"[network.{name}]", "crs"): "--crs" for name in KINDS},
}


@naming_as_called(OPTIONS)
def shutoffs(
    mains: Data,
    *,
    out: str | PathLike[str] | None = None,
    valves: Data | None = None,
    sources: Data | None = None,
    customers: Data | None = None,
    weight: str | None = None,
    pipes_layer: str | None = None,
    valves_layer: str | None = None,
    sources_layer: str | None = None,
    customers_layer: str | None = None,
    crs: str | None = None,
    tolerance: float | None = None,
    snap_distance: float | None = None,
    join: str | Sequence[str] | None = None,
    without_services: Mapping[str, Any] | None = None,
    drop_mains: Mapping[str, Any] | None = None,
    drop_valves: Mapping[str, Any] | None = None,
    normally_closed: Mapping[str, Any] | None = None,
    not_working: Mapping[str, Any] | None = None,
) -> pd.DataFrame:
    """Find each main's shut-off. Each input is a frame or a path.

    Returns a GeoDataFrame, on the index of `mains` if that is a frame, with any warnings in its
    `attrs["warnings"]`. A layer that is named without a file is read from `mains`. Lengths are in
    metres.

    Parameters
    ----------
    out
        A GeoPackage, to which the layers `pipes` and `issues` are written.
    weight, tolerance, snap_distance, join, without_services, normally_closed, not_working
        As under `[network]` in a project file.
    drop_mains, drop_valves
        What to leave out, such as `{"TYPE": ["Hydrant", "Air*"]}`. Such mains get no results.
    crs
        The coordinate system of all the layers, if they have none.

    Examples
    --------
    Oak is fed through Elm, so 200 m of main go dry when Elm is shut off:

    >>> import geopandas as gpd, shapely, geopipe
    >>> tank, valve, end = shapely.points([500_000, 500_100, 500_200], 0)
    >>> lines = [shapely.LineString([tank, valve]), shapely.LineString([valve, end])]
    >>> mains = gpd.GeoDataFrame(index=["Elm", "Oak"], geometry=lines, crs=32617)
    >>> valves = gpd.GeoDataFrame(geometry=[valve], crs=32617)
    >>> tanks = gpd.GeoDataFrame(geometry=[tank], crs=32617)
    >>> geopipe.shutoffs(mains, valves=valves, sources=tanks)["customers_out"].round().to_dict()
    {'Elm': 200.0, 'Oak': 100.0}
    """
    out, names, faults = geopackage_path(out), all_as_called(OPTIONS), Faults()
    audit = Audit(options=names)
    if weight and customers is None and not customers_layer:
        raise InputError(
            f"{as_called('--weight')} names a column of the customers. Give "
            f"{as_called('--customers')} too."
        )
    source = settings_of(Source, "[pipes]", names, path=mains, layer=pipes_layer, crs=crs)
    unwanted = settings_of(Places, "[pipes]", names, path=source.path, drop=drop_mains or {})
    marks = {"drop": drop_valves, "normally_closed": normally_closed, "not_working": not_working}
    marks = {key: value for key, value in marks.items() if value}
    if marks and valves is None and not valves_layer:
        raise InputError(
            f"{names['[network.valves]', next(iter(marks))]} names a column of the valves. Give "
            f"{as_called('--valves')} too."
        )
    given: dict[str, dict[str, Any]] = {
        "valves": {"path": valves, "layer": valves_layer, **marks},
        "sources": {"path": sources, "layer": sources_layer},
        "customers": {"path": customers, "layer": customers_layer, "weight": weight},
    }
    places = {}
    for name, keys in given.items():
        path = as_setting(keys.pop("path"), f"`{name}`")
        if path or keys["layer"]:
            keys |= {"path": path or source.path, "crs": crs}
            places[name] = settings_of(KINDS[name], f"[network.{name}]", **keys)
    settings = settings_of(
        NetworkSettings,
        "[network]",
        **places,
        tolerance=tolerance,
        snap_distance=snap_distance,
        join=join or [],
        without_services=without_services or {},
    )
    if out:
        check_destination(out.parent, [out.name], files_of([source, settings]))
        refuse_taken_names(out, LAYERS)
    with faults.gather():
        as_read = read_pipe_table(source, audit.warn)
        pipes = require_geometry(as_read, "lines", audit)
        pipes.require({"drop": unwanted.drop})
        kept = apply_filters(pipes, unwanted, audit)
    with faults.gather():
        layers = read_network_layers(settings, audit)
    faults.raise_any()
    assert pipes.geometry is not None and pipes.crs is not None
    frame, units = choose_frame(pipes.geometry, pipes.crs), Units("m", "mm")
    lines = np.where(kept, in_frame(pipes, frame), np.array(None))
    topology = joined_topology(lines, metre=frame.metre, tolerance_m=tolerance, join=settings.join)
    outages = find_outages(pipes, topology, frame, layers, settings, audit, unit="m")
    found = as_defined(outage_columns(outages, len(pipes), units), PIPES)
    table = beside_own_columns(found, with_types(pipes), own_first=True)
    result = with_geometry(table, as_read.geometry, pipes.crs)
    if out:
        titles = column_titles(units, counts_length=layers.customers is None)
        issues = issues_layer(audit.findings, pipes.crs)
        styled = [
            StyledLayer(
                "pipes",
                result,
                [outage_legend(found, titles)],
                {name: titles[name] for name in found},
            ),
            StyledLayer("issues", issues, issue_legends(issues), titles),
        ]
        with replacing_files(out.parent, [out.name]) as staging:
            write_geopackage(styled, staging / out.name, earlier=out, replaced=LAYERS)
    result = on_given_rows(result, source.path, pipes.frame.index)
    result.attrs["warnings"] = audit.warnings + audit.counted()
    return result
