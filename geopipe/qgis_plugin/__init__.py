"""The QGIS plugin. It runs in QGIS's Python, which may be 3.7, and imports nothing of geopipe."""

from __future__ import annotations

from typing import Any


def classFactory(iface: Any) -> Any:
    from .provider import Plugin

    return Plugin()
