"""A QGIS project of the GeoPackage's layers, with groups, themes, a relation and its layouts."""

from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
import shapely
from pyproj import CRS

from geopipe.arrays import Floats
from geopipe.outputs.ownership import ZIP_MARK
from geopipe.outputs.qgis.atlas import SHEET_MAP_MM
from geopipe.outputs.qgis.style import TEMPLATES, style_xml
from geopipe.outputs.sentences import what_is_due
from geopipe.outputs.styled_layers import BACKGROUND, OUTLINE, StyledLayer
from geopipe.results.basemaps import BUILT_IN, Basemap, background_credit, chosen_basemap
from geopipe.results.summary import Summary
from geopipe.spatial.frame import choose_frame, reproject

GROUPS = {
    "Results": ["projects", "jobs", "stretches", "pipes", "atlas"],
    "Records": ["breaks", "issues"],
    "Surroundings": ["grid", "soils", "background"],
}
DRAWING_ORDER = [
    *("atlas", "issues", "breaks", "projects", "jobs", "stretches", "pipes"),
    *("grid", "background", "soils"),
]
MAP_MM, LOCATOR_MM = (205, 172), (50, 45)
MOST_PIPES_IN_LOCATOR = 50_000  # it is drawn on each sheet, so a larger network shows its grid


class Theme(NamedTuple):
    name: str
    styles: dict[str, str]  # the visible layers, with the title of each one's style


class AtlasMaps(NamedTuple):
    crs: CRS  # true to scale, whatever the project's is
    first_extent: list[float]
    whole_extent: list[float]
    locator: StyledLayer
    street: str | None  # the pipes' column that names one
    map_mm: tuple[int, int] = SHEET_MAP_MM
    locator_mm: tuple[int, int] = LOCATOR_MM


def write_qgis_project(
    layers: dict[str, StyledLayer], summary: Summary, geopackage: str, path: Path
) -> None:
    main = layers["pipes"] if layers["pipes"].shape else layers.get("grid")
    themes = _themes(layers) if main else [Theme("Breaks", {"breaks": "Breaks"})]
    shown = main or layers["breaks"]
    credit = ""
    if "background" in layers:
        credit = background_credit(summary.settings.map)
        for theme in themes:
            theme.styles["background"] = BACKGROUND.title
    basemap = None
    if shown.shape and shown.frame.crs.geodetic_crs:
        # QGIS names itself to the server, so OpenStreetMap's works there.
        basemap = chosen_basemap(summary.settings.map) or BUILT_IN["openstreetmap"]
    xml = TEMPLATES.render(
        "project.qgs",
        layers=layers,
        groups={
            group: [layers[name] for name in names if name in layers]
            for group, names in GROUPS.items()
        },
        order=[name for name in DRAWING_ORDER if name in layers and layers[name].shape],
        themes=themes,
        style_xml=style_xml,
        main=shown,
        geopackage=geopackage,
        crs=shown.frame.crs if shown.shape else None,
        extent=_extent(shown.frame.total_bounds, MAP_MM) if shown.shape else None,
        map_mm=MAP_MM,
        summary=summary,
        finding=_label_text(what_is_due(summary)),
        credit=_label_text(credit),
        atlas=_atlas_maps(layers) if "atlas" in layers else None,
        basemap=basemap,
        tiles=_tile_source(basemap) if basemap else None,
        tile_crs=CRS("EPSG:3857"),
    )
    with ZipFile(path, "w", ZIP_DEFLATED) as archive:
        archive.writestr(path.with_suffix(".qgs").name, str(xml))
        archive.comment = ZIP_MARK


def _themes(layers: dict[str, StyledLayer]) -> list[Theme]:
    """One for each colouring, starting with the one that the project opens on."""
    if not layers["pipes"].shape:
        return [
            Theme(legend.title, {"grid": legend.title}) for legend in layers["grid"].legends[:-1]
        ]
    themes = []
    for legend in layers["pipes"].legends:
        styles = {"pipes": legend.title, "grid": OUTLINE.title}
        if "soils" in layers and legend in layers["soils"].legends:
            styles["soils"] = legend.title
        elif layers["breaks"].shape:
            styles["breaks"] = "Breaks"
        if legend.key == "replace_year" and "stretches" in layers:
            styles["stretches"] = legend.title
        themes.append(Theme(legend.title, styles))
        if legend.key == "soil_effect":
            by_cell = {"pipes": legend.title, "grid": legend.title}
            themes.append(Theme("Effect of the soil, by grid cell", by_cell))
    return themes


def _label_text(text: str) -> str:
    """A layout label would run anything between [% and %] as an expression."""
    return text.replace("[%", "[ %")


def _tile_source(basemap: Basemap) -> str:
    # QGIS 3.40 would leave these signs escaped.
    url = quote(basemap.url, safe=":/?%@,;+!$*()[]")
    return f"type=xyz&url={url}&zmax={basemap.max_zoom}&zmin=0"


def _atlas_maps(layers: dict[str, StyledLayer]) -> AtlasMaps:
    pipes = layers["pipes"].frame
    crs = choose_frame(pipes.geometry.to_numpy(), pipes.crs).crs
    boxes = np.array([layers["atlas"].frame.geometry.iloc[0], shapely.box(*pipes.total_bounds)])
    first, whole = shapely.bounds(reproject(boxes, pipes.crs, crs))
    return AtlasMaps(
        crs=crs,
        first_extent=first.tolist(),
        whole_extent=_extent(whole, LOCATOR_MM),
        locator=layers["pipes" if len(pipes) <= MOST_PIPES_IN_LOCATOR else "grid"],
        street=next((name for name in ("stretch_name", "street") if name in pipes), None),
    )


def _extent(bounds: Floats, size: tuple[int, int]) -> list[float]:
    """The box with a margin, in the proportions of a printed map of this size."""
    low, high = bounds.reshape(2, 2)
    half = ((high - low) / size).max() * np.array(size) * 0.53
    return np.concatenate([(low + high) / 2 - half, (low + high) / 2 + half]).tolist()
