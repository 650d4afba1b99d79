"""The web map's data: short columns and delta-coded coordinates, so that the page stays small."""

from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from geopipe.arrays import Array
from geopipe.outputs.styles import OUTLINE, StyledLayer
from geopipe.outputs.wording import findings, long_unit, why_few
from geopipe.soils import COVARIATES
from geopipe.spatial.frame import reproject

MAX_PIPES = 120_000
TOP_PIPES = 20_000  # shown instead, with the grid, in a larger network
MAX_VERTICES = 600_000
MAX_BREAKS = 100_000
MAX_CELLS = 30_000
MERCATOR = CRS("EPSG:3857")
STEP = 0.5  # Mercator metres between the coordinates that can be written
PIPE_COLUMNS = [
    *("pipe_id", "street", "install_year", "material", "diameter", "length", "n_breaks", "status"),
    *(
        "replace_year",
        "replace_year_low",
        "replace_year_high",
        "p_due_10y",
        "priority",
        "plan_year",
    ),
    *("project_id", "break_rate", "threshold_rate", "breaks_per_km_year", "risk", "replace_cost"),
    *("break_even_cost", "reasons", "note", "imputed", "soil", "grid_cell"),
]


def shown_pipes(priority: pd.Series) -> Array:
    """The rows of the pipes that the web map shows."""
    if len(priority) <= MAX_PIPES:
        return np.arange(len(priority))
    return np.sort(
        np.argsort(priority.to_numpy(dtype=float, na_value=np.inf), kind="stable")[:TOP_PIPES]
    )


def map_data(
    layers: dict[str, StyledLayer], summary: dict[str, Any], curves: pd.DataFrame
) -> dict[str, Any]:
    """`curves` holds the shown pipes' rates, with a column for each time in years from now."""
    all_pipes = layers["pipes"].frame
    pipes = all_pipes.iloc[shown_pipes(all_pipes["priority"])]
    breaks = layers["breaks"].frame
    pipe = pd.Index(pipes["pipe_id"]).get_indexer(breaks["pipe_id"])
    breaks = breaks.assign(pipe=pipe)[pipe >= 0].sort_values("date")
    grid = layers["grid"].frame.nlargest(MAX_CELLS, "expected_breaks")
    notes = [findings(summary)[0], why_few(summary)]
    if len(pipes) < len(all_pipes):
        notes.append(
            f"This network has over {MAX_PIPES:,} pipes, so the map shows the grid and only the "
            f"{TOP_PIPES:,} of highest priority. Totals below are for those. The QGIS project has "
            "them all."
        )
    if len(grid) < len(layers["grid"].frame):
        notes.append(f"Only the {MAX_CELLS:,} grid cells with the most expected breaks are drawn.")
    if len(breaks) > MAX_BREAKS:
        notes.append(f"Only the latest {MAX_BREAKS:,} breaks are drawn.")
    with np.errstate(divide="ignore", invalid="ignore"):
        growth = np.round(20 * np.log(curves.div(curves.iloc[:, 0], axis=0))).clip(-200, 400)
    data = {
        "notes": [note for note in notes if note],
        "titles": layers["pipes"].titles,
        "units": summary["units"] | {"long": long_unit(summary)},
        "now": summary["observed_to"],
        "from": summary["observed_from"],
        "firstYear": summary["schedule"]["first_year"],
        "horizon": summary["settings"]["model"]["horizon_years"],
        "step": STEP,
        "gridFirst": len(pipes) < len(all_pipes) or not layers["pipes"].shape,
        "pipes": _layer(layers["pipes"], pipes, [*PIPE_COLUMNS, *summary["covariates"]]),
        "curves": {
            "years": list(curves.columns),
            "growth": [_column(column, 4) for _, column in growth.items()],
        },
        "breaks": _layer(
            layers["breaks"], breaks.tail(MAX_BREAKS).astype({"date": "string"}), ["pipe", "date"]
        ),
        "grid": _layer(layers["grid"], grid, grid.columns),
    }
    if "soils" in layers:
        data["soils"] = _layer(layers["soils"], layers["soils"].frame, ["soil", *COVARIATES])
    return data


def _layer(layer: StyledLayer, frame: pd.DataFrame, names: Iterable[str]) -> dict[str, Any]:
    # The figures that are added up or downloaded keep more digits.
    digits = {"length": 6, "replace_cost": 6, "diameter": 6}
    return {
        "count": len(frame),
        "columns": {
            n: _column(frame[n], digits.get(n, 3)) for n in names if n in frame and n != "geometry"
        },
        "legends": [asdict(legend) for legend in layer.legends if legend is not OUTLINE],
        "shapes": _shapes(frame) if layer.shape else None,
    }


def _column(column: pd.Series, digits: int) -> dict[str, Any]:
    """The values; or where few are distinct, those and each row's code."""
    if column.dtype.kind == "f":
        values = column.to_numpy()
        size = 10.0 ** np.floor(
            np.log10(np.where(np.abs(values) > 1e-300, np.abs(values), 1)) + 1 - digits
        )
        codes, distinct = pd.factorize(np.round(values / size) * size)
        listed = [_shortest(float(f"{value:.{digits}g}")) for value in distinct]
    else:
        codes, distinct = pd.factorize(column)
        listed = distinct.tolist()
    if len(listed) > len(codes) / 3:
        return {"values": np.array([*listed, None], dtype=object)[codes].tolist()}
    # The commonest values get the shortest codes.
    order = np.argsort(-np.bincount(codes + 1), kind="stable")
    return {
        "values": np.array([None, *listed], dtype=object)[order].tolist(),
        "codes": np.argsort(order)[codes + 1].tolist(),
    }


def _shortest(value: float) -> float | None:
    if not np.isfinite(value):
        return None
    return int(value) if value.is_integer() and abs(value) < 1e9 else value


def _shapes(frame: pd.DataFrame) -> dict[str, Any]:
    """Each feature's count of paths, each path's count of points, and the steps between points."""
    geometry = reproject(frame.geometry.to_numpy(), frame.crs, MERCATOR)
    tolerance = STEP
    while (
        excess := shapely.get_num_coordinates(geometry).sum() / MAX_VERTICES
    ) > 1 and tolerance < 2000:
        tolerance *= 2 * excess
        geometry = shapely.simplify(geometry, tolerance, preserve_topology=False)
    paths, feature = shapely.get_parts(geometry, return_index=True)
    if (shapely.get_dimensions(paths) == 2).any():
        paths, part = shapely.get_rings(paths, return_index=True)
        feature = feature[part]
    points = np.round(shapely.get_coordinates(paths) / STEP).astype(np.int64)
    return {
        "paths": np.bincount(feature, minlength=len(frame)).tolist(),
        "points": shapely.get_num_coordinates(paths).tolist(),
        "steps": np.diff(points, axis=0, prepend=np.zeros((1, 2), dtype=int)).ravel().tolist(),
    }
