"""A plain folium map of one layer, for a notebook."""

import html
from typing import Any

import folium
import numpy as np
import pandas as pd

from geopipe.arrays import Mask
from geopipe.outputs.legend import Entry
from geopipe.outputs.styled_layers import StyledLayer
from geopipe.outputs.templating import printable
from geopipe.results.basemaps import Basemap

# A notebook keeps the whole map in its file.
MOST_SHAPES = 30_000
TIPS = ("pipe_id", "street", "material", "install_year", "n_breaks", "replace_year", "priority")
CELL_TIPS = ("grid_cell", "first_year")
COMPARISONS = {"=": pd.Series.eq, ">": pd.Series.gt, "<=": pd.Series.le}
KEY = (
    "<style>.folium-map.leaflet-container {{ background: white }}</style>"
    '<div id="key" style="position:absolute;z-index:1000;right:10px;bottom:24px;max-width:18em;'
    'padding:8px;background:white;font:12px sans-serif"><b>{title}</b><br>{lines}</div>'
)


def notebook_map(layer: StyledLayer, basemap: Basemap | None) -> folium.Map:
    """In the layer's first legend. If it is too large, the last classes are left out."""
    legend, frame = layer.legends[0], layer.frame
    frame = frame[frame.geometry.notna()].to_crs(4326)
    page = folium.Map(tiles=None, prefer_canvas=True, zoom_snap=0.25)
    if basemap:
        credit = _text(basemap.credit or basemap.title)
        folium.TileLayer(basemap.url, attr=credit, max_native_zoom=basemap.max_zoom).add_to(page)
    left, room = np.ones(len(frame), dtype=bool), MOST_SHAPES
    classes, lines = [], []
    for entry in legend.entries:
        inside = left & _passes(frame, entry)
        shown = frame.iloc[np.flatnonzero(inside)[:room]]
        left, room = left & ~inside, room - len(shown)
        lines.append(f'<span style="color:{entry.colour}">&#9632;</span> {_text(entry.label)}')
        if len(shown):
            classes.append(_drawn(shown, entry, layer))
    for drawn in reversed(classes):
        drawn.add_to(page)
    if len(frame) > MOST_SHAPES:
        lines.append(f"Only {MOST_SHAPES:,} of {len(frame):,} are drawn, from the top class down.")
    root = page.get_root()
    assert isinstance(root, folium.Figure)
    key = KEY.format(title=_text(legend.title), lines="<br>".join(lines))
    root.html.add_child(folium.Element(key))
    west, south, east, north = frame.total_bounds.tolist()
    page.fit_bounds([(south, west), (north, east)])
    return page


def _passes(frame: pd.DataFrame, entry: Entry) -> Mask:
    passed = np.ones(len(frame), dtype=bool)
    for field, operator, value in entry.tests:
        passed &= COMPARISONS[operator](frame[field], value).to_numpy(dtype=bool, na_value=False)
    return passed


def _drawn(rows: pd.DataFrame, entry: Entry, layer: StyledLayer) -> folium.GeoJson:
    names = [name for name in (TIPS if layer.shape == "line" else CELL_TIPS) if name in rows]
    shapes = rows.geometry.set_precision(1e-6, mode="pointwise").to_frame("geometry")
    tips = {name: [_text(value) for value in rows[name]] for name in names}
    style = {"color": entry.colour, "weight": entry.width, "fillOpacity": 0.6}
    return folium.GeoJson(
        shapes.assign(**tips).reset_index(drop=True).to_geo_dict(),
        name=_text(entry.label),
        style_function=lambda feature: style,
        tooltip=folium.GeoJsonTooltip(names, [_text(layer.titles.get(n, n)) for n in names]),
    )


def _text(value: Any) -> str:
    """As HTML, and without the brace that would make folium run it as a template."""
    return "" if pd.isna(value) else html.escape(printable(str(value))).replace("{", "&#123;")
