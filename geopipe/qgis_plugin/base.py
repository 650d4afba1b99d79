"""What the algorithms share: handing layers to geopipe, and loading what it writes."""

from __future__ import annotations

import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Any, ClassVar

from qgis.core import (
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingOutputHtml,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
)

from .command import call_geopipe
from .export import save_features

WEIGHTINGS = ["length", "dominant", "grid"]
# Labels in one of these would no longer match the codes in the other.
JOINED_BY_CODE = ("SOILS", "SOIL_TABLE")
POINTS, LINES, POLYGONS, ANY = (
    QgsProcessing.SourceType.TypeVectorPoint,
    QgsProcessing.SourceType.TypeVectorLine,
    QgsProcessing.SourceType.TypeVectorPolygon,
    QgsProcessing.SourceType.TypeVector,
)


class StyleLoader(QgsProcessingLayerPostProcessorInterface):
    """Processing opens a layer without the style that its file holds."""

    # QGIS does not keep the Python side of these alive.
    alive: ClassVar[list[StyleLoader]] = []

    def __init__(self) -> None:
        super().__init__()
        self.alive.append(self)

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        layer.loadDefaultStyle()


class Algorithm(QgsProcessingAlgorithm):
    """Its help is the subclass's docstring."""

    ID: str  # users' models and scripts call it by this
    TITLE: str

    def name(self) -> str:
        return self.ID

    def displayName(self) -> str:
        return self.TITLE

    def shortHelpString(self) -> str:
        return "\n".join(
            " ".join(part.split()) for part in (type(self).__doc__ or "").split("\n\n")
        )

    def createInstance(self) -> Algorithm:
        return type(self)()

    def add_layer(self, name: str, title: str, kind: Any, optional: bool = False) -> None:
        self.addParameter(
            QgsProcessingParameterFeatureSource(name, title, [kind], optional=optional)
        )

    def add_field(self, name: str, title: str, layer: str) -> None:
        self.addParameter(
            QgsProcessingParameterField(name, title, parentLayerParameterName=layer, optional=True)
        )

    def add_choice(self, name: str, title: str, options: list[str], default: int = 0) -> None:
        self.addParameter(QgsProcessingParameterEnum(name, title, options, defaultValue=default))

    def add_soils(self) -> None:
        self.add_layer("SOILS", "Soil polygons", POLYGONS, optional=True)
        self.add_field("SOIL_KEY", "Soil name (default: the first text field)", "SOILS")
        self.add_layer(
            "SOIL_TABLE", "Soil series table, if the polygons lack HC ... LD", ANY, optional=True
        )
        title = "SSURGO download (ZIP), instead of polygons"
        self.addParameter(
            QgsProcessingParameterFile("SSURGO", title, extension="zip", optional=True)
        )
        self.add_choice("WEIGHTING", "Soil weighting", WEIGHTINGS)

    def add_network(self) -> None:
        self.add_layer("VALVES", "Valves", POINTS, optional=True)
        self.add_layer("SOURCES", "Sources, such as tanks and wells", ANY, optional=True)
        self.add_layer("CUSTOMERS", "Customers, such as meters", ANY, optional=True)
        self.add_field("WEIGHT", "Weight of a customer", "CUSTOMERS")

    def make_advanced(self, *names: str) -> None:
        for parameter in map(self.parameterDefinition, names):
            parameter.setFlags(
                parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced
            )

    def export(
        self, name: str, parameters: dict[str, Any], context: QgsProcessingContext, folder: Path
    ) -> str | None:
        """Save the layer as QGIS has it now: filtered, selected, edited or in memory."""
        source = self.parameterAsSource(parameters, name, context)
        if source is None:
            return None
        path = folder / f"{name.lower()}.gpkg"
        save_features(source, path, context, labels=name not in JOINED_BY_CODE)
        return str(path)

    def soil_settings(
        self, parameters: dict[str, Any], context: QgsProcessingContext, folder: Path
    ) -> dict[str, Any]:
        download = self.parameterAsFile(parameters, "SSURGO", context)
        return {
            "path": self.export("SOILS", parameters, context, folder)
            or (download and str(Path(download).absolute())),
            "key": self.parameterAsString(parameters, "SOIL_KEY", context),
            "table": self.export("SOIL_TABLE", parameters, context, folder),
            "weighting": WEIGHTINGS[self.parameterAsEnum(parameters, "WEIGHTING", context)],
        }

    def load(self, geopackage: Path, layer: str, title: str, context: QgsProcessingContext) -> str:
        """Have QGIS open a layer when the algorithm ends."""
        source = f"{geopackage}|layername={layer}"
        details = QgsProcessingContext.LayerDetails(title, context.project(), title)
        details.forceName = True
        details.setPostProcessor(StyleLoader())
        context.addLayerToLoadOnCompletion(source, details)
        return source

    def add_run_outputs(self) -> None:
        self.addOutput(QgsProcessingOutputVectorLayer("RESULT_PIPES", "Pipes"))
        self.addOutput(QgsProcessingOutputHtml("REPORT", "Report"))

    def run_project(
        self, project: Path, folder: Path, context: QgsProcessingContext, feedback: Any
    ) -> dict[str, Any]:
        if not call_geopipe(["run", str(project), "--out", str(folder)], feedback):
            return {}
        geopackage = folder / "geopipe.gpkg"
        with closing(sqlite3.connect(str(geopackage))) as database:
            present = {row[0] for row in database.execute("SELECT table_name FROM gpkg_contents")}
            if "breaks" in present and not database.execute("SELECT 1 FROM breaks").fetchone():
                present.remove("breaks")
            has_lines = database.execute(
                "SELECT 1 FROM gpkg_geometry_columns WHERE table_name = 'pipes'"
            ).fetchone()
        # The grid's and the soils' fills would hide the pipes, so they are left for geopipe.qgz.
        wanted = ["pipes", "breaks"] if has_lines else ["pipes", "grid"]
        sources = {
            name: self.load(geopackage, name, f"geopipe {name}", context)
            for name in wanted
            if name in present
        }
        return {
            "OUTPUT": str(folder),
            "RESULT_PIPES": sources["pipes"],
            "REPORT": str(folder / "report.html"),
        }
