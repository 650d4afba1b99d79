import json
import sys
from hashlib import sha256
from importlib.resources import files
from os import PathLike
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

from geopipe import __version__
from geopipe.economics import CRITERIA
from geopipe.errors import InputError
from geopipe.models import MODELS
from geopipe.outputs.ownership import refuse_to_overwrite
from geopipe.outputs.staging import replacing_files
from geopipe.outputs.wheels import WHEEL_NAME, geopipe_wheel, pip_wheel

FOLDER = "geopipe_qgis"


def write_qgis_plugin(out: str | PathLike[str]) -> Path:
    """Write the plugin for QGIS's "Install from ZIP". It carries geopipe, and can set it up.

    Examples
    --------
    >>> import geopipe
    >>> geopipe.write_qgis_plugin("geopipe-qgis.zip").is_file()
    True
    """
    out = Path(out)
    if out.suffix.lower() != ".zip":
        raise InputError(f"--out {out}: the plugin is a ZIP file. End its name in .zip.")
    refuse_to_overwrite(out, lambda content: f"{FOLDER}/metadata.txt".encode() in content)
    wheel, pip = geopipe_wheel(), pip_wheel()
    installation = {
        "python": sys.executable,
        "models": list(MODELS),
        "criteria": list(CRITERIA),
        "wheel": WHEEL_NAME,
        "fingerprint": sha256(wheel).hexdigest(),
        "pip": pip and pip.name,
    }
    with (
        replacing_files(out.parent, [out.name]) as staging,
        ZipFile(staging / out.name, "w", ZIP_DEFLATED) as archive,
    ):
        for file in files("geopipe").joinpath("qgis_plugin").iterdir():
            if file.name.endswith((".py", ".txt")):
                archive.writestr(
                    f"{FOLDER}/{file.name}",
                    file.read_text(encoding="utf-8").replace("@version@", __version__),
                )
        archive.writestr(f"{FOLDER}/installation.json", json.dumps(installation))
        archive.writestr(f"{FOLDER}/{WHEEL_NAME}", wheel)
        if pip:
            archive.writestr(f"{FOLDER}/{pip.name}", pip.read_bytes())
    return out
