"""The small algorithms. Their docstrings are their help."""

from __future__ import annotations

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from zipfile import ZipFile

from qgis.core import (
    QgsProcessingException,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterString,
)

from .base import LINES, Algorithm
from .command import call_geopipe
from .proxy import network_variables


class DownloadSoils(Algorithm):
    """Downloads the USDA's soil surveys (SSURGO) that lie under the mains, in the United States.
    Give the ZIP file to 'Replacement years' or 'Soil covariates' as the SSURGO download.

    It uses the internet, through the proxy in QGIS's network options. The USDA is sent the mains'
    rough outline, as squares of about a kilometre, and nothing else of them.
    """

    ID = "downloadsoils"
    TITLE = "Download soil survey (USA)"

    def initAlgorithm(self, config: Any = None) -> None:
        self.add_layer("PIPES", "Mains (their rough outline is sent to the USDA)", LINES)
        title = "Address of a mirror, to ask instead of the USDA"
        self.addParameter(QgsProcessingParameterString("SERVER", title, optional=True))
        self.make_advanced("SERVER")
        self.addParameter(
            QgsProcessingParameterFileDestination("OUTPUT", "Soil survey", "ZIP files (*.zip)")
        )

    def prepareAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> bool:
        # This runs in the main thread, where QGIS can ask for its master password.
        self.variables = network_variables()
        return True

    def processAlgorithm(
        self, parameters: dict[str, Any], context: Any, feedback: Any
    ) -> dict[str, Any]:
        out = Path(self.parameterAsFileOutput(parameters, "OUTPUT", context)).absolute()
        if out.exists():
            raise QgsProcessingException(f"{out} exists already. Choose another name.")
        server = self.parameterAsString(parameters, "SERVER", context)
        with TemporaryDirectory() as scratch:
            pipes = self.export("PIPES", parameters, context, Path(scratch))
            surveys = Path(scratch, "surveys")
            arguments = ["download-soils", str(pipes), f"--out={surveys}"]
            arguments += [f"--server={server}"] if server else []
            if not call_geopipe(arguments, feedback, self.variables):
                return {}
            _pack(surveys, out)
        feedback.pushInfo(f"The folder is packed as {out}. Choose that as the SSURGO download.")
        return {"OUTPUT": str(out)}


def _pack(folder: Path, out: Path) -> None:
    """The other tools take one ZIP file, and a town may lie in several surveys."""
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        archive = ZipFile(out, "x")
        try:
            with archive:
                for survey in sorted(folder.iterdir()):
                    archive.write(survey, survey.name)
        except OSError:
            out.unlink()
            raise
    except OSError as error:
        raise QgsProcessingException(f"{out} cannot be written: {error.strerror}.") from None


class SoilCovariates(Algorithm):
    """Gives each pipe eight soil covariates: HC, SSP, pH, PFA, ROC, LL, MBD and LD.

    Give soil polygons that carry those fields, polygons with a table of soil series, or a SSURGO
    download. Polygons with only a name or a class give each pipe just that.

    Weighting: 'length' averages the soils along each pipe, 'dominant' takes the soil that holds
    most of it, and 'grid' averages the 1,250 ft cells that it crosses.
    """

    ID = "soilcovariates"
    TITLE = "Soil covariates"

    def initAlgorithm(self, config: Any = None) -> None:
        self.add_layer("PIPES", "Pipes", LINES)
        self.add_soils()
        self.addParameter(
            QgsProcessingParameterFileDestination(
                "OUTPUT", "Pipes with covariates", "GeoPackage (*.gpkg)"
            )
        )

    def processAlgorithm(
        self, parameters: dict[str, Any], context: Any, feedback: Any
    ) -> dict[str, Any]:
        out = Path(self.parameterAsFileOutput(parameters, "OUTPUT", context)).absolute()
        with TemporaryDirectory() as scratch:
            pipes = self.export("PIPES", parameters, context, Path(scratch))
            soils = self.soil_settings(parameters, context, Path(scratch))
            path = soils.pop("path")
            if not path:
                raise QgsProcessingException("Choose soil polygons or a SSURGO download.")
            options = [f"--{name}={value}" for name, value in soils.items() if value]
            feedback.setProgress(30)
            if not call_geopipe(["overlay", str(pipes), path, f"--out={out}", *options], feedback):
                return {}
        self.load(out, "pipes", "Pipes with covariates", context)
        return {"OUTPUT": str(out)}


class FindShutoffs(Algorithm):
    """Finds the valves to close for a break on each main, and the customers who then lose water.

    Those cut off from every source count too. Filter the valves first, to leave out those of
    hydrants and services. With no valves, one is assumed at each junction. With no customers, the
    length of main is counted, in metres.

    The layer of issues shows ends that nearly meet, mains that reach no source, and valves or
    customers that are off the network. Pressure and the direction of pumps are not considered.
    """

    ID = "shutoffs"
    TITLE = "Shut-offs"

    def initAlgorithm(self, config: Any = None) -> None:
        self.add_layer("PIPES", "Mains", LINES)
        self.add_network()
        self.addParameter(
            QgsProcessingParameterFileDestination(
                "OUTPUT", "Mains with their shut-offs", "GeoPackage (*.gpkg)"
            )
        )

    def processAlgorithm(
        self, parameters: dict[str, Any], context: Any, feedback: Any
    ) -> dict[str, Any]:
        out = Path(self.parameterAsFileOutput(parameters, "OUTPUT", context)).absolute()
        with TemporaryDirectory() as scratch:
            given = {
                name: self.export(name.upper(), parameters, context, Path(scratch))
                for name in ("pipes", "valves", "sources", "customers")
            }
            pipes = given.pop("pipes")
            given["weight"] = self.parameterAsString(parameters, "WEIGHT", context)
            options = [f"--{name}={value}" for name, value in given.items() if value]
            if not call_geopipe(["shutoffs", str(pipes), f"--out={out}", *options], feedback):
                return {}
        self.load(out, "pipes", "Mains with their shut-offs", context)
        self.load(out, "issues", "Issues in the network", context)
        return {"OUTPUT": str(out)}


class RunProject(Algorithm):
    """Runs a geopipe project file, and loads the pipes and breaks with their styles.

    A project file offers every setting, such as road works, rasters and costs by diameter.
    'Replacement years' leaves one in its output folder for you to start from.

    The folder also gets report.html, map.html, and geopipe.qgz with all layers and a print layout.
    """

    ID = "runprojectfile"
    TITLE = "Run project file"

    def initAlgorithm(self, config: Any = None) -> None:
        self.addParameter(QgsProcessingParameterFile("PROJECT", "Project file", extension="toml"))
        self.addParameter(
            QgsProcessingParameterFolderDestination("OUTPUT", "Folder for the results")
        )
        self.add_run_outputs()

    def processAlgorithm(
        self, parameters: dict[str, Any], context: Any, feedback: Any
    ) -> dict[str, Any]:
        project = Path(self.parameterAsFile(parameters, "PROJECT", context)).absolute()
        folder = Path(self.parameterAsString(parameters, "OUTPUT", context)).absolute()
        return self.run_project(project, folder, context, feedback)
