"""Calling geopipe in its own Python."""

from __future__ import annotations

import json
import os
import re
import subprocess
import tempfile
from pathlib import Path
from queue import Empty, Queue
from threading import Thread

from processing.core.ProcessingConfig import ProcessingConfig
from qgis.core import QgsProcessingException, QgsProcessingFeedback

PYTHON_SETTING = "GEOPIPE_PYTHON"
INSTALLATION = json.loads(Path(__file__).with_name("installation.json").read_text(encoding="utf-8"))
HOW_TO_INSTALL = (
    "Install Python 3.11 or later, and in geopipe's folder run: python -m pip install . Then name "
    "that Python under Settings > Options > Processing > Providers > geopipe."
)
# Nothing else is passed on: QGIS's PYTHONHOME, PROJ_LIB or PATH would break geopipe's libraries.
INHERITED = re.compile(
    r"SYSTEM(ROOT|DRIVE)|WINDIR|COMSPEC|PATHEXT|TE?MP(DIR)?|HOME(DRIVE|PATH)?|USER(NAME|PROFILE)?|(LOCAL)?APPDATA"
    r"|PROGRAMDATA|LANG|LC_\w+|TZ|NUMBER_OF_PROCESSORS|PROCESSOR_\w+|OPENBLAS_\w+",
    re.IGNORECASE,
)


def clean_environment(python: Path) -> dict[str, str]:
    environment = {name: value for name, value in os.environ.items() if INHERITED.fullmatch(name)}
    system = Path(os.environ["SYSTEMROOT"], "System32") if os.name == "nt" else os.defpath
    # Library/bin is where a conda environment keeps its DLLs.
    environment["PATH"] = os.pathsep.join(
        map(str, [python.parent, python.parent / "Library" / "bin", system])
    )
    return {**environment, "PYTHONUTF8": "1"}


def call_geopipe(arguments: list[str], feedback: QgsProcessingFeedback) -> bool:
    """Run a command, showing its progress. False if the user cancelled it."""
    python = Path(ProcessingConfig.getSetting(PYTHON_SETTING) or INSTALLATION["python"])
    try:
        process = subprocess.Popen(
            [str(python), "-m", "geopipe", *arguments],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            cwd=tempfile.gettempdir(),
            env=clean_environment(python),
            encoding="utf-8",
            errors="replace",
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except OSError as error:
        raise QgsProcessingException(
            f"{python} cannot be run ({error.strerror}). {HOW_TO_INSTALL}"
        ) from None
    with process:
        lines = _follow(process, feedback)
    if feedback.isCanceled():
        return False
    if process.returncode == 0:
        return True
    if any("No module named" in line for line in lines):
        raise QgsProcessingException(
            f"geopipe is not installed, or not whole, in {python}. {HOW_TO_INSTALL}"
        )
    faults = [line[len("Error: ") :] for line in lines if line.startswith("Error: ")]
    raise QgsProcessingException("\n".join(faults or lines[-5:]))


def _follow(process: subprocess.Popen[str], feedback: QgsProcessingFeedback) -> list[str]:
    # A thread does the reading, so that Cancel is noticed while geopipe is silent.
    queue: Queue[str | None] = Queue()

    def read() -> None:
        for line in process.stdout or ():
            queue.put(line.rstrip())
        queue.put(None)

    Thread(target=read, daemon=True).start()
    lines: list[str] = []
    while True:
        if feedback.isCanceled():
            process.terminate()
        try:
            line = queue.get(timeout=0.1)
        except Empty:
            continue
        if line is None:
            return lines
        lines.append(line)
        stage = re.match(r"\[ *(\d+)%\] (.*)", line)
        if stage:
            feedback.setProgress(int(stage[1]))
            feedback.setProgressText(stage[2])
        elif line.startswith("Warning: "):
            feedback.pushWarning(line)
        elif line and not line.startswith("Error: "):
            feedback.pushInfo(line)
