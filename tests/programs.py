"""Real QGIS and real Chromium. Where one is missing its tests skip, except in CI."""

import json
import os
import shutil
import subprocess
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import pytest

QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-first-run",
    "--disable-quic",
]


def _missing(reason):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    names = [os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome", "msedge"]
    if (path := next(filter(None, map(shutil.which, names)), None)) is None:
        _missing("Chromium is not on PATH; name a browser in the variable CHROMIUM")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=QUIET)
        yield browser
        browser.close()


@cache
def _qgis_python():
    for name in (
        os.environ.get("QGIS_PYTHON"),
        "/usr/bin/python3",
        "python-qgis-ltr",
        "python-qgis",
    ):
        path = name and shutil.which(name)
        if (
            path
            and subprocess.run([path, "-c", "import qgis.core"], capture_output=True).returncode
            == 0
        ):
            return path
    return None


def in_qgis(script, folder, *arguments):
    """Run a script of tests/in_qgis under QGIS's Python, and return the facts that it found."""
    if (python := _qgis_python()) is None:
        _missing("no Python with QGIS was found; name one in the variable QGIS_PYTHON")
    environment = os.environ | {
        "QT_QPA_PLATFORM": "offscreen",
        "TMPDIR": str(folder),
        "QGIS_CUSTOM_CONFIG_PATH": str(folder / "profile"),
    }
    command = [python, Path(__file__).parent / "in_qgis" / script, folder, *arguments]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    return json.loads((folder / "facts.json").read_text(encoding="utf-8"))
