"""The Processing provider, and its one setting."""

from __future__ import annotations

from processing.core.ProcessingConfig import ProcessingConfig, Setting
from qgis.core import QgsApplication, QgsProcessingProvider

from .algorithms import DownloadSoils, FindShutoffs, RunProject, SoilCovariates
from .command import PYTHON_SETTING
from .set_up import SetUp
from .years import ReplacementYears


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "geopipe"

    def name(self) -> str:
        return "geopipe"

    def load(self) -> bool:
        ProcessingConfig.settingIcons[self.name()] = self.icon()
        title = "Python that has geopipe (leave blank to use 'Set up geopipe')"
        ProcessingConfig.addSetting(
            Setting(
                self.name(),
                PYTHON_SETTING,
                title,
                "",
                valuetype=Setting.FILE,
                validator=lambda _: None,
            )
        )
        ProcessingConfig.readSettings()
        self.refreshAlgorithms()
        return True

    def unload(self) -> None:
        ProcessingConfig.removeSetting(PYTHON_SETTING)

    def loadAlgorithms(self) -> None:
        tools = (SetUp, DownloadSoils, SoilCovariates, FindShutoffs, ReplacementYears, RunProject)
        for algorithm in tools:
            self.addAlgorithm(algorithm())


class Plugin:
    def initProcessing(self) -> None:
        self.provider = Provider()
        QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        self.initProcessing()

    def unload(self) -> None:
        QgsApplication.processingRegistry().removeProvider(self.provider)
