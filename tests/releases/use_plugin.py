"""Usage: use_plugin.py SCRATCH PLUGIN.zip INPUTS PYTHON. Runs its tools, under QGIS's Python."""

import shutil
import sys
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1] / "in_qgis"))
import qgis.utils
from headless import application, finish
from qgis.core import QgsProcessingContext, QgsProcessingFeedback, QgsProject
from qgis.PyQt.QtCore import QDate

scratch, archive, inputs, python = map(Path, sys.argv[1:5])
sys.path.append(str(Path(application.pkgDataPath(), "python", "plugins")))
import processing  # noqa: E402
from processing.core.Processing import Processing  # noqa: E402
from processing.core.ProcessingConfig import ProcessingConfig  # noqa: E402

Processing.initialize()
shutil.unpack_archive(archive, scratch / "plugins")
sys.path.append(str(scratch / "plugins"))
qgis.utils.plugin_paths = [str(scratch / "plugins")]
qgis.utils.updateAvailablePlugins()
assert qgis.utils.loadPlugin("geopipe_qgis") and qgis.utils.startProcessingPlugin("geopipe_qgis")
ProcessingConfig.setSettingValue("GEOPIPE_PYTHON", str(python))


class Feedback(QgsProcessingFeedback):
    stages = 0

    def setProgressText(self, text):
        self.stages += 1


def run(tool, out, **parameters):
    """The feature count of each layer that the tool loads, and how many stages it showed."""
    project, context, feedback = QgsProject.instance(), QgsProcessingContext(), Feedback()
    context.setProject(project)
    parameters["OUTPUT"] = str(scratch / out)
    processing.runAndLoadResults(f"geopipe:{tool}", parameters, feedback, context)
    layers = {layer.name(): layer.featureCount() for layer in project.mapLayers().values()}
    project.removeAllMapLayers()
    return {"layers": layers, "stages": feedback.stages}


shared = {
    "PIPES": str(inputs / "mains.gpkg"),
    "SOILS": str(inputs / "soils.gpkg"),
    "SOIL_KEY": "association",
    "SOIL_TABLE": str(inputs / "soil_series.csv"),
}
form = {
    "PIPE_ID": "main_id",
    "INSTALLED": "laid",
    "MATERIAL": "pipe_material",
    "DIAMETER": "size_mm",
    "BREAKS": str(inputs / "breaks.csv"),
    "BREAK_DATE": "reported",
    "BREAK_PIPE_ID": "main_id",
    "OBSERVED_FROM": QDate(1996, 1, 1),
    "OBSERVED_TO": QDate(2025, 12, 31),
    "REPAIR": 12000,
    "REPLACE": 450,
    "INFLATION_RATE": 0.01,
    "BUDGET": 5_000_000,
}
facts = {"covariates": run("soilcovariates", "covariates.gpkg", **shared)}
if application.processingRegistry().algorithmById("geopipe:shutoffs"):
    network = {
        "VALVES": str(inputs / "valves.gpkg"),
        "SOURCES": str(inputs / "tanks.gpkg"),
        "CUSTOMERS": str(inputs / "meters.gpkg"),
        "WEIGHT": "weight",
    }
    layers = {"PIPES": "mains", "VALVES": "valves", "SOURCES": "tanks", "CUSTOMERS": "meters"}
    district = {key: f"{inputs / 'cut.gpkg'}|layername={name}" for key, name in layers.items()}
    facts["shutoffs"] = run("shutoffs", "shutoffs.gpkg", **district, WEIGHT="weight")
    # The plugin is to find the blank field in the draft of `init`.
    form |= network | {
        "INSTALLED": None,
        "LIFE": "30, 80, 100",
        "OUTAGE_HOURS": 4,
        "OUTAGE_COST": 15,
    }
# The tool that runs a project file makes the same call as this one.
facts["years"] = run("replacementyears", "years", **shared, **form)
finish(facts)
