import shutil
import warnings
from collections.abc import Callable
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import urlsplit

import shapely

from geopipe.commands._calling import Data, all_as_called, as_called, naming_as_called
from geopipe.database import is_address
from geopipe.errors import InputError, Options, Warn
from geopipe.outputs.staging import check_destination, replacing_files
from geopipe.project.loading import settings_of
from geopipe.project.sources import Source
from geopipe.records.audit import Audit
from geopipe.records.geometry import require_geometry
from geopipe.records.sources import read_pipe_table
from geopipe.soils.usda import SurveyArea, areas_under, fetch_survey, is_whole_survey
from geopipe.spatial.frame import WGS84, reproject
from geopipe.spatial.outline import rough_outline

OPTIONS: Options = {
    ("[pipes]", "path"): "MAINS",
    ("[pipes]", "crs"): "--crs",
    ("[pipes]", "layer"): "--pipes-layer",
}


def download_soils(
    mains: Data,
    *,
    out: str | PathLike[str],
    server: str | None = None,
    pipes_layer: str | None = None,
    crs: str | None = None,
) -> Path:
    """Download the USDA's soil surveys that lie under the mains, which are a frame or a path.

    This uses the internet. It sends the USDA the mains' rough outline, as squares of about a
    kilometre, and nothing else of them. Returns `out`, which `init` and `overlay` take as soils.

    Parameters
    ----------
    out
        The folder that gets a ZIP file for each survey: all of them, or on any failure none.
    server
        The address of a mirror, which stands in for both of the USDA's hosts.
    crs
        The coordinate system of the mains, if they have none.

    Examples
    --------
    With the address of a `mirror`. Without `server`, the USDA is asked.

    >>> import geopandas as gpd, shapely, geopipe
    >>> main = shapely.LineString([(-91.285, 33.325), (-91.284, 33.325)])
    >>> mains = gpd.GeoDataFrame(geometry=[main], crs=4326)
    >>> folder = geopipe.download_soils(mains, out="survey", server=mirror)
    >>> [file.name[:13] for file in folder.iterdir()]
    ['wss_SSA_AR017']
    """
    download_surveys(
        mains,
        out=out,
        server=server,
        pipes_layer=pipes_layer,
        crs=crs,
        progress=lambda title, done: None,
        warn=warnings.warn,
    )
    return Path(out)


@naming_as_called(OPTIONS)
def download_surveys(
    mains: Data,
    *,
    out: str | PathLike[str],
    server: str | None,
    pipes_layer: str | None,
    crs: str | None,
    progress: Callable[[str, float], None],
    warn: Warn,
) -> list[SurveyArea]:
    if is_address(out):
        raise InputError(f"{as_called('--out')} is a folder, and cannot be in a database.")
    if server is not None and not _is_web_address(server):
        raise InputError(f"{as_called('--server')}: give an address such as https://example.org.")
    folder = Path(out)
    check_destination(folder, [], [])
    outline = _outline(mains, pipes_layer, crs, warn)
    # Not within `folder`, where a download that was killed would later be read as a survey.
    with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        try:
            progress("Asking which surveys lie under the mains", 0.05)
            areas = areas_under(outline, Path(scratch), server)
            if not areas:
                raise InputError(
                    "The USDA has no soil survey under these mains. It covers only the United "
                    "States: if they are there, check their coordinate system."
                )
            lacking = [area for area in areas if not _is_in(folder, area)]
            for done, area in enumerate(lacking):
                progress(f"Downloading {area.symbol}", 0.1 + 0.9 * done / len(lacking))
                fetch_survey(area, Path(scratch), server)
        except OSError as error:
            raise InputError(
                f"The download failed: {error}. Check that the disk is not full."
            ) from None
        with replacing_files(folder, []) as staging:
            for area in lacking:
                shutil.copyfile(Path(scratch, area.file), staging / area.file)
    return areas


def _is_web_address(text: str) -> bool:
    try:
        parts = urlsplit(text)
        return parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0
    except ValueError:
        return False


def _outline(mains: Data, layer: str | None, crs: str | None, warn: Warn) -> str:
    audit = Audit(options=all_as_called(OPTIONS))
    source = settings_of(Source, "[pipes]", audit.options, path=mains, layer=layer, crs=crs)
    table = require_geometry(read_pipe_table(source, audit.warn), "lines", audit)
    assert table.geometry is not None and table.crs is not None
    for warning in audit.warnings:
        warn(warning)
    lines = reproject(table.geometry, table.crs, WGS84)
    if shapely.is_missing(lines).all():
        raise InputError(f"{table.file} lies nowhere on the Earth. Check its coordinate system.")
    return rough_outline(lines)


def _is_in(folder: Path, area: SurveyArea) -> bool:
    """Whether this edition is there already. Nothing that is there is ever replaced."""
    editions = sorted(folder.glob(f"{area.prefix}*.zip"))
    for path in editions:
        if path.name != area.file or not is_whole_survey(path):
            raise InputError(
                f"{path} is another edition or a damaged copy of the survey {area.symbol}. Remove "
                f"it, or choose another folder with {as_called('--out')}."
            )
    return bool(editions)
