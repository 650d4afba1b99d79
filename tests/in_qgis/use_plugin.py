"""Usage: use_plugin.py SCRATCH PLUGIN.zip PROJECT.toml SERVER. Runs the tools, once set up."""

import os
import shutil
import sys
from importlib import import_module
from pathlib import Path

from headless import application, finish
from qgis.core import (
    QgsEditorWidgetSetup,
    QgsFeature,
    QgsFeatureRequest,
    QgsGeometry,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QDate
from toolbox import Feedback, name_python, run, scratch

project_file = Path(sys.argv[3])
algorithms = application.processingRegistry().providerById("geopipe").algorithms()
facts = {"help": {algorithm.displayName(): algorithm.shortHelpString() for algorithm in algorithms}}
# Any of these would stop geopipe's Python if it were passed on.
os.environ.update(
    PYTHONHOME=str(scratch / "nowhere"), PROJ_DATA=str(scratch), PROJ_LIB=str(scratch)
)
(scratch / "random.py").write_text("raise SystemExit('a stray file was imported')")


def layer(name):
    return QgsVectorLayer(str(project_file.with_name(name)), name, "ogr")


filtered, soils, series, breaks = map(
    layer, ["mains.gpkg", "soils.gpkg", "soil_series.csv", "breaks.csv"]
)
filtered.setSubsetString("pipe_material = 'CI'")
breaks.setSubsetString("kind = 'MAIN'")
in_memory = layer("mains.gpkg").materialize(QgsFeatureRequest().setLimit(900))
facts["filtered"] = filtered.featureCount()
facts["covariates"] = run(
    "soilcovariates",
    PIPES=filtered,
    SOILS=soils,
    SOIL_TABLE=series,
    OUTPUT="TEMPORARY_OUTPUT",
)
download = {"PIPES": str(scratch / "elm.gpkg"), "OUTPUT": str(scratch / "survey.zip")}
facts["downloads"] = [run("downloadsoils", SERVER=sys.argv[4], **download) for _ in range(3)]
facts["shutoffs"] = run(
    "shutoffs",
    PIPES=layer("mains.gpkg"),
    VALVES=layer("valves.gpkg"),
    SOURCES=layer("tanks.gpkg"),
    CUSTOMERS=layer("meters.gpkg"),
    WEIGHT="weight",
    OUTPUT="TEMPORARY_OUTPUT",
)
form = {
    "PIPES": in_memory,
    "PIPE_ID": "main_id",
    "INSTALLED": "laid",
    "MATERIAL": "pipe_material",
    "DIAMETER": "size_mm",
    "BREAKS": breaks,
    "BREAK_DATE": "reported",
    "BREAK_PIPE_ID": "main_id",
    "OBSERVED_FROM": QDate(1996, 1, 1),
    "REPAIR": 12000,
    "REPLACE": 450,
}
watching = Feedback()
facts["years"] = run(
    "replacementyears",
    watching,
    **form,
    SOILS=soils,
    SOIL_TABLE=series,
    OUTPUT="TEMPORARY_OUTPUT",
)
facts["stages"] = watching.stages
facts["fault"] = run(
    "replacementyears",
    **form | {"INSTALLED": "pipe_material"},
    GUESS=False,
    OUTPUT=str(scratch / "fault"),
)
facts["project"] = run("runprojectfile", PROJECT=str(project_file), OUTPUT=str(scratch / "project"))
facts["cancelled"] = run(
    "runprojectfile",
    Feedback("Reading the inputs"),
    PROJECT=str(project_file),
    OUTPUT=str(scratch / "cancelled"),
)
facts["no_discount"] = run(
    "replacementyears", **form, DISCOUNT_RATE=0, GUESS=False, OUTPUT=str(scratch / "zero")
)

decided = next(in_memory.getFeatures())["main_id"]
(scratch / "decisions.csv").write_text(f"pipe_id,decision,year,reason\n{decided},in,2031,School\n")
paving = QgsVectorLayer("Polygon?field=paved:integer", "Paving", "memory")
paving.setCrs(in_memory.crs())
everywhere = QgsFeature(paving.fields())
everywhere.setGeometry(QgsGeometry.fromRect(in_memory.extent()))
everywhere["paved"] = 2027
paving.dataProvider().addFeatures([everywhere])
watching = Feedback()
facts["blank"] = run(
    "replacementyears",
    watching,
    PIPES=in_memory,
    BREAKS=layer("breaks.csv"),
    VALVES=layer("valves.gpkg"),
    SOURCES=layer("tanks.gpkg"),
    CUSTOMERS=layer("meters.gpkg"),
    WEIGHT="weight",
    OUTAGE_HOURS=4,
    OUTAGE_COST=0,
    LIFE="40, 80; 100",
    BUDGET=900_000,
    START_YEAR=2028,
    DECISIONS=QgsVectorLayer(str(scratch / "decisions.csv"), "decisions", "ogr"),
    WORKS=paving,
    WORKS_YEAR="paved",
    MORATORIUM=1,
    OUTPUT=str(scratch / "blank"),
)
facts["blank_log"], facts["blank_warnings"] = watching.log, watching.warnings

coded = QgsVectorLayer(str(scratch / "coded.gpkg"), "coded", "ogr")
labels = {"map": [{"Elm Street": "E"}, {"Oak Street": "O"}]}
coded.setEditorWidgetSetup(
    coded.fields().indexOf("street"), QgsEditorWidgetSetup("ValueMap", labels)
)
facts["coded"] = run("replacementyears", PIPES=coded, OUTPUT=str(scratch / "coded"))


def call(feedback=None):
    """geopipe refuses this project file, if it can be called at all."""
    return run(
        "runprojectfile",
        feedback,
        PROJECT=str(scratch / "empty.toml"),
        OUTPUT=str(scratch / "none"),
    )


(scratch / "empty.toml").touch()
installation = import_module("geopipe_qgis.installation").INSTALLATION
installation.update(fingerprint="that of a newer ZIP", python=sys.executable)
watching = Feedback()
facts["older"], facts["older_warnings"] = call(watching), watching.warnings
for name, python in (("bare", sys.executable), ("absent", scratch / "no-python")):
    name_python(python)
    facts[name] = call()
name_python("")
shutil.move(Path(application.qgisSettingsDirPath(), "geopipe"), scratch / "set-aside")
facts["writer"], facts["qgis_python"] = call(), sys.executable
finish(facts)
