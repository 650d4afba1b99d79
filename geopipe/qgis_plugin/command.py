"""Calling geopipe in its own Python."""

from __future__ import annotations

import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from processing.core.ProcessingConfig import ProcessingConfig
from qgis.core import QgsProcessingException

from .installation import INSTALLATION, private_environment
from .process import Cancelled, run_python

PYTHON_SETTING = "GEOPIPE_PYTHON"
SETTING_PLACE = "Settings > Options > Processing > Providers > geopipe"
SET_UP = "'Set up geopipe' in the Processing Toolbox"


def named_python() -> str:
    # Explorer's "Copy as path" adds quotes.
    return str(ProcessingConfig.getSetting(PYTHON_SETTING) or "").strip().strip('"')


def call_geopipe(
    arguments: list[str], feedback: Any, variables: dict[str, str] | None = None
) -> bool:
    """Run a command, showing its progress. False if the user cancelled it."""
    faults = try_geopipe(arguments, feedback, variables=variables)
    if faults:
        raise QgsProcessingException(faults)
    return not feedback.isCanceled()


def try_geopipe(
    arguments: list[str],
    feedback: Any,
    *,
    quietly: bool = False,
    variables: dict[str, str] | None = None,
) -> str:
    """Run a command, and return what it finds wrong with its inputs."""

    def show(line: str) -> None:
        if not quietly:
            _show(line, feedback)

    python = _choose_python(show)
    remedy = f"Run {SET_UP}."
    if named_python():
        remedy = f"Name another Python under {SETTING_PLACE}, or clear it and run {SET_UP}."
    try:
        succeeded, lines = run_python(
            python, ["-m", "geopipe", *arguments], feedback, show, variables
        )
    except Cancelled:
        return ""
    except OSError as error:
        raise QgsProcessingException(
            f"{python} cannot be run ({error.strerror}). {remedy}"
        ) from None
    if succeeded:
        return ""
    faults = [line[len("Error: ") :] for line in lines if line.startswith("Error: ")]
    if faults:
        return "\n".join(faults)
    # The second is how an environment fails on Windows once its base Python has been removed.
    if any(re.search("No module named|No Python at|did not find exec", line) for line in lines):
        raise QgsProcessingException(
            f"geopipe is not installed, or not whole, in {python}. {remedy}"
        )
    raise QgsProcessingException("\n".join(lines[-5:]))


def _choose_python(show: Callable[[str], None]) -> Path:
    if named_python():
        return Path(named_python())
    private = private_environment()
    if private:
        if not private.is_current:
            show(
                "Warning: geopipe was set up by another version of this plugin. "
                f"Run {SET_UP} to update it."
            )
        return private.python
    # Path.is_file would raise on another user's folder.
    if os.path.isfile(INSTALLATION["python"]):  # noqa: PTH113
        return Path(INSTALLATION["python"])
    raise QgsProcessingException(f"geopipe is not set up yet. Run {SET_UP} first.")


def _show(line: str, feedback: Any) -> None:
    stage = re.match(r"\[ *(\d+)%\] (.*)", line)
    if stage:
        feedback.setProgress(int(stage[1]))
        feedback.setProgressText(stage[2])
    elif line.startswith("Warning: "):
        feedback.pushWarning(line)
    elif not line.startswith("Error: "):
        feedback.pushInfo(line)
