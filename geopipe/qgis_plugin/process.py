"""Running another Python, clear of QGIS's own settings."""

from __future__ import annotations

import os
import re
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path
from queue import Empty, Queue
from threading import Thread
from typing import Any, NamedTuple

# Nothing else is passed on: QGIS's PYTHONHOME, PROJ_LIB or PATH would break geopipe's libraries.
INHERITED = re.compile(
    r"SYSTEM(ROOT|DRIVE)|WINDIR|COMSPEC|PATHEXT|TE?MP(DIR)?|HOME(DRIVE|PATH)?|USER(NAME|PROFILE)?"
    r"|(LOCAL)?APPDATA|PROGRAMDATA|ALLUSERSPROFILE|LANG|LC_\w+|TZ|NUMBER_OF_PROCESSORS"
    r"|PROCESSOR_\w+|OPENBLAS_\w+|PG[A-Z_]+",
    re.IGNORECASE,
)


class Cancelled(Exception):
    """The user pressed Cancel."""


class Finished(NamedTuple):
    succeeded: bool
    lines: list[str]


def clean_environment(python: Path) -> dict[str, str]:
    environment = {name: value for name, value in os.environ.items() if INHERITED.fullmatch(name)}
    system = Path(os.environ["SYSTEMROOT"], "System32") if os.name == "nt" else os.defpath
    # Library/bin is where a conda environment keeps its DLLs.
    environment["PATH"] = os.pathsep.join(
        map(str, [python.parent, python.parent / "Library" / "bin", system])
    )
    # With a safe path, a stray random.py in the working folder is not imported.
    return {**environment, "PYTHONUTF8": "1", "PYTHONSAFEPATH": "1"}


def run_python(
    python: Path,
    arguments: list[str],
    feedback: Any,
    show: Callable[[str], None] = lambda line: None,
    variables: dict[str, str] | None = None,
) -> Finished:
    """Hand each line to `show` as it is printed. Raises `Cancelled`, or `OSError`."""
    with subprocess.Popen(
        [str(python), *arguments],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        cwd=tempfile.gettempdir(),
        env={**clean_environment(python), **(variables or {})},
        encoding="utf-8",
        errors="replace",
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    ) as process:
        lines = _follow(process, feedback, show)
    if feedback.isCanceled():
        raise Cancelled
    return Finished(process.returncode == 0, lines)


def _follow(
    process: subprocess.Popen[str], feedback: Any, show: Callable[[str], None]
) -> list[str]:
    # A thread does the reading, so that Cancel is noticed while the program is silent.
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
        if line:
            lines.append(line)
            show(line)
