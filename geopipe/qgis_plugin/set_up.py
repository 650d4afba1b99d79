"""The algorithm that installs geopipe in a private environment."""

from __future__ import annotations

import os
import re
import shutil
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingException,
    QgsProcessingOutputString,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFile,
)

from .base import Algorithm
from .command import SETTING_PLACE, named_python
from .installation import INSTALLATION, PLUGIN, new_environment, python_in
from .interpreters import other_pythons, own_pythons
from .process import Cancelled, run_python
from .proxy import network_variables

IS_SUITABLE = "import sys; sys.exit(sys.version_info < (3, 11) or sys.maxsize < 2**32)"
# OSGeo4W keeps the DLLs of these modules beside QGIS, where an environment would not look.
LOAD_DLLS = """\
import os
if os.path.isdir({folder!a}):
    with os.add_dll_directory({folder!a}):
        import ssl, sqlite3
"""
# The first pattern found in what pip printed gives the message.
FAILURES = {
    "No space left|not enough space": "The disk is full. Setting up needs about 1 GB.",
    "ProxyError": "The proxy cannot be reached, or refused the request. Check its address and "
    "your login under Settings > Options > Network.",
    "CERTIFICATE_VERIFY_FAILED": "The package index's certificate is not trusted. Ask for your "
    "organisation's certificate file, and name it in the variable PIP_CERT under Settings > "
    "Options > System.",
    "NewConnectionError|NameResolutionError|TimeoutError|ConnectionResetError": "The package "
    "index cannot be reached, so this computer seems to be offline. Connect it, or enter your "
    "proxy under Settings > Options > Network, and run this tool again.",
    "No matching distribution": "The package index lacks a library that geopipe needs, for this "
    "Python. The log names it.",
}
USUAL_N_PACKAGES = 50  # for the progress bar alone


class SetUp(Algorithm):
    """Installs geopipe, which this plugin carries, in a private folder of your QGIS profile. Run it
    once, and again after you install a newer plugin. QGIS's own packages are not touched.

    It downloads the libraries that geopipe needs, which takes a few minutes and about 1 GB of
    disk. It uses the proxy in QGIS's network options, and your settings for pip.

    It builds on QGIS's own Python if that is 3.11 or later, and otherwise looks for another. If
    you cancel, or it fails, an earlier set-up stays as it was.
    """

    ID = "setupgeopipe"
    TITLE = "Set up geopipe"

    def initAlgorithm(self, config: Any = None) -> None:
        title = "Also install the driver for project files that name PostGIS tables"
        self.addParameter(QgsProcessingParameterBoolean("POSTGIS", title, False))
        title = "Python to build on (default: QGIS's own, or any of 3.11 or later)"
        self.addParameter(
            QgsProcessingParameterFile(
                "BASE_PYTHON", title, optional=True, fileFilter="All files (*)"
            )
        )
        self.make_advanced("BASE_PYTHON")
        self.addOutput(QgsProcessingOutputString("PYTHON", "Python that has geopipe"))

    def prepareAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> bool:
        # This runs in the main thread, where QGIS can ask for its master password.
        self.variables = network_variables()
        return True

    def processAlgorithm(
        self, parameters: dict[str, Any], context: Any, feedback: Any
    ) -> dict[str, Any]:
        base = self.parameterAsFile(parameters, "BASE_PYTHON", context)
        wheel = str(PLUGIN / INSTALLATION["wheel"])
        if self.parameterAsBoolean(parameters, "POSTGIS", context):
            wheel += "[postgis]"
        try:
            with new_environment() as folder:
                python = python_in(folder)
                _create(folder, base, feedback)
                _install(python, wheel, self.variables, feedback)
                _try_out(python, feedback)
        except Cancelled:
            return {}
        except OSError as error:
            raise QgsProcessingException(f"geopipe cannot be set up: {error}.") from None
        _announce(100, "geopipe is set up, and its other tools are ready.", feedback)
        if named_python():
            feedback.pushWarning(
                f"The tools will still call {named_python()}. To use this set-up, clear that name "
                f"under {SETTING_PLACE}."
            )
        return {"PYTHON": str(python)}


def _announce(percent: int, text: str, feedback: Any) -> None:
    feedback.setProgress(percent)
    feedback.setProgressText(text)


def _create(folder: Path, named: str, feedback: Any) -> None:
    """An empty environment, from the first Python that gives a working one."""
    _announce(2, "Looking for Python", feedback)
    own = own_pythons(sys.executable, sys.base_prefix)
    candidates = [Path(named)] if named else [*own, *other_pythons(os.environ)]
    for base in dict.fromkeys(candidates):
        with suppress(OSError):
            if _create_from(base, folder, feedback, is_own=base in own):
                feedback.pushInfo(f"Building on {base}, in {folder}")
                return
        feedback.pushInfo(f"{base} is too old, is 32-bit, or cannot make an environment.")
    problem = f"{named} is not a working" if named else "This computer seems to have no"
    raise QgsProcessingException(
        f"{problem} Python 3.11 or later. Install a newer QGIS, or 64-bit Python from python.org, "
        "and run this tool again. You can name the Python under Advanced Parameters."
    )


def _create_from(base: Path, folder: Path, feedback: Any, *, is_own: bool) -> bool:
    for arguments in (["-c", IS_SUITABLE], ["-m", "venv", "--clear", "--without-pip", str(folder)]):
        if not run_python(base, ["-I", *arguments], feedback).succeeded:
            return False
    if is_own and os.name == "nt":
        site = folder / "Lib" / "site-packages"
        loader = LOAD_DLLS.format(folder=str(Path(sys.executable).parent))
        (site / "qgis_dlls.py").write_text(loader, encoding="ascii")
        (site / "qgis_dlls.pth").write_text("import qgis_dlls\n", encoding="ascii")
    # Settings for pip that were made for QGIS's Python alone.
    for name in ("pip.ini", "pip.conf"):
        if Path(sys.prefix, name).is_file():
            shutil.copyfile(Path(sys.prefix, name), folder / name)
    return run_python(python_in(folder), ["-c", "import ssl, sqlite3"], feedback).succeeded


def _pip(python: Path, feedback: Any) -> list[str]:
    """The arguments that start pip. It runs from its wheel where Python lacks it, as Debian's."""
    if run_python(python, ["-m", "ensurepip"], feedback).succeeded:
        return ["-m", "pip"]
    if INSTALLATION["pip"]:
        return [str(PLUGIN / INSTALLATION["pip"] / "pip")]
    raise QgsProcessingException(
        "This Python has no pip. On Debian or Ubuntu, install the package python3-venv."
    )


def _install(python: Path, wheel: str, variables: dict[str, str], feedback: Any) -> None:
    n_packages = 0

    def show(line: str) -> None:
        nonlocal n_packages
        feedback.pushConsoleInfo(without_passwords(line))
        if line.startswith(("Collecting ", "Processing ")):
            n_packages += 1
            feedback.setProgress(10 + 60 * min(n_packages / USUAL_N_PACKAGES, 1))
        elif line.startswith("Installing collected"):
            _announce(70, "Installing the libraries", feedback)

    _announce(5, "Preparing pip", feedback)
    arguments = [*_pip(python, feedback), "install", wheel, "--prefer-binary", "--no-input"]
    arguments += ["--disable-pip-version-check", "--no-warn-script-location", "--progress-bar=off"]
    # These undo any setting that would install outside the environment.
    arguments += ["--no-user", "--target=", f"--prefix={python.parents[1]}"]
    _announce(10, "Downloading the libraries", feedback)
    succeeded, lines = run_python(python, arguments, feedback, show, variables)
    if not succeeded:
        printed = "\n".join(lines)
        fitting = (text for pattern, text in FAILURES.items() if re.search(pattern, printed))
        raise QgsProcessingException(next(fitting, "pip could not install geopipe. See the log."))


def _try_out(python: Path, feedback: Any) -> None:
    _announce(92, "Checking that geopipe starts", feedback)
    succeeded, lines = run_python(python, ["-c", "import geopipe.cli, geopipe.pipeline"], feedback)
    if not succeeded:
        raise QgsProcessingException(
            f"geopipe was installed, but does not start ({''.join(lines[-1:])}). Install Python "
            "from python.org, name it under Advanced Parameters, and run this tool again."
        )


def without_passwords(text: str) -> str:
    return re.sub(r"://[^/\s]+@", "://****@", text)
