"""Starts a headless QGIS. The scripts in this folder run under QGIS's Python, not under pytest."""

import json
import os
import sys
from pathlib import Path

from qgis.core import QgsApplication, QgsMapRendererSequentialJob, QgsMapSettings
from qgis.PyQt.QtCore import QSize

application = QgsApplication([], True)
application.initQgis()
messages = []
application.messageLog().messageReceived.connect(
    lambda text, tag, level: messages.append((text, int(level)))
)


def draw(layers, crs, extent, path, styles=None):
    settings = QgsMapSettings()
    settings.setLayers(layers)
    settings.setLayerStyleOverrides(styles or {})
    settings.setDestinationCrs(crs)
    settings.setOutputSize(QSize(1100, 900))
    settings.setExtent(extent)
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    job.renderedImage().save(str(path))


def finish(facts):
    """Leave the facts for the test, and skip QGIS's shutdown, which can crash when headless."""
    facts["warnings"] = [text for text, level in messages if level in (1, 2)]
    Path(sys.argv[1], "facts.json").write_text(json.dumps(facts), encoding="utf-8")
    os._exit(0)
