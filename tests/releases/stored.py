"""A release's folder, put to use."""

import json
import os
import shutil
import site
import venv
from pathlib import Path

import geopipe
from tests.programs import in_qgis

HERE = Path(__file__).parent
RELEASES = sorted(path.parent for path in HERE.glob("*/interface.json"))


def load(release, name):
    return json.loads((release / f"{name}.json").read_text(encoding="utf-8"))


def unpack(release, folder):
    """Its project files, beside their inputs."""
    shutil.unpack_archive(release / "inputs.zip", folder)
    return shutil.copytree(release / "projects", folder, dirs_exist_ok=True)


def use_plugin(archive, inputs, scratch):
    """Run a plugin's tools in QGIS, on the geopipe that is imported here."""
    python = _python_with_this_geopipe(scratch / "environment")
    return in_qgis(HERE / "use_plugin.py", scratch, archive, inputs, python)


def _python_with_this_geopipe(folder):
    """The plugin drops PYTHONPATH, so it would otherwise run whichever geopipe is installed."""
    venv.create(folder, symlinks=os.name != "nt")
    paths = [str(Path(geopipe.__file__).parents[1]), *site.getsitepackages()]
    (packages,) = folder.glob("[Ll]ib/**/site-packages")
    (packages / "here.pth").write_text("\n".join(paths), encoding="utf-8")
    return folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
